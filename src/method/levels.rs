//! The one table of levels: the block size, memory and candidates of each.

use super::choose::Condition::{Always, DigitsOver, NoLongProse, Rows, SharedPrefixes, UpTo};
use super::choose::{Candidate, Coder, Condition, Level, Stages, Transform};
use super::classic::Method;
use super::phrases::lanes::{LaneDepths, LaneEffort};
use super::phrases::{Growth, LongBlocks};
use super::{grammar, mix, phrases};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// The address space that one thread needs to extract what any level writes. The most is for
/// 16 MiB of UTF-16 at level 9, with a transform inside it.
pub const EXTRACTION_MEMORY: usize = 104 * MIB;

const LISTS: &[Stages] = &[&[PREFIXES]];
const LISTS_AND_NUMBERS: &[Stages] = &[&[MANY_NUMBERS], &[PREFIXES], &[PREFIXES, MANY_NUMBERS]];
const ALL_TRANSFORMS: &[Stages] =
    &[&[MANY_NUMBERS], &[PREFIXES], &[PREFIXES, MANY_NUMBERS], &[TABLE, FEW_NUMBERS]];
/// With a slow coder, a table's inner text can be better off with its numbers in it.
const ALL_FOR_SLOW_CODERS: &[Stages] =
    &[&[FEW_NUMBERS], &[PREFIXES], &[PREFIXES, FEW_NUMBERS], &[TABLE], &[TABLE, FEW_NUMBERS]];

const PREFIXES: Candidate<Transform> = when(SharedPrefixes, Transform::Prefixes);
const TABLE: Candidate<Transform> = when(Rows, Transform::Table);
const MANY_NUMBERS: Candidate<Transform> = when(DigitsOver(3), Transform::Numbers);
/// Prose with numbered verses gains too, at some cost in speed.
const FEW_NUMBERS: Candidate<Transform> = when(DigitsOver(2), Transform::Numbers);

/// On a text of up to this size, only mixing keeps up with gzip, and takes a few milliseconds.
const TINY_TEXT: usize = 16 * KIB;
/// Up to this size, a grammar can beat three contexts, and six take no time that is felt.
const SHORT_TEXT: usize = 64 * KIB;

/// Levels 0 to 9.
pub static LEVELS: [Level; 10] = [
    classic_level(&[when(Always, Coder::Classic(Method::Pairs))], 120 * MIB),
    Level {
        block_size: 512 * KIB,
        memory: 16 * MIB,
        has_window: false,
        tries_sections: false,
        pipelines: LISTS,
        coders: &[when(Always, Coder::Phrases(PHRASES_1))],
        tie_percent: 0,
    },
    Level {
        block_size: MIB,
        memory: 32 * MIB,
        has_window: false,
        tries_sections: false,
        pipelines: LISTS,
        coders: &[when(Always, Coder::Phrases(PHRASES_2))],
        tie_percent: 0,
    },
    Level {
        block_size: 2 * MIB,
        memory: 96 * MIB,
        has_window: false,
        tries_sections: true,
        pipelines: LISTS_AND_NUMBERS,
        coders: &[when(Always, Coder::Phrases(PHRASES_3))],
        tie_percent: 0,
    },
    Level {
        block_size: 4 * MIB,
        memory: 160 * MIB,
        has_window: false,
        tries_sections: true,
        pipelines: ALL_TRANSFORMS,
        coders: &[when(Always, Coder::Phrases(PHRASES_4))],
        tie_percent: 1,
    },
    Level {
        block_size: 4 * MIB,
        memory: 160 * MIB,
        has_window: false,
        tries_sections: true,
        pipelines: ALL_TRANSFORMS,
        coders: &[when(Always, Coder::Phrases(PHRASES_5))],
        tie_percent: 1,
    },
    Level {
        block_size: 8 * MIB,
        memory: 240 * MIB,
        has_window: true,
        tries_sections: true,
        pipelines: ALL_TRANSFORMS,
        coders: &[
            when(NoLongProse, Coder::Phrases(PHRASES_5)),
            when(Always, Coder::Grammar(GRAMMAR_6)),
            when(UpTo(TINY_TEXT), Coder::Mix(MIX_9)),
        ],
        tie_percent: 3,
    },
    Level {
        block_size: 8 * MIB,
        memory: 280 * MIB,
        has_window: true,
        tries_sections: true,
        pipelines: ALL_FOR_SLOW_CODERS,
        coders: &[
            when(Always, Coder::Phrases(PHRASES_7)),
            when(Always, Coder::Grammar(GRAMMAR_7)),
            when(UpTo(TINY_TEXT), Coder::Mix(MIX_9)),
        ],
        tie_percent: 8,
    },
    Level {
        block_size: 8 * MIB,
        memory: 180 * MIB,
        has_window: true,
        tries_sections: false,
        pipelines: ALL_FOR_SLOW_CODERS,
        coders: &[when(Always, Coder::Mix(MIX_8)), when(UpTo(SHORT_TEXT), Coder::Mix(MIX_9))],
        tie_percent: 12,
    },
    Level {
        block_size: 8 * MIB,
        memory: 180 * MIB,
        has_window: true,
        tries_sections: false,
        pipelines: ALL_FOR_SLOW_CODERS,
        coders: &[when(Always, Coder::Mix(MIX_9))],
        tie_percent: 40,
    },
];

