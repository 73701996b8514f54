//! Chooses the phrases in a sample of the text, and then spells all of it with them.
//!
//! In a text that repeats itself at length, many pairs are frequent only within those repeats, which
//! copies take for less. A sample seldom has two of them, and is paired sooner. So the more a text
//! repeats, the smaller its sample is. Prose is paired whole.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::rules::{Grammar, Symbol};
use super::{Effort, pairing, words};
use crate::hash::{HASH_FACTOR, combine};

/// A text that is all repeats has one part in this many sampled. From 16 to 64, sizes move by 0.5%.
const MOST_PARTS: f32 = 32.0;

/// A sample has no fewer words than this. Nor has it more, which bounds the memory for pairing.
const SAMPLE_WORDS: Range<usize> = 50_000..3 << 20;

/// It is made of pieces of this many words.
const PIECE_WORDS: usize = 128;

/// A repeat counts as long from this many words on.
const LONG_REPEAT_WORDS: usize = 8;

/// A longer phrase is left to copies. This bounds the time for spelling.
const MAX_PHRASE_WORDS: usize = 64;

/// The grammar for `text`.
#[inline(always)]
pub fn grammar(text: &[u8], effort: &Effort) -> Grammar {
    let (mut symbols, words) = words::split(text);
    let parts = 1 + (MOST_PARTS * repeated_share(&symbols).powi(2)) as usize;
    let parts = parts.min(symbols.len() / SAMPLE_WORDS.start);
    let parts = parts.max(symbols.len().div_ceil(SAMPLE_WORDS.end));
    if parts == 1 {
        return pairing::build(symbols, &words, effort);
    }

    let sample = Vec::from_iter(symbols.chunks(PIECE_WORDS).step_by(parts)).concat();
    let grammar = pairing::build(sample, &words, effort);
    Trie::of(&grammar).spell(&mut symbols);
    Grammar { text: symbols, ..grammar }
}

/// About what share of `text` is in long repeats, from 0 to 1.
#[inline(always)]
fn repeated_share(text: &[Symbol]) -> f32 {
    /// One place in this many is looked at. Its words choose it, so a repeat has the same ones.
    const SPARSENESS: usize = 32;

    let hash_of = |words: &[Symbol]| words.iter().fold(0, |hash, &word| combine(hash, word.into()));
    let mut seen = vec![0u32; (2 * text.len() / SPARSENESS).next_power_of_two()];
    let last_slot = seen.len() - 1;
    let (mut places, mut repeats) = (1, 0);
    for words in text.windows(LONG_REPEAT_WORDS) {
        if hash_of(&words[..3]) <= u64::MAX / SPARSENESS as u64 {
            let hash = hash_of(words);
            let earlier =
                std::mem::replace(&mut seen[(hash >> u32::BITS) as usize & last_slot], hash as u32);
            places += 1;
            repeats += u32::from(earlier == hash as u32);
        }
    }
    repeats as f32 / places as f32
}

/// The pairs of a grammar, by the words that they spell. A word is the node for itself.
struct Trie {
    /// A hash table, under half full.
    edges: Vec<Edge>,
    slot_shift: u32,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Edge {
    /// The parent and the word; 0 in a free slot.
    key: u64,
    child: u32,
    /// The phrase that ends there, or 0.
    phrase: Symbol,
}

impl Trie {
    fn of(grammar: &Grammar) -> Self {
        // Each symbol's words, as a range of `words`. It is empty if they are too many.
        let mut words = Vec::from_iter(0..grammar.first_pair);
        let mut spellings = Vec::from_iter((0..words.len()).map(|word| word..word + 1));
        let mut most_edges = 1;
        for pair in grammar.first_pair..grammar.bodies.next_symbol() {
            let [left, right] =
                [0, 1].map(|side| &spellings[grammar.bodies.of(pair)[side] as usize]);
            let start = words.len();
            if !left.is_empty() && !right.is_empty() && left.len() + right.len() <= MAX_PHRASE_WORDS
            {
                most_edges += right.len();
                words.extend_from_within(left.clone());
                words.extend_from_within(right.clone());
            }
            spellings.push(start..words.len());
        }

        let slots = (3 * most_edges).next_power_of_two();
        let mut trie =
            Self { edges: bytemuck::zeroed_vec(slots), slot_shift: u64::BITS - slots.ilog2() };
        let mut nodes = grammar.first_pair;
        for pair in grammar.first_pair..grammar.bodies.next_symbol() {
            trie.insert(&words[spellings[pair as usize].clone()], pair, &mut nodes);
        }
        trie
    }

    /// Of two phrases with the same `words`, the first stays.
    fn insert(&mut self, words: &[Symbol], phrase: Symbol, nodes: &mut u32) {
        let Some((&(mut node), rest)) = words.split_first() else { return };
        for (index, &word) in rest.iter().enumerate() {
            let (slot, key) = self.find(node, word);
            let edge = &mut self.edges[slot];
            if edge.key == 0 {
                *edge = Edge { key, child: *nodes, phrase: 0 };
                *nodes += 1;
            }
            if index + 1 == rest.len() && edge.phrase == 0 {
                edge.phrase = phrase;
            }
            node = edge.child;
        }
    }

    /// The slot of an edge, or the free one for it; and its key.
    #[inline(always)]
    fn find(&self, node: u32, word: Symbol) -> (usize, u64) {
        let key = !((u64::from(node) << Symbol::BITS) | u64::from(word));
        let mut slot = (key.wrapping_mul(HASH_FACTOR) >> self.slot_shift) as usize;
        while (self.edges[slot].key != key) & (self.edges[slot].key != 0) {
            slot = (slot + 1) & (self.edges.len() - 1);
        }
        (slot, key)
    }

    /// Replaces the words of `text` by the longest phrase at each place, from left to right.
    #[inline(always)]
    fn spell(&self, text: &mut Vec<Symbol>) {
        let (mut read, mut written) = (0, 0);
        while let Some(&first) = text.get(read) {
            let mut node = first;
            let mut longest = (first, read + 1);
            for (end, &word) in (read + 2..).zip(&text[read + 1..]) {
                let edge = self.edges[self.find(node, word).0];
                if edge.key == 0 {
                    break;
                }
                node = edge.child;
                longest = select_unpredictable(edge.phrase != 0, (edge.phrase, end), longest);
            }
            (text[written], read) = longest;
            written += 1;
        }
        text.truncate(written);
        text.shrink_to_fit();
    }
}
