//! The trie's nodes, in a hash table that forgets the least used. See "Decoding a byte" in
//! `docs/format.md`.
//!
//! A node predicts which of a group's sixteen branches is taken in one context. It is one vector:
//!
//! ```text
//! lane 0          check (16 bits), which tells this context from others in the same bucket
//! lanes 1 to 15   estimate (high 12 bits)  count (low 4 bits), for the decision of that number
//! ```
//!
//! An estimate is a signed probability, `2p - 1`: -2^15 is a sure 0, and 2^15 a sure 1. A count is
//! how often the decision was made, up to 15.

use std::cell::Cell;
use std::hint::select_unpredictable;
use std::ptr;

use bytemuck::Zeroable;
use fearless_simd::prelude::*;

use super::contexts::Context;
use super::lanes::{Lanes, Vector, look_up_fraction, multiply};
use super::tree::{FIRST_DECISION, Route};
use crate::cpu;

/// The low four bits of a lane, and so also the highest count.
const COUNT_MASK: i16 = 0xf;
/// Half of an estimate's lowest bit. Added before the count's bits are cleared, it rounds.
const HALF_ESTIMATE_STEP: i16 = (COUNT_MASK + 1) / 2;

/// How far an estimate moves towards an outcome, in 256ths, by its count. That is about
/// `1 / (count + 1.3)`, which makes it an average at first. The last rate keeps it adapting.
const RATES: [u8; 16] = [204, 113, 78, 60, 48, 40, 35, 31, 27, 24, 21, 19, 17, 15, 14, 12];

/// A hash's top 21 bits choose the bucket: enough for the largest table, of 2^22 nodes.
const BUCKET_SHIFT: u32 = u64::BITS - (super::MAX_TABLE_BITS - 1);
/// The 16 bits below those are the check.
const CHECK_SHIFT: u32 = BUCKET_SHIFT - u16::BITS;

/// A node in the table. It is a `Cell` because two contexts may pick the same one in one step.
#[derive(Clone, Zeroable)]
#[repr(transparent)]
struct Node(Cell<Vector>);

impl Node {
    #[inline(always)]
    fn check(&self) -> u16 {
        self.0.get().0[0] as u16
    }

    /// How often the node was used, up to 15: every visit makes the first decision.
    #[inline(always)]
    fn visits(&self) -> usize {
        (self.0.get().0[FIRST_DECISION] & COUNT_MASK) as usize
    }
}

/// Two nodes that share a cache line.
#[derive(Clone, Zeroable)]
#[repr(C, align(64))]
struct Bucket {
    first: Node,
    second: Node,
}

/// The memory of a [`NodeTable`].
pub struct NodeMemory {
    buckets: Vec<Bucket>,
    spare: Bucket,
}

impl NodeMemory {
    /// Room for `2^table_bits` nodes, all blank.
    pub fn new(table_bits: u32) -> Self {
        Self { buckets: bytemuck::zeroed_vec(1 << (table_bits - 1)), spare: Bucket::zeroed() }
    }
}

/// Where a context's node belongs, and the check that marks it.
#[derive(Clone, Copy)]
pub struct Address<'a> {
    bucket: &'a Bucket,
    check: u16,
}

/// Finds the node for a context.
pub struct NodeTable<'a> {
    /// A power of two in number.
    buckets: &'a [Bucket],
    /// Two nodes outside the table, which spare [`NodeTable::find`] its branches. The first stays
    /// blank, and is read for a missing node. The second is written for a node that is not kept.
    spare: &'a Bucket,
}

impl<'a> NodeTable<'a> {
    #[inline(always)]
    pub fn new(memory: &'a NodeMemory) -> Self {
        // This lets the compiler drop the bounds checks on masked indexes.
        assert!(!memory.buckets.is_empty());
        Self { buckets: &memory.buckets, spare: &memory.spare }
    }

