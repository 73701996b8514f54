//! The one table of levels: the block size, memory and candidates of each.

use super::choose::Condition::{
    Always, AnyOf, DigitsOver, Repeating, Rows, SharedPrefixes, Unrepeated, UpTo, Wordless,
};
use super::choose::{Candidate, Coder, Condition, Level, Stages, Transform, sections};
use super::classic::Method;
use super::phrases::lanes::{LaneDepths, LaneEffort};
use super::phrases::{Growth, LongBlocks};
use super::{hybrid, mix, phrases};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// The address space that one thread needs to extract what any level writes. The most is for
/// 16 MiB of short random words at level 6, which make the most items.
pub const EXTRACTION_MEMORY: usize = 144 * MIB;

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
/// Up to this size, six contexts take no time that is felt.
const SHORT_TEXT: usize = 64 * KIB;

/// Up to this size, phrases can beat a hybrid by some percent, since they define nothing.
/// A hybrid in turn can beat three contexts.
const MEDIUM_TEXT: usize = MIB;

/// A sample that tells anything would be a good part of a shorter text.
const GUESSED_TEXT: usize = MIB;

/// Levels 0 to 9.
pub static LEVELS: [Level; 10] = [
    classic_level(&[when(Always, Coder::Classic(Method::Pairs))], 120 * MIB),
    Level {
        block_size: 512 * KIB,
        memory: 16 * MIB,
        has_window: false,
        sections: &[],
        pipelines: LISTS,
        coders: &[when(Always, Coder::Phrases(PHRASES_1))],
        guessed_up_to: 0,
        tie_percent: 0,
    },
    Level {
        block_size: MIB,
        memory: 32 * MIB,
        has_window: false,
        sections: &[],
        pipelines: LISTS,
        coders: &[when(Always, Coder::Phrases(PHRASES_2))],
        guessed_up_to: 0,
        tie_percent: 0,
    },
    Level {
        block_size: 2 * MIB,
        memory: 96 * MIB,
        has_window: false,
        sections: &[sections::around_encoded],
        pipelines: LISTS_AND_NUMBERS,
        coders: &[when(Always, Coder::Phrases(PHRASES_3))],
        guessed_up_to: 0,
        tie_percent: 0,
    },
    Level {
        block_size: 4 * MIB,
        memory: 160 * MIB,
        has_window: false,
        sections: &[sections::around_encoded],
        pipelines: ALL_TRANSFORMS,
        coders: &[when(Always, Coder::Phrases(PHRASES_4))],
        guessed_up_to: GUESSED_TEXT,
        tie_percent: 1,
    },
    Level {
        block_size: 4 * MIB,
        memory: 160 * MIB,
        has_window: false,
        sections: &[sections::around_encoded],
        pipelines: ALL_TRANSFORMS,
        coders: &[when(Always, Coder::Phrases(PHRASES_5))],
        guessed_up_to: GUESSED_TEXT,
        tie_percent: 1,
    },
    Level {
        block_size: 16 * MIB,
        memory: 320 * MIB,
        has_window: true,
        sections: &[sections::around_encoded, sections::around_tables],
        pipelines: ALL_TRANSFORMS,
        coders: &[
            when(AnyOf(&[UpTo(MEDIUM_TEXT), Wordless, Unrepeated]), Coder::Phrases(PHRASES_5)),
            when(Always, Coder::Hybrid(HYBRID_6)),
            when(UpTo(TINY_TEXT), Coder::Mix(MIX_9)),
        ],
        guessed_up_to: 0,
        tie_percent: 3,
    },
    Level {
        block_size: 16 * MIB,
        memory: 480 * MIB,
        has_window: true,
        sections: &[sections::around_encoded, sections::around_tables],
        pipelines: ALL_FOR_SLOW_CODERS,
        coders: &[
            when(AnyOf(&[UpTo(MEDIUM_TEXT), Wordless, Unrepeated]), Coder::Phrases(PHRASES_7)),
            when(Always, Coder::Hybrid(HYBRID_7)),
            when(UpTo(TINY_TEXT), Coder::Mix(MIX_9)),
        ],
        guessed_up_to: 0,
        tie_percent: 8,
    },
    Level {
        block_size: 8 * MIB,
        memory: 240 * MIB,
        has_window: true,
        sections: &[sections::around_tables],
        pipelines: ALL_FOR_SLOW_CODERS,
        coders: &[
            when(Always, Coder::Mix(MIX_8)),
            when(AnyOf(&[UpTo(MEDIUM_TEXT), Wordless, Repeating]), Coder::Hybrid(HYBRID_7)),
            when(UpTo(SHORT_TEXT), Coder::Mix(MIX_9)),
        ],
        guessed_up_to: 0,
        tie_percent: 12,
    },
    Level {
        block_size: 8 * MIB,
        memory: 240 * MIB,
        has_window: true,
        sections: &[sections::around_tables],
        pipelines: ALL_FOR_SLOW_CODERS,
        coders: &[
            when(Always, Coder::Mix(MIX_9)),
            when(AnyOf(&[Wordless, Repeating]), Coder::Hybrid(HYBRID_7)),
        ],
        guessed_up_to: 0,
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

const HYBRID_6: hybrid::Effort = hybrid::Effort {
    threshold_step: 2.0,
    last_threshold: 12.0,
    links_per_change: 100,
    room_percent: 100,
    chain_depth: 2,
    nice_length: 24,
    parses_twice: false,
};
const HYBRID_7: hybrid::Effort = hybrid::Effort {
    threshold_step: 1.4,
    last_threshold: 5.0,
    links_per_change: 1000,
    room_percent: 200,
    chain_depth: 8,
    nice_length: 96,
    parses_twice: true,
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
        sections: &[],
        pipelines: &[],
        coders,
        guessed_up_to: 0,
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
