//! The hash table that holds all tries by context: from a phrase's hash to its entry.
//!
//! The table forgets entries when they collide, and a short tag stands in for the key. Both cost
//! only size: every candidate is compared with the text before it is used.
//!
//! ```text
//! hash, high to low   tag (10)   place in the table (up to 22)   unused (32)
//! slot, high to low   tag (10)   index in its trie (22)          entry (32)
//! ```

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::format::{Entry, POSITION_BITS};
use crate::cpu;

/// A bucket is the one or two neighbouring slots, or *ways*, in which a phrase may lie.
const MAX_WAYS: usize = 2;

/// The high half of a multiplicative hash is the better mixed, so the place is taken from there.
const PLACE_SHIFT: u32 = u64::BITS / 2;

/// A phrase in the table. An empty slot is all zeros, and so has a phrase of length 0.
#[derive(Clone, Copy, Zeroable)]
pub struct TableSlot(u64);

impl TableSlot {
    pub const EMPTY: Self = Self(0);

    /// The entry fills the low half of the word.
    const INDEX_SHIFT: u32 = u32::BITS;
    /// A trie has at most one entry for each position.
    const INDEX_BITS: u32 = POSITION_BITS;
    /// The tag gets the bits that are left.
    const TAG_SHIFT: u32 = Self::INDEX_SHIFT + Self::INDEX_BITS;

    #[inline(always)]
    fn new(hash: u64, entry: Entry, index: u32) -> Self {
        let tag = (hash >> Self::TAG_SHIFT) << Self::TAG_SHIFT;
        Self(tag | (u64::from(index) << Self::INDEX_SHIFT) | u64::from(entry.to_bits()))
    }

    #[inline(always)]
    pub fn entry(self) -> Entry {
        Entry::from_bits(self.0 as u32)
    }

    /// The entry's place in its trie, oldest first.
    #[inline(always)]
    pub fn index(self) -> u32 {
        (self.0 >> Self::INDEX_SHIFT) as u32 % (1 << Self::INDEX_BITS)
    }

    /// Whether the slot seems to hold the phrase with this hash.
    #[inline(always)]
    pub fn has_tag_of(self, hash: u64) -> bool {
        ((self.0 ^ hash) >> Self::TAG_SHIFT) == 0
    }

    /// How much the slot deserves to stay: the shorter its phrase the more, but 0 if it is empty.
    #[inline(always)]
    fn priority(self) -> u64 {
        // The length is in the lowest bits, so this negates it modulo its limit.
        self.0.wrapping_neg() % Entry::LENGTH_LIMIT as u64
    }
}

/// The table. Its methods take `ways`, 1 or 2, as an argument and not from a field, so that it is
/// a constant where they are inlined.
pub struct PhraseTable<'a> {
    slots: &'a mut [TableSlot],
}

impl<'a> PhraseTable<'a> {
    /// `slots` must be a power of two in number.
    #[inline(always)]
    pub fn new(slots: &'a mut [TableSlot], ways: usize) -> Self {
        assert!(slots.len() >= ways);
        Self { slots }
    }

    /// The slot of the bucket that has the tag of `hash`. If none has, it is any of them.
    #[inline(always)]
    pub fn lookup(&self, hash: u64, ways: usize) -> TableSlot {
        let [newer, older] = self.bucket(hash, ways);
        if ways == 1 { newer } else { select_unpredictable(newer.has_tag_of(hash), newer, older) }
    }

    /// The newer and the older slot for `hash`. With one way they are the same.
    #[inline(always)]
    pub fn bucket(&self, hash: u64, ways: usize) -> [TableSlot; MAX_WAYS] {
        let [newer, older] = self.places(hash, ways);
        [self.slots[newer], self.slots[older]]
    }

    /// Starts to load the bucket for `hash` into the cache.
    #[inline(always)]
    pub fn prefetch(&self, hash: u64, ways: usize) {
        let [newer, _] = self.places(hash, ways);
        cpu::prefetch(&self.slots[newer]);
    }

    /// Makes `entry` findable. Of two older entries the shorter stays, since walks pass through it.
    #[inline(always)]
    pub fn insert(&mut self, hash: u64, ways: usize, entry: Entry, index: u32) {
        let [newer_place, older_place] = self.places(hash, ways);
        let [newer, older] = self.bucket(hash, ways);
        if ways == MAX_WAYS {
            let keeps_newer = newer.priority() >= older.priority();
            self.slots[older_place] = select_unpredictable(keeps_newer, newer, older);
        }
        self.slots[newer_place] = TableSlot::new(hash, entry, index);
    }

    #[inline(always)]
    fn places(&self, hash: u64, ways: usize) -> [usize; MAX_WAYS] {
        let start = (hash >> PLACE_SHIFT) as usize & !(ways - 1);
        // Masking each place, and not only the start, spares the bounds checks.
        let mask = self.slots.len() - 1;
        [start & mask, (start + ways - 1) & mask]
    }
}
