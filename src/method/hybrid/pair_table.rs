//! Counts the pairs that are new in one round.
//!
//! Whether a pair is new cannot be predicted, so nothing here branches on it.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::rules::Symbol;
use crate::cpu;
use crate::hash::HASH_FACTOR;

/// As many pairs as fit in a cache line. One that finds its bucket full is given up. It has come
/// late, and so is rare.
const WAYS: usize = 5;

/// From 16 KiB to 32 MiB.
const MIN_BUCKETS: usize = 1 << 8;
const MAX_BUCKETS: usize = 1 << 19;

/// A pair of symbols, and how often it occurs.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    pub left: Symbol,
    pub right: Symbol,
    pub count: u32,
}

/// A pair's place in the list of those that occur twice or more.
pub type PairNumber = u32;
/// For a pair that occurs once, or was given up.
pub const DEAD: PairNumber = 0;

/// Where a pair is counted: its bucket's number, above its way.
pub type Slot = u32;
const WAY_BITS: u32 = 3;

/// Above any count.
const NUMBERED: u32 = 1 << 31;

#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(64))]
struct Bucket {
    /// From [`key_of`]; 0 in a free way.
    keys: [u64; WAYS],
    /// By way: its count, and later `NUMBERED` plus its number. The last is how many ways are used.
    values: [u32; WAYS + 1],
}

#[inline(always)]
fn key_of(left: Symbol, right: Symbol) -> u64 {
    !((u64::from(left) << Symbol::BITS) | u64::from(right))
}

/// A hash table that keeps its memory from one round to the next.
#[derive(Default)]
pub struct PairTable {
    buckets: Vec<Bucket>,
}

impl PairTable {
    /// Empties the table, and gives it room for about this many pairs.
    pub fn reset(&mut self, pairs: usize) {
        self.buckets.clear();
        self.buckets.resize((pairs / WAYS).clamp(MIN_BUCKETS, MAX_BUCKETS), Bucket::zeroed());
    }

    #[inline(always)]
    pub fn prefetch(&self, left: Symbol, right: Symbol) {
        cpu::prefetch_at(&self.buckets, self.home(key_of(left, right)));
    }

    /// Counts one occurrence.
    #[inline(always)]
    pub fn count(&mut self, left: Symbol, right: Symbol) -> Slot {
        let key = key_of(left, right);
        let home = self.home(key);
        let bucket = &mut self.buckets[home];

        let used = bucket.values[WAYS];
        let mut way = used as usize;
        for (other_way, &other_key) in bucket.keys.iter().enumerate() {
            way = select_unpredictable(other_key == key, other_way, way);
        }
        if way < WAYS {
            bucket.keys[way] = key;
            bucket.values[way] += 1;
            bucket.values[WAYS] = used.max(way as u32 + 1);
        }
        ((home << WAY_BITS) | way) as Slot
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, slot: Slot) {
        cpu::prefetch_at(&self.buckets, (slot >> WAY_BITS) as usize);
    }

    /// Once all are counted: the number of the pair in `slot`. If that occurs twice or more and has
    /// none yet, it is appended to `pairs`.
    #[inline(always)]
    pub fn number(&mut self, slot: Slot, pairs: &mut Vec<Pair>) -> PairNumber {
        let bucket = &mut self.buckets[(slot >> WAY_BITS) as usize];
        let way = (slot % (1 << WAY_BITS)) as usize;
        let Some(value) = bucket.values[..WAYS].get_mut(way) else {
            return DEAD;
        };
        if (2..NUMBERED).contains(value) {
            let symbols = !bucket.keys[way];
            let left = (symbols >> Symbol::BITS) as Symbol;
            pairs.push(Pair { left, right: symbols as Symbol, count: *value });
            *value = NUMBERED + (pairs.len() - 1) as PairNumber;
        }
        // A count of 1 becomes `DEAD`.
        value.saturating_sub(NUMBERED)
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        // The product's high bits are the best mixed.
        let hash = key.wrapping_mul(HASH_FACTOR) >> u32::BITS;
        ((hash * self.buckets.len() as u64) >> u32::BITS) as usize
    }
}
