//! The one table of levels: what each does with a block.

use super::classic::{bits, huffman, pairs, whole_bytes};
use super::coding::Coding;
use super::entropy::estimate::entropy_bits;
use super::entropy::histogram;
use super::numbers::{self, Choice};
use super::phrases::lanes::{LaneDepths, LaneEffort};
use super::phrases::{Growth, LongBlocks};
use super::prefixes::{self, Judge};
use super::{
    BITS, BYTES, Coded, FIXED, GRAMMAR, HUFFMAN, MIX, Method, PAIRS, Plain, grammar, mix, phrases,
};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// The address space that one thread needs to extract what any level writes.
pub const EXTRACTION_MEMORY: usize = 80 * MIB;

/// The classic methods take as much as a checked pair stream holds, so that an input does not
/// compress worse for being one byte longer than that. Blocks of 1 MiB would be twice as fast,
/// and 10 to 13% larger.
const CLASSIC_BLOCK: usize = 8 * MIB;

/// Levels 0 to 9, each with its block size, its memory for one thread, and its encoder.
pub static LEVELS: [Coding; 10] = [
    Coding::new(CLASSIC_BLOCK, 120 * MIB, |text| Some(PAIRS.with(pairs::encode(text)))),
    Coding::new(512 * KIB, 16 * MIB, |text| {
        prefixes::encode(text, Judge::Sample, &|text| phrases::encode(text, &LEVEL_1))
    }),
    Coding::new(MIB, 32 * MIB, |text| {
        prefixes::encode(text, Judge::Sample, &|text| phrases::encode(text, &LEVEL_2))
    }),
    Coding::new(2 * MIB, 96 * MIB, |text| {
        wrapped(text, IF_WORTH_THE_TIME, &|text| phrases::encode(text, &LEVEL_3))
    }),
    Coding::new(4 * MIB, 160 * MIB, |text| {
        wrapped(text, IF_WORTH_THE_TIME, &|text| phrases::encode(text, &LEVEL_4))
    }),
    Coding::new(4 * MIB, 160 * MIB, |text| {
        wrapped(text, IF_WORTH_THE_TIME, &|text| phrases::encode(text, &LEVEL_5))
    }),
    Coding::new(4 * MIB, 160 * MIB, |text| {
        wrapped(text, IF_ANY_GAIN, &|text| phrases::encode(text, &LEVEL_6))
    }),
    Coding::new(grammar::MAX_BLOCK, 220 * MIB, |text| wrapped(text, IF_ANY_GAIN, &grammar))
        .or_if_smaller(&LEVELS[6]),
    Coding::new(4 * MIB, 160 * MIB, |text| wrapped(text, IF_ANY_GAIN, &|text| mix(text, &LEVEL_8))),
    Coding::new(8 * MIB, 180 * MIB, |text| {
        wrapped(text, WHATEVER_IT_TAKES, &|text| mix(text, &LEVEL_9))
    }),
];

/// How a level decides whether to front code a block, and whether to take its numbers out.
struct Wrapping {
    prefixes: Judge,
    numbers: Choice,
}

/// Where the gain is small, taking the numbers out takes twice the time.
const IF_WORTH_THE_TIME: Wrapping =
    Wrapping { prefixes: Judge::Sample, numbers: Choice::IfSampleIsAtMost(95) };
/// The headers of columns weigh more in a sample than in the whole.
const IF_ANY_GAIN: Wrapping =
    Wrapping { prefixes: Judge::WholeBlock, numbers: Choice::IfSampleIsAtMost(101) };
const WHATEVER_IT_TAKES: Wrapping = Wrapping { numbers: Choice::Always, ..IF_ANY_GAIN };

/// One part in this many is not worth slower extraction.
const NEXT_TO_NOTHING: usize = 1000;

const LEVEL_1: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::Quick,
    growth: Growth::TwoBytes,
    table_bits: 17,
    weighed_depths: 0,
    careful_up_to: 0,
    try_literals_only: false,
};
const LEVEL_2: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::Lanes(LaneEffort {
        depths: LaneDepths::Three,
        table_bits: 17,
        lanes: 4,
    }),
    try_literals_only: true,
    ..LEVEL_1
};
const LEVEL_3: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::LanesUnlessRecords(LaneEffort {
        depths: LaneDepths::Three,
        table_bits: 18,
        lanes: 4,
    }),
    ..LEVEL_2
};
const LEVEL_4: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::LanesUnlessRecords(LaneEffort {
        depths: LaneDepths::Four,
        table_bits: 19,
        lanes: 5,
    }),
    table_bits: 18,
    weighed_depths: 2,
    ..LEVEL_3
};
const LEVEL_5: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::LanesUnlessRecords(LaneEffort {
        depths: LaneDepths::Eight,
        table_bits: 20,
        lanes: 6,
    }),
    growth: Growth::OneByte,
    weighed_depths: 3,
    ..LEVEL_4
};
const LEVEL_6: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::Parser,
    table_bits: 20,
    weighed_depths: 16,
    careful_up_to: MIB,
    ..LEVEL_5
};
const LEVEL_8: mix::Effort = mix::Effort {
    all_contexts: false,
    cached_table_bits: 16,
    bytes_per_node_bits: 3,
    max_table_bits: 17,
};
const LEVEL_9: mix::Effort = mix::Effort {
    all_contexts: true,
    cached_table_bits: 17,
    bytes_per_node_bits: 1,
    max_table_bits: 20,
};

/// Front codes a list, takes the numbers out of a log or a table, and leaves the rest to `plain`.
fn wrapped(text: &[u8], wrapping: Wrapping, plain: Plain) -> Option<Coded> {
    prefixes::encode(text, wrapping.prefixes, &|text| {
        numbers::encode(text, wrapping.numbers, plain)
    })
}

/// Where no phrase pays, as in base64 of packed data, a Huffman code extracts three times as fast.
fn grammar(text: &[u8]) -> Option<Coded> {
    let payload = grammar::encode(text)?;
    let is_no_smaller =
        |other_size: usize| other_size <= payload.len() + payload.len() / NEXT_TO_NOTHING;
    if is_no_smaller(entropy_bits(&histogram::of_bytes(text)) as usize / 8) {
        let bytes_only = huffman::encode(text);
        if is_no_smaller(bytes_only.len()) {
            return Some(HUFFMAN.with(bytes_only));
        }
    }
    Some(GRAMMAR.with(payload))
}

fn mix(text: &[u8], effort: &mix::Effort) -> Option<Coded> {
    Some(MIX.with(mix::encode(text, effort)?))
}

/// The coding of a classic method.
pub fn classic(method: Method) -> &'static Coding {
    static IN_BYTES: Coding = Coding::new(CLASSIC_BLOCK, 120 * MIB, |text| {
        Some(BYTES.with(whole_bytes::encode_bytes(text)))
    });
    static IN_FIXED: Coding = Coding::new(CLASSIC_BLOCK, 120 * MIB, |text| {
        Some(FIXED.with(whole_bytes::encode_fixed(text)))
    });
    static IN_BITS: Coding =
        Coding::new(CLASSIC_BLOCK, 120 * MIB, |text| Some(BITS.with(bits::encode(text))));
    static IN_HUFFMAN: Coding =
        Coding::new(CLASSIC_BLOCK, 56 * MIB, |text| Some(HUFFMAN.with(huffman::encode(text))));

    match method {
        Method::Pairs => &LEVELS[0],
        Method::Bytes => &IN_BYTES,
        Method::Fixed => &IN_FIXED,
        Method::Bits => &IN_BITS,
        Method::Huffman => &IN_HUFFMAN,
    }
}
