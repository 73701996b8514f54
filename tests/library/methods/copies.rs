//! Copies across blocks.

use std::io::{BufRead, Cursor, Read, Write};

use z78::{Error, Method, Options, Reader, Salvager, SeekReader, Seekable, Writer};

use crate::{common, extract, forge, methods_in, pack, reference};

/// That of level 1.
const BLOCK: usize = 512 << 10;

fn long() -> Options {
    Options::new().level(1).window(Options::DEFAULT_WINDOW)
}

/// One block of lines for each of `seeds`. The same seed gives the same text.
fn blocks(seeds: &[u64]) -> Vec<u8> {
    let block = |&seed: &u64| {
        let mut text = format!("block {seed} starts here\n").into_bytes();
        text.extend(common::prose(BLOCK - text.len() - 1, seed));
        text.push(b'\n');
        text
    };
    seeds.iter().flat_map(block).collect()
}

/// Versions of a text, each with a few more edits than the last.
fn versions(size: usize, count: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut version = common::prose(size, 1);
    let mut text = Vec::new();
    for number in 0..count {
        for _ in 0..5 {
            let place = random.usize(..version.len());
            version.splice(place..place, format!("edit {number}\n").bytes());
        }
        text.extend(&version);
    }
    text
}

#[test]
fn later_versions_cost_little_on_any_number_of_threads() {
    let text = versions(700_000, 20);
    for level in [1, 3, 5, 6] {
        let options = if level < 6 { long().level(level) } else { Options::new().level(level) };
        let packed = pack(&text, &options.clone().threads(1));
        let one_version = pack(&text[..700_000], &options).len();
        assert!(packed.len() < one_version * 5 / 4, "-{level}: {} bytes", packed.len());
        assert!(pack(&text, &options.threads(3)) == packed, "-{level}");

        let mut extracted = Vec::new();
        z78::decompress(&packed[..], &mut extracted, &Options::new().threads(3)).unwrap();
        assert!(extracted == text && reference::decode(&packed) == Some(extracted), "-{level}");
    }
}

#[test]
fn any_bytes_and_encodings_are_copied() {
    let prose = String::from_utf8_lossy(&common::prose(600_000, 1)).into_owned();
    let utf16 = prose.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for part in [common::noise(700_001, 1), prose.replace('\n', " ").into_bytes(), utf16] {
        let text = part.repeat(4);
        let packed = pack(&text, &long());
        assert!(packed.len() < pack(&part, &long()).len() * 11 / 10);
        assert!(extract(&packed).unwrap() == text);
    }
    for period in [&b"\0"[..], b"y\n", b"a short line that comes again\n"] {
        let text = period.repeat(3 * BLOCK / period.len());
        let packed = pack(&text, &long());
        assert!(packed.len() < 1000 && extract(&packed).unwrap() == text);
    }
}

#[test]
fn a_text_of_one_block_is_as_without_a_window() {
    let text = common::prose(BLOCK / 2, 1).repeat(2);
    assert!(pack(&text, &long()) == pack(&text, &long().window(0)));

    let mut writer = Writer::new(Vec::new(), &long()).unwrap();
    writer.write_all(&text).unwrap();
    writer.flush().unwrap();
    assert!(writer.finish().unwrap() == pack(&text, &long()));
}

#[test]
fn a_writer_that_is_flushed_makes_copies() {
    let part = common::prose(300_000, 1);
    let mut writer = Writer::new(Vec::new(), &long()).unwrap();
    for count in 1..=6 {
        writer.write_all(&part).unwrap();
        writer.flush().unwrap();
        let mut text = vec![0; count * part.len()];
        Reader::new(&writer.get_ref()[..], &long()).unwrap().read_exact(&mut text).unwrap();
    }
    let packed = writer.finish().unwrap();
    assert!(packed.len() < pack(&part, &long()).len() * 21 / 10);
    assert!(reference::decode(&packed) == Some(part.repeat(6)));
}

