//! The index of a block: when z78 writes one, and each defect that it can have.

use std::io::{self, Cursor};

use z78::{Error, Method, Options, Reader, Salvager, SeekReader, Seekable};

use crate::forge::{self, BLOCK_HEADER_BYTES, Block, HEADER_BYTES};
use crate::reference::index::{NUMBER, filter};
use crate::{common, extract, flipped, pack, reference, refusal};

const TEXT: &[u8] = b"to be\nor not\nto be";
const HEAD: &[u8] = b"to be\n";
const TAIL: &[u8] = b"to be";

/// The smallest block that z78 gives an index.
const MIN_TEXT: usize = 64 << 10;

const MALFORMED: &str = "an index is malformed";
const LONE: &str = "an index has no block after it";
const WRONG_EDGES: &str = "an index does not have its block's edges";
const WRONG_COUNT: &str = "an index does not have its block's count of lines";
const UNCOVERED: &str = "an index's filter does not cover its block";

/// An index has the fields of a block, with the count of line ends for the size of the text.
fn record_of(line_ends: usize, payload: &[u8]) -> Block {
    Block { text_size: line_ends, ..Block::new(NUMBER, payload, payload) }
}

fn record(line_ends: usize, head: &[u8], tail: &[u8], filter: &[u8]) -> Block {
    let size = |edge: &[u8]| (edge.len() as u16).to_le_bytes();
    record_of(line_ends, &[&size(head)[..], &size(tail), head, tail, filter].concat())
}

/// A true index for `text`, if that has a line end.
pub fn record_for(text: &[u8]) -> Option<Block> {
    let lines = Vec::from_iter(text.split(|&byte| byte == b'\n'));
    let head = text.get(..=lines[0].len())?;
    Some(record(lines.len() - 1, head, lines.last()?, &filter(text, text.len())))
}

fn indexed(level: u8) -> Options {
    Options::new().level(level).index(true)
}

fn check(packed: &[u8]) -> Result<z78::Summary, Error> {
    z78::decompress(packed, io::sink(), &Options::new().check_index(true))
}

fn log(size: usize) -> Vec<u8> {
    common::text("service.log").into_iter().cycle().take(size).collect()
}

#[test]
fn an_index_is_true_and_changes_no_block() {
    let text = log(600_000);
    let huffman = Options::new().method(Method::Huffman);
    for options in
        [1, 2, 5, 7].map(|level| Options::new().level(level)).into_iter().chain([huffman])
    {
        let mut packed = Vec::new();
        let summary = z78::compress(&text[..], &mut packed, &options.clone().index(true)).unwrap();
        assert_eq!(summary.indexed_bytes, text.len() as u64);
        assert_eq!(check(&packed).unwrap(), summary);
        assert_eq!(z78::list(&packed[..]).unwrap(), summary);
        assert!(reference::check(&packed).as_ref() == Some(&text));

        let mut blocks = forge::blocks(&packed);
        blocks.retain(|block| block.method != NUMBER);
        assert!(
            forge::parts(1 | forge::HAS_PAYLOAD_CHECKS, &blocks).concat() == pack(&text, &options)
        );
    }
}

#[test]
fn a_filter_has_only_the_bits_of_its_text() {
    let text = common::prose(MIN_TEXT, 1);
    let payload = &forge::blocks(&pack(&text, &indexed(5)))[0].payload;
    let size = |at: usize| usize::from(u16::from_le_bytes([payload[at], payload[at + 1]]));
    let written = &payload[4 + size(0) + size(2)..];
    assert!(written == filter(&text, written.len()));
}

#[test]
fn a_block_that_would_not_gain_gets_none() {
    let long_line = [log(1000), vec![b'a'; MIN_TEXT]].concat();
    let binary = [&b"\0"[..], &log(MIN_TEXT)].concat();
    for text in [vec![], log(MIN_TEXT - 1), vec![b'a'; MIN_TEXT], long_line, binary] {
        assert!(pack(&text, &indexed(5)) == pack(&text, &Options::new().level(5)));
    }
    assert_eq!(check(&pack(&log(MIN_TEXT), &indexed(5))).unwrap().indexed_bytes, MIN_TEXT as u64);
}