const PHRASES_1: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::Quick,
    growth: Growth::TwoBytes,
    table_bits: 17,
    weighed_depths: 0,
};
const PHRASES_2: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::Lanes(LaneEffort {
        depths: LaneDepths::Three,
        table_bits: 17,
        lanes: 4,
    }),
    ..PHRASES_1
};
const PHRASES_3: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::LanesUnlessRecords(LaneEffort {
        depths: LaneDepths::Three,
        table_bits: 18,
        lanes: 4,
    }),
    ..PHRASES_2
};
const PHRASES_4: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::LanesUnlessRecords(LaneEffort {
        depths: LaneDepths::Four,
        table_bits: 19,
        lanes: 5,
    }),
    table_bits: 18,
    weighed_depths: 2,
    ..PHRASES_3
};
const PHRASES_5: phrases::Effort = phrases::Effort {
    long_blocks: LongBlocks::LanesUnlessRecords(LaneEffort {
        depths: LaneDepths::Eight,
        table_bits: 20,
        lanes: 6,
    }),
    growth: Growth::OneByte,
    weighed_depths: 3,
    ..PHRASES_4
};
const PHRASES_7: phrases::Effort =
    phrases::Effort { table_bits: 20, weighed_depths: 16, ..PHRASES_5 };

const GRAMMAR_6: grammar::Effort = grammar::Effort {
    threshold_step: 6.0,
    last_threshold: 4.0,
    links_per_change: 100,
    room_percent: 100,
    joins_punctuation: true,
};
const GRAMMAR_7: grammar::Effort = grammar::Effort {
    threshold_step: 1.5,
    last_threshold: 2.0,
    links_per_change: 2000,
    room_percent: 300,
    joins_punctuation: false,
};

const MIX_8: mix::Effort = mix::Effort {
    all_contexts: false,
    cached_table_bits: 16,
    bytes_per_node_bits: 3,
    max_table_bits: 19,
};
const MIX_9: mix::Effort = mix::Effort {
    all_contexts: true,
    cached_table_bits: 17,
    bytes_per_node_bits: 1,
    max_table_bits: 20,
};

const fn when<T>(condition: Condition, method: T) -> Candidate<T> {
    Candidate { method, condition }
}

/// The classic methods take as much as a checked pair stream holds, so that an input does not
/// compress worse for being one byte longer than that. Blocks of 1 MiB would be twice as fast,
/// and 10 to 13% larger.
const fn classic_level(coders: &'static [Candidate<Coder>], memory: usize) -> Level {
    Level {
        block_size: 8 * MIB,
        memory,
        has_window: false,
        tries_sections: false,
        pipelines: &[],
        coders,
        tie_percent: 0,
    }
}

/// The row for a classic method.
pub fn classic(method: Method) -> &'static Level {
    static BYTES: Level = classic_level(&[when(Always, Coder::Classic(Method::Bytes))], 120 * MIB);
    static FIXED: Level = classic_level(&[when(Always, Coder::Classic(Method::Fixed))], 120 * MIB);
    static BITS: Level = classic_level(&[when(Always, Coder::Classic(Method::Bits))], 120 * MIB);
    static HUFFMAN: Level =
        classic_level(&[when(Always, Coder::Classic(Method::Huffman))], 56 * MIB);

    match method {
        Method::Pairs => &LEVELS[0],
        Method::Bytes => &BYTES,
        Method::Fixed => &FIXED,
        Method::Bits => &BITS,
        Method::Huffman => &HUFFMAN,
    }
}
