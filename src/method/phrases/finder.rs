//! The encoder's tries: one hash table from a phrase's text to its entry.
//!
//! The table forgets entries when they collide, and a short tag stands in for the key. Both cost
//! only size: every candidate is compared with the text before it is used.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::format::{Entry, MAX_RUN, Shape, size_class};
use crate::cpu;

/// What is fixed at compile time about a search.
pub trait Search {
    const SHAPE: Shape;
    /// How many depths of the trie are looked up at once, with no branch to mispredict.
    /// The rest are walked one by one.
    const AT_ONCE: usize;
    /// Entries to a place in the table: 1 or 2.
    const WAYS: usize;
    const DEPTHS: usize = (Self::SHAPE.longest - Self::SHAPE.first) / Self::SHAPE.step + 1;
}

const WINDOW: usize = 32;

/// The deepest phrase at a position, and how far the text goes on as it did there.
#[derive(Clone, Copy)]
pub struct Found {
    pub entry: Entry,
    /// The entry's place in its trie, oldest first.
    pub index: u32,
    /// The phrase and its run-on; 0 if there is no phrase.
    pub length: usize,
    /// The hash of the shortest phrase here.
    pub first_hash: u64,
    /// The hash of the phrase that is one step longer than `entry`.
    pub child_hash: u64,
}

/// A slot is `tag << 54 | index << 32 | entry`. The tag is the top of the hash.
const TAG_SHIFT: u32 = 54;

pub struct Finder<'a, S> {
    text: &'a [u8],
    slots: &'a mut [u64],
    search: PhantomData<S>,
}

impl<'a, S: Search> Finder<'a, S> {
    /// `slots` must be a power of two in number.
    #[inline(always)]
    pub fn new(text: &'a [u8], slots: &'a mut [u64]) -> Self {
        const { assert!(S::SHAPE.longest + 8 - S::SHAPE.step <= WINDOW) };
        const { assert!(S::SHAPE.by_context && S::DEPTHS <= FACTORS.len()) };
        assert!(slots.len() >= S::WAYS);
        Self { text, slots, search: PhantomData }
    }

    /// Which trie serves `position`.
    #[inline(always)]
    pub fn context(&self, position: usize) -> u8 {
        self.text.get(position.wrapping_sub(1)).copied().unwrap_or(0)
    }

    /// Finds the deepest phrase that the text at `position` starts with.
    #[inline(always)]
    pub fn find(&self, position: usize) -> Found {
        let padded;
        let window = match window_at(self.text, position) {
            Some(window) => window,
            None => {
                padded = pad(self.text, position);
                &padded
            }
        };
        let first_hash = self.first_hash(position, window);
        let (slot, child_hash) = self.walk(window, first_hash);
        self.verify(position, slot, first_hash, child_hash)
    }

    /// Like [`Finder::find`], but weighs the phrases of several depths: a shallower one may run
    /// on further, or be cheaper to name among the `entries` of its trie.
    #[inline(always)]
    pub fn find_best(&self, position: usize, entries: u32, weighed: usize) -> Found {
        let Some(window) = window_at(self.text, position) else { return self.find(position) };
        let mut hashes = [self.first_hash(position, window); FACTORS.len() + 1];
        let mut depths = 0;
        while depths < S::DEPTHS && self.lookup(hashes[depths]).1 {
            depths += 1;
            hashes[depths] = if depths < S::DEPTHS {
                extend::<S>(hashes[depths - 1], window, depths)
            } else {
                hashes[depths - 1]
            };
        }
        let mut best = (
            0,
            Found { entry: Entry(0), index: 0, length: 0, first_hash: hashes[0], child_hash: 0 },
        );
        for depth in depths.saturating_sub(weighed)..depths {
            for slot in self
                .ways(hashes[depth])
                .into_iter()
                .take(S::WAYS)
                .filter(|&slot| has_tag(slot, hashes[depth]))
            {
                let found = self.verify(position, slot, hashes[0], hashes[depth + 1]);
                let score = if found.length > 0 { found.score(entries) } else { 0 };
                best = if score > best.0 { (score, found) } else { best };
            }
        }
        best.1
    }

    /// Starts to load the slots for a token at `position`. Half of all tokens have no run-on, so
    /// the next search can begin at the phrase's end while the text is still being compared.
    #[inline(always)]
    pub fn prefetch(&self, position: usize) {
        let Some(window) = window_at(self.text, position) else { return };
        let mut hash = self.first_hash(position, window);
        for depth in 1..=(6 / S::SHAPE.step) {
            cpu::prefetch(&self.slots[self.places(hash)[0]]);
            hash = extend::<S>(hash, window, depth);
        }
    }

    #[inline(always)]
    fn first_hash(&self, position: usize, window: &[u8; WINDOW]) -> u64 {
        extend::<S>(u64::from(self.context(position)).wrapping_mul(CONTEXT_FACTOR), window, 0)
    }

    /// Compares the entry in `slot` with the text. An empty slot has a phrase of length 0.
    #[inline(always)]
    fn verify(&self, position: usize, slot: u64, first_hash: u64, child_hash: u64) -> Found {
        let entry = Entry(slot as u32);
        let length = common_length(self.text, entry.position(), position);
        let matches = (entry.length().wrapping_sub(1) < length)
            & (self.context(entry.position()) == self.context(position));
        let length = select_unpredictable(matches, length, 0);
        Found { entry, index: (slot >> 32) as u32 % (1 << 22), length, first_hash, child_hash }
    }

