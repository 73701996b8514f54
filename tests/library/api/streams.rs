//! `Writer` and `Reader`.

use std::cell::RefCell;
use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::rc::Rc;
use std::sync::mpsc;
use std::time::Duration;

use z78::{Error, Options, Progress, Reader, Writer};

use super::calls::without_hanging;
use crate::{common, extract, forge, pack};

const MIB: usize = 1 << 20;

/// A buffer that is not `Send`, and that can be looked at while a writer has it.
#[derive(Clone, Default)]
struct Shared(Rc<RefCell<Vec<u8>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reading takes from the front, and would block while the buffer is empty.
impl Read for Shared {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let mut bytes = self.0.borrow_mut();
        let count = (&bytes[..]).read(room)?;
        bytes.drain(..count);
        if count == 0 { Err(ErrorKind::WouldBlock.into()) } else { Ok(count) }
    }
}

#[test]
fn a_writer_gives_the_bytes_of_compress_however_it_is_fed() {
    let text = common::prose(8 * MIB + 1, 1);
    let noise = common::noise(5000, 1);
    let mut random = fastrand::Rng::with_seed(1);
    for options in [Options::new(), Options::new().bare(true), Options::new().level(1)] {
        for text in [&[][..], b"a", &noise, &text[..MIB], &text[..8 * MIB], &text] {
            let mut writer = Writer::new(Shared::default(), &options.clone().threads(3)).unwrap();
            let mut rest = text;
            while !rest.is_empty() {
                let size = random.usize(..=rest.len()) >> random.u32(..16);
                writer.write_all(rest.split_off(..size).unwrap()).unwrap();
            }
            assert!(*writer.finish().unwrap().0.borrow() == pack(text, &options));
        }
    }
}

#[test]
fn a_reader_gives_lines_across_blocks_and_members() {
    let text = common::prose(3 * MIB, 2);
    let (first, second) = text.split_at(2 * MIB + 5);
    let packed = [pack(first, &Options::new().level(1)), pack(second, &Options::new())].concat();
    let reader = Reader::new(&packed[..], &Options::new().threads(3)).unwrap();
    let lines: Vec<Vec<u8>> = reader.split(b'\n').map(Result::unwrap).collect();
    assert!(lines.join(&b'\n') == text.strip_suffix(b"\n").unwrap_or(&text));
}

#[test]
fn what_was_flushed_into_a_pipe_can_be_read_before_more_is_written() {
    for level in [0, 1] {
        without_hanging(move || {
            let options = Options::new().level(level).threads(3);
            let messages = [1, 20, MIB, 2 * MIB + 7, 3].map(|size| common::prose(size, 3));
            let (from_pipe, into_pipe) = io::pipe().unwrap();
            let (acknowledge, acknowledged) = mpsc::channel();

            std::thread::scope(|scope| {
                let messages = &messages;
                let options = &options;
                scope.spawn(move || {
                    let mut writer = Writer::new(into_pipe, options).unwrap();
                    for message in messages {
                        writer.write_all(message).unwrap();
                        writer.flush().unwrap();
                        acknowledged.recv().unwrap()
                    }
                    writer.finish().unwrap();
                });

                let mut reader = Reader::new(from_pipe, options).unwrap();
                for message in messages {
                    let mut received = vec![0; message.len()];
                    reader.read_exact(&mut received).unwrap();
                    assert!(received == *message);
                    acknowledge.send(()).unwrap();
                }
                assert_eq!(reader.read(&mut [0]).unwrap(), 0);
            });
        });
    }
}

#[test]
fn a_reader_goes_on_after_its_input_would_block() {
    let text = common::prose(2 * MIB, 4);
    let packed = [pack(&text, &Options::new().level(1)), pack(b"end", &Options::new())].concat();
    let mut input = Shared::default();
    input.write_all(&packed[..6]).unwrap();
    let mut reader = Reader::new(input.clone(), &Options::new().threads(2)).unwrap();

    let mut restored = Vec::new();
    let (most, last) = packed[6..].split_at(packed.len() - 60);
    for part in most.chunks(70_001).chain(last.chunks(1)) {
        input.write_all(part).unwrap();
        assert_eq!(reader.read_to_end(&mut restored).unwrap_err().kind(), ErrorKind::WouldBlock);
    }
    assert!(restored == [&text[..], b"end"].concat());
}

#[test]
fn a_dropped_writer_leaves_nothing_that_passes_as_whole() {
    for level in [0, 1] {
        for (size, flush) in [(0, true), (100, false), (100, true), (9 * MIB, false)] {
            let output = Shared::default();
            let mut writer = Writer::new(output.clone(), &Options::new().level(level)).unwrap();
            writer.write_all(&vec![b'a'; size]).unwrap();
            if flush {
                writer.flush().unwrap();
            }
            drop(writer);
            assert!(matches!(extract(&output.0.borrow()), Err(Error::Empty | Error::Truncated)));
        }
    }
}

