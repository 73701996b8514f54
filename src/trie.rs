//! The LZ78 dictionary: text to pairs, and pairs back to text. See "Pair stream" in
//! `docs/format.md` for what pairs mean.
//!
//! Only [`parse`] needs a [`Trie`]. Every phrase is already in the text before it is used, so
//! [`expand`] just copies from there.

use std::hash::{BuildHasher, RandomState};

use crate::error::{Result, require};
use crate::hash::HASH_FACTOR;

/// One step of an LZ78 parse: an earlier phrase and the byte that extends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    /// The earlier phrase: 0 for the empty one, else the number of its pair, counted from 1.
    pub code: u32,
    /// The byte that follows it.
    pub byte: u8,
}

pub const UNDEFINED_CODE: &str = "a code is not yet defined";
const TOO_MUCH: &str = "the pairs expand past the size limit";

/// A table is sized in advance for at most this much text, which is a whole block. Past that it
/// grows as it fills, since a long input may have few phrases.
const MAX_PLANNED_BYTES: usize = 8 << 20;

/// A table is sized as if the text were at least this long, so that it always has free slots.
const MIN_SIZING_BYTES: usize = 256;
/// And at most this long, which is what the bits of a whole block ask for.
const MAX_SIZING_BYTES: usize = 2 * MAX_PLANNED_BYTES;

/// A text of `n` bytes makes about `3n / log2(n)` phrases. With 7 in place of the 3, the table
/// stays under half full.
const SLOTS_FACTOR: usize = 7;

/// A key holds 24 bits of the parent's code. From this code on, a match is confirmed in `pairs`.
const EXACT_KEYS: u32 = 1 << (u32::BITS - u8::BITS);

/// Splits `text` into pairs.
pub fn parse(text: &[u8]) -> Vec<Pair> {
    let mut trie = Trie::new(text.len().min(MAX_PLANNED_BYTES));
    let mut bytes = text.iter().copied();
    while trie.add_phrase(&mut bytes) {
        trie.make_room();
    }
    trie.pairs
}

/// A trie whose edges lie in one open-addressed table.
///
/// An edge's slot comes from a running hash of the phrase's text, not from its parent's code,
/// so the next address never waits for the last load and cache misses overlap.
pub struct Trie {
    edges: Vec<Edge>,
    /// The edge to the phrase with code `c` is `pairs[c - 1]`.
    pairs: Vec<Pair>,
    /// Random, so that no input can be crafted to collide. It never shows in the output.
    seed: u64,
}

/// One slot of the table.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Edge {
    /// From [`Edge::key_of`].
    key: u32,
    /// The code of the phrase that the edge leads to; 0 in a free slot.
    child: u32,
}

impl Edge {
    #[inline(always)]
    fn new(pair: Pair, child: u32) -> Self {
        Self { key: Self::key_of(pair), child }
    }

    /// The low 24 bits of the parent's code, above the byte.
    #[inline(always)]
    fn key_of(pair: Pair) -> u32 {
        (pair.code << u8::BITS) | u32::from(pair.byte)
    }

    #[inline(always)]
    fn is_free(self) -> bool {
        self.child == 0
    }
}

/// What the search for a pair finds.
#[derive(Debug, PartialEq, Eq)]
pub enum Lookup {
    /// The code of the pair's phrase.
    Child(u32),
    /// The pair is new, and belongs in this slot.
    FreeSlot(usize),
}

impl Trie {
    /// An empty trie, sized for the phrases of `text_size` bytes of text.
    pub fn new(text_size: usize) -> Self {
        let text_size = text_size.clamp(MIN_SIZING_BYTES, MAX_SIZING_BYTES);
        let slots = SLOTS_FACTOR * text_size / text_size.ilog2() as usize;
        Self {
            edges: bytemuck::zeroed_vec(slots),
            pairs: Vec::with_capacity(max_edges(slots)),
            seed: RandomState::new().hash_one(0),
        }
    }

    /// The hash of the empty phrase. [`extend_hash`] gives those of the others.
    #[inline(always)]
    pub fn root_hash(&self) -> u64 {
        self.seed
    }

