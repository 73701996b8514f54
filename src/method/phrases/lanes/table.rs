//! The hash table that holds the lanes' tries: from a phrase, with its context, to its entry.
//!
//! All depths are looked up for every token, so none needs its parent to be found. The table
//! forgets entries when they collide, and a short tag stands in for the key. Both cost only size:
//! every candidate is compared with the text before it is used.
//!
//! ```text
//! hash, high to low   place in the table (up to 22)   tag (14)   unused (28)
//! slot, high to low   index in its trie (22)          tag (14)   entry (28)
//! ```

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::format::{LaneEntry, MAX_DEPTHS};
use crate::cpu;
use crate::hash::combine;
use crate::method::matching::Chunk;
use crate::method::phrases::format::POSITION_BITS;

/// A hash reads this much of the text at once.
const WORD_BYTES: usize = size_of::<u64>();

/// The hash of the coming bytes at each depth.
pub type Hashes = [u64; MAX_DEPTHS];

/// A phrase in the table. An empty slot is all zeros, which is the entry that a block's first token
/// adds. So from then on, every slot holds a real entry.
#[derive(Clone, Copy, Zeroable)]
pub struct LaneSlot(u64);

impl LaneSlot {
    pub const EMPTY: Self = Self(0);

    /// A trie has at most one entry for each position.
    const INDEX_SHIFT: u32 = u64::BITS - POSITION_BITS;
    /// The tag gets the bits between the entry and the index.
    const TAG_MASK: u64 = (1 << Self::INDEX_SHIFT) - (1 << LaneEntry::BITS);

    #[inline(always)]
    pub fn entry(self) -> LaneEntry {
        LaneEntry::from_bits(self.0)
    }

    /// The entry's place in its trie, oldest first.
    #[inline(always)]
    pub fn index(self) -> u32 {
        (self.0 >> Self::INDEX_SHIFT) as u32
    }

    #[inline(always)]
    fn has_tag_of(self, hash: u64) -> bool {
        ((self.0 ^ hash) & Self::TAG_MASK) == 0
    }
}

/// The table. Its methods take the phrases' `lengths` as an argument, so that they are constants
/// where the methods are inlined.
pub struct LaneTable<'a> {
    slots: &'a mut [LaneSlot],
    /// Leaves of a hash as many high bits as number the slots.
    place_shift: u32,
}

impl<'a> LaneTable<'a> {
    /// `slots` must be a power of two in number, and more than one.
    #[inline(always)]
    pub fn new(slots: &'a mut [LaneSlot]) -> Self {
        Self { place_shift: u64::BITS - slots.len().ilog2(), slots }
    }

    /// Hashes the phrases that follow the context at the start of `chunk`, and starts to load
    /// their slots.
    #[inline(always)]
    pub fn prepare(&self, chunk: Chunk, lengths: &[usize], hashes: &mut Hashes) {
        for (hash, &length) in hashes.iter_mut().zip(lengths) {
            *hash = hash_of_leading(&chunk, 1 + length);
            cpu::prefetch_at(self.slots, self.place(*hash));
        }
    }

    /// The deepest slot that seems to match, or else an empty one.
    #[inline(always)]
    pub fn deepest(&self, lengths: &[usize], hashes: &Hashes) -> LaneSlot {
        let mut deepest = LaneSlot::EMPTY;
        for &hash in &hashes[..lengths.len()] {
            let slot = self.slots[self.place(hash)];
            deepest = select_unpredictable(slot.has_tag_of(hash), slot, deepest);
        }
        deepest
    }

    /// Makes `entry` findable, as the one at `index` in its trie.
    #[inline(always)]
    pub fn insert(&mut self, hash: u64, entry: LaneEntry, index: u32) {
        let index = u64::from(index) << LaneSlot::INDEX_SHIFT;
        let tag = hash & LaneSlot::TAG_MASK;
        self.slots[self.place(hash)] = LaneSlot(index | tag | entry.to_bits());
    }

    #[inline(always)]
    fn place(&self, hash: u64) -> usize {
        // The mask changes nothing, but spares a bounds check.
        (hash >> self.place_shift) as usize & (self.slots.len() - 1)
    }
}

/// Hashes the first `count` bytes of `chunk`. Longer counts share the work on their first words.
#[inline(always)]
fn hash_of_leading(chunk: &Chunk, count: usize) -> u64 {
    let (words, _) = chunk.as_chunks::<WORD_BYTES>();
    let mut hash = 0u64;
    for (index, &word) in words[..count.div_ceil(WORD_BYTES)].iter().enumerate() {
        let kept_bytes = (count - index * WORD_BYTES).min(WORD_BYTES);
        let word = u64::from_le_bytes(word) & (u64::MAX >> (8 * (WORD_BYTES - kept_bytes)));
        hash = combine(hash, word);
    }
    hash
}