#[test]
fn level_0_writes_a_frame_and_a_bare_stream_is_refused() {
    let summary = check(&pack(&log(MIN_TEXT), &indexed(0))).unwrap();
    assert_eq!((summary.methods, summary.indexed_bytes), (vec!["pairs"], MIN_TEXT as u64));

    let result = z78::compress(TEXT, io::sink(), &indexed(0).bare(true));
    assert!(matches!(result, Err(Error::InvalidOptions(_))));
}

#[test]
fn a_defect_in_its_form_is_refused_by_every_reader() {
    let good = record_for(TEXT).unwrap();
    let block = Block::stored(TEXT);
    let before_block = |record: Block| vec![record, block.clone()];
    let defects = [
        (before_block(Block { checksum: 0, ..good.clone() }), "an index fails its checksum"),
        (before_block(record_of(2, b"\x06\0\0")), MALFORMED),
        (before_block(record_of(2, b"\x08\0\0\0to be\n\xff")), MALFORMED),
        (before_block(record_of(2, b"\x06\0\x02\0to be\n\xff")), MALFORMED),
        (before_block(record(2, HEAD, TAIL, b"")), MALFORMED),
        (before_block(record(2, b"", TAIL, b"\xff")), MALFORMED),
        (before_block(record(2, b"to", TAIL, b"\xff")), MALFORMED),
        (before_block(record(2, HEAD, b"\nto be", b"\xff")), MALFORMED),
        (before_block(record(2, HEAD, TAIL, &vec![0xff; 1 << 20])), "an index is too large"),
        (vec![block.clone(), good.clone()], LONE),
        (vec![good.clone(), good.clone(), block.clone()], LONE),
    ];
    assert_eq!(extract(&forge::frame(&before_block(good))).unwrap(), TEXT);

    for (number, (records, cause)) in defects.iter().enumerate() {
        let file = forge::frame(records);
        let message = format!("damaged: {cause}");
        assert_eq!(refusal(&file), message, "defect {number}");
        assert_eq!(z78::list(&file[..]).unwrap_err().to_string(), message, "defect {number}");
        assert_eq!(reference::decode(&file), None, "defect {number}, by the reference");

        let mut reader = SeekReader::new(Cursor::new(&file), &Options::new()).unwrap();
        let error = reader.copy_range(0..u64::MAX, io::sink()).unwrap_err();
        assert_eq!(error.to_string(), message, "defect {number}");
    }
}

#[test]
fn a_false_index_fails_the_check() {
    let bits = filter(TEXT, 8);
    let mut claims = vec![
        (record(1, HEAD, TAIL, &bits), WRONG_COUNT),
        (record(3, HEAD, TAIL, &bits), WRONG_COUNT),
        (record(2, b"to me\n", TAIL, &bits), WRONG_EDGES),
        (record(2, HEAD, b"be", &bits), WRONG_EDGES),
        (record(2, HEAD, b"", &bits), WRONG_EDGES),
    ];
    for bit in (0..64).filter(|bit| bits[bit / 8] >> (bit % 8) & 1 == 1) {
        claims.push((record(2, HEAD, TAIL, &flipped(&bits, bit)), UNCOVERED));
    }

    for (number, (record, cause)) in claims.into_iter().enumerate() {
        let file = forge::frame(&[record, Block::stored(TEXT)]);
        assert_eq!(extract(&file).unwrap(), TEXT, "claim {number}");
        assert_eq!(check(&file).unwrap_err().to_string(), format!("damaged: {cause}"));
        assert_eq!(reference::check(&file), None, "claim {number}, by the reference");
    }
}

