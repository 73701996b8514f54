//! Under any damage or failure, every way of reading gives the right bytes or an error, and salvage
//! gives every untouched block.

use std::cell::{Cell, RefCell};
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use fastrand::Rng;
use z78::{Error, Loss, Options, Reader, Salvager, SeekReader, Seekable, Summary, Writer};

use super::skipping::{Search, read_parts};
use crate::inputs::mixed::Mixed;
use crate::{checked, flipped};

const FILES: u64 = 150;
const DAMAGES_PER_FILE: usize = 25;
const TRAILER_BYTES: usize = 13;

fn for_each_case(mut check: impl FnMut(&Mixed, &mut Rng)) {
    for seed in 0..FILES {
        let mut random = Rng::with_seed(seed);
        let file = Mixed::new(&mut random);
        // Shown if the test fails.
        println!("seed {seed}");
        for _ in 0..DAMAGES_PER_FILE {
            check(&file, &mut random);
        }
    }
}

/// An offset, half the time close to the edge of a block, where the headers are.
fn some_offset(file: &Mixed, random: &mut Rng) -> usize {
    match random.choice(&file.blocks).filter(|_| random.bool()) {
        Some((place, _)) => {
            let edge = if random.bool() { place.start } else { place.end };
            (edge + random.usize(..40)).saturating_sub(14).min(file.packed.len() - 1)
        }
        None => random.usize(..file.packed.len()),
    }
}

/// The file with some damage, and the bytes that this touches.
fn damage(file: &Mixed, random: &mut Rng) -> (Vec<u8>, Range<usize>) {
    let start = some_offset(file, random);
    let mut packed = file.packed.clone();
    match random.u8(..4) {
        0 => (flipped(&packed, 8 * start + random.usize(..8)), start..start + 1),
        1 => (packed[..start].to_vec(), start..usize::MAX),
        // A writer was killed, and others went on appending.
        2 => {
            let ends = file.member_ends.iter().map(|&(end, _)| end);
            let end = ends.filter(|&end| end > start).min().unwrap();
            packed.drain(start..end);
            (packed, start..end)
        }
        _ => {
            let end = packed.len().min(start + 1 + (random.usize(..4096) >> random.u32(..12)));
            packed[start..end].fill(0);
            (packed, start..end)
        }
    }
}

/// The text that a reader may give with success. Nothing in the format shows that whole members
/// are gone, or just the trailer of the last.
fn text_without_lost_members(file: &Mixed, touched: &Range<usize>) -> Vec<u8> {
    let mut text = Vec::new();
    let mut start = (0, 0);
    for &end in &file.member_ends {
        let leading_zeros = file.packed[start.0..end.0].iter().take_while(|&&byte| byte == 0);
        let trailing_zeros =
            file.packed[start.0..end.0].iter().rev().take_while(|&&byte| byte == 0);
        let is_lost = touched.start <= start.0 + leading_zeros.count()
            && touched.end >= end.0 - trailing_zeros.count();
        if !is_lost {
            text.extend(&file.text[start.1..end.1]);
        }
        start = end;
    }
    text
}

fn options(random: &mut Rng) -> Options {
    Options::new().threads(random.usize(1..=2))
}

fn some_range(size: usize, random: &mut Rng) -> Range<usize> {
    let start = random.usize(..=size);
    start..random.usize(start..=size)
}

fn wide(range: &Range<usize>) -> Range<u64> {
    range.start as u64..range.end as u64
}

#[test]
fn damage_gives_the_right_bytes_or_an_error() {
    for_each_case(|file, random| {
        let (packed, touched) = damage(file, random);
        let text = text_without_lost_members(file, &touched);

        let mut extracted = Vec::new();
        let result = z78::decompress(&packed[..], &mut extracted, &options(random));
        assert!(text.starts_with(&extracted), "{touched:?}");
        assert!(result.is_err() || extracted == text, "{touched:?}");

        if let Ok(summary) = z78::list(&packed[..]) {
            assert_eq!(summary.original_bytes, text.len() as u64, "{touched:?}");
        }

        let Ok(mut reader) = SeekReader::new(Cursor::new(&packed), &options(random)) else {
            return;
        };
        for _ in 0..4 {
            let range = some_range(text.len(), random);
            let mut part = Vec::new();
            let result = reader.copy_range(wide(&range), &mut part);
            assert!(text[range.clone()].starts_with(&part), "{touched:?}, {range:?}");
            assert!(result.is_err() || part == text[range], "{touched:?}");
        }
        if let Ok(size) = reader.original_bytes() {
            assert_eq!(size, text.len() as u64, "{touched:?}");
        }
    });
}

