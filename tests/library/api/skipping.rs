//! What the index lets a reader leave out: blocks without a match, and those before a line.

use std::cell::Cell;
use std::io::{self, BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::time::Duration;

use fastrand::Rng;
use z78::{Options, Reader, SeekReader, Seekable, Skipped};

use crate::forge::{self, Block};
use crate::format::index;
use crate::{common, pack};

const CASES: u64 = 3000;

/// The lines that hold a string, and their context.
#[derive(Debug)]
pub struct Search {
    string: Vec<u8>,
    before: usize,
    after: usize,
}

/// Some text that a reader gave, and all that it had left out before.
type Part = (Skipped, Vec<u8>);

impl Search {
    /// A search for a string from `text`.
    pub fn new(text: &[u8], random: &mut Rng) -> Self {
        let rest = &text[random.usize(..=text.len())..];
        let string = rest.iter().copied().take_while(|&byte| byte != b'\n').take(12).collect();
        let mut context = || [0, 0, 1, 2, 5, 60][random.usize(..6)];
        Self { string, before: context(), after: context() }
    }

    pub fn apply_to(&self, reader: &mut Reader<Seekable<impl Read + Seek>>) {
        let string = self.string.to_ascii_uppercase();
        reader.skip_blocks(move |filter| filter.may_contain(&string), self.before, self.after);
    }

    /// Asserts that `parts` are in their places in `text`, and have all the lines that are wanted.
    pub fn assert_is_served(&self, text: &[u8], parts: &[Part]) {
        let count_lines = |text: &[u8]| text.iter().filter(|&&byte| byte == b'\n').count();
        let lines = Vec::from_iter(text.split(|&byte| byte == b'\n'));
        let matches =
            |line: &&[u8]| (0..=line.len()).any(|start| line[start..].starts_with(&self.string));

        let mut position = 0;
        let mut last = Skipped::default();
        for (skipped, part) in parts {
            let gap = &text[position..][..(skipped.bytes - last.bytes) as usize];
            assert_eq!(count_lines(gap) as u64, skipped.lines - last.lines);
            if !gap.is_empty() {
                assert!(position == 0 || text[..position].ends_with(b"\n"));
                assert!(position + gap.len() == text.len() || gap.ends_with(b"\n"));
                let first = count_lines(&text[..position]);
                let end = first + gap.split_inclusive(|&byte| byte == b'\n').count() + self.before;
                let reach = &lines[first.saturating_sub(self.after)..end.min(lines.len())];
                assert!(!reach.iter().any(matches), "{self:?}: the gap at line {first}");
            }
            position += gap.len();
            assert!(text[position..].starts_with(part));
            position += part.len();
            last = *skipped;
        }
        assert_eq!(position, text.len());
    }
}

/// Reads to the end. The last part is empty.
pub fn read_parts(reader: &mut Reader<impl Read>, parts: &mut Vec<Part>) -> io::Result<()> {
    loop {
        let part = reader.fill_buf()?.to_vec();
        let size = part.len();
        reader.consume(size);
        parts.push((reader.skipped(), part));
        if size == 0 {
            return Ok(());
        }
    }
}

/// Counts the bytes that are read, and may refuse to seek, as a pipe does.
struct Watched<'a> {
    inner: Cursor<&'a [u8]>,
    can_seek: bool,
    bytes_read: &'a Cell<usize>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|count| self.bytes_read.update(|sum| sum + count))
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        if self.can_seek { self.inner.seek(target) } else { Err(ErrorKind::NotSeekable.into()) }
    }
}

/// Short lines, and their file: tiny blocks, most with an index, which end anywhere in a line.
fn tiny_blocks(random: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let mut text = Vec::new();
    for _ in 0..random.usize(..150) {
        text.extend((0..random.usize(..25)).map(|_| random.lowercase() as u8));
        text.push(b'\n');
    }
    text.truncate(text.len().saturating_sub(random.usize(..2)));

    let mut file = Vec::new();
    let mut records = Vec::new();
    let mut rest = &text[..];
    while !rest.is_empty() {
        let (block, after) = rest.split_at(rest.len().min(random.usize(1..120)));
        records.extend(index::record_for(block).filter(|_| random.u8(..10) > 0));
        records.push(Block::stored(block));
        if random.u8(..5) == 0 {
            file.extend(forge::frame(&records));
            records.clear();
        }
        rest = after;
    }
    file.extend(forge::frame(&records));
    (text, file)
}