#[test]
fn a_longer_head_and_spare_bits_are_valid() {
    let file = forge::frame(&[record(2, b"to be\nor not\n", TAIL, b"\xff"), Block::stored(TEXT)]);
    assert_eq!(check(&file).unwrap().indexed_bytes, TEXT.len() as u64);
    assert_eq!(reference::check(&file).unwrap(), TEXT);
}

#[test]
fn edges_that_cannot_fit_their_block_are_not_skipped_over() {
    for (record, cause) in [
        (record(2, HEAD, &[b'a'; 20], b"\0"), WRONG_EDGES),
        (record(1, b"\n\n", b"", b"\0"), WRONG_COUNT),
    ] {
        let file = forge::frame(&[record, Block::stored(TEXT)]);
        let mut reader = Reader::new(Seekable::new(Cursor::new(file)), &Options::new()).unwrap();
        reader.skip_blocks(|_| false, 0, 0);
        assert_eq!(
            reader.copy_to(io::sink()).unwrap_err().to_string(),
            format!("damaged: {cause}")
        );
    }
}

#[test]
fn an_index_is_tied_to_its_block() {
    let other = b"to do\nor not\nto do";
    let records = [TEXT, other].map(|text| [record_for(text).unwrap(), Block::stored(text)]);
    let parts = forge::parts(1, records.as_flattened());

    let mut swapped = parts.clone();
    swapped.swap(1, 3);
    let mut dropped = parts.clone();
    dropped.remove(1);
    // This one is in the right place of another frame.
    let mut foreign = parts.clone();
    foreign[1] = forge::parts(1, &records[1]).remove(1);
    for parts in [swapped, dropped, foreign] {
        let mut reader =
            Reader::new(Seekable::new(Cursor::new(parts.concat())), &Options::new()).unwrap();
        reader.skip_blocks(|_| false, 0, 0);
        let error = reader.copy_to(io::sink()).unwrap_err();
        assert_eq!(error.to_string(), "damaged: a block's header is altered or out of place");
    }
}

#[test]
fn any_wrong_bit_in_an_index_is_an_error_and_costs_salvage_no_text() {
    let index = record_for(TEXT).unwrap();
    let end = HEADER_BYTES + BLOCK_HEADER_BYTES + index.payload.len();
    let file = forge::frame(&[index.clone(), Block::stored(TEXT), index, Block::stored(TEXT)]);
    for bit in 8 * HEADER_BYTES..8 * end {
        let file = flipped(&file, bit);
        let mut reader = Reader::new(Seekable::new(Cursor::new(&file)), &Options::new()).unwrap();
        reader.skip_blocks(|_| false, 0, 0);
        assert!(matches!(reader.copy_to(io::sink()), Err(Error::Damaged(_))), "bit {bit}");
        assert_eq!(reader.fault_offset(), Some(HEADER_BYTES as u64));

        let mut saved = Vec::new();
        let mut losses = Vec::new();
        Salvager::new(&file[..]).unwrap().copy_to(&mut saved, |loss| losses.push(loss)).unwrap();
        assert_eq!(saved, TEXT.repeat(2), "bit {bit}");
        let lost =
            Vec::from_iter(losses.iter().map(|loss| (loss.compressed.start, loss.compressed.end)));
        assert_eq!(lost, [(HEADER_BYTES as u64, end as u64)], "bit {bit}");
    }
}

#[test]
fn salvage_finds_long_blocks_of_odd_sizes_between_indexes() {
    let text = log(300_001);
    let records = forge::blocks(&pack(&text, &indexed(1)));
    let file = forge::frame(&[&records[..]; 3].concat());

    let mut saved = Vec::new();
    let damaged = flipped(&file, 8 * HEADER_BYTES + 9);
    Salvager::new(&damaged[..]).unwrap().copy_to(&mut saved, drop).unwrap();
    assert!(saved == text.repeat(3));
}
