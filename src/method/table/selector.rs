//! What it gains to select a column's distribution by another symbol.

use std::cmp::Reverse;

use super::format::MAX_SELECTED;
use crate::method::entropy::estimate::log2;
use crate::method::entropy::histogram;
use crate::method::entropy::rans::{Distribution, SYMBOLS};

/// About what a symbol adds to a stored distribution.
pub const STORED_SYMBOL_BITS: f32 = 9.0;

/// A sample's entropy falls short of the true one by about this much for each symbol that it has.
const OVERFIT_BITS: f32 = 1.0;

/// Counts pairs of a selecting symbol and a symbol. It keeps its memory from one use to the next.
pub struct PairCounts {
    /// By selecting symbol. They are all 0 between uses.
    counts: Vec<[u32; SYMBOLS]>,
    /// The pairs that have been counted.
    seen: Vec<[u8; 2]>,
}

impl PairCounts {
    pub fn new() -> Self {
        Self { counts: bytemuck::zeroed_vec(SYMBOLS), seen: Vec::new() }
    }

    #[inline(always)]
    fn count(&mut self, selecting: &[u8], symbols: &[u8]) {
        for (&context, &symbol) in selecting.iter().zip(symbols) {
            let count = &mut self.counts[usize::from(context)][usize::from(symbol)];
            if *count == 0 {
                self.seen.push([context, symbol]);
            }
            *count += 1;
        }
    }

    /// About the bits of a column with `scale` times as many rows as `symbols`, which each of
    /// `selecting` selects for.
    #[inline(always)]
    pub fn bits(&mut self, selecting: &[u8], symbols: &[u8], scale: f32) -> f32 {
        let weighted_log = |count: u32| count as f32 * log2(count.max(1));

        self.count(selecting, symbols);
        let pairs = self.seen.len() as f32;
        let mut totals = [0; SYMBOLS];
        let mut bits = 0.0;
        for [context, symbol] in self.seen.drain(..) {
            let count = std::mem::take(&mut self.counts[usize::from(context)][usize::from(symbol)]);
            totals[usize::from(context)] += count;
            bits -= weighted_log(count);
        }
        bits += totals.into_iter().filter(|&total| total > 0).map(weighted_log).sum::<f32>();
        bits * scale + pairs * (STORED_SYMBOL_BITS + OVERFIT_BITS * (scale - 1.0))
    }

    /// The selecting symbols that gain by a distribution of their own, in ascending order; and the
    /// common distribution, followed by theirs.
    #[inline(always)]
    pub fn distributions(
        &mut self,
        selecting: &[u8],
        symbols: &[u8],
    ) -> (Vec<u8>, Vec<Distribution>) {
        self.count(selecting, symbols);
        let mut common = histogram::of_bytes(symbols);
        let mut totals = [0; SYMBOLS];
        for &[context, symbol] in &self.seen {
            totals[usize::from(context)] += self.counts[usize::from(context)][usize::from(symbol)];
        }

        let mut gains = [0.0; SYMBOLS];
        for &[context, symbol] in &self.seen {
            let (context, symbol) = (usize::from(context), usize::from(symbol));
            let count = self.counts[context][symbol];
            let common_bits = log2(symbols.len() as u32) - log2(common[symbol]);
            let own_bits = log2(totals[context]) - log2(count);
            gains[context] += count as f32 * (common_bits - own_bits) - STORED_SYMBOL_BITS;
        }
        let mut chosen: Vec<u8> =
            (0..=u8::MAX).filter(|&context| totals[usize::from(context)] > 0).collect();
        let contexts = chosen.len();
        chosen.retain(|&context| gains[usize::from(context)] > STORED_SYMBOL_BITS);
        chosen.sort_by_key(|&context| Reverse(gains[usize::from(context)] as u32));
        // At least one is left to the common distribution, which may not be empty.
        chosen.truncate(MAX_SELECTED.min(contexts - 1));
        chosen.sort_unstable();

        let mut distributions = Vec::new();
        for &context in &chosen {
            let counts = &self.counts[usize::from(context)];
            distributions.push(Distribution::new(counts));
            common.iter_mut().zip(counts).for_each(|(common, count)| *common -= count);
        }
        distributions.insert(0, Distribution::new(&common));

        for [context, symbol] in self.seen.drain(..) {
            self.counts[usize::from(context)][usize::from(symbol)] = 0;
        }
        (chosen, distributions)
    }
}