#[test]
fn a_writer_that_has_lost_a_block_cannot_be_finished() {
    /// Fails once.
    struct Hiccup(bool);

    impl Write for Hiccup {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let is_first = !std::mem::replace(&mut self.0, true);
            if is_first { Err(ErrorKind::StorageFull.into()) } else { Ok(bytes.len()) }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut writer = Writer::new(Hiccup(false), &Options::new().level(1)).unwrap();
    writer.write_all(b"lost").unwrap();
    assert_eq!(writer.flush().unwrap_err().kind(), ErrorKind::StorageFull);
    assert!(writer.write_all(b"more").is_err());
    assert!(matches!(writer.finish(), Err(Error::Write(_))));
}

#[test]
fn a_bare_stream_cannot_be_flushed_but_can_still_be_finished() {
    let mut writer = Writer::new(Vec::new(), &Options::new().bare(true)).unwrap();
    writer.write_all(b"abc").unwrap();
    assert_eq!(writer.flush().unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(writer.finish().unwrap(), crate::bare(b"abc"));
}

#[test]
fn a_fault_comes_after_the_good_blocks_and_never_looks_like_the_end() {
    let text = common::prose(2 * MIB, 5);
    let mut packed = pack(&text, &Options::new().level(1));
    let in_third_block = packed.len() * 5 / 8;
    packed[in_third_block] ^= 1;

    let mut reader = Reader::new(&packed[..], &Options::new().threads(3)).unwrap();
    let mut restored = Vec::new();
    for _ in 0..3 {
        assert_eq!(reader.read_to_end(&mut restored).unwrap_err().kind(), ErrorKind::InvalidData);
        assert!(restored == text[..MIB]);
    }
}

#[test]
fn tar_can_write_and_read_through_them() {
    let options = Options::new().level(5);
    let mut builder = tar::Builder::new(Writer::new(Vec::new(), &options).unwrap());
    builder.append_path_with_name(common::testdata("texts/english.txt"), "a.txt").unwrap();
    let packed = builder.into_inner().unwrap().finish().unwrap();

    let mut archive = tar::Archive::new(Reader::new(&packed[..], &options).unwrap());
    let mut text = Vec::new();
    archive.entries().unwrap().next().unwrap().unwrap().read_to_end(&mut text).unwrap();
    assert_eq!(text, common::text("english.txt"));
}

#[test]
fn a_reader_that_waits_for_the_writer_gets_the_rest_of_a_member() {
    /// Ends once after each of its parts.
    struct Growing<'a>(std::slice::Chunks<'a, u8>, bool);

    impl Read for Growing<'_> {
        fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
            self.1 = !self.1;
            if self.1 { self.0.next().unwrap_or_default().read(room) } else { Ok(0) }
        }
    }

    let text = common::text("german.txt");
    for level in [0, 5] {
        let packed = pack(&text, &Options::new().level(level));
        let read = |packed: &[u8], options: &Options| {
            z78::decompress(Growing(packed.chunks(101), false), io::sink(), options)
        };
        let patient = Options::new().wait_for_writer(Duration::from_millis(200));
        assert_eq!(read(&packed, &patient).unwrap().original_bytes, text.len() as u64);
        assert!(matches!(read(&packed, &Options::new()), Err(Error::Truncated)));
        assert!(matches!(read(&packed[..150], &patient), Err(Error::Truncated)));
    }
}

#[test]
fn progress_counts_blocks_when_they_are_finished() {
    let text = common::prose(2 * MIB, 6);
    let progress = Progress::new();
    let options = Options::new().level(5).threads(1).progress(&progress);
    let mut writer = Writer::new(Vec::new(), &options).unwrap();
    writer.write_all(&text).unwrap();
    assert_eq!(progress.input_bytes(), 0);
    writer.finish().unwrap();
    assert_eq!(progress.input_bytes(), text.len() as u64);

    let packed = pack(&text, &Options::new().level(1));
    let progress = Progress::new();
    let mut reader = Reader::new(&packed[..], &Options::new().progress(&progress)).unwrap();
    reader.fill_buf().unwrap();
    assert_eq!(progress.input_bytes() as usize, forge::blocks(&packed)[0].size());
}

#[test]
fn a_rsyncable_writer_can_be_flushed() {
    let text = crate::common::prose(6 << 20, 1);
    let options = z78::Options::new().level(1).rsyncable(true);
    let mut writer = z78::Writer::new(Vec::new(), &options).unwrap();
    writer.write_all(&text).unwrap();
    writer.flush().unwrap();
    assert!(*writer.get_ref() == crate::pack(&text, &options));
    assert!(crate::extract(&writer.finish().unwrap()).unwrap() == text);
    assert!(z78::Writer::new(Vec::new(), &z78::Options::new().bare(true).rsyncable(true)).is_err());
}
