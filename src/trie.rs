//! The LZ78 dictionary: text to pairs, and pairs back to text.

use std::hash::{BuildHasher, RandomState};

use crate::error::{Result, require};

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

/// Splits `text` into pairs.
pub fn parse(text: &[u8]) -> Vec<Pair> {
    let (mut trie, mut bytes) =
        (Trie::new(text.len().min(MAX_PLANNED_BYTES)), text.iter().copied());
    while trie.add_phrase(&mut bytes) {
        trie.make_room();
    }
    trie.pairs
}

/// The most bits that one edge of a trie of bits spans. With a marker above them they fill a byte.
const STRIDE: usize = 7;

/// Splits the bits of `text`, most significant first, into pairs whose bytes are 0 or 1.
pub fn parse_bits(text: &[u8], mut emit: impl FnMut(Pair)) {
    // Bits make about twice as many phrases as bytes do.
    let (mut trie, mut position) = (Trie::new(text.len() * 2), 0);
    while position < text.len() * 8 {
        let (code, end) = trie.add_bit_phrase(text, position);
        emit(match label(text, end, 1) {
            Some(label) => Pair { code, byte: label & 1 },
            None => trie.bit_pair(code),
        });
        trie.make_room();
        position = end + 1;
    }
}

/// A marker bit, then `count` bits of `text` from bit `position` on; if there are that many.
#[inline(always)]
fn label(text: &[u8], position: usize, count: usize) -> Option<u8> {
    let byte = |index: usize| text.get(position / 8 + index).copied().unwrap_or(0);
    let bits = u16::from_be_bytes([byte(0), byte(1)]) << (position % 8);
    (position + count <= text.len() * 8).then_some(1 << count | (bits >> (16 - count)) as u8)
}

/// A trie whose edges lie in one open-addressed table.
///
/// An edge's slot comes from a running hash of the phrase's text, not from its parent's code,
/// so the next address never waits for the last load and cache misses overlap.
struct Trie {
    /// `[key, child]`; a child of 0 marks a free slot.
    edges: Vec<[u32; 2]>,
    /// The edge to the phrase with code `c` is `pairs[c - 1]`.
    pairs: Vec<Pair>,
    /// Random, so that no input can be crafted to collide. It never shows in the output.
    seed: u64,
}

/// A key holds 24 bits of the parent. From this code on, a match is confirmed in `pairs`.
const EXACT_KEYS: u32 = 1 << 24;

impl Trie {
    fn new(bytes: usize) -> Self {
        // Text makes about 3n / log2(n) phrases; this leaves the table under half full.
        let bytes = bytes.clamp(256, 16 << 20);
        let slots = 7 * bytes / bytes.ilog2() as usize;
        Self {
            edges: vec![[0; 2]; slots],
            pairs: Vec::with_capacity(slots / 4 * 3),
            seed: RandomState::new().hash_one(0),
        }
    }

    /// Follows `symbols` from the root and records one pair. False once they have run out.
    #[inline(always)]
    fn add_phrase(&mut self, symbols: &mut impl Iterator<Item = u8>) -> bool {
        let (mut code, mut hash) = (0, self.seed);
        for byte in symbols {
            hash = extend_hash(hash, byte);
            let pair = Pair { code, byte };
            match self.find(hash, pair) {
                Ok(child) => code = child,
                Err(slot) => {
                    self.insert(slot, pair);
                    return true;
                }
            }
        }
        if code != 0 {
            self.pairs.push(self.pairs[code as usize - 1]);
        }
        false
    }

    /// Returns the code and the end of the longest phrase at bit `position`, and adds its child.
    ///
    /// A walk bit by bit would miss the cache some forty times. So each phrase hangs from its last
    /// ancestor whose length is a multiple of `STRIDE`, by an edge with all the bits since.
    #[inline(always)]
    fn add_bit_phrase(&mut self, text: &[u8], mut position: usize) -> (u32, usize) {
        let (mut anchor, mut hash) = (0, self.seed);
        while let Some(byte) = label(text, position, STRIDE) {
            let deeper = extend_hash(hash, byte);
            let Ok(child) = self.find(deeper, Pair { code: anchor, byte }) else { break };
            (anchor, hash, position) = (child, deeper, position + STRIDE);
        }
        let (mut code, mut count) = (anchor, 0);
        while let Some(byte) = label(text, position, count + 1) {
            let pair = Pair { code: anchor, byte };
            match self.find(extend_hash(hash, byte), pair) {
                Ok(child) => (code, count) = (child, count + 1),
                Err(slot) => {
                    self.insert(slot, pair);
                    break;
                }
            }
        }
        (code, position + count)
    }

