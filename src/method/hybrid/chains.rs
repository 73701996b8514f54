//! Hash chains: for each place in a text of symbols, the last one before it that starts alike.

use super::rules::Symbol;
use crate::cpu;
use crate::hash::HASH_FACTOR;

/// A table of 4 MiB. One that is four times as large gains under 0.1%.
const MAX_SLOT_BITS: u32 = 20;

/// The slot for this many places ahead is loaded early.
const PREFETCH_PLACES: usize = 16;

/// By place, the last earlier one whose next `key_length` symbols hash alike; 0 if there is none.
#[inline(always)]
pub fn link(text: &[Symbol], key_length: usize) -> Vec<u32> {
    let slot_bits = text.len().max(2).ilog2().min(MAX_SLOT_BITS);

    // Each place first gets its slot. Its hash is a polynomial, which rolls on from the last one.
    let add =
        |hash: u64, &symbol: &Symbol| hash.wrapping_add(symbol.into()).wrapping_mul(HASH_FACTOR);
    let weight_of_first = HASH_FACTOR.wrapping_pow(key_length as u32);
    let (head, rest) = text.split_at(text.len().min(key_length - 1));
    let mut hash = head.iter().fold(0, add);
    let mut links = Vec::with_capacity(text.len());
    links.extend(text.iter().zip(rest).map(|(&first, last)| {
        let whole = add(hash, last);
        hash = whole.wrapping_sub(u64::from(first).wrapping_mul(weight_of_first));
        (whole >> (u64::BITS - slot_bits)) as u32
    }));

    let mut heads = vec![0u32; 1 << slot_bits];
    for place in 0..links.len() {
        if let Some(&later) = links.get(place + PREFETCH_PLACES) {
            cpu::prefetch_at(&heads, later as usize);
        }
        links[place] = std::mem::replace(&mut heads[links[place] as usize], place as u32);
    }
    links.resize(text.len(), 0);
    links
}