#[test]
fn nothing_is_copied_from_beyond_the_window() {
    let text = blocks(&[1, 2, 3, 1]);
    for (mebibytes, has_copies) in [(1, false), (2, true)] {
        let packed = pack(&text, &long().window(mebibytes << 20));
        assert_eq!(methods_in(&packed).contains(&"copies"), has_copies);
        assert!(extract(&packed).unwrap() == text);
    }
}

#[test]
fn a_block_has_at_most_16_sources() {
    let mut text = common::noise(40 * BLOCK, 1);
    for start in (0..text.len()).step_by(BLOCK) {
        text.extend_from_within(start..start + 13_000);
    }
    let mut writer = Writer::new(Vec::new(), &long().level(5)).unwrap();
    for part in text.chunks(BLOCK).take(21) {
        writer.write_all(part).unwrap();
        writer.flush().unwrap();
    }
    let last =
        Vec::from_iter(text.chunks(BLOCK).take(21).flat_map(|part| &part[..190_000]).copied());
    writer.write_all(&last).unwrap();
    for (packed, end) in [(writer.finish().unwrap(), &last), (pack(&text, &long()), &text)] {
        assert!(methods_in(&packed).contains(&"copies"));
        assert!(reference::decode(&packed).unwrap().ends_with(end));
    }
}

#[test]
fn only_some_options_go_with_a_window() {
    let too_large = long().window(Options::MAX_WINDOW + 1);
    for options in
        [long().level(0), long().method(Method::Huffman), long().rsyncable(true), too_large]
    {
        assert!(matches!(Writer::new(Vec::new(), &options), Err(Error::InvalidOptions(_))));
    }
    assert_eq!(Options::new().level(6).rsyncable(true).window_bytes(), 0);
}

#[test]
fn a_seek_needs_only_the_sources_of_its_block() {
    let text = blocks(&[1, 2, 3, 1, 3]);
    let mut all = forge::blocks(&pack(&text, &long()));
    all[1].payload[1000] ^= 1;
    let file = forge::frame_with_window(64, &all);
    for memory in [0, u64::MAX] {
        let mut reader =
            SeekReader::new(Cursor::new(&file), &long().window_memory(memory)).unwrap();
        for block in [4, 3, 0, 4] {
            let mut part = Vec::new();
            reader
                .copy_range((block * BLOCK) as u64..((block + 1) * BLOCK) as u64, &mut part)
                .unwrap();
            assert!(part == text[block * BLOCK..][..BLOCK]);
        }
    }
}

#[test]
fn without_memory_a_file_is_read_again_and_a_pipe_is_refused() {
    let text = blocks(&[1, 2, 3, 1, 2]);
    let packed = pack(&text, &long());
    let options = Options::new().window_memory(BLOCK as u64);

    let mut reader = Reader::new(Seekable::new(Cursor::new(&packed)), &options).unwrap();
    reader.allow_seeking();
    let mut extracted = Vec::new();
    reader.copy_to(&mut extracted).unwrap();
    assert!(extracted == text);

    let error = z78::decompress(&packed[..], Vec::new(), &options).unwrap_err();
    assert!(error.to_string().contains("needs 64 MiB"), "{error}");
}

/// Reads like a pipe, which cannot tell its position.
struct Pipe<'a>(&'a [u8]);

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer)
    }
}

impl std::io::Seek for Pipe<'_> {
    fn seek(&mut self, _: std::io::SeekFrom) -> std::io::Result<u64> {
        Err(std::io::ErrorKind::NotSeekable.into())
    }
}

