//! The one table of levels: what each does with a block.

use super::classic::{bits, huffman, pairs, whole_bytes};
use super::numbers::{self, Choice};
use super::phrases::{Growth, Quick};
use super::{BITS, BYTES, Coded, FIXED, HUFFMAN, MIX, Method, PAIRS, PHRASES, mix, phrases};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// How a level or a classic method compresses.
pub struct Coding {
    /// How much text goes into one block. A block is the dictionary's whole memory, so larger
    /// ones compress better, but their tables leave the cache.
    pub block_size: usize,
    /// The address space that one thread needs, with its share of the blocks that wait. Measured
    /// on the hardest inputs, and rounded up.
    pub memory: usize,
    /// Codes a block that is not empty. `None` gives up early on data that will not shrink.
    pub encode: fn(text: &[u8]) -> Option<Coded>,
}

/// The address space that one thread needs to extract what any level writes.
pub const EXTRACTION_MEMORY: usize = 80 * MIB;

/// The classic methods take as much as a checked pair stream holds, so that an input does not
/// compress worse for being one byte longer than that. Blocks of 1 MiB would be twice as fast,
/// and 10 to 13% larger.
const CLASSIC_BLOCK: usize = 8 * MIB;

/// Levels 0 to 9.
pub static LEVELS: [Coding; 10] = [
    Coding {
        block_size: CLASSIC_BLOCK,
        memory: 120 * MIB,
        encode: |text| Some(PAIRS.with(pairs::encode(text))),
    },
    Coding { block_size: 512 * KIB, memory: 16 * MIB, encode: |text| phrases(text, &LEVEL_1) },
    Coding { block_size: 512 * KIB, memory: 16 * MIB, encode: |text| phrases(text, &LEVEL_2) },
    Coding {
        block_size: 512 * KIB,
        memory: 16 * MIB,
        encode: |text| numbers::encode(text, Choice::BySample, &|text| phrases(text, &LEVEL_3)),
    },
    Coding {
        block_size: MIB,
        memory: 24 * MIB,
        encode: |text| numbers::encode(text, Choice::BySample, &|text| phrases(text, &LEVEL_4)),
    },
    Coding {
        block_size: MIB,
        memory: 24 * MIB,
        encode: |text| numbers::encode(text, Choice::BySample, &|text| phrases(text, &LEVEL_5)),
    },
    Coding {
        block_size: 2 * MIB,
        memory: 40 * MIB,
        encode: |text| numbers::encode(text, Choice::UnlessClear, &|text| phrases(text, &LEVEL_6)),
    },
    Coding {
        block_size: 4 * MIB,
        memory: 56 * MIB,
        encode: |text| numbers::encode(text, Choice::UnlessClear, &|text| phrases(text, &LEVEL_7)),
    },
    Coding {
        block_size: 4 * MIB,
        memory: 40 * MIB,
        encode: |text| numbers::encode(text, Choice::UnlessClear, &|text| mix(text, &LEVEL_8)),
    },
    Coding {
        block_size: 8 * MIB,
        memory: 80 * MIB,
        encode: |text| numbers::encode(text, Choice::Always, &|text| mix(text, &LEVEL_9)),
    },
];

const LEVEL_1: phrases::Effort =
    phrases::Effort { quick: Some(Quick::Shallow), try_literals_only: false, ..LEVEL_3 };
const LEVEL_2: phrases::Effort = phrases::Effort { quick: Some(Quick::Deeper), ..LEVEL_1 };
const LEVEL_3: phrases::Effort = phrases::Effort {
    quick: None,
    growth: Growth::TwoBytes,
    table_bits: 17,
    weighed_depths: 0,
    careful_up_to: 0,
    try_literals_only: true,
};
const LEVEL_4: phrases::Effort = phrases::Effort { table_bits: 18, weighed_depths: 2, ..LEVEL_3 };
const LEVEL_5: phrases::Effort =
    phrases::Effort { growth: Growth::OneByte, weighed_depths: 3, ..LEVEL_4 };
const LEVEL_6: phrases::Effort = phrases::Effort { table_bits: 19, weighed_depths: 6, ..LEVEL_5 };
const LEVEL_7: phrases::Effort =
    phrases::Effort { table_bits: 20, weighed_depths: 16, careful_up_to: 512 * KIB, ..LEVEL_6 };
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

fn phrases(text: &[u8], effort: &phrases::Effort) -> Option<Coded> {
    Some(PHRASES.with(phrases::encode(text, effort)?))
}

fn mix(text: &[u8], effort: &mix::Effort) -> Option<Coded> {
    Some(MIX.with(mix::encode(text, effort)?))
}

/// The coding of a classic method.
pub fn classic(method: Method) -> &'static Coding {
    match method {
        Method::Pairs => &LEVELS[0],
        Method::Bytes => &Coding {
            block_size: CLASSIC_BLOCK,
            memory: 120 * MIB,
            encode: |text| Some(BYTES.with(whole_bytes::encode_bytes(text))),
        },
        Method::Fixed => &Coding {
            block_size: CLASSIC_BLOCK,
            memory: 120 * MIB,
            encode: |text| Some(FIXED.with(whole_bytes::encode_fixed(text))),
        },
        Method::Bits => &Coding {
            block_size: CLASSIC_BLOCK,
            memory: 120 * MIB,
            encode: |text| Some(BITS.with(bits::encode(text))),
        },
        Method::Huffman => &Coding {
            block_size: CLASSIC_BLOCK,
            memory: 56 * MIB,
            encode: |text| Some(HUFFMAN.with(huffman::encode(text))),
        },
    }
}
