//! The API's promises about readers, writers and threads.

use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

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
        let mut packed = Vec::new();
        let mut restored = Vec::new();
        let options = Options::new();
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
    let read = AtomicUsize::new(0);
    let mut written = 0;
    let mut lead = 0;
    let frame = forge::frame(&vec![Block::stored(&[1; 1000]); 60]);
    let input = Counted(&frame, &read);
    let output = Hook(|size| {
        std::thread::sleep(Duration::from_millis(2));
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

/// Runs `work`, and fails if it hangs.
pub fn without_hanging(work: impl FnOnce() + Send + 'static) {
    let (done, wait) = mpsc::channel();
    std::thread::spawn(move || {
        work();
        done.send(()).unwrap();
    });
    wait.recv_timeout(Duration::from_secs(300)).expect("it hung or failed");
}

#[test]
fn jobs_of_a_pool_can_hold_a_lock_while_they_compress() {
    without_hanging(|| {
        let text = common::prose(5_000_000, 1);
        let archive = Mutex::new(Vec::new());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        pool.scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|_| {
                    let mut archive = archive.lock().unwrap();
                    z78::compress(&text[..], &mut *archive, &Options::new().level(1)).unwrap();
                });
            }
        });
        assert!(crate::extract(&archive.lock().unwrap()).unwrap() == text.repeat(8));
    });
}

#[test]
fn jobs_of_a_pool_can_be_joined_by_a_pipe() {
    without_hanging(|| {
        let text = common::prose(5_000_000, 1);
        let options = Options::new().level(1).threads(3);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        let (from_pipe, into_pipe) = io::pipe().unwrap();
        let mut restored = Vec::new();
        pool.join(
            || z78::compress(&text[..], into_pipe, &options).unwrap(),
            || z78::decompress(from_pipe, &mut restored, &options).unwrap(),
        );
        assert!(restored == text);
    });
}

#[test]
fn errors_convert_and_show_their_source() {
    let error = z78::compress(broken(), io::sink(), &Options::new()).unwrap_err();
    assert_eq!(std::error::Error::source(&error).unwrap().to_string(), "broken");
    assert_eq!(io::Error::from(error).to_string(), "broken");

    for (error, kind) in [
        (Error::Truncated, ErrorKind::UnexpectedEof),
        (Error::NotZ78, ErrorKind::InvalidData),
        (Error::TooLong, ErrorKind::InvalidInput),
    ] {
        let message = error.to_string();
        let converted = io::Error::from(error);
        assert_eq!(converted.kind(), kind);
        assert_eq!(converted.downcast::<Error>().unwrap().to_string(), message);
    }
}

#[test]
fn public_types_are_debug_and_go_between_threads() {
    fn describe(value: impl std::fmt::Debug + Send + Sync) -> String {
        format!("{value:?}")
    }
    let options = Options::new();
    let packed = checked(b"abc");
    assert!(describe(z78::Reader::new(&packed[..], &options).unwrap()).starts_with("Reader"));
    assert!(describe(z78::Writer::new(Vec::new(), &options).unwrap()).starts_with("Writer"));
    assert!(describe(options).starts_with("Options"));
}