#[test]
fn every_match_is_read_whole_and_with_its_context() {
    let mut cases_with_gaps = 0;
    for seed in 0..CASES {
        println!("seed {seed}");
        let random = &mut Rng::with_seed(seed);
        let (text, file) = tiny_blocks(random);
        let search = Search::new(&text, random);

        let bytes_read = &Cell::default();
        let input = Watched { inner: Cursor::new(&file), can_seek: random.bool(), bytes_read };
        let mut reader =
            Reader::new(Seekable::new(input), &Options::new().threads(random.usize(1..=2)))
                .unwrap();
        // Skipping may start before any reading, or after some.
        match random.u8(..3) {
            0 => assert!(text.starts_with(reader.first_lines().unwrap_or_default())),
            1 => assert!(text.starts_with(reader.fill_buf().unwrap())),
            _ => {}
        }
        search.apply_to(&mut reader);

        let mut parts = Vec::new();
        read_parts(&mut reader, &mut parts).unwrap();
        search.assert_is_served(&text, &parts);
        assert_eq!(reader.summary(), z78::list(&file[..]).unwrap());
        cases_with_gaps += u64::from(reader.skipped().lines > 0);
    }
    assert!(cases_with_gaps > CASES / 3, "{cases_with_gaps}");
}

#[test]
fn a_range_of_lines_is_that_of_the_text() {
    for seed in 0..CASES {
        let random = &mut Rng::with_seed(seed);
        let (text, file) = tiny_blocks(random);
        let options = Options::new().threads(random.usize(1..=2));
        let mut reader = SeekReader::new(Cursor::new(file), &options).unwrap();
        for _ in 0..3 {
            let start = random.usize(..100);
            let end = random.usize(..160);
            let lines = text.split_inclusive(|&byte| byte == b'\n').take(end).skip(start);

            let mut part = Vec::new();
            let summary = reader.copy_lines(start as u64..end as u64, &mut part).unwrap();
            assert_eq!(part, Vec::from_iter(lines).concat(), "seed {seed}");
            assert_eq!(summary.original_bytes, part.len() as u64);
        }
    }
}

#[test]
fn skipped_blocks_of_a_file_are_not_read() {
    let options = Options::new().level(1).index(true);
    let file = pack(&common::prose(4 << 20, 1), &options);
    let payloads = forge::blocks(&file).into_iter().filter(|block| block.method < 128);
    let payload_bytes: usize = payloads.map(|block| block.payload.len()).sum();
    let bytes_read = &Cell::default();
    let input = || Watched { inner: Cursor::new(&file), can_seek: true, bytes_read };

    let mut reader = Reader::new(Seekable::new(input()), &options).unwrap();
    reader.skip_blocks(|filter| filter.may_contain(b"9f3c-77ab-e1d0-4c55-zzzz"), 2, 2);
    reader.copy_to(io::sink()).unwrap();
    assert!(file.len() - bytes_read.take() > payload_bytes * 9 / 10);

    let mut reader = SeekReader::new(input(), &options).unwrap();
    assert_eq!(reader.copy_lines(1 << 30..u64::MAX, io::sink()).unwrap().original_bytes, 0);
    assert!(bytes_read.take() < payload_bytes / 10);
}

/// A frame of one indexed block of 20 kB, and the offset of that block.
fn one_block() -> (Vec<u8>, u64) {
    let text = "all is well\n".repeat(1700).into_bytes();
    let file = forge::frame(&[index::record_for(&text).unwrap(), Block::stored(&text)]);
    let (header_bytes, end_mark_bytes) = (13, 5);
    let offset = file.len() - end_mark_bytes - text.len() - header_bytes;
    (file, offset as u64)
}

#[test]
fn a_cut_in_a_skipped_block_is_reported_at_that_block() {
    let (file, block_offset) = one_block();
    let cut = || Cursor::new(&file[..file.len() - 1000]);

    let mut reader = Reader::new(Seekable::new(cut()), &Options::new()).unwrap();
    reader.skip_blocks(|_| false, 0, 0);
    assert!(matches!(reader.copy_to(io::sink()), Err(z78::Error::Truncated)));
    assert_eq!(reader.fault_offset(), Some(block_offset));

    let mut reader = SeekReader::new(cut(), &Options::new()).unwrap();
    assert!(matches!(reader.copy_lines(5000..5001, io::sink()), Err(z78::Error::Truncated)));
    assert_eq!(reader.fault_offset(), Some(block_offset));
}

#[test]
fn a_skipped_block_is_waited_for_while_it_grows() {
    /// Grows a little each time that a read meets its end.
    struct Growing<'a> {
        whole: Cursor<&'a [u8]>,
        size: u64,
    }

    impl Read for Growing<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let left = self.size.saturating_sub(self.whole.position());
            self.size += if left == 0 { 500 } else { 0 };
            self.whole.by_ref().take(left).read(buffer)
        }
    }

    impl Seek for Growing<'_> {
        fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
            self.whole.seek(target)
        }
    }

    // The block takes some 40 looks to arrive, and the patience lasts for 10.
    let options = Options::new().wait_for_writer(Duration::from_millis(100));
    let (file, block_offset) = one_block();
    let input = || Growing { whole: Cursor::new(&file), size: block_offset };

    let mut reader = Reader::new(Seekable::new(input()), &options).unwrap();
    reader.skip_blocks(|_| false, 0, 0);
    reader.copy_to(io::sink()).unwrap();
    assert!(reader.skipped().lines > 0);

    let mut reader = SeekReader::new(input(), &options).unwrap();
    assert_eq!(reader.copy_lines(5000..5001, io::sink()).unwrap().original_bytes, 0);
}