#[test]
fn a_search_gets_the_sources_that_it_has_skipped() {
    fn found(input: impl Read + std::io::Seek) -> (usize, u64) {
        let mut reader = Reader::new(Seekable::new(input), &Options::new()).unwrap();
        reader.skip_blocks(|filter| filter.may_contain(b"QZXJ 7f3a9c1e5b2d8046"), 0, 0);
        let lines = reader.by_ref().split(b'\n').map(Result::unwrap);
        (lines.filter(|line| line.starts_with(b"QZXJ")).count(), reader.skipped().bytes)
    }
    let mut text = blocks(&[1, 2, 3, 1]);
    let needle = b"\nQZXJ 7f3a9c1e5b2d8046\n";
    text[3 * BLOCK + 5000..][..needle.len()].copy_from_slice(needle);
    let packed = pack(&text, &long().index(true));
    z78::decompress(&packed[..], Vec::new(), &Options::new().check_index(true)).unwrap();
    for (count, skipped) in [found(Cursor::new(&packed)), found(Pipe(&packed))] {
        assert!(count == 1 && skipped > 2 * BLOCK as u64);
    }
}

#[test]
fn salvage_loses_a_damaged_block_and_those_that_copy_from_it() {
    // The fourth block is half of the first and half new. The last copies only that new half.
    let parts = blocks(&[1, 2, 3, 4]);
    let half = |number: usize| &parts[number * BLOCK / 2..][..BLOCK / 2];
    let halves = [0, 1, 2, 3, 4, 5, 0, 6, 2, 3, 6, 7];
    let text = halves.map(half).concat();
    let packed = pack(&text, &long());
    let starts = forge::blocks(&packed).into_iter().scan(forge::HEADER_BYTES + 2, |end, block| {
        Some(std::mem::replace(end, *end + block.size()))
    });
    let starts = Vec::from_iter(starts);

    for (damaged, lost) in [(0, &[0, 3][..]), (1, &[1, 4]), (2, &[2]), (3, &[3, 5]), (5, &[5])] {
        for place in [2, 200] {
            let mut file = packed.clone();
            file[starts[damaged] + place] ^= 0x40;
            let mut saved = Vec::new();
            Salvager::new(&file[..]).unwrap().copy_to(&mut saved, drop).unwrap();
            let intact =
                text.chunks(BLOCK).enumerate().filter(|(number, _)| !lost.contains(number));
            assert!(
                saved == Vec::from_iter(intact.map(|(_, block)| block)).concat(),
                "{damaged}, {place}"
            );
        }
    }
}

#[test]
fn salvage_finds_copies_after_the_seam_of_two_members_is_lost() {
    let first = pack(b"a short member without a window\n", &Options::new().level(1));
    let text = blocks(&[1, 2, 3, 2, 3]);
    let mut file = [first.clone(), pack(&text, &long())].concat();
    file[first.len() - 16..first.len() + 16].fill(0);

    let mut saved = Vec::new();
    Salvager::new(&file[..]).unwrap().copy_to(&mut saved, drop).unwrap();
    assert!(saved.ends_with(&text[BLOCK..]));
}

#[test]
fn salvage_keeps_to_the_first_window_and_to_the_allowed_memory() {
    let salvaged = |file: &[u8], options: &Options| {
        let (mut saved, mut losses) = (Vec::new(), Vec::new());
        let salvager = Salvager::new(file).unwrap().options(options);
        salvager.copy_to(&mut saved, |loss| losses.push(loss.lacks_memory)).unwrap();
        (saved, losses)
    };

    let mut noise = vec![0; Options::DEFAULT_WINDOW as usize + 2 * BLOCK];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    noise.extend_from_within(..BLOCK);
    let packed = pack(&noise, &long().window(2 * Options::DEFAULT_WINDOW));
    assert!(packed.len() < noise.len() - BLOCK / 2);
    assert!(salvaged(&packed, &Options::new()) == (noise, vec![]));

    let text = blocks(&[1, 2, 3, 1]);
    let mut packed = pack(&text, &long());
    let small = Options::new().window_memory(BLOCK as u64);
    assert!(salvaged(&packed, &small) == (text[..3 * BLOCK].to_vec(), vec![true]));

    // The window's size, damaged to 1 MiB.
    packed[forge::HEADER_BYTES] = 1;
    assert!(salvaged(&packed, &Options::new()).0 == text);
}