#[test]
fn damage_never_hides_a_line_from_a_reader_that_skips() {
    for_each_case(|file, random| {
        let (packed, touched) = damage(file, random);
        let text = text_without_lost_members(file, &touched);
        let search = Search::new(&text, random);
        let Ok(mut reader) = Reader::new(Seekable::new(Cursor::new(&packed)), &options(random))
        else {
            return;
        };
        search.apply_to(&mut reader);
        let mut parts = Vec::new();
        if read_parts(&mut reader, &mut parts).is_ok() {
            search.assert_is_served(&text, &parts);
        }
    });
}

/// What salvage writes as verified, and its losses.
fn salvage(input: impl Read) -> Result<(Vec<u8>, Vec<Loss>), Error> {
    struct Shared<'a>(&'a RefCell<Vec<u8>>);

    impl Write for Shared<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.borrow_mut().write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let saved = RefCell::new(Vec::new());
    let mut losses = Vec::new();
    Salvager::new(input)?.copy_to(Shared(&saved), |loss| {
        let verified = saved.borrow().len() - loss.unverified_bytes as usize;
        saved.borrow_mut().truncate(verified);
        losses.push(loss);
    })?;
    Ok((saved.into_inner(), losses))
}

#[test]
fn salvage_gives_every_untouched_block_and_no_other_text() {
    for_each_case(|file, random| {
        let (packed, touched) = damage(file, random);
        if packed.is_empty() {
            return;
        }
        let (saved, losses) = salvage(&packed[..]).unwrap();

        // A block that is touched may survive, as when zeros fall on zeros.
        let mut rests = vec![&saved[..]];
        for (place, text) in &file.blocks {
            let is_touched = place.start < touched.end && touched.start < place.end;
            let text = &file.text[text.clone()];
            let after: Vec<&[u8]> =
                rests.iter().filter_map(|rest| rest.strip_prefix(text)).collect();
            rests.retain(|_| is_touched);
            rests.extend(after);
        }
        assert!(rests.contains(&&[][..]), "{touched:?}: {losses:?}");
        assert!(!losses.is_empty() || saved == text_without_lost_members(file, &touched));
    });
}

/// Fails at one of its reads and seeks, and leaves its position somewhere else if it may.
struct Flaky<'a> {
    inner: Cursor<&'a [u8]>,
    calls_before_failure: &'a Cell<Option<u32>>,
    loses_its_place: bool,
}

impl Flaky<'_> {
    /// Short reads put the failure at any place in the file.
    const MAX_READ: usize = 97;

    fn call(&mut self) -> io::Result<()> {
        let calls = self.calls_before_failure.get();
        self.calls_before_failure.set(calls.and_then(|calls| calls.checked_sub(1)));
        if calls != Some(0) {
            return Ok(());
        }
        if self.loses_its_place {
            self.inner.set_position(self.inner.position() / 2);
        }
        Err(ErrorKind::TimedOut.into())
    }
}

impl Read for Flaky<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call()?;
        (&mut self.inner).take(Self::MAX_READ as u64).read(buffer)
    }
}

impl Seek for Flaky<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.call()?;
        self.inner.seek(position)
    }
}

fn flaky<'a>(file: &'a Mixed, calls: &'a Cell<Option<u32>>, random: &mut Rng) -> Flaky<'a> {
    calls.set(Some(random.u32(..80) >> random.u32(..3)));
    Flaky { inner: Cursor::new(&file.packed), calls_before_failure: calls, loses_its_place: false }
}

#[test]
fn a_reader_reports_a_failed_read_and_can_go_on() {
    for_each_case(|file, random| {
        let calls = Cell::default();
        let Ok(mut reader) = Reader::new(flaky(file, &calls, random), &options(random)) else {
            return assert_eq!(calls.get(), None);
        };
        let mut text = Vec::new();
        let has_failed = reader.copy_to(&mut text).is_err();
        assert_eq!(has_failed, calls.take().is_none());
        reader.copy_to(&mut text).unwrap();
        assert!(text == file.text);
    });
}

