//! Long blocks of prose: when they are coded in lanes, and that lanes lose nothing.

use z78::Options;

use super::every::assert_refused_or_harmless;
use crate::{common, extract, flipped, forge, methods_in, pack, round_trip};

const LEVELS: [u8; 4] = [2, 3, 4, 5];

/// The shortest block that is coded in lanes.
const LONG_BLOCK: usize = 128 << 10;

#[test]
fn long_prose_gets_lanes_and_short_prose_does_not() {
    let text = common::prose(LONG_BLOCK, 1);
    for level in LEVELS {
        assert_eq!(methods_in(&round_trip(&text, level)), ["lanes"], "-{level}");
        assert_eq!(methods_in(&round_trip(&text[1..], level)), ["phrases"], "-{level}");
    }
}

/// Each size moves every lane's end to another place in a token.
#[test]
fn lanes_end_anywhere() {
    let text = common::prose(LONG_BLOCK + 100, 2);
    for size in LONG_BLOCK..text.len() {
        for level in [2, 5] {
            let packed = pack(&text[..size], &Options::new().level(level));
            assert!(extract(&packed).unwrap() == text[..size], "-{level} on {size} bytes");
        }
    }
}

/// A run ends its lane long before the others, in copies that overlap and that reach its last byte.
#[test]
fn lanes_may_end_far_apart() {
    let prose = common::prose(400_000, 3);
    let run = b"abc".repeat(24_000);
    for text in [[&run[..], &prose].concat(), [&prose[..], &run].concat()] {
        for level in LEVELS {
            assert_eq!(methods_in(&round_trip(&text, level)), ["lanes"], "-{level}");
        }
    }
}

/// Lanes that pass through copies of one text side by side would each pay for all of it.
#[test]
fn copies_of_a_text_cost_next_to_nothing() {
    let text = common::prose(80_000, 4);
    for level in LEVELS {
        let single = round_trip(&text, level).len();
        for copies in [2, 3, 4, 6, 8, 12] {
            let size = round_trip(&text.repeat(copies), level).len();
            assert!(size < single * 11 / 10, "-{level}: {copies} copies take {size}, one {single}");
        }
    }
}

#[test]
fn records_and_noise_are_left_to_one_lane() {
    // With a second space, these would be the rows of a table.
    let mut records = Vec::new();
    for word in common::prose(20_000, 5).split(u8::is_ascii_whitespace) {
        records.extend([b"<li><em></em><a href=\"#words-top\">", word, b"</a></li>\n"].concat());
    }
    // Longer runs of noise would get blocks of their own.
    let pair = |seed| [common::prose(10_000, seed), common::noise(10_000, seed)].concat();
    let noisy = Vec::from_iter((0..10).flat_map(pair));

    assert!(records.len() > LONG_BLOCK);
    assert_eq!(methods_in(&round_trip(&records, 2)), ["lanes"]);
    assert_eq!(methods_in(&round_trip(&records, 5)), ["phrases"]);
    assert_eq!(methods_in(&round_trip(&noisy, 5)), ["phrases"]);
}

#[test]
fn damaged_payloads_are_refused() {
    let text = common::prose(LONG_BLOCK, 8);
    let block = forge::blocks(&pack(&text, &Options::new().level(5))).remove(0);
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..300 {
        // The header gets the most hits: one bit there changes the meaning of all the rest.
        let bit = random.usize(..8 * block.payload.len()) >> random.u32(..12);
        let payload = flipped(&block.payload, bit);
        assert_refused_or_harmless(forge::Block { payload, ..block.clone() }, &text);
    }
}
