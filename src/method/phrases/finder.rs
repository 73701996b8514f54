//! Finds matches for the parser, in tries by context.
//!
//! The tries have no edges. A phrase's hash covers its context and its bytes, and is built a step
//! at a time. So a walk down a trie is a series of lookups in one [`PhraseTable`], each at one more
//! *depth*. What the walk finds is only a candidate until it has been compared with the text.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::format::{Entry, MAX_RUN, Shape};
use super::table::{PhraseTable, TableSlot};
use crate::cpu;
use crate::hash::HASH_FACTOR;
use crate::method::entropy::ages::bit_length;
use crate::method::matching::{self, CHUNK, Chunk, chunk_at, common_prefix, equal_prefix};

/// What is fixed at compile time about a search.
pub trait Search {
    const SHAPE: Shape;
    /// How many depths of the trie are looked up at once, with no branch to mispredict.
    /// The rest are walked one by one.
    const DEPTHS_AT_ONCE: usize;
    /// The slots in a bucket of the table: 1 or 2.
    const WAYS: usize;
    /// The number of phrase lengths.
    const DEPTHS: usize = (Self::SHAPE.longest - Self::SHAPE.first) / Self::SHAPE.step + 1;
}

/// Phrases grow by two bytes, which halves the lookups.
pub struct Sparse;

impl Search for Sparse {
    const SHAPE: Shape = Shape { by_context: true, first: 3, step: 2, longest: 25 };
    const DEPTHS_AT_ONCE: usize = 4;
    const WAYS: usize = 1;
}

/// Phrases grow by one byte, as in LZW.
pub struct Dense;

impl Search for Dense {
    const SHAPE: Shape = Shape { by_context: true, first: 2, step: 1, longest: 17 };
    const DEPTHS_AT_ONCE: usize = 1;
    const WAYS: usize = 2;
}

/// A hash reads the bytes of each step as one word.
const WORD_BYTES: usize = size_of::<u64>();

/// The most depths that a search may have: about as many steps of one byte as fit in the chunk.
const MAX_DEPTHS: usize = CHUNK - WORD_BYTES;

/// A prefetch covers the depths that add this many bytes. Fewer walks reach the deeper ones.
const PREFETCHED_BYTES: usize = 6;

/// An odd multiplier for each depth.
const DEPTH_FACTORS: [u64; MAX_DEPTHS] = {
    // Each is the last one scrambled. Any well-mixed values would do, but others would change
    // which phrases collide, and so the output.
    const SCRAMBLE_SHIFT: u32 = 29;
    const SCRAMBLE_FACTOR: u64 = 0xbf58_476d_1ce4_e5b9;

    let mut factors = [0; MAX_DEPTHS];
    let mut factor = HASH_FACTOR;
    let mut depth = 0;
    while depth < MAX_DEPTHS {
        factor = (factor ^ (factor >> SCRAMBLE_SHIFT)).wrapping_mul(SCRAMBLE_FACTOR) | 1;
        factors[depth] = factor;
        depth += 1;
    }
    factors
};

/// A phrase that the text at some position starts with, and how far it goes on as it did there.
#[derive(Clone, Copy)]
pub struct Match {
    pub entry: Entry,
    /// The entry's place in its trie, oldest first.
    pub index: u32,
    /// The phrase and its run. If this is 0 there is no match, and only `first_hash` has a meaning.
    pub length: usize,
    /// The hash of the shortest phrase here, which a token with no parent adds.
    pub first_hash: u64,
    /// The hash of the phrase that is one step longer than `entry`.
    pub child_hash: u64,
}

impl Match {
    /// Roughly what a byte of text costs in other tokens if this one does not cover it.
    const BITS_PER_BYTE: usize = 3;
    /// More bits than any age and run take together, which keeps scores above 0.
    const BIAS_BITS: usize = 64;
    /// Scores count quarters of a bit. Each byte of the parent earns one, so that of two matches
    /// that save the same, the one that adds the longer phrase wins.
    const POINTS_PER_BIT: usize = 4;

    #[inline(always)]
    fn none(first_hash: u64) -> Self {
        Self { entry: Entry::default(), index: 0, length: 0, first_hash, child_hash: 0 }
    }

    /// No match, at the same position.
    #[inline(always)]
    pub fn rejected(self) -> Self {
        Self { length: 0, ..self }
    }

    /// The entry's age in its trie, which has this many entries.
    #[inline(always)]
    pub fn age(&self, entries: u32) -> u32 {
        entries.wrapping_sub(self.index)
    }

