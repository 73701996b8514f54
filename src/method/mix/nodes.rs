//! The trie's nodes, in a hash table that forgets the least used.
//!
//! A node predicts which of a group's sixteen branches is taken, as four yes-or-no choices. Lane
//! 0 holds a check. Lanes 1 to 15 form a binary heap of the choices; each has a signed lean in
//! its top 12 bits, and in the low 4 how often it was seen.

use std::cell::Cell;
use std::hint::select_unpredictable;
use std::ptr;

use super::contexts::Context;
use super::lanes::{PATHS, Row, Unit};
use crate::cpu;

/// How far a lean moves towards an outcome, in 256ths, by how often it was seen.
const RATES: [u8; 16] = [204, 113, 78, 60, 48, 40, 35, 31, 27, 24, 21, 19, 17, 15, 14, 12];

/// Two places that share a cache line.
#[derive(Clone, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Line([Cell<Row>; 2]);

/// Where a context's node belongs, and the check that marks it.
#[derive(Clone, Copy)]
pub struct Address<'a> {
    line: &'a Line,
    check: u16,
}

/// The nodes for the current contexts.
pub struct Found<'a, U: Unit, const N: usize> {
    pub lanes: [U::Lanes; N],
    /// How often each was seen, up to 15.
    pub counts: [usize; N],
    /// Where each is written back.
    places: [&'a Cell<Row>; N],
}

pub struct Nodes<'a> {
    /// A power of two in number.
    lines: &'a [Line],
    /// A node that was never seen, and a place for nodes that are not kept.
    spare: &'a Line,
}

impl<'a> Nodes<'a> {
    /// Room for `2^bits` nodes.
    pub fn table(bits: u32) -> (Vec<Line>, Line) {
        (bytemuck::zeroed_vec(1 << (bits - 1)), bytemuck::Zeroable::zeroed())
    }

    #[inline(always)]
    pub fn new((lines, spare): &'a (Vec<Line>, Line)) -> Self {
        assert!(!lines.is_empty());
        Self { lines, spare }
    }

    /// Works out where the nodes are, and starts to load them. The groups of one context lie side
    /// by side, so a byte's later steps stay on the same page.
    #[inline(always)]
    pub fn locate<const N: usize>(&self, hashes: &[u64; N], group: usize) -> [Address<'a>; N] {
        let mut addresses = [Address { line: self.spare, check: 0 }; N];
        for (address, &hash) in addresses.iter_mut().zip(hashes) {
            let line = &self.lines[((hash >> 43) as usize + group) & (self.lines.len() - 1)];
            cpu::prefetch(line);
            *address = Address { line, check: (hash >> 27) as u16 | 1 };
        }
        addresses
    }

    /// Looks up each context. One that is missing starts blank, and is kept only if its parent
    /// was there: that is LZ78's rule.
    #[inline(always)]
    pub fn find<U: Unit, const N: usize>(
        &self,
        unit: U,
        contexts: [Context; N],
        addresses: &[Address<'a>; N],
    ) -> Found<'a, U, N> {
        let Line([blank, discard]) = self.spare;
        let mut found = Found { lanes: [unit.splat(0); N], counts: [0; N], places: [discard; N] };
        let mut parent = discard;
        for index in 0..N {
            let Address { line: Line([first, second]), check } = addresses[index];
            let mut node = select_unpredictable(second.get().0[0] as u16 == check, second, blank);
            node = select_unpredictable(first.get().0[0] as u16 == check, first, node);
            let mut room = select_unpredictable(count(second) < count(first), second, first);
            if matches!(contexts[index], Context::Bytes(_)) {
                room = select_unpredictable(ptr::eq(parent, blank), discard, room);
                parent = node;
            }
            found.places[index] = select_unpredictable(ptr::eq(node, blank), room, node);
            found.lanes[index] = unit.or(unit.load(&node.get()), unit.first(check));
            found.counts[index] = count(node);
        }
        found
    }
}

impl<U: Unit, const N: usize> Found<'_, U, N> {
    /// Moves the four choices on the way to `branch` towards it.
    #[inline(always)]
    pub fn learn(&self, unit: U, branch: usize) {
        let (on_path, target) = (unit.load(&PATHS[branch].mask), unit.load(&PATHS[branch].leans));
        for index in 0..N {
            let (lean, count) =
                (lean(unit, self.lanes[index]), unit.and(self.lanes[index], unit.splat(15)));
            let rate = unit.and(unit.look_up(&RATES, count), on_path);
            let moved = unit.add(unit.sub(lean, unit.mul(lean, rate)), unit.mul(target, rate));
            let count = unit.min(unit.sub(count, on_path), unit.splat(15));
            let rounded = self::lean(unit, unit.add(moved, unit.splat(8)));
            self.places[index].set(unit.store(unit.or(rounded, count)));
        }
    }
}

/// The leans without their counts: -2^15 is a sure no, 2^15 a sure yes.
#[inline(always)]
pub fn lean<U: Unit>(unit: U, lanes: U::Lanes) -> U::Lanes {
    unit.and(lanes, unit.splat(!15))
}

/// How often a node was seen: every visit passes its first choice.
#[inline(always)]
fn count(node: &Cell<Row>) -> usize {
    node.get().0[1] as usize % 16
}
