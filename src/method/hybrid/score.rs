//! What a pair would save as a phrase: the fall in the sequence's order-0 entropy.
//!
//! With `n` symbols, a pair that occurs `c` times, and parts that occur `a` and `b` times, that is
//!
//! ```text
//! c * (log2(c * n / (a * b)) + g(c / n) - g(c / a) - g(c / b))
//! ```
//!
//! `g(x)` is `(1 - x) / x * log2(1 / (1 - x))`. It accounts for the occurrences that are left, whose
//! cost changes too. Only exactly rounded operations are used, so every machine gets the same result.

use std::f32::consts::LOG2_E;

use crate::method::entropy::estimate::log2;

/// Each symbol less is worth this much besides: a Huffman code wastes a little on every one. It
/// also gets a run of one byte paired, which has no entropy to lose.
const SYMBOL_BONUS: f32 = 0.1;

/// A phrase's first use is written as its parts, and so saves nothing. With the definition, that
/// costs about as much as a reference, less this.
const DEFINITION_DISCOUNT: f32 = 3.0;

/// The counts that a score depends on.
#[derive(Clone, Copy)]
pub struct Counts {
    pub pair: u32,
    pub left: u32,
    pub right: u32,
    pub all: u32,
    /// Whether both parts are the same symbol.
    pub is_double: bool,
}

impl Counts {
    /// The bits that the phrase saves, less those of its definition.
    #[inline(always)]
    pub fn saving(self) -> f32 {
        // In a run, pairs overlap, and only every other one can be replaced.
        let pair = if self.is_double { self.pair.min(self.left / 2).max(1) } else { self.pair };
        let taken = if self.is_double { 2 * pair } else { pair };

        let rarity = log2(self.all) - log2(pair);
        let cost_of_parts = 2.0 * log2(self.all) - log2(self.left) - log2(self.right);
        let others = g(pair, self.all) - g(taken, self.left) - g(taken, self.right);
        let definition = (rarity - DEFINITION_DISCOUNT).max(0.0);
        pair as f32 * (cost_of_parts - rarity + others + SYMBOL_BONUS) - definition
    }
}

/// `g(part / whole)`, to within a tenth.
#[inline(always)]
fn g(part: u32, whole: u32) -> f32 {
    LOG2_E * (whole.saturating_sub(part) as f32 / whole as f32).sqrt()
}
