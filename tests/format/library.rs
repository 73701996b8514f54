//! The API's promises about readers, writers and threads.

use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use z78::{Error, Options};

use crate::forge::{self, Block};
use crate::{checked, common};

/// Delivers a few bytes at a time, between interruptions.
struct Trickle<'a>(&'a [u8], fastrand::Rng);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.1.usize(..8).min(buffer.len()) {
            0 if !buffer.is_empty() => Err(ErrorKind::Interrupted.into()),
            count => self.0.read(&mut buffer[..count]),
        }
    }
}

/// A reader or writer that calls a function with the size of each transfer.
struct Hook<F>(F);

impl<F: FnMut(usize) -> io::Result<usize>> Read for Hook<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer.len())
    }
}

impl<F: FnMut(usize) -> io::Result<usize>> Write for Hook<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn broken() -> impl Read + Write + Send {
    Hook(|_| Err(io::Error::other("broken")))
}

#[test]
fn short_and_interrupted_reads_change_nothing() {
    for text in [common::prose(20_000, 1), common::noise(20_000, 1)] {
        let (mut packed, mut restored, options) = (Vec::new(), Vec::new(), Options::new());
        let written =
            z78::compress(Trickle(&text, fastrand::Rng::with_seed(1)), &mut packed, &options)
                .unwrap();
        let read =
            z78::decompress(Trickle(&packed, fastrand::Rng::with_seed(2)), &mut restored, &options)
                .unwrap();
        assert_eq!((&packed, &restored), (&checked(&text), &text));
        assert_eq!([&written, &read], [&z78::list(&packed[..]).unwrap(); 2]);
    }
}

#[test]
fn a_read_error_is_not_an_end() {
    for text in [vec![1; 100], vec![1; 13 << 20]] {
        let options = Options::new().threads(3);
        let compressed = z78::compress(text.chain(broken()), io::sink(), &options);
        assert!(matches!(compressed, Err(Error::Read(_))));
        let extracted = z78::decompress(checked(&text).chain(broken()), io::sink(), &options);
        assert!(matches!(extracted, Err(Error::Read(_))));
    }
}

#[test]
fn a_buffered_write_error_is_reported() {
    let options = Options::new();
    let compressed = z78::compress(&b"abc"[..], BufWriter::new(broken()), &options);
    assert!(matches!(compressed, Err(Error::Write(_))));
    let extracted = z78::decompress(&checked(b"abc")[..], BufWriter::new(broken()), &options);
    assert!(matches!(extracted, Err(Error::Write(_))));
}

#[test]
fn a_write_error_stops_an_endless_input() {
    let mut room = 50_000usize;
    let output = Hook(|size| {
        room = room.checked_sub(size).ok_or(ErrorKind::StorageFull)?;
        Ok(size)
    });
    assert!(matches!(
        z78::compress(io::repeat(7), output, &Options::new().threads(4)),
        Err(Error::Write(_))
    ));
}

#[test]
fn a_slow_writer_holds_back_the_reader() {
    let (read, mut written, mut lead) = (AtomicUsize::new(0), 0, 0);
    let frame = forge::frame(&vec![Block::stored(&[1; 1000]); 60]);
    let input = Counted(&frame, &read);
    let output = Hook(|size| {
        std::thread::sleep(std::time::Duration::from_millis(2));
        lead = lead.max(read.load(SeqCst) - written);
        written += size + 13;
        Ok(size)
    });
    z78::decompress(input, output, &Options::new().threads(2)).unwrap();
    assert!(lead < 4000, "{lead} bytes were read ahead");
}

struct Counted<'a>(&'a [u8], &'a AtomicUsize);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| _ = self.1.fetch_add(count, SeqCst))
    }
}

#[test]
fn many_blocks_stay_in_order_on_many_threads() {
    let text = common::prose(100_000, 5);
    let frame = forge::frame(&Vec::from_iter(text.chunks(50).map(Block::stored)));
    let mut restored = Vec::new();
    z78::decompress(&frame[..], &mut restored, &Options::new().threads(8)).unwrap();
    assert!(restored == text);
}

#[test]
fn a_panicking_writer_does_not_hang_the_other_threads() {
    let frame = forge::frame(&vec![Block::stored(b"abc"); 100]);
    let output = || Hook(|_| panic!("on purpose"));
    assert!(
        std::panic::catch_unwind(|| z78::decompress(
            &frame[..],
            output(),
            &Options::new().threads(4)
        ))
        .is_err()
    );
}