#[test]
fn a_reader_that_skips_reports_a_failed_read_or_seek_and_can_go_on() {
    for_each_case(|file, random| {
        let calls = Cell::default();
        let Ok(mut reader) =
            Reader::new(Seekable::new(flaky(file, &calls, random)), &options(random))
        else {
            return assert_eq!(calls.get(), None);
        };
        let search = Search::new(&file.text, random);
        search.apply_to(&mut reader);
        let mut parts = Vec::new();
        if read_parts(&mut reader, &mut parts).is_err() {
            assert_eq!(calls.get(), None);
            read_parts(&mut reader, &mut parts).unwrap();
        }
        search.assert_is_served(&file.text, &parts);
    });
}

#[test]
fn a_seek_reader_reports_a_failed_read_or_seek_and_can_go_on() {
    for_each_case(|file, random| {
        let calls = Cell::default();
        let input = Flaky { loses_its_place: true, ..flaky(file, &calls, random) };
        let Ok(mut reader) = SeekReader::new(input, &options(random)) else {
            return assert_eq!(calls.get(), None);
        };

        let mut failures = 0;
        for _ in 0..5 {
            let range = some_range(file.text.len(), random);
            let mut part = Vec::new();
            match reader.copy_range(wide(&range), &mut part) {
                Ok(_) => assert!(part == file.text[range]),
                Err(error) => {
                    assert!(matches!(error, Error::Read(_)), "{error}");
                    assert!(file.text[range].starts_with(&part) && reader.fault_offset().is_none());
                    failures += 1;
                }
            }
        }
        assert_eq!(failures, usize::from(calls.take().is_none()));
        assert_eq!(reader.original_bytes().unwrap(), file.text.len() as u64);
    });
}

#[test]
fn salvage_loses_nothing_to_a_failed_read() {
    for_each_case(|file, random| {
        let (saved, losses) = salvage(flaky(file, &Cell::default(), random)).unwrap();
        assert!(saved == file.text && losses.is_empty());
    });
}

#[test]
fn salvage_saves_what_came_before_reading_failed_for_good() {
    struct Dead;

    impl Read for Dead {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(ErrorKind::TimedOut.into())
        }
    }

    let mut saved = Vec::new();
    let packed = checked(b"one\n").repeat(2);
    let result = Salvager::new(packed.chain(Dead)).unwrap().copy_to(&mut saved, drop);
    assert!(matches!(result, Err(Error::Read(cause)) if cause.kind() == ErrorKind::TimedOut));
    assert_eq!(saved, b"one\none\n");
}

#[test]
fn a_pair_stream_is_verified_before_a_range_skips_it() {
    let numbers = |range: Range<u32>| String::from_iter(range.map(|number| format!("{number}\n")));
    let first = checked(numbers(1..1001).as_bytes());
    let packed = [&first[..], &checked(numbers(1001..2001).as_bytes())].concat();
    let read = |packed: &[u8]| -> Result<Summary, Error> {
        SeekReader::new(Cursor::new(packed), &Options::new())?.copy_range(6003..6013, io::sink())
    };

    assert_eq!(read(&packed).unwrap().original_bytes, 10);
    for bit in (0..8 * (first.len() - TRAILER_BYTES)).step_by(7) {
        assert!(read(&flipped(&packed, bit)).is_err(), "bit {bit}");
        assert!(z78::list(&flipped(&packed, bit)[..]).is_err(), "bit {bit}");
    }
}

#[test]
fn a_wrong_pair_count_is_damage_and_little_is_read_for_it() {
    const MOST_READ: u64 = 9 << 20;

    let member = checked(b"one line of a log\n");
    let log = member.repeat(1 << 19);
    let count_start = 9 + 8 * usize::from(member[0]);
    for bit in count_start..count_start + 30 {
        let mut input = Cursor::new(flipped(&log, bit));
        let result = z78::decompress(&mut input, io::sink(), &Options::new());
        assert!(matches!(result, Err(Error::Damaged(_))), "bit {bit}: {result:?}");
        assert!(input.position() < MOST_READ, "bit {bit}: {} bytes", input.position());
    }
}

#[test]
fn a_writer_whose_flush_has_failed_cannot_be_finished() {
    /// Loses what it holds at its first flush.
    struct Forgetful(bool);

    impl Write for Forgetful {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            let is_first = !std::mem::replace(&mut self.0, true);
            if is_first { Err(ErrorKind::StorageFull.into()) } else { Ok(()) }
        }
    }

    let mut writer = Writer::new(Forgetful(false), &Options::new().level(1)).unwrap();
    writer.write_all(b"lost").unwrap();
    assert_eq!(writer.flush().unwrap_err().kind(), ErrorKind::StorageFull);
    assert!(writer.write_all(b"more").is_err());
    assert!(matches!(writer.finish(), Err(Error::Write(_))));
}
