//! Reading a part of the original through `SeekReader`.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use z78::{Options, SeekReader};

use crate::{bare, checked, common, extract, forge, pack};

/// Counts the bytes that are read.
struct Counting<'a> {
    inner: Cursor<&'a [u8]>,
    count: &'a Cell<usize>,
}

impl Read for Counting<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|count| self.count.set(self.count.get() + count))
    }
}

impl Seek for Counting<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.inner.seek(position)
    }
}

/// Reads at places all over `packed`, in no order, and at and past its end.
#[track_caller]
fn assert_seeks(packed: &[u8], text: &[u8]) {
    const READ_BYTES: usize = 70_000;

    let mut reader = SeekReader::new(Cursor::new(packed), &Options::new()).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let anywhere = std::iter::repeat_with(|| random.usize(..=text.len())).take(6);
    for start in anywhere.chain([text.len(), 0, text.len() + 9]) {
        let mut part = Vec::new();
        reader.seek(SeekFrom::Start(start as u64)).unwrap();
        (&mut reader).take(READ_BYTES as u64).read_to_end(&mut part).unwrap();
        assert!(part == text[start.min(text.len())..(start + READ_BYTES).min(text.len())]);
    }
    assert_eq!(reader.seek(SeekFrom::End(0)).unwrap(), text.len() as u64);
    assert!(reader.seek(SeekFrom::Current(-(text.len() as i64) - 1)).is_err());
}

#[test]
fn every_frozen_file_can_be_read_anywhere() {
    for path in crate::intact_frozen_files() {
        let packed = std::fs::read(path).unwrap();
        assert_seeks(&packed, &extract(&packed).unwrap());
    }
}

#[test]
fn members_of_every_kind_are_one_text() {
    let text = common::prose(3 << 20, 1);
    let packed = [
        checked(&text[..1000]),
        pack(&text[1000..2_500_000], &Options::new().level(1)),
        pack(b"", &Options::new().level(5)),
        bare(&text[2_500_000..]),
    ];
    assert_seeks(&packed.concat(), &text);
}

#[test]
fn a_long_bare_stream_can_be_read_anywhere() {
    let text = common::prose(9 << 20, 2);
    assert_seeks(&bare(&text), &text);
}

#[test]
fn only_the_blocks_of_a_range_are_read_and_verified() {
    let text = common::prose(12 << 20, 3);
    let mut packed = pack(&text, &Options::new().level(1));
    assert!(forge::blocks(&packed).len() >= 12);
    packed[1000] ^= 1;

    let count = Cell::new(0);
    let input = Counting { inner: Cursor::new(&packed), count: &count };
    let mut reader = SeekReader::new(input, &Options::new()).unwrap();
    let mut part = Vec::new();
    reader.copy_range(9_000_000..9_000_100, &mut part).unwrap();
    assert_eq!(part, text[9_000_000..9_000_100]);
    assert!(count.get() < packed.len() / 4, "{} of {} bytes", count.get(), packed.len());

    assert!(matches!(reader.copy_range(0..1, io::sink()), Err(z78::Error::Damaged(_))));
}
