//! Lets neighbouring groups of symbols share a prefix code, where that saves more than it costs.

use super::estimate::entropy_bits_of;
use super::histogram::{self, SymbolCount};

/// About what one symbol adds to a stored code.
const BITS_PER_STORED_SYMBOL: u64 = 5;

/// Neighbouring groups that have one code.
pub struct SharedCode {
    pub groups: usize,
    pub counts: Vec<SymbolCount>,
    /// About the size of their symbols and of the stored code.
    bits: u64,
}

impl SharedCode {
    fn new(groups: usize, counts: Vec<SymbolCount>) -> Self {
        let symbol_bits = entropy_bits_of(counts.iter().map(|used| used.count));
        let bits = symbol_bits + BITS_PER_STORED_SYMBOL * counts.len() as u64;
        Self { groups, counts, bits }
    }
}

/// Lets each of `groups` share the code before it, unless it is better off with its own.
pub fn share_codes(groups: Vec<Vec<SymbolCount>>) -> Vec<SharedCode> {
    let mut codes: Vec<SharedCode> = Vec::with_capacity(groups.len());
    for counts in groups {
        let alone = SharedCode::new(1, counts);
        if let Some(last) = codes.last_mut() {
            let joint =
                SharedCode::new(last.groups + 1, histogram::sum(&last.counts, &alone.counts));
            if joint.bits <= last.bits + alone.bits {
                *last = joint;
                continue;
            }
        }
        codes.push(alone);
    }
    codes
}