    /// The pair that added a phrase of bits. This searches, since only the last phrase needs it.
    fn bit_pair(&self, code: u32) -> Pair {
        let Pair { code: anchor, byte: label } = self.pairs[code as usize - 1];
        let shorter = Pair { code: anchor, byte: label >> 1 };
        let parent = self.pairs.iter().position(|&edge| edge == shorter);
        Pair { code: parent.map_or(anchor, |index| index as u32 + 1), byte: label & 1 }
    }

    #[inline(always)]
    fn insert(&mut self, slot: usize, pair: Pair) {
        self.pairs.push(pair);
        self.edges[slot] = [key(pair), self.pairs.len() as u32];
    }

    #[inline(always)]
    fn make_room(&mut self) {
        if self.pairs.len() >= self.edges.len() / 4 * 3 {
            self.grow();
        }
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((hash as u32 as u64 * self.edges.len() as u64) >> 32) as usize
    }

    /// The code of `pair`, or else the free slot where it belongs.
    #[inline(always)]
    fn find(&self, hash: u64, pair: Pair) -> std::result::Result<u32, usize> {
        let exact = self.pairs.len() < EXACT_KEYS as usize;
        let mut slot = self.home(hash);
        loop {
            let [found, child] = self.edges[slot];
            if child == 0 {
                return Err(slot);
            }
            if found == key(pair) && (exact || self.pairs[child as usize - 1] == pair) {
                return Ok(child);
            }
            slot = if slot + 1 == self.edges.len() { 0 } else { slot + 1 };
        }
    }

    #[cold]
    fn grow(&mut self) {
        let slots = self.edges.len() * 2;
        self.edges = Vec::new(); // Freed first: the old and new tables never add up.
        self.edges = vec![[0; 2]; slots];
        let mut hashes = Vec::with_capacity(self.pairs.len() + 1);
        hashes.push(self.seed);
        for (code, &pair) in (1..).zip(&self.pairs) {
            let hash = extend_hash(hashes[pair.code as usize], pair.byte);
            hashes.push(hash);
            if let Err(slot) = self.find(hash, pair) {
                self.edges[slot] = [key(pair), code];
            }
        }
    }
}

#[inline(always)]
fn key(pair: Pair) -> u32 {
    pair.code << 8 | u32::from(pair.byte)
}

#[inline(always)]
fn extend_hash(hash: u64, byte: u8) -> u64 {
    (hash ^ u64::from(byte)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32)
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
struct Located {
    start: u32,
    length: u32,
    byte: u8,
}

/// Checks and locates the pairs, hands them to `visit` in batches, and returns the text's size.
///
/// Looking up a batch before copying any of it lets the cache misses of both steps overlap.
#[inline(always)]
fn locate(pairs: &impl Pairs, limit: usize, mut visit: impl FnMut(&[Located])) -> Result<usize> {
    // Phrase `c` spans `bounds[c]..bounds[c + 1]`; `limit` keeps these far below 2^32.
    let mut bounds = vec![0u32; pairs.count() + 2];
    let mut batch = [Located::default(); 256];
    let mut end = 0;
    for first in (0..pairs.count()).step_by(batch.len()) {
        let batch = &mut batch[..(pairs.count() - first).min(256)];
        for (index, located) in (first..).zip(batch.iter_mut()) {
            let Pair { code, byte } = pairs.get(index)?;
            let code = code as usize;
            require(code <= index, UNDEFINED_CODE)?;
            *located =
                Located { start: bounds[code], length: bounds[code + 1] - bounds[code], byte };
            end += located.length + 1;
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

fn copy_batch(batch: &[Located], text: &mut [u8], mut end: usize) -> usize {
    for &Located { start, length, byte } in batch {
        let (start, length) = (start as usize, length as usize);
        // A fixed-size copy is a few instructions; later phrases overwrite the excess.
        if length <= 32 && end + 32 <= text.len() {
            text.copy_within(start..start + 32, end);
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
        let mut code = index + 1;
        while code != 0 {
            let pair = pairs.get(code - 1)?;
            require((pair.code as usize) < code, UNDEFINED_CODE)?;
            text.push(pair.byte);
            code = pair.code as usize;
        }
        text[start..].reverse();
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parents_that_share_a_key_are_told_apart() {
        let mut trie = Trie::new(0);
        let (low, high) = (Pair { code: 5, byte: 7 }, Pair { code: EXACT_KEYS + 5, byte: 7 });
        trie.pairs = vec![low; EXACT_KEYS as usize + 5];
        trie.edges[0] = [key(low), 6];
        assert_eq!(trie.find(0, low), Ok(6));
        assert_eq!(trie.find(0, high), Err(1));
    }
}
