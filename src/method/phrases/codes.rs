//! The Huffman codes for the tokens' symbols. Neighbouring size groups may share one. See "Token
//! codes" in the first table of "Phrases" in `docs/format.md`.
//!
//! ```text
//! until every size group has a code:
//!     the groups served, less 1 (gamma; left out for the last group)   a stored code
//! ```

use super::format::{SYMBOLS, Symbol, size_group};
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};
use crate::method::entropy::estimate::entropy_bits;
use crate::method::entropy::histogram;
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder};

/// The keys of one size group. A power of two, so that a key takes a shift and not a product.
const KEYS_PER_GROUP: usize = SYMBOLS.next_power_of_two();

/// About what one symbol adds to a stored code.
const BITS_PER_STORED_SYMBOL: u64 = 5;

/// A number for each key of one size group: first its count, and later its code word.
type GroupTable = [u32; KEYS_PER_GROUP];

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

    // Each code's words replace the counts of the groups that it serves.
    let (mut groups_left, _) = table.as_chunks_mut::<KEYS_PER_GROUP>();
    let unreached_groups = size_groups - reached_groups;
    while !groups_left.is_empty() {
        let (served, counts) = share_code(groups_left);
        if groups_left.len() + unreached_groups > 1 {
            let is_last = served == groups_left.len();
            writer.put_gamma(served - 1 + if is_last { unreached_groups } else { 0 });
        }

        let code = PrefixCode::new(&counts);
        code.write(writer);
        for group in &mut groups_left[..served] {
            code.fill_encoding(group);
        }
        groups_left = &mut groups_left[served..];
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

/// How many of the leading `groups` are better off with one code, and their joint counts.
fn share_code(groups: &[GroupTable]) -> (usize, GroupTable) {
    let mut counts = groups[0];
    let mut bits = cost(&counts);
    for (served, next) in groups.iter().enumerate().skip(1) {
        // A short block has no large tries, so many groups are empty.
        if *next == [0; KEYS_PER_GROUP] {
            continue;
        }
        let joint = std::array::from_fn(|symbol| counts[symbol] + next[symbol]);
        let joint_bits = cost(&joint);
        if joint_bits > bits + cost(next) {
            return (served, counts);
        }
        counts = joint;
        bits = joint_bits;
    }
    (groups.len(), counts)
}

/// About how many bits symbols with these counts take, with their stored code.
fn cost(counts: &GroupTable) -> u64 {
    let used_symbols = counts.iter().filter(|&&count| count > 0).count();
    entropy_bits(counts) + BITS_PER_STORED_SYMBOL * used_symbols as u64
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
