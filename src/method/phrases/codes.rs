//! The Huffman codes for the tokens' symbols. Neighbouring size groups may share one. See "Token
//! codes" in `docs/format.md`.
//!
//! ```text
//! until every size group has a code:
//!     the groups served, less 1 (gamma; left out for the last group)   a stored code
//! ```

use super::format::{SYMBOLS, Symbol, size_group};
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};
use crate::method::entropy::histogram;
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder};
use crate::method::entropy::sharing::share_codes;

/// The keys of one size group. A power of two, so that a key takes a shift and not a product.
const KEYS_PER_GROUP: usize = SYMBOLS.next_power_of_two();

/// A symbol and the size group of its trie as one number, which selects a code word.
#[inline(always)]
pub fn key(size_group: usize, symbol: Symbol) -> u16 {
    (size_group * KEYS_PER_GROUP + symbol.0) as u16
}

/// Chooses and stores the codes for `keys`. Returns the packed code word of every key.
pub fn write_codes(writer: &mut BitWriter, keys: &[u16], size_groups: usize) -> Vec<u32> {
    // No trie has more entries than there are tokens. A short block so needs only a small table.
    let reached_groups = size_groups.min(size_group(keys.len() as u32) + 1);
    let mut table = count_keys(keys, reached_groups);
    let groups = table.chunks_exact(KEYS_PER_GROUP).map(histogram::used).collect();

    // Each code's words replace the counts of the groups that it serves.
    let shared_codes = share_codes(groups);
    let mut first_group = 0;
    for (index, shared) in shared_codes.iter().enumerate() {
        let groups_left = size_groups - first_group;
        if groups_left > 1 {
            let is_last = index + 1 == shared_codes.len();
            writer.put_gamma(if is_last { groups_left } else { shared.groups } - 1);
        }

        let code = PrefixCode::of_used(&shared.counts);
        code.write(writer);
        let served = &mut table[first_group * KEYS_PER_GROUP..][..shared.groups * KEYS_PER_GROUP];
        code.fill_encodings(served, KEYS_PER_GROUP);
        first_group += shared.groups;
    }
    table
}

fn count_keys(keys: &[u16], size_groups: usize) -> Vec<u32> {
    if size_groups == 1 {
        return histogram::of_symbols::<KEYS_PER_GROUP, u16>(keys).to_vec();
    }

    // For this many keys, the several tables of a histogram would take half a MiB of stack.
    let mut counts = vec![0; size_groups * KEYS_PER_GROUP];
    for &key in keys {
        counts[usize::from(key)] += 1;
    }
    counts
}

/// The codes of a block, ready for decoding.
pub struct TokenCodes {
    decoders: Vec<PrefixDecoder>,
    /// For each size group, its place in `decoders`.
    places: Vec<usize>,
}

impl TokenCodes {
    /// Reads what [`write_codes`] stored.
    pub fn read(reader: &mut BitReader, size_groups: usize) -> Result<Self> {
        let mut decoders = Vec::new();
        let mut places = Vec::new();
        while places.len() < size_groups {
            let left = size_groups - places.len();
            let served = if left > 1 { reader.take_gamma()? + 1 } else { 1 };
            require(served <= left, "there are codes for too many trie sizes")?;
            places.resize(places.len() + served, decoders.len());

            let code = PrefixCode::read(reader, SYMBOLS)?;
            decoders.push(PrefixDecoder::new(&code));
        }
        Ok(Self { decoders, places })
    }

    /// The symbols of all the codes.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.decoders.iter().flat_map(PrefixDecoder::symbols).map(Symbol)
    }

    /// The code of each size group.
    pub fn by_size_group(&self) -> Vec<&PrefixDecoder> {
        self.places.iter().map(|&place| &self.decoders[place]).collect()
    }
}
