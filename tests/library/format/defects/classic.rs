//! The classic methods.

use super::{BAD_CODE, Bits, PADDING, UNDEFINED, WRONG_LENGTH, WRONG_SIZE, check, gammas};
use crate::refusal;

/// Ten pairs of `a`, each extending the last, make this.
const TRIANGLE: [u8; 55] = [b'a'; 55];

#[test]
fn bytes() {
    let payload = |size: u8, codes: &[u8]| {
        Vec::from_iter([size].into_iter().chain(codes.iter().flat_map(|&code| [code, b'a'])))
    };
    let codes = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
    let bad = [
        (payload(0, &codes), "a code must take 1 to 4 bytes"),
        (payload(5, &codes), "a code must take 1 to 4 bytes"),
        (payload(1, &[0, 2]), UNDEFINED),
        (payload(1, &codes[..9]), WRONG_SIZE),
        (payload(1, &[&codes[..], &[0]].concat()), "the pairs expand past the size limit"),
        ([payload(1, &codes), vec![0]].concat(), WRONG_LENGTH),
    ];
    check(5, &TRIANGLE, &payload(1, &codes), &bad);
}

#[test]
fn fixed() {
    let payload = |last: u32| {
        Vec::from_iter(
            (0..9).chain([last]).flat_map(|code| code.to_le_bytes().into_iter().chain(*b"a")),
        )
    };
    let bad = [
        (payload(u32::MAX), UNDEFINED),
        (payload(8), WRONG_SIZE),
        (payload(9)[..49].to_vec(), WRONG_LENGTH),
    ];
    check(6, &TRIANGLE, &payload(9), &bad);
}

#[test]
fn bits() {
    // Phrases of 1 to 21 zero bits make 231; a last one of 1 makes 29 bytes.
    let pair = |bits: Bits, (index, code): (usize, usize)| {
        bits.field(code, index.max(1).ilog2() + 1).field(0, 1)
    };
    let payload = |last: usize| (0..21).chain([last]).enumerate().fold(Bits::default(), pair);
    let bad = [
        (payload(22).bytes(), UNDEFINED),
        (payload(1).bytes(), WRONG_SIZE),
        (payload(0).bytes()[..12].to_vec(), WRONG_LENGTH),
        (payload(0).field(1, 1).bytes(), PADDING),
        (payload(0).field(0, 8).bytes(), WRONG_LENGTH),
    ];
    check(7, &[0; 29], &payload(0).bytes(), &bad);
}

#[test]
fn huffman() {
    // Two symbols of one bit, and four streams of seven bits.
    let payload = |header: &[usize], streams: &[u8]| [&gammas(header), streams].concat();
    let header = [2, 97, 2, 0, 0, 1, 1, 1];
    let bad = [
        (payload(&[2, 97, 2, 0, 2, 1, 1, 1], &[0; 4]), BAD_CODE), // Incomplete.
        (payload(&[2, 97, 0, 0, 0, 1, 1, 1], &[0; 4]), BAD_CODE), // Oversubscribed.
        (payload(&[2, 255, 2, 0, 0, 1, 1, 1], &[0; 4]), BAD_CODE), // Symbol 256.
        (payload(&[2, 97, 50, 0, 0, 1, 1, 1], &[0; 4]), BAD_CODE), // 25 bits.
        (payload(&[0, 1, 1, 1], &[0; 4]), "an empty Huffman code is used"),
        (payload(&[1 << 25], &[0; 4]), "a number is too large"),
        (payload(&header, &[0; 2]), WRONG_LENGTH),
        (payload(&header, &[0; 5]), WRONG_LENGTH),
        (payload(&header, &[0, 0x80, 0, 0]), PADDING),
    ];
    check(8, &[b'a'; 28], &payload(&header, &[0; 4]), &bad);
}

#[test]
fn a_checked_stream_holds_at_most_8_mib() {
    let stream = crate::bare(&vec![0; (8 << 20) + 1]);
    let file = [&stream, &crate::checked(b"")[5..]].concat();
    assert_eq!(refusal(&file), "damaged: the pairs expand past the size limit");
}
