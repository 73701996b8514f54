//! Counts the pairs that are new in one round.

use super::rules::Symbol;
use crate::cpu;
use crate::hash::HASH_FACTOR;

/// The table starts with a slot for this many places, since most pairs come often, and doubles when
/// it is half full. So it stays as small, and as much in the cache, as it can.
const PLACES_PER_FIRST_SLOT: usize = 4;
const MIN_SLOTS: usize = 1 << 8;
const MAX_FIRST_SLOTS: usize = 1 << 20;
/// 24 MiB. Pairs that find no room are given up.
const MAX_SLOTS: usize = 1 << 21;
/// So is one that finds no slot within this many, so that collisions cost only size.
const PROBES: usize = 32;

/// A pair of symbols, and how often it occurs.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    pub left: Symbol,
    pub right: Symbol,
    pub count: u32,
}

#[derive(Clone, Copy, Default)]
struct PairSlot {
    left: Symbol,
    right: Symbol,
    /// The pair's place in the list; `GIVEN_UP` in a free slot.
    index: u32,
}

/// The place in the list at which pairs that were given up are counted.
pub const GIVEN_UP: u32 = 0;

/// A hash table that keeps its memory from one round to the next.
#[derive(Default)]
pub struct PairTable {
    slots: Vec<PairSlot>,
    /// The pairs, in the order of their first occurrence.
    pub pairs: Vec<Pair>,
}

impl PairTable {
    /// Empties the table, for counting at `places` places.
    pub fn reset(&mut self, places: usize) {
        self.pairs.clear();
        self.pairs.push(Pair::default());
        self.clear_slots(
            (places / PLACES_PER_FIRST_SLOT).next_power_of_two().clamp(MIN_SLOTS, MAX_FIRST_SLOTS),
        );
    }

    #[inline(always)]
    pub fn prefetch(&self, left: Symbol, right: Symbol) {
        cpu::prefetch(&self.slots[self.home(left, right)]);
    }

    /// Counts one occurrence, and returns the pair's place in the list.
    #[inline(always)]
    pub fn count(&mut self, left: Symbol, right: Symbol) -> u32 {
        let next_index = self.pairs.len() as u32;
        let index = self.find_or_insert(PairSlot { left, right, index: next_index });
        if index == next_index {
            self.pairs.push(Pair { left, right, count: 1 });
            if self.pairs.len() == self.slots.len() / 2 && self.slots.len() < MAX_SLOTS {
                self.grow();
            }
        } else {
            self.pairs[index as usize].count += 1;
        }
        index
    }

    #[inline(always)]
    fn find_or_insert(&mut self, new: PairSlot) -> u32 {
        let home = self.home(new.left, new.right);
        let last = self.slots.len() - 1;
        for probe in 0..PROBES {
            let slot = &mut self.slots[(home + probe) & last];
            if slot.index == GIVEN_UP {
                *slot = new;
                return new.index;
            }
            if slot.left == new.left && slot.right == new.right {
                return slot.index;
            }
        }
        GIVEN_UP
    }

    #[inline(always)]
    fn home(&self, left: Symbol, right: Symbol) -> usize {
        let key = (u64::from(left) << Symbol::BITS) | u64::from(right);
        // The product's high bits are the best mixed.
        let hash = key.wrapping_mul(HASH_FACTOR) >> u32::BITS;
        ((hash * self.slots.len() as u64) >> u32::BITS) as usize
    }

    #[cold]
    fn grow(&mut self) {
        self.clear_slots(2 * self.slots.len());
        for index in 1..self.pairs.len() {
            let Pair { left, right, .. } = self.pairs[index];
            self.find_or_insert(PairSlot { left, right, index: index as u32 });
        }
    }

    fn clear_slots(&mut self, count: usize) {
        self.slots.clear();
        self.slots.resize(count, PairSlot::default());
    }
}