    /// The pairs so far, in the order of their codes.
    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    /// Follows `bytes` from the root and adds one pair. False once they have run out.
    #[inline(always)]
    fn add_phrase(&mut self, bytes: &mut impl Iterator<Item = u8>) -> bool {
        let mut code = 0;
        let mut hash = self.root_hash();
        for byte in bytes {
            hash = extend_hash(hash, byte);
            let pair = Pair { code, byte };
            match self.find(hash, pair) {
                Lookup::Child(child) => code = child,
                Lookup::FreeSlot(slot) => {
                    self.insert(slot, pair);
                    return true;
                }
            }
        }

        // If the text ends inside a phrase, that phrase's pair is written again.
        if code != 0 {
            self.pairs.push(self.pairs[code as usize - 1]);
        }
        false
    }

    /// Searches for `pair`, whose whole phrase has this `hash`, by linear probing.
    #[inline(always)]
    pub fn find(&self, hash: u64, pair: Pair) -> Lookup {
        let keys_are_exact = self.pairs.len() < EXACT_KEYS as usize;
        let mut slot = self.first_slot(hash);
        loop {
            let edge = self.edges[slot];
            if edge.is_free() {
                return Lookup::FreeSlot(slot);
            }
            if edge.key == Edge::key_of(pair)
                && (keys_are_exact || self.pairs[edge.child as usize - 1] == pair)
            {
                return Lookup::Child(edge.child);
            }

            slot = if slot + 1 == self.edges.len() { 0 } else { slot + 1 };
        }
    }

    /// Gives `pair` the next code, in the free slot that [`Trie::find`] gave for it.
    #[inline(always)]
    pub fn insert(&mut self, slot: usize, pair: Pair) {
        self.pairs.push(pair);
        self.edges[slot] = Edge::new(pair, self.pairs.len() as u32);
    }

    /// Grows the table if it is too full. This must follow each insertion.
    #[inline(always)]
    pub fn make_room(&mut self) {
        if self.pairs.len() >= max_edges(self.edges.len()) {
            self.grow();
        }
    }

    /// Scales the hash's low 32 bits to the table's size, which takes no division.
    #[inline(always)]
    fn first_slot(&self, hash: u64) -> usize {
        let fraction = u64::from(hash as u32);
        ((fraction * self.edges.len() as u64) >> u32::BITS) as usize
    }

    /// Doubles the table, and enters every pair again.
    #[cold]
    fn grow(&mut self) {
        let slots = self.edges.len() * 2;
        // The old table is freed first, so that the two never take memory at once.
        self.edges = Vec::new();
        self.edges = bytemuck::zeroed_vec(slots);

        // The hash of each phrase, by its code. A parent always comes before its children.
        let mut hashes = Vec::with_capacity(self.pairs.len() + 1);
        hashes.push(self.root_hash());
        for (code, &pair) in (1..).zip(&self.pairs) {
            let hash = extend_hash(hashes[pair.code as usize], pair.byte);
            hashes.push(hash);

            if let Lookup::FreeSlot(slot) = self.find(hash, pair) {
                self.edges[slot] = Edge::new(pair, code);
            }
        }
    }
}

/// A table grows when it is three quarters full, since probes lengthen quickly after that.
#[inline(always)]
fn max_edges(slots: usize) -> usize {
    slots / 4 * 3
}

/// The hash of a phrase, from that of its parent and its last byte.
#[inline(always)]
pub fn extend_hash(hash: u64, byte: u8) -> u64 {
    let product = (hash ^ u64::from(byte)).wrapping_mul(HASH_FACTOR);
    // The high half is the better mixed, and the low half chooses the slot.
    product.rotate_left(u64::BITS / 2)
}

/// Pairs that can be read in any order.
pub trait Pairs {
    /// How many there are. A decoder allocates four bytes for each.
    fn count(&self) -> usize;
    /// The pair at `index`, counted from 0.
    fn get(&self, index: usize) -> Result<Pair>;
}

/// The place of a pair's earlier phrase in the text, and the pair's byte.
#[derive(Clone, Copy, Default)]
struct LocatedPair {
    start: u32,
    length: u32,
    byte: u8,
}

/// Enough pairs for their cache misses to overlap, in a batch of only 3 KiB.
const BATCH_PAIRS: usize = 256;

