//! Dissolves the phrases that do not pay, and files the others in classes.
//!
//! A dissolved phrase is written as its parts wherever it occurs. So a phrase that is kept may have
//! any number of parts.

use super::format::{GROUPS, KIND_OF_BYTE, KINDS};
use super::rules::{FIRST_PHRASE, Grammar, Repeat, Symbol};
use crate::method::entropy::estimate::log2;

/// About what a definition costs, beyond the parts that would be written anyway.
const DEFINITION_BITS: f32 = 4.0;

/// A group stands for how often a phrase is used, and for whether it starts with a letter, which is
/// what a context foretells.
const USE_BUCKETS: usize = GROUPS / 2;

/// With fewer tokens, half as many groups save more in the stored codes than they lose.
const FEW_TOKENS: u32 = 100_000;

/// The class of each symbol; `None` for a byte or a dissolved phrase.
pub fn classes(grammar: &Grammar, copies: &[Repeat]) -> Vec<Option<u8>> {
    let mut pruner = Pruner::new(grammar, copies);
    pruner.dissolve_unshared();
    pruner.dissolve_unprofitable();
    pruner.into_classes()
}

struct Pruner<'a> {
    grammar: &'a Grammar,
    /// Every phrase that is used, each before its parts.
    from_the_top: Vec<Symbol>,
    /// By symbol: how often it is written, its definition included.
    uses: Vec<u32>,
    is_kept: Vec<bool>,
    /// The number of uses of bytes and kept phrases.
    total: u32,
}

impl<'a> Pruner<'a> {
    fn new(grammar: &'a Grammar, copies: &[Repeat]) -> Self {
        let symbols = grammar.bodies.next_symbol() as usize;
        let uses = grammar.uses(copies);
        let mut from_the_top = grammar.phrases_from_the_top();
        from_the_top.retain(|&phrase| uses[phrase as usize] > 0);
        Self {
            grammar,
            from_the_top,
            total: uses.iter().sum::<u32>() + copies.len() as u32,
            uses,
            is_kept: vec![true; symbols],
        }
    }

    /// Dissolves the phrases that are used once, and the words that have become one pair.
    fn dissolve_unshared(&mut self) {
        for &phrase in &self.from_the_top {
            let uses = self.uses[phrase as usize];
            let parts = self.grammar.bodies.of(phrase);
            if uses == 1 || parts.len() == 1 {
                self.is_kept[phrase as usize] = false;
                self.total -= 1;
                for &part in parts {
                    self.uses[part as usize] += uses - 1;
                }
            }
        }
    }

    /// Dissolves the phrases whose references save less than their definition costs.
    fn dissolve_unprofitable(&mut self) {
        let bits = self.bits_by_symbol();
        // The uses that each symbol has gained from phrases that were dissolved here.
        let mut gained = vec![0; self.uses.len()];

        for &phrase in &self.from_the_top {
            let parts = self.grammar.bodies.of(phrase);
            let mut passed_on = gained[phrase as usize];
            if self.is_kept[phrase as usize] {
                self.uses[phrase as usize] += passed_on;
                let uses = self.uses[phrase as usize];
                let references = uses - 1;

                // A part would get cheaper, by taking over these references.
                let bits_as_part = |&part: &Symbol| match part as usize {
                    index if part >= FIRST_PHRASE && self.is_kept[index] => {
                        self.reference_bits(self.uses[index] + gained[index] + references)
                    }
                    index => bits[index],
                };
                let saved_each =
                    parts.iter().map(bits_as_part).sum::<f32>() - self.reference_bits(uses);
                if references as f32 * saved_each >= DEFINITION_BITS {
                    continue;
                }
                self.is_kept[phrase as usize] = false;
                passed_on = references;
            }
            for &part in parts {
                gained[part as usize] += passed_on;
            }
        }
    }

    /// What it costs to write each symbol again, as things stand.
    fn bits_by_symbol(&self) -> Vec<f32> {
        let mut bits: Vec<f32> = self.uses.iter().map(|&uses| self.reference_bits(uses)).collect();
        for &phrase in self.from_the_top.iter().rev() {
            if !self.is_kept[phrase as usize] {
                let parts = self.grammar.bodies.of(phrase);
                bits[phrase as usize] = parts.iter().map(|&part| bits[part as usize]).sum();
            }
        }
        bits
    }

    /// The cost of a reference to a phrase with this many uses, of which one is its definition.
    #[inline(always)]
    fn reference_bits(&self, uses: u32) -> f32 {
        log2(self.total) - log2(uses.max(2) - 1)
    }

    fn into_classes(self) -> Vec<Option<u8>> {
        // The first and the last byte of each symbol.
        let mut ends = vec![[0; 2]; self.uses.len()];
        for byte in 0..=u8::MAX {
            ends[usize::from(byte)] = [byte; 2];
        }

        let doublings_per_bucket = if self.total < FEW_TOKENS { 2 } else { 1 };
        let mut classes = vec![None; self.uses.len()];
        for &phrase in self.from_the_top.iter().rev() {
            let parts = self.grammar.bodies.of(phrase);
            let [first, _] = ends[parts[0] as usize];
            let [_, last] = ends[parts[parts.len() - 1] as usize];
            ends[phrase as usize] = [first, last];

            if self.is_kept[phrase as usize] {
                let doublings = self.uses[phrase as usize].ilog2() as usize - 1;
                let bucket = (doublings / doublings_per_bucket).min(USE_BUCKETS - 1);
                let group =
                    2 * bucket + usize::from(first.is_ascii() && !first.is_ascii_alphabetic());
                let class = group * KINDS + usize::from(KIND_OF_BYTE[usize::from(last)]);
                classes[phrase as usize] = Some(class as u8);
            }
        }
        classes
    }
}
