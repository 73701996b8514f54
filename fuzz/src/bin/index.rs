//! An index with a valid checksum and any contents is refused or used without a panic. If it passes
//! the check, it hides no line.
#![no_main]

use std::io::{self, Cursor};

use z78::{Options, Reader, SeekReader, Seekable};
use z78_fuzz::forge::{self, Block};

const INDEX: u8 = 128;

/// The input is these fields, then the text of a block.
const FIELDS: usize = 4;

/// An index that is mostly true. Each field can make one part of it false.
fn index_for(text: &[u8], [head_lines, extra_lines, cut, fill]: [u8; FIELDS]) -> Block {
    let lines = || text.split_inclusive(|&byte| byte == b'\n');
    let head = Vec::from_iter(lines().take(usize::from(head_lines % 4))).concat();
    let tail = text.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    let line_ends = lines().filter(|line| line.ends_with(b"\n")).count();

    let size = |edge: &[u8]| (edge.len() as u16).to_le_bytes();
    let filter = Vec::from_iter(text.iter().take(8).map(|byte| byte | !fill));
    let mut payload = [&size(&head)[..], &size(tail), &head, tail, &filter].concat();
    if cut >= 128 {
        payload.truncate(usize::from(cut - 127));
    } else if cut >= 112 {
        payload[usize::from(cut % 4)] ^= fill;
    }
    let text_size = (line_ends + usize::from(extra_lines % 4)).saturating_sub(1).max(1);
    Block { text_size, ..Block::new(INDEX, &payload, &payload) }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&fields, block @ [_, ..])) = input.split_first_chunk::<FIELDS>() else { return };
    let records = [index_for(block, fields), Block::stored(block)];
    let file = forge::frame(&[&records[..]; 3].concat());
    let text = block.repeat(3);

    let options = Options::new().threads(1);
    let is_true =
        z78::decompress(&file[..], io::sink(), &options.clone().check_index(true)).is_ok();

    let mut saved = Vec::new();
    z78::Salvager::new(&file[..]).unwrap().copy_to(&mut saved, drop).unwrap();
    assert!(saved == text);

    let lines = Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n'));
    let number = usize::from(fields[0]) % lines.len();
    let mut line = Vec::new();
    let mut reader = SeekReader::new(Cursor::new(&file), &options).unwrap();
    let result = reader.copy_lines(number as u64..number as u64 + 1, &mut line);
    assert!(!is_true || (result.is_ok() && line == lines[number]));

    let wanted = lines[number].to_vec();
    let context = usize::from(fields[1] / 4 % 3);
    let mut reader = Reader::new(Seekable::new(Cursor::new(&file)), &options).unwrap();
    reader.skip_blocks(move |filter| filter.may_contain(&wanted), context, context);
    let mut excerpt = Vec::new();
    let result = reader.copy_to(&mut excerpt);
    if is_true {
        let count = |text: &[u8]| {
            text.split_inclusive(|&byte| byte == b'\n')
                .filter(|line| *line == lines[number])
                .count()
        };
        assert!(result.is_ok() && count(&excerpt) == count(&text));
    }

    let mut reader = Reader::new(Seekable::new(Cursor::new(&file)), &options).unwrap();
    reader.skip_blocks(|_| false, context, context);
    let mut edges = Vec::new();
    if reader.copy_to(&mut edges).is_ok() {
        assert_eq!(edges.len() as u64 + reader.skipped().bytes, text.len() as u64);
    }
});