/// Checks and locates the pairs, hands them to `visit` in batches, and returns the text's size.
///
/// Looking up a batch before copying any of it lets the cache misses of both steps overlap.
#[inline(always)]
fn locate(
    pairs: &impl Pairs,
    limit: usize,
    mut visit: impl FnMut(&[LocatedPair]),
) -> Result<usize> {
    // Phrase `c` spans `bounds[c]..bounds[c + 1]`; `limit` keeps these far below 2^32.
    let mut bounds = vec![0u32; pairs.count() + 2];
    let mut batch = [LocatedPair::default(); BATCH_PAIRS];
    let mut end = 0;

    for first in (0..pairs.count()).step_by(BATCH_PAIRS) {
        let batch_size = (pairs.count() - first).min(BATCH_PAIRS);
        let batch = &mut batch[..batch_size];

        for (index, located) in (first..).zip(batch.iter_mut()) {
            let Pair { code, byte } = pairs.get(index)?;
            let code = code as usize;
            require(code <= index, UNDEFINED_CODE)?;

            let start = bounds[code];
            let length = bounds[code + 1] - start;
            *located = LocatedPair { start, length, byte };

            // The pair at `index` defines phrase `index + 1`.
            end += length + 1;
            require(end as usize <= limit, TOO_MUCH)?;
            bounds[index + 2] = end;
        }

        visit(batch);
    }
    Ok(end as usize)
}

/// The longest text that [`measure`] accepts, and that a pair stream may hold.
pub const MAX_TEXT: usize = (1 << 30) - 1;

/// Checks every pair and returns the size of their text, without producing it.
pub fn measure(pairs: &impl Pairs, limit: usize) -> Result<usize> {
    locate(pairs, limit.min(MAX_TEXT), |_| {})
}

/// Writes the text of `pairs` to the start of `text` and returns its size.
pub fn expand(pairs: &impl Pairs, text: &mut [u8]) -> Result<usize> {
    let mut end = 0;
    locate(pairs, text.len().min(MAX_TEXT), |batch| end = copy_batch(batch, text, end))
}

/// Phrases up to this long are copied as this many bytes. A copy of a fixed size is a few
/// instructions, and later phrases overwrite the excess.
const SHORT_COPY_BYTES: usize = 32;

/// Writes the phrases of `batch` from `end` on, and returns the new end.
fn copy_batch(batch: &[LocatedPair], text: &mut [u8], mut end: usize) -> usize {
    for &LocatedPair { start, length, byte } in batch {
        let start = start as usize;
        let length = length as usize;

        if length <= SHORT_COPY_BYTES && end + SHORT_COPY_BYTES <= text.len() {
            text.copy_within(start..start + SHORT_COPY_BYTES, end);
        } else {
            copy_exactly(text, start, length, end);
        }

        text[end + length] = byte;
        end += length + 1;
    }
    end
}

/// Out of line, or the compiler merges both copies into one call of `memmove`.
#[inline(never)]
fn copy_exactly(text: &mut [u8], start: usize, length: usize, end: usize) {
    text.copy_within(start..start + length, end);
}

/// [`expand_some`] stops once it has this much text, which is enough for an efficient write.
const PIECE_BYTES: usize = 128 << 10;

/// Appends the text of some pairs, from index `first` on, by following each phrase back to the
/// root. Returns the index to go on from, if any pairs are left.
///
/// Slower than [`expand`], but memory follows the longest phrase and not the whole text.
pub fn expand_some(pairs: &impl Pairs, first: usize, text: &mut Vec<u8>) -> Result<Option<usize>> {
    for index in first..pairs.count() {
        if text.len() >= PIECE_BYTES {
            return Ok(Some(index));
        }

        let start = text.len();
        push_reversed(pairs, index + 1, text).inspect_err(|_| text.truncate(start))?;
        text[start..].reverse();
    }
    Ok(None)
}

/// Appends the phrase with this `code`, last byte first.
fn push_reversed(pairs: &impl Pairs, mut code: usize, text: &mut Vec<u8>) -> Result<()> {
    while code != 0 {
        let pair = pairs.get(code - 1)?;
        require((pair.code as usize) < code, UNDEFINED_CODE)?;
        text.push(pair.byte);
        code = pair.code as usize;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parents_that_share_a_key_are_told_apart() {
        let mut trie = Trie::new(0);
        let low = Pair { code: 5, byte: 7 };
        let high = Pair { code: EXACT_KEYS + 5, byte: 7 };
        trie.pairs = vec![low; EXACT_KEYS as usize + 5];
        trie.edges[0] = Edge::new(low, 6);

        assert_eq!(trie.find(0, low), Lookup::Child(6));
        assert_eq!(trie.find(0, high), Lookup::FreeSlot(1));
    }
}