    /// The deepest slot that seems to match, and the hash one step deeper.
    #[inline(always)]
    fn walk(&self, window: &[u8; WINDOW], mut hash: u64) -> (u64, u64) {
        let (mut deepest, mut child_hash) = (0, hash);
        for depth in 0..S::DEPTHS {
            let (slot, hit) = self.lookup(hash);
            if depth + 1 >= S::AT_ONCE && !hit {
                break;
            }
            if depth + 1 < S::DEPTHS {
                hash = extend::<S>(hash, window, depth + 1);
            }
            (deepest, child_hash) = select_unpredictable(hit, (slot, hash), (deepest, child_hash));
        }
        (deepest, child_hash)
    }

    #[inline(always)]
    fn lookup(&self, hash: u64) -> (u64, bool) {
        let [newer, older] = self.ways(hash);
        let slot = if S::WAYS == 1 {
            newer
        } else {
            select_unpredictable(has_tag(newer, hash), newer, older)
        };
        (slot, has_tag(slot, hash))
    }

    #[inline(always)]
    fn ways(&self, hash: u64) -> [u64; 2] {
        let [newer, older] = self.places(hash);
        [self.slots[newer], self.slots[older]]
    }

    /// Makes `entry` findable. Of two older entries the shorter stays, since walks pass through it.
    #[inline(always)]
    pub fn insert(&mut self, hash: u64, entry: Entry, index: u32) {
        let ([newer, older], [first, second]) = (self.places(hash), self.ways(hash));
        if S::WAYS == 2 {
            let worth = |slot: u64| slot.wrapping_neg() % 32;
            self.slots[older] = select_unpredictable(worth(first) >= worth(second), first, second);
        }
        self.slots[newer] =
            hash >> TAG_SHIFT << TAG_SHIFT | u64::from(index) << 32 | u64::from(entry.0);
    }

    #[inline(always)]
    fn places(&self, hash: u64) -> [usize; 2] {
        let (place, last) = ((hash >> 32) as usize & !(S::WAYS - 1), self.slots.len() - 1);
        [place & last, (place + S::WAYS - 1) & last]
    }
}

#[inline(always)]
fn has_tag(slot: u64, hash: u64) -> bool {
    (slot ^ hash) >> TAG_SHIFT == 0
}

impl Found {
    /// Roughly the bits that the token saves, counting three for each byte; always above 0.
    #[inline(always)]
    fn score(&self, entries: u32) -> usize {
        let run = self.length - self.entry.length();
        let run_bits = if run == self.entry.overhang() { 0 } else { size_class(run as u32) };
        4 * (64 + 3 * self.length - (size_class(entries - self.index) + run_bits) as usize)
            + self.entry.length()
    }
}

const CONTEXT_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;

/// An odd multiplier for each depth.
const FACTORS: [u64; 24] = {
    let (mut factors, mut last, mut depth) = ([0; 24], CONTEXT_FACTOR, 0);
    while depth < factors.len() {
        last = (last ^ last >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) | 1;
        factors[depth] = last;
        depth += 1;
    }
    factors
};

/// Adds the bytes of `depth` to the hash of its parent. The products do not wait for each other.
#[inline(always)]
fn extend<S: Search>(hash: u64, window: &[u8; WINDOW], depth: usize) -> u64 {
    let count = if depth == 0 { S::SHAPE.first } else { S::SHAPE.step };
    let start = S::SHAPE.first + depth * S::SHAPE.step - count;
    let word = window[start..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word));
    // Plus one, so that zero bytes change the hash too.
    hash.wrapping_add(((word & u64::MAX >> (64 - 8 * count)) + 1).wrapping_mul(FACTORS[depth]))
}

#[inline(always)]
fn window_at(text: &[u8], position: usize) -> Option<&[u8; WINDOW]> {
    text.get(position..position + WINDOW)?.first_chunk()
}

#[cold]
fn pad(text: &[u8], position: usize) -> [u8; WINDOW] {
    std::array::from_fn(|index| text.get(position + index).copied().unwrap_or(0))
}

/// How many bytes at `position` equal those at `earlier`, up to `MAX_RUN`.
#[inline(always)]
pub fn common_length(text: &[u8], earlier: usize, position: usize) -> usize {
    if let (Some(ours), Some(theirs)) = (window_at(text, position), window_at(text, earlier)) {
        let length = cpu::equal_prefix(ours, theirs);
        if length < WINDOW {
            return length;
        }
    }
    long_common_length(text, earlier, position)
}

/// [`common_length`] without its fast path.
#[inline(never)]
pub fn long_common_length(text: &[u8], earlier: usize, position: usize) -> usize {
    let (theirs, ours) = (&text[earlier..], &text[position..text.len().min(position + MAX_RUN)]);
    let mut length = 0;
    for (ours, theirs) in ours.as_chunks().0.iter().zip(theirs.as_chunks().0) {
        let equal = cpu::equal_prefix(ours, theirs);
        length += equal;
        if equal < WINDOW {
            return length;
        }
    }
    length
        + ours[length..]
            .iter()
            .zip(&theirs[length..])
            .take_while(|(ours, theirs)| ours == theirs)
            .count()
}