    /// Works out where the nodes are, and starts to load them. The groups of one context lie side
    /// by side, so a byte's later steps stay on the same page.
    #[inline(always)]
    pub fn locate<const N: usize>(&self, hashes: &[u64; N], group: usize) -> [Address<'a>; N] {
        let mut addresses = [Address { bucket: self.spare, check: 0 }; N];
        for (address, &hash) in addresses.iter_mut().zip(hashes) {
            let index = (hash >> BUCKET_SHIFT) as usize + group;
            let bucket = &self.buckets[index & (self.buckets.len() - 1)];
            cpu::prefetch(bucket);

            // A check is odd, so that a blank node never matches.
            let check = ((hash >> CHECK_SHIFT) as u16) | 1;
            *address = Address { bucket, check };
        }
        addresses
    }

    /// Looks up each context. One that is missing starts blank, and is kept only if its parent
    /// was there: that is LZ78's rule.
    #[inline(always)]
    pub fn find<S: Simd, const N: usize>(
        &self,
        simd: S,
        contexts: [Context; N],
        addresses: &[Address<'a>; N],
    ) -> ActiveNodes<'a, S, N> {
        let Bucket { first: blank, second: discard } = self.spare;
        let mut active =
            ActiveNodes { copies: [Lanes::splat(simd, 0); N], visits: [0; N], homes: [discard; N] };

        let lane_zero = Lanes::from_fn(simd, |lane| if lane == 0 { !0 } else { 0 });

        // The shortest context has no parent, so it starts with one that is not `blank`.
        let mut parent = discard;
        for index in 0..N {
            let Address { bucket: Bucket { first, second }, check } = addresses[index];
            let second_or_blank = select_unpredictable(second.check() == check, second, blank);
            let node = select_unpredictable(first.check() == check, first, second_or_blank);

            // A missing node replaces the less used of the two.
            let mut victim = select_unpredictable(second.visits() < first.visits(), second, first);
            if matches!(contexts[index], Context::Bytes(_)) {
                let is_parent_missing = ptr::eq(parent, blank);
                victim = select_unpredictable(is_parent_missing, discard, victim);
                parent = node;
            }

            let is_missing = ptr::eq(node, blank);
            active.homes[index] = select_unpredictable(is_missing, victim, node);
            active.copies[index] =
                node.0.get().load(simd) | (Lanes::splat(simd, check as i16) & lane_zero);
            active.visits[index] = node.visits();
        }
        active
    }
}

/// Copies of the nodes that predict the current step, one for each context.
pub struct ActiveNodes<'a, S: Simd, const N: usize> {
    copies: [Lanes<S>; N],
    visits: [usize; N],
    /// Where each is written back.
    homes: [&'a Node; N],
}

impl<S: Simd, const N: usize> ActiveNodes<'_, S, N> {
    /// The estimate of each decision in this context.
    #[inline(always)]
    pub fn estimates(&self, context: usize) -> Lanes<S> {
        self.copies[context] & !COUNT_MASK
    }

    /// How often this context's node was used before, up to 15.
    #[inline(always)]
    pub fn visits(&self, context: usize) -> usize {
        self.visits[context]
    }

    /// Moves the estimates of the four decisions on the way to `branch` towards their outcomes, and
    /// writes the nodes back.
    #[inline(always)]
    pub fn learn(&self, simd: S, branch: usize) {
        let route = Route::to(branch);
        let taken = route.mask.load(simd);
        let outcomes = route.outcomes.load(simd);

        for context in 0..N {
            let estimates = self.estimates(context);
            let counts = self.copies[context] & COUNT_MASK;

            // estimate * (1 - rate) + outcome * rate. A rate of 0 leaves the other decisions and
            // the check as they are.
            let rates = look_up_fraction(&RATES, counts) & taken;
            let kept = estimates.saturating_sub(multiply(estimates, rates));
            let moved = kept.saturating_add(multiply(outcomes, rates));
            let rounded = moved.saturating_add(HALF_ESTIMATE_STEP) & !COUNT_MASK;

            // The mask is -1 where a decision was taken, so subtracting it counts up.
            let new_counts = counts.saturating_sub(taken).min(COUNT_MASK);

            self.homes[context].0.set(Vector((rounded | new_counts).into()));
        }
    }
}