    /// Rises with the bits that the token saves; always above 0.
    #[inline(always)]
    fn score(&self, entries: u32) -> usize {
        let run = self.length - self.entry.length();
        let run_bits = if run == self.entry.overhang() { 0 } else { bit_length(run as u32) };
        let cost = (bit_length(self.age(entries)) + run_bits) as usize;

        let saved_bits = Self::BIAS_BITS + Self::BITS_PER_BYTE * self.length - cost;
        Self::POINTS_PER_BIT * saved_bits + self.entry.length()
    }
}

/// A slot that seems to match, before the text has been compared.
#[derive(Clone, Copy)]
struct Candidate {
    slot: TableSlot,
    /// The hash one step deeper.
    child_hash: u64,
}

/// The tries of one block.
pub struct Finder<'a, S> {
    text: &'a [u8],
    table: PhraseTable<'a>,
    search: PhantomData<S>,
}

impl<'a, S: Search> Finder<'a, S> {
    /// `slots` must be empty, and a power of two in number.
    #[inline(always)]
    pub fn new(text: &'a [u8], slots: &'a mut [TableSlot]) -> Self {
        // The word that holds the last step must lie within the chunk.
        const { assert!(S::SHAPE.longest - S::SHAPE.step + WORD_BYTES <= CHUNK) };
        const { assert!(S::SHAPE.by_context && S::DEPTHS <= MAX_DEPTHS) };
        Self { text, table: PhraseTable::new(slots, S::WAYS), search: PhantomData }
    }

    /// Which trie serves `position`: the byte before it, or 0 at the start.
    #[inline(always)]
    pub fn context(&self, position: usize) -> u8 {
        self.text.get(position.wrapping_sub(1)).copied().unwrap_or(0)
    }

    /// Finds the deepest phrase that the text at `position` starts with.
    #[inline(always)]
    pub fn find(&self, position: usize) -> Match {
        let padded;
        let chunk = match chunk_at(self.text, position) {
            Some(chunk) => chunk,
            None => {
                padded = matching::padded(&self.text[position..]);
                &padded
            }
        };

        let first_hash = self.first_hash(position, chunk);
        let candidate = self.walk(chunk, first_hash);
        self.verify(position, candidate, first_hash)
    }

    /// Like [`Finder::find`], but weighs the phrases of the last `weighed_depths` depths: a
    /// shallower one may run on further, or be cheaper to name among the `entries` of its trie.
    #[inline(always)]
    pub fn find_best(&self, position: usize, entries: u32, weighed_depths: usize) -> Match {
        let Some(chunk) = chunk_at(self.text, position) else {
            return self.find(position);
        };

        // Walk down for as long as tags match, and keep the hash of each depth and of the next.
        let mut hashes = [self.first_hash(position, chunk); MAX_DEPTHS + 1];
        let mut depths = 0;
        while depths < S::DEPTHS && self.seems_known(hashes[depths]) {
            let parent_hash = hashes[depths];
            depths += 1;
            hashes[depths] = if depths < S::DEPTHS {
                extend_hash::<S>(parent_hash, chunk, depths)
            } else {
                parent_hash
            };
        }

        // The candidates' texts lie far apart, so all start to load before any is compared.
        let weighed = depths.saturating_sub(weighed_depths)..depths;
        for &hash in &hashes[weighed.clone()] {
            for slot in self.table.bucket(hash, S::WAYS).into_iter().take(S::WAYS) {
                let earlier =
                    select_unpredictable(slot.has_tag_of(hash), slot.entry().position(), position);
                cpu::prefetch_at(self.text, earlier);
            }
        }

        let mut best = Match::none(hashes[0]);
        let mut best_score = 0;
        for depth in weighed.rev() {
            let bucket = self.table.bucket(hashes[depth], S::WAYS).into_iter().take(S::WAYS);
            for slot in bucket.filter(|slot| slot.has_tag_of(hashes[depth])) {
                if self.falls_short(position, slot.entry().position(), best.length) {
                    continue;
                }
                let candidate = Candidate { slot, child_hash: hashes[depth + 1] };
                let verified = self.verify(position, candidate, hashes[0]);

                let score = if verified.length > 0 { verified.score(entries) } else { 0 };
                if score > best_score {
                    best = verified;
                    best_score = score;
                }
            }
        }
        best
    }

    /// Whether one word shows that a match from `earlier` is too much shorter than `best_length`
    /// to win. That spares measuring most long matches.
    #[inline(always)]
    fn falls_short(&self, position: usize, earlier: usize, best_length: usize) -> bool {
        /// A cheaper name makes up for no more bytes than this.
        const MARGIN: usize = 8;

        if best_length < CHUNK {
            return false;
        }
        let offset = best_length - MARGIN - WORD_BYTES;
        let word_at = |start: usize| self.text[start + offset..].first_chunk::<WORD_BYTES>();
        word_at(earlier) != word_at(position)
    }

