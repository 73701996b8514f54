//! Levels 6 and 7: when they make a hybrid, and texts that strain the choosing of phrases.

use fastrand::Rng;
use z78::Options;

use super::every::assert_refused_or_harmless;
use crate::inputs::samples;
use crate::{common, extract, flipped, forge, methods_in, pack, round_trip};

fn at_level(level: u8, text: &[u8]) -> Vec<u8> {
    pack(text, &Options::new().level(level))
}

/// Checks that `text` becomes a hybrid that both decoders read, and returns its size.
#[track_caller]
fn size_as_hybrid(text: &[u8]) -> usize {
    let packed = round_trip(text, 7);
    assert_eq!(methods_in(&packed), ["hybrid"]);
    packed.len()
}

#[test]
fn prose_gets_a_hybrid_that_is_smaller_than_at_level_5() {
    let text = common::prose(500_000, 1);
    let quick = round_trip(&text, 6);
    assert_eq!(methods_in(&quick), ["hybrid"]);

    let phrases = at_level(5, &text).len();
    assert!(quick.len() < phrases);
    assert!(size_as_hybrid(&text) < phrases);
}

#[test]
fn no_text_is_much_larger_than_at_level_6() {
    let assert_within = |percent: usize, text: &[u8]| {
        let [quick, thorough] = [6, 7].map(|level| at_level(level, text).len());
        let limit = quick * (100 + percent) / 100;
        assert!(thorough <= limit, "{} bytes: {thorough} for {quick}", text.len());
    };
    for path in common::corpus() {
        assert_within(3, &std::fs::read(path).unwrap());
    }
    // On random copies, a parse that weighs more depths can lose 4%.
    for seed in 0..30 {
        assert_within(5, &samples::random(seed, 700_000));
    }
}

#[test]
fn runs_and_periods_shrink_to_next_to_nothing() {
    for period in [&b"a"[..], b" ", b"\0", b"ab", b"abc;", "日本".as_bytes()] {
        // The first byte keeps a Huffman code from being as small.
        let text = [b"!", &period.repeat((2 << 20) / period.len() + 3)[..]].concat();
        assert!(size_as_hybrid(&text) < 300);
    }
}

#[test]
fn phrases_can_nest_deeply_and_have_many_parts() {
    // Each Fibonacci word is the two before it.
    let mut words = [b"x".to_vec(), b"xy".to_vec()];
    while words[1].len() < 3 << 20 {
        words = [words[1].clone(), [&words[1][..], &words[0]].concat()];
    }
    assert!(round_trip(&words[1], 7).len() < 1000);

    // Each line is the last and one more word.
    let prose = common::prose(3000, 2);
    let prefixes: Vec<&[u8]> = (0..prose.len()).step_by(3).map(|end| &prose[..end]).collect();
    assert!(extract(&at_level(7, &prefixes.concat())).unwrap() == prefixes.concat());

    // The whole of this is one phrase.
    let long = common::prose(400_000, 3);
    let packed = at_level(7, &long.repeat(12));
    assert!(packed.len() < size_as_hybrid(&long) * 3 / 2);
    assert!(extract(&packed).unwrap() == long.repeat(12));
}

#[test]
fn more_pairs_and_words_than_the_tables_hold_come_back() {
    let mut random = Rng::with_seed(4);
    let letters: Vec<u8> = (0..4 << 20)
        .map(|_| if random.u8(..4) == 0 { b' ' } else { random.u8(128..224) })
        .collect();
    let text = letters.repeat(2);
    for level in [6, 7] {
        assert!(extract(&at_level(level, &text)).unwrap() == text, "-{level}");
    }
}

#[test]
fn bytes_without_phrases_get_a_huffman_code() {
    let mut random = Rng::with_seed(5);
    let bases: Vec<u8> = (0..400_000).map(|_| b"ACGT"[random.usize(..4)]).collect();
    assert!(at_level(7, &bases).len() < bases.len() / 4 + 100);
}

#[test]
fn damaged_payloads_are_refused_as_the_specification_says() {
    let mut random = Rng::with_seed(6);
    let text = common::prose(20_000, 6);
    let block = forge::blocks(&at_level(7, &text)).remove(0);
    assert_eq!(block.method, 16);
    for _ in 0..1500 {
        let bit = random.usize(..8 * block.payload.len()) >> random.u32(..8);
        let payload = flipped(&block.payload, bit);
        assert_refused_or_harmless(forge::Block { payload, ..block.clone() }, &text);
    }
}

#[test]
fn a_few_long_lines_in_random_order_take_little_more_than_their_choice() {
    const LINES: usize = 20_000;

    let prose = common::prose(8 * 300, 1);
    let kinds = Vec::from_iter(prose.chunks_exact(300).map(|line| [line, b"\n"].concat()));
    let mut random = Rng::with_seed(1);
    let text = Vec::from_iter((0..LINES).flat_map(|_| kinds[random.usize(..kinds.len())].clone()));
    // Too long for phrases. Each line is a choice of three bits.
    let packed = round_trip(&text, 6);
    assert_eq!(methods_in(&packed), ["hybrid"]);
    assert!(packed.len() < LINES * 6 / 8, "{} bytes", packed.len());
}

#[test]
fn a_long_run_of_one_letter_costs_the_prose_before_it_nothing() {
    let prose = common::prose(300_000, 1);
    let alone = at_level(6, &prose).len();
    for filler in [vec![b'x'; 4 << 20], [&[b'N'; 60][..], b"\n"].concat().repeat(70_000)] {
        let size = round_trip(&[&prose[..], &filler].concat(), 6).len();
        assert!(size * 100 <= alone * 103, "{size} for {alone}");
    }
}
