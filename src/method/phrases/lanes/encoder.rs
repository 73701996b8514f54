//! Cuts a block into lanes and codes their tokens, unless the text turns out not to suit them.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::format::{LaneExtent, LanesHeader};
use super::parser::{LaneParser, LaneTrie};
use crate::cpu;
use crate::method::entropy::ages::CodedAge;
use crate::method::phrases::format::{LITERALS_ROW, PHRASE_ROW, RunClass, SIZE_GROUPS, size_group};
use crate::method::phrases::tokens::{CodedToken, TokenWriter};

/// How hard the encoder works.
pub struct LaneEffort {
    pub depths: LaneDepths,
    /// The hash table has at most `2^table_bits` slots.
    pub table_bits: u32,
    /// 1 to 8. More hide more of the wait for memory, but each costs about 0.25% in size.
    pub lanes: usize,
}

/// How many lengths phrases have. Each is a lookup for every token.
pub enum LaneDepths {
    Three,
    Four,
    Eight,
}

struct Three;
struct Four;
struct Eight;

// Phrases of 2 bytes cost more to name than they save. Most tokens have under 8 bytes, so that is
// where the lengths lie closest. Other sets of as many came within about 1% of these.
impl LaneTrie for Three {
    const LENGTHS: &[usize] = &[3, 5, 7];
}
impl LaneTrie for Four {
    const LENGTHS: &[usize] = &[3, 5, 7, 11];
}
impl LaneTrie for Eight {
    const LENGTHS: &[usize] = &[3, 4, 5, 6, 7, 9, 12, 17];
}

/// Prose has a token for about every fifth byte, so this leaves a table less than half full.
const TEXT_BYTES_PER_SLOT: usize = 2;

/// All lanes but the last are this much short of an equal share. If a text is several copies of
/// one, and lanes began at the same place in each, they would keep in step and never find each
/// other. Any lead of many tokens would do.
const STAGGER_BYTES: usize = 512;

/// Nothing counts as noise in a block's first tokens: a young trie finds little even in text.
const WARM_UP_TOKENS: usize = 16 << 10;
/// A batch is noise if more than this many eighths of its tokens are literals.
const NOISE_EIGHTHS: usize = 7;
/// The encoder gives up once one part in this many of the text does not suit it. That is noise,
/// where it searches at every byte; and repeats of what another lane has yet to reach, which are
/// coded twice.
const UNSUITED_PART: usize = 32;

/// The payload for `text`, which has 128 KiB to 4 MiB; `None` if one lane would do better.
pub fn encode(text: &[u8], effort: &LaneEffort) -> Option<Vec<u8>> {
    match effort.depths {
        LaneDepths::Three => encode_with::<Three>(text, effort),
        LaneDepths::Four => encode_with::<Four>(text, effort),
        LaneDepths::Eight => encode_with::<Eight>(text, effort),
    }
}

fn encode_with<T: LaneTrie>(text: &[u8], effort: &LaneEffort) -> Option<Vec<u8>> {
    let lanes = cut_into_lanes(text, effort.lanes);
    let slot_count = (text.len() / TEXT_BYTES_PER_SLOT).next_power_of_two();
    let mut parser = LaneParser::new(text, &lanes, slot_count.min(1 << effort.table_bits));

    let mut writer = TokenWriter::new(text.len());
    let mut token_count = 0;
    let mut noise_bytes = 0;
    while let Some(counts) = parser.fill_batch::<T>() {
        parser.progress.batch.record(counts, &mut writer);

        token_count += counts.tokens;
        if token_count > WARM_UP_TOKENS && counts.literals * 8 > counts.tokens * NOISE_EIGHTHS {
            noise_bytes += counts.literals;
        }
        if noise_bytes + parser.progress.cut_bytes > text.len() / UNSUITED_PART {
            return None;
        }
    }

    let header = LanesHeader { depths: T::DEPTHS, lanes, trie_sizes: parser.progress.trie_sizes };
    drop(parser);
    Some(writer.finish_with(SIZE_GROUPS, |main| header.write(main)))
}

/// Nearly equal parts of `text`.
fn cut_into_lanes(text: &[u8], count: usize) -> Vec<LaneExtent> {
    let size = text.len() / count - STAGGER_BYTES;
    let extent = |lane: usize| {
        let start = lane * size;
        let end = if lane + 1 < count { start + size } else { text.len() };
        LaneExtent { start, end, first_byte: text[start] }
    };
    (0..count).map(extent).collect()
}

/// The most tokens in a batch: enough to spread the cost of changing loops, and at 10 KiB few
/// enough to stay in the cache until they are coded.
pub const BATCH: usize = 512;

/// Tokens that are chosen but not yet coded.
///
/// Each field has an array of its own, so that the compiler can code eight ages at once.
///
/// A token of either kind.
pub struct LaneToken {
    /// The size of the token's trie.
    pub entries: u32,
    /// The parent's age in that trie, or `NO_AGE`.
    pub age: u32,
    pub run: u32,
}

impl LaneToken {
    /// That of a token of literals. Real ages start at 1.
    pub const NO_AGE: u32 = 0;
}

/// How much of a batch is filled.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub tokens: usize,
    pub literals: usize,
}

/// The tokens of some whole rounds, and their literals.
#[derive(Zeroable)]
pub struct Batch {
    pub literals: [u8; BATCH],
    entries: [u32; BATCH],
    ages: [u32; BATCH],
    runs: [u32; BATCH],

    /// What `code_ages` makes of those: each token as if its run were 0.
    keys: [u16; BATCH],
    extras: [u32; BATCH],
    extra_bits: [u8; BATCH],
}

impl Batch {
    #[inline(always)]
    pub fn set(&mut self, index: usize, token: LaneToken) {
        // The remainder changes nothing, but spares the bounds checks.
        let index = index % BATCH;
        self.entries[index] = token.entries;
        self.ages[index] = token.age;
        self.runs[index] = token.run;
    }

    /// Hands the filled part to `writer`.
    pub fn record(&mut self, counts: Counts, writer: &mut TokenWriter) {
        cpu::tuned(
            #[inline(always)]
            || self.code_ages(counts.tokens),
        );

        writer.literals.extend(&self.literals[..counts.literals]);
        writer.extend_by_index(
            counts.tokens,
            #[inline(always)]
            |index| self.coded_token(index),
        );
    }

    #[inline(always)]
    fn code_ages(&mut self, count: usize) {
        for index in 0..count.min(BATCH) {
            // Without a parent, the only entry of a trie stands in: it takes no bits.
            let has_parent = self.ages[index] != LaneToken::NO_AGE;
            let entries = select_unpredictable(has_parent, self.entries[index], 1);
            let age = CodedAge::relative(self.ages[index].max(1), entries);
            let row =
                select_unpredictable(has_parent, PHRASE_ROW + age.bucket as usize, LITERALS_ROW);

            let coded = CodedToken::new(size_group(self.entries[index]), row, age);
            self.keys[index] = coded.key;
            self.extras[index] = coded.extra as u32;
            self.extra_bits[index] = coded.extra_bits as u8;
        }
    }

    #[inline(always)]
    fn coded_token(&self, index: usize) -> CodedToken {
        // As in `set`.
        let index = index % BATCH;
        let without_run = CodedToken {
            key: self.keys[index],
            extra: self.extras[index].into(),
            extra_bits: self.extra_bits[index].into(),
        };
        let run = self.runs[index] as usize;
        without_run.with_run(RunClass::holding(run), run)
    }
}
