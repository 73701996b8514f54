//! The long-match predictor: the text goes on as it did the last time it ended like this. See
//! "After each byte" in `docs/format.md`, which fixes the constants here.

use std::hint::select_unpredictable;
use std::mem;

use super::contexts::HASH_FACTOR;
use crate::cpu;
use crate::method::matching::common_suffix;

/// The match table has four slots for each node of the node table.
const SLOTS_PER_NODE_BITS: u32 = 2;
/// It has at most 2^20 slots, which take 4 MiB.
const MAX_SLOT_BITS: u32 = 20;

/// A new match must agree in the last eight bytes, which compare as one word. So it replaces only
/// a match that is shorter than that.
const MIN_NEW_LENGTH: usize = 8;
/// A new match is measured back over at most this many bytes, which bounds the work for a byte.
const MAX_NEW_LENGTH: usize = 32;

/// A match is given up after more misses than this.
const MAX_MISSES: u32 = 16;
/// This many right bytes in a row cancel the earlier misses.
const RECOVERY_LENGTH: usize = 16;

/// Lengths below this have a class each. From here on there is a class for each power of two.
const EXACT_LENGTHS: u32 = 4;
/// Longer matches count as this long, so the last class starts at 256.
const MAX_CLASSED_LENGTH: usize = 511;
/// 0, 1, 2, 3, and the seven powers of two from 4 to 256, whose classes are 5 to 11. No length has
/// class 4.
const LENGTH_CLASSES: usize = 12;
/// The patterns of hits and misses that the last three bytes can have.
const MISS_PATTERNS: usize = 1 << 3;

/// The number of values of [`Matcher::confidence`].
pub const CONFIDENCES: usize = LENGTH_CLASSES * MISS_PATTERNS;

/// An empty match table, to go with a node table of `2^table_bits` nodes.
pub fn new_match_table(table_bits: u32) -> Vec<u32> {
    let slot_bits = (table_bits + SLOTS_PER_NODE_BITS).min(MAX_SLOT_BITS);
    vec![0; 1 << slot_bits]
}

/// Follows one earlier place in the text, and looks for a better one when that predicts badly.
pub struct Matcher<'a> {
    /// The last position seen for each hash. A power of two in number.
    match_table: &'a mut [u32],
    /// Where the expected byte is; 0 for no match.
    match_position: usize,
    /// The bytes that were right since the last miss.
    match_length: usize,
    /// The misses since the match was found, or last reached [`RECOVERY_LENGTH`].
    misses: u32,
    /// A bit for each recent byte, the newest lowest, set if it was a miss.
    miss_history: usize,
}

impl<'a> Matcher<'a> {
    #[inline(always)]
    pub fn new(match_table: &'a mut [u32]) -> Self {
        // This lets the compiler drop the bounds checks on masked indexes.
        assert!(!match_table.is_empty());
        Self { match_table, match_position: 0, match_length: 0, misses: 0, miss_history: 0 }
    }

    #[inline(always)]
    pub fn match_length(&self) -> usize {
        self.match_length
    }

    /// The class of the match's length, and which of the last three bytes it missed.
    #[inline(always)]
    pub fn confidence(&self) -> usize {
        let length = self.match_length.min(MAX_CLASSED_LENGTH) as u32;
        // This is `log2(length) + 3`, but without a panic at 0.
        let log_class = (u32::BITS + 2) - length.leading_zeros();
        let length_class = select_unpredictable(length < EXACT_LENGTHS, length, log_class);

        length_class as usize * MISS_PATTERNS + self.miss_history % MISS_PATTERNS
    }

    /// Takes in the last byte of `text`, and returns the byte expected next.
    #[inline(always)]
    pub fn advance(&mut self, text: &[u8], last_eight: u64) -> Option<u8> {
        if self.match_position > 0 {
            self.follow(text[self.match_position] == last_eight as u8);
        }

        let candidate = self.swap_candidate(last_eight, text.len());
        if self.match_length < MIN_NEW_LENGTH
            && text[..candidate].last_chunk() == Some(&last_eight.to_be_bytes())
        {
            let earlier = &text[candidate.saturating_sub(MAX_NEW_LENGTH)..candidate];
            self.match_length = common_suffix(earlier, text);
            self.match_position = candidate;
            self.misses = 0;
            self.miss_history = 0;
        }

        (self.match_position > 0).then(|| text[self.match_position])
    }

    /// Moves the match on by a byte. It outlives a miss, since similar lines of a log or a table
    /// differ in a few bytes only.
    #[inline(always)]
    fn follow(&mut self, is_hit: bool) {
        // Multiplying by a condition resets a counter without a branch.
        self.match_length = (self.match_length + 1) * usize::from(is_hit);
        let is_recovering = self.match_length < RECOVERY_LENGTH;
        self.misses = (self.misses + u32::from(!is_hit)) * u32::from(is_recovering);

        self.miss_history = (self.miss_history << 1) | usize::from(!is_hit);
        self.match_position = if self.misses > MAX_MISSES { 0 } else { self.match_position + 1 };
    }

    /// Enters `position` in the match table, and returns the position that it replaces.
    #[inline(always)]
    fn swap_candidate(&mut self, last_eight: u64, position: usize) -> usize {
        // A key leaves out the newest byte, so that its slot can be fetched a byte early.
        let key = last_eight >> 8;
        let next_key = last_eight & (u64::MAX >> 8);
        cpu::prefetch(&self.match_table[self.slot(next_key)]);

        let slot = self.slot(key);
        mem::replace(&mut self.match_table[slot], position as u32) as usize
    }

    #[inline(always)]
    fn slot(&self, key: u64) -> usize {
        let hash = key.wrapping_mul(HASH_FACTOR) >> (u64::BITS - MAX_SLOT_BITS);
        hash as usize & (self.match_table.len() - 1)
    }
}
