use std::io::Cursor;

use super::{Bits, STORED, WRONG_LENGTH, WRONG_SIZE, check};
use crate::forge::{self, Block};
use crate::{common, extract, reference, refusal};

const COPIES: u8 = 15;
const BAD_LIST: &str = "a list of copies is not valid";
const OUT_OF_REACH: &str = "damaged: a copy's source is not in its frame's window";

/// A payload with these sources, copies as `[gap, length, from, step]`, and one piece.
fn payload(
    sources: &[(usize, &[u8])],
    copies: &[[usize; 4]],
    method: usize,
    kept: &[u8],
) -> Vec<u8> {
    let crc = |text: &[u8]| crc32fast::hash(text) as usize;
    let sized = |bits: Bits, value: usize| {
        let count = usize::BITS - value.leading_zeros();
        bits.field(count as usize, 5).field(value, count.saturating_sub(1))
    };
    let mut bits = Bits::default().gammas(&[sources.len()]);
    for &(distance, text) in sources {
        bits = bits.gammas(&[distance - 1]).field(crc(text), 32);
    }
    bits = bits.gammas(&[copies.len()]);
    for &[gap, length, from, step] in copies {
        bits = sized(sized(sized(bits, gap), length - 1).gammas(&[from]), step);
    }
    let bits = bits.gammas(&[1]).field(method, 8).gammas(&[kept.len() - 1; 2]);
    [&bits.field(crc(kept), 32).bytes(), kept].concat()
}

#[test]
fn each_defect_within_a_block_has_its_error() {
    let kept = &common::noise(200, 1)[..];
    let text = kept.repeat(2);
    let with_copy = |copy| payload(&[], &[copy], STORED, kept);
    let good = with_copy([200, 200, 0, 0]);
    let bad_piece = "a piece of kept text cannot have this method or size";
    let many_sources = Vec::from_iter((1..=17).map(|distance| (distance, kept)));
    check(
        COPIES,
        &text,
        &good,
        &[
            (with_copy([200, 200, 0, 2]), "a copy comes before its original"),
            (with_copy([100, 200, 0, 0]), "a copy comes before its original"),
            (with_copy([200, 200, 0, 1]), BAD_LIST),
            (with_copy([200, 200, 1, 0]), BAD_LIST),
            (with_copy([200, 199, 0, 0]), WRONG_SIZE),
            (with_copy([201, 200, 0, 0]), WRONG_SIZE),
            (payload(&many_sources, &[], STORED, kept), BAD_LIST),
            (payload(&[(2, kept), (2, kept)], &[], STORED, kept), BAD_LIST),
            (payload(&[(4097, kept)], &[], STORED, kept), BAD_LIST),
            (payload(&[], &[[200, 200, 0, 0]], 0, kept), bad_piece),
            (payload(&[], &[[200, 200, 0, 0]], COPIES.into(), kept), bad_piece),
            ([&good[..], &[0]].concat(), WRONG_LENGTH),
            (good[..good.len() - 1].to_vec(), WRONG_LENGTH),
            (crate::flipped(&good, 8 * good.len() - 1), "the checksum does not match"),
        ],
    );
}

/// A block that copies the first 100 bytes of `source`, from `offset` on, and keeps one byte.
fn copier(distance: usize, source: &[u8], offset: usize) -> Block {
    let text = [b"!", &source[..100]].concat();
    Block::new(
        COPIES,
        &text,
        &payload(&[(distance, source)], &[[1, 100, 1, 2 * offset]], STORED, b"!"),
    )
}

#[test]
fn a_source_must_be_an_earlier_block_in_the_window() {
    let source = &common::noise(200, 1)[..];
    let filler = |size: usize| Block::stored(&vec![b'x'; size]);
    let first = Block::stored(source);
    let framed = |blocks: &[Block]| forge::frame_with_window(1, blocks);

    let good = framed(&[first.clone(), filler((1 << 20) - 200), copier(2, source, 0)]);
    assert!(extract(&good).unwrap().ends_with(&source[..100]));
    assert!(reference::decode(&good) == extract(&good).ok());

    let damaged = Block { payload: crate::flipped(source, 9), ..first.clone() };
    let other = "damaged: a copy's source is not the block that it names";
    for (file, cause, fails_a_seek) in [
        (
            framed(&[first.clone(), filler((1 << 20) - 199), copier(2, source, 0)]),
            OUT_OF_REACH,
            false,
        ),
        (framed(&[copier(1, source, 0), first.clone()]), OUT_OF_REACH, false),
        (framed(&[first.clone(), copier(2, source, 0)]), OUT_OF_REACH, true),
        (
            [framed(std::slice::from_ref(&first)), framed(&[copier(1, source, 0)])].concat(),
            OUT_OF_REACH,
            true,
        ),
        (forge::frame(&[first.clone(), copier(1, source, 0)]), OUT_OF_REACH, true),
        (framed(&[first.clone(), filler(200), copier(1, source, 0)]), other, true),
        (
            framed(&[first.clone(), copier(1, source, 101)]),
            "damaged: a copy lies outside its source",
            true,
        ),
        (
            framed(&[first.clone(), copier(1, source, 1)]),
            "damaged: the checksum does not match",
            true,
        ),
        (framed(&[damaged, copier(1, source, 0)]), "damaged: the checksum does not match", true),
    ] {
        assert_eq!(refusal(&file), cause);
        assert_eq!(reference::decode(&file), None, "{cause}");
        let mut reader = z78::SeekReader::new(Cursor::new(file), &z78::Options::new()).unwrap();
        let end = reader.original_bytes().unwrap();
        assert_eq!(reader.copy_range(end - 1..end, Vec::new()).is_err(), fails_a_seek, "{cause}");
    }
}

#[test]
fn a_window_has_1_to_2048_mebibytes() {
    for (mebibytes, is_valid) in [(0, false), (1, true), (2048, true), (2049, false)] {
        let file = forge::frame_with_window(mebibytes, &[Block::stored(b"a")]);
        assert_eq!(extract(&file).is_ok(), is_valid);
        assert_eq!(reference::decode(&file).is_some(), is_valid);
    }
}
