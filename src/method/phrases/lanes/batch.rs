//! Tokens that are chosen but not yet coded.
//!
//! Each field has an array of its own, so that the compiler can code eight ages at once.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use crate::cpu;
use crate::method::entropy::ages::CodedAge;
use crate::method::phrases::format::{LITERALS_ROW, PHRASE_ROW, size_group};
use crate::method::phrases::runs::RunClass;
use crate::method::phrases::tokens::{CodedToken, TokenWriter};

/// The most tokens in a batch: enough to spread the cost of changing loops, and at 10 KiB few
/// enough to stay in the cache until they are coded.
pub const BATCH: usize = 512;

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
