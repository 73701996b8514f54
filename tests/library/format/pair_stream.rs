//! The bare pair stream.

use std::fs;

use crate::inputs::samples;
use crate::reference::pair_encoder::{self, assemble};
use crate::{bare, checked, common, extract, refusal};

#[track_caller]
fn assert_exact(text: &[u8]) {
    let stream = bare(text);
    assert!(stream == pair_encoder::encode(text), "{} bytes are coded differently", text.len());
    assert!(extract(&stream).unwrap() == text);
    assert!(extract(&checked(text)).unwrap() == text);
}

#[test]
fn vectors() {
    for (text, hex) in [
        ("", "0000000000"),
        ("a", "01c20200000000"),
        ("aa", "01c20400000000"),
        ("aaa", "01c20400000002"),
        ("aaaa", "01c20600000004"),
        ("aba", "02c2c40600000010"),
        ("abab", "02c2c406000000b0"),
        ("abcda", "04c2c4c6c80a000000802006"),
        ("abracadabra", "05c2c4c6c8e40e0000000001a32c1900"),
    ] {
        let stream: String =
            bare(text.as_bytes()).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(stream, hex);
        assert_exact(text.as_bytes());
    }
}

#[test]
fn corners_match_the_reference() {
    for text in &samples::corners() {
        assert_exact(text);
    }
}

#[test]
fn random_inputs_match_the_reference() {
    for seed in 0..300 {
        assert_exact(&samples::random(seed, 40_000));
    }
}

#[test]
fn real_texts_match_the_reference() {
    for path in &common::corpus() {
        assert_exact(&fs::read(path).unwrap());
    }
}

#[test]
fn the_table_can_grow() {
    assert_exact(&common::noise(1 << 20, 1));
}

#[test]
fn pair_counts_around_powers_of_two() {
    let text = common::prose(600_000, 2);
    let mut lengths = vec![0];
    let mut ends = vec![0];
    for (code, _) in pair_encoder::parse(&text) {
        lengths.push(lengths[code] + 1);
        ends.push(ends[ends.len() - 1] + lengths[code] + 1);
    }
    for count in (1..=16).flat_map(|power| (1 << power) - 1..=(1 << power) + 2) {
        let whole = &text[..ends[count]];
        let repeating = [&text[..ends[count - 1]], &text[..1]].concat();
        for input in [whole, &repeating] {
            assert_eq!(pair_encoder::parse(input).len(), count);
            assert_exact(input);
        }
    }
}

#[test]
fn long_repetitive_and_long_varied_streams_extract() {
    for text in [b"abc".repeat(3 << 20), common::prose(9 << 20, 3)] {
        assert!(extract(&bare(&text)).unwrap() == text);
    }
}

#[test]
fn a_bad_header_is_not_z78_unless_a_trailer_says_otherwise() {
    let trailer = &checked(b"")[5..];
    for (stream, cause) in [
        (assemble(257, b"ab", 1, &[(0, 0)]), "the alphabet size is over 256"),
        (assemble(2, b"ba", 1, &[(0, 0)]), "the alphabet is out of order"),
        (assemble(2, b"aa", 1, &[(0, 0)]), "the alphabet is out of order"),
        (assemble(0, b"", 1, &[(0, 0)]), "there are pairs but no alphabet"),
        (assemble(1, b"a", 0, &[]), "there is an alphabet but no pairs"),
    ] {
        assert_eq!(refusal(&stream), "not a z78 file");
        assert_eq!(refusal(&[&stream, trailer].concat()), format!("damaged: {cause}"));
    }
}

#[test]
fn bad_pairs_are_refused() {
    let undefined = assemble(1, b"a", 3, &[(0, 0), (2, 0), (0, 0)]);
    assert_eq!(refusal(&undefined), "damaged: a code is not yet defined");
    let rank = assemble(3, b"abc", 2, &[(0, 0), (0, 3)]);
    assert_eq!(refusal(&rank), "damaged: a rank is outside the alphabet");
    let padded = crate::flipped(&bare(b"a"), 55);
    assert_eq!(refusal(&padded), "damaged: the padding bits are not zero");
}

#[test]
fn missing_pairs_are_refused() {
    assert_eq!(
        refusal(&assemble(1, b"a", (1 << 30) - 1, &[])),
        "truncated: the compressed data ends early"
    );
}

#[test]
fn expansion_past_the_limit_is_refused() {
    let chain: Vec<_> = (0..46_341).map(|code| (code, 0)).collect();
    let stream = assemble(1, b"a", chain.len(), &chain);
    assert_eq!(refusal(&stream), "damaged: the pairs expand past the size limit");
}

#[test]
fn a_bare_stream_ends_its_input() {
    let stream = bare(b"abracadabra");
    for rest in [&[0][..], &stream, b"more"] {
        let cause = "damaged: the bytes after the pair stream are not a check trailer";
        assert_eq!(refusal(&[&stream, rest].concat()), cause);
    }
}

#[test]
fn nothing_but_zeros_is_an_error() {
    for size in (1..5).chain(6..40).chain([512, 100_000]) {
        assert!(extract(&vec![0; size]).is_err(), "{size} zeros");
    }
}