    /// Starts to load the slots for a token at `position`. Half of all tokens have no run, so the
    /// next search can begin at the phrase's end while the text is still being compared.
    #[inline(always)]
    pub fn prefetch(&self, position: usize) {
        let Some(chunk) = chunk_at(self.text, position) else {
            return;
        };

        let mut hash = self.first_hash(position, chunk);
        for depth in 1..=(PREFETCHED_BYTES / S::SHAPE.step) {
            self.table.prefetch(hash, S::WAYS);
            hash = extend_hash::<S>(hash, chunk, depth);
        }
    }

    /// Adds the phrase with this hash, as the entry at `index` in its trie.
    #[inline(always)]
    pub fn insert(&mut self, hash: u64, entry: Entry, index: u32) {
        self.table.insert(hash, S::WAYS, entry, index);
    }

    /// The hash of the shortest phrase at `position`, with its context.
    #[inline(always)]
    fn first_hash(&self, position: usize, chunk: &Chunk) -> u64 {
        let context_hash = u64::from(self.context(position)).wrapping_mul(HASH_FACTOR);
        extend_hash::<S>(context_hash, chunk, 0)
    }

    #[inline(always)]
    fn seems_known(&self, hash: u64) -> bool {
        self.table.lookup(hash, S::WAYS).has_tag_of(hash)
    }

    /// The deepest slot that seems to match, or else an empty one.
    #[inline(always)]
    fn walk(&self, chunk: &Chunk, first_hash: u64) -> Candidate {
        let mut deepest = Candidate { slot: TableSlot::EMPTY, child_hash: first_hash };
        let mut hash = first_hash;
        for depth in 0..S::DEPTHS {
            let slot = self.table.lookup(hash, S::WAYS);
            let is_hit = slot.has_tag_of(hash);
            if depth + 1 >= S::DEPTHS_AT_ONCE && !is_hit {
                break;
            }

            // At the last depth phrases stop growing, so a child has its parent's hash.
            if depth + 1 < S::DEPTHS {
                hash = extend_hash::<S>(hash, chunk, depth + 1);
            }
            deepest = select_unpredictable(is_hit, Candidate { slot, child_hash: hash }, deepest);
        }
        deepest
    }

    /// Compares `candidate` with the text. Its whole phrase must be equal, and in the same trie.
    #[inline(always)]
    fn verify(&self, position: usize, candidate: Candidate, first_hash: u64) -> Match {
        let entry = candidate.slot.entry();
        let length = common_length(self.text, entry.position(), position);

        // One comparison for `1 <= entry.length() <= length`: an empty slot's 0 wraps.
        let covers_phrase = entry.length().wrapping_sub(1) < length;
        let is_same_trie = self.context(entry.position()) == self.context(position);

        Match {
            entry,
            index: candidate.slot.index(),
            length: select_unpredictable(covers_phrase & is_same_trie, length, 0),
            first_hash,
            child_hash: candidate.child_hash,
        }
    }
}

/// Adds the bytes of `depth` to the hash of its parent. The products do not wait for each other.
#[inline(always)]
fn extend_hash<S: Search>(parent_hash: u64, chunk: &Chunk, depth: usize) -> u64 {
    let count = if depth == 0 { S::SHAPE.first } else { S::SHAPE.step };
    let end = S::SHAPE.first + depth * S::SHAPE.step;

    let word = chunk[end - count..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word));
    let bytes = word & (u64::MAX >> (8 * (WORD_BYTES - count)));

    // Plus one, so that zero bytes change the hash too.
    parent_hash.wrapping_add((bytes + 1).wrapping_mul(DEPTH_FACTORS[depth]))
}

/// How many bytes at `position` equal those at `earlier`, up to `MAX_RUN`.
#[inline(always)]
pub fn common_length(text: &[u8], earlier: usize, position: usize) -> usize {
    if let (Some(ours), Some(theirs)) = (chunk_at(text, position), chunk_at(text, earlier))
        && let length @ ..CHUNK = equal_prefix(ours, theirs)
    {
        return length;
    }
    long_common_length(text, earlier, position)
}

/// [`common_length`] without its fast path.
#[inline(never)]
pub fn long_common_length(text: &[u8], earlier: usize, position: usize) -> usize {
    common_prefix(&text[position..text.len().min(position + MAX_RUN)], &text[earlier..])
}
