//! The index of a block: what a search needs to do without its text. See "Index" in
//! `docs/format.md`.
//!
//! ```text
//! header    128 (1)  line ends (3)  payload size (3)  payload's CRC (4)  chain (2)
//! payload   head size (2)  tail size (2)  head  tail  filter
//! ```
//!
//! The head and the tail are the block's *edges*. With them, a line that crosses into another block
//! is whole even if neither block is decoded.

use super::frame::{BLOCK_HEADER_BYTES, IndexHeader, PAYLOAD_CHECK_BYTES};
use crate::container::lines::{self, LINE_END};
use crate::cpu;
use crate::error::{Error, Result, require};

/// The size of an edge has two bytes.
pub const MAX_EDGE_BYTES: usize = u16::MAX as usize;
const EDGE_SIZES_BYTES: usize = 2 * size_of::<u16>();

const MALFORMED: &str = "an index is malformed";
const WRONG_EDGES: &str = "an index does not have its block's edges";
const WRONG_LINE_COUNT: &str = "an index does not have its block's count of lines";

pub struct Index {
    pub line_ends: usize,
    /// The start of the text, up to and including some line end.
    pub head: Vec<u8>,
    /// The text after the last line end.
    pub tail: Vec<u8>,
    pub filter: Grams,
}

impl Index {
    /// What an index takes in the file besides its edges and its filter.
    pub const FIXED_BYTES: usize = BLOCK_HEADER_BYTES + EDGE_SIZES_BYTES + PAYLOAD_CHECK_BYTES;

    /// Verifies and reads `record`, which is all the bytes of the index with this `header`.
    pub fn parse(header: IndexHeader, record: &[u8]) -> Result<Self> {
        let payload = header.place.payload(record)?;
        require(crc32fast::hash(payload) == header.checksum, "an index fails its checksum")?;
        Self::from_payload(header.line_ends, payload).ok_or(Error::Damaged(MALFORMED))
    }

    fn from_payload(line_ends: usize, payload: &[u8]) -> Option<Self> {
        let (head_size, rest) = payload.split_first_chunk()?;
        let (tail_size, rest) = rest.split_first_chunk()?;
        let (head, rest) = rest.split_at_checked(u16::from_le_bytes(*head_size).into())?;
        let (tail, rest) = rest.split_at_checked(u16::from_le_bytes(*tail_size).into())?;
        let filter = Grams::from_bytes(rest)?;

        let are_edges = head.ends_with(&[LINE_END]) && !tail.contains(&LINE_END);
        are_edges.then(|| Self { line_ends, head: head.to_vec(), tail: tail.to_vec(), filter })
    }

    pub fn to_payload(&self) -> Vec<u8> {
        debug_assert!(self.head.len().max(self.tail.len()) <= MAX_EDGE_BYTES);
        let head_size = (self.head.len() as u16).to_le_bytes();
        let tail_size = (self.tail.len() as u16).to_le_bytes();
        [&head_size[..], &tail_size, &self.head, &self.tail, self.filter.as_bytes()].concat()
    }

    /// Fails if it cannot be that of a block of `text_size` bytes.
    pub fn check_sizes(&self, text_size: usize) -> Result<()> {
        require(self.head.len() + self.tail.len() <= text_size, WRONG_EDGES)?;
        require(lines::count_ends(&self.head) <= self.line_ends, WRONG_LINE_COUNT)
    }

    /// Fails unless all that the index says is true of `text`.
    pub fn check(&self, text: &[u8]) -> Result<()> {
        let has_edges = text.starts_with(&self.head) && lines::after_last_end(text) == self.tail;
        require(has_edges, WRONG_EDGES)?;
        require(lines::count_ends(text) == self.line_ends, WRONG_LINE_COUNT)?;
        require(self.filter.may_contain(text), "an index's filter does not cover its block")
    }
}

/// Set in every byte of an n-gram. It turns ASCII capitals into small letters in one step, and
/// merging some other pairs of bytes as well does no harm.
const CASE_BITS: u64 = 0x2020_2020_2020_2020;

/// 2^48 over the golden ratio, rounded. An n-gram has 48 bits.
const HASH_FACTOR: u64 = 0x9e37_79b9_7f4b;

/// A set of all hashes then takes 512 KiB, and stays in the cache while a block is added to it.
const HASH_BITS: u32 = 22;

/// More bits than there are hashes would be of no use.
const MAX_BYTES: usize = (1 << HASH_BITS) / 8;

const WORD_BYTES: usize = size_of::<u64>();

/// A Bloom filter of the n-grams in a text, with one hash. See "Index" in `docs/format.md`.
pub struct Grams {
    /// Never empty.
    bits: Vec<u8>,
}

impl Grams {
    pub const GRAM_BYTES: usize = 6;

    /// False only if `bytes` do not occur in the text, in any mix of ASCII upper and lower case.
    pub fn may_contain(&self, bytes: &[u8]) -> bool {
        let mut are_all_set = true;
        for_each_hash(bytes, |hash| {
            let bit = self.bit_for(hash);
            are_all_set &= self.bits[bit / 8] >> (bit % 8) & 1 == 1;
        });
        are_all_set
    }

    /// `None` if there are no `bytes`.
    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        (!bytes.is_empty()).then(|| Self { bits: bytes.to_vec() })
    }

    fn as_bytes(&self) -> &[u8] {
        &self.bits
    }

    fn empty(size: usize) -> Self {
        Self { bits: vec![0; size.clamp(1, MAX_BYTES)] }
    }

    fn insert(&mut self, hash: usize) {
        let bit = self.bit_for(hash);
        self.bits[bit / 8] |= 1 << (bit % 8);
    }

    #[inline(always)]
    fn bit_for(&self, hash: usize) -> usize {
        let bit_count = 8 * self.bits.len() as u64;
        ((hash as u64 * bit_count) >> HASH_BITS) as usize
    }
}

/// The distinct hashes of a text's n-grams. Their number tells how large its filter should be.
pub struct Hashes {
    /// One bit for each possible hash.
    words: Vec<u64>,
}

impl Hashes {
    const WORDS: usize = MAX_BYTES / WORD_BYTES;
    const WORD_BITS: usize = u64::BITS as usize;

    /// Takes about 0.6 ns a byte on logs. Looking for repeated stretches, to leave them out, costs
    /// more than hashing them.
    pub fn of(text: &[u8]) -> Self {
        let mut words = vec![0; Self::WORDS];
        cpu::tuned(
            #[inline(always)]
            || {
                // With the length in sight, the loop needs no bounds check.
                let words = &mut words[..Self::WORDS];
                for_each_hash(text, |hash| {
                    words[hash / Self::WORD_BITS] |= 1 << (hash % Self::WORD_BITS);
                });
            },
        );
        Self { words }
    }

    pub fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Their filter of `size` bytes, or of the nearest size that makes sense.
    pub fn to_filter(&self, size: usize) -> Grams {
        let mut filter = Grams::empty(size);
        for (index, &word) in self.words.iter().enumerate() {
            let mut rest = word;
            while rest != 0 {
                filter.insert(index * Self::WORD_BITS + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
        filter
    }
}

#[inline(always)]
fn for_each_hash(text: &[u8], mut visit: impl FnMut(usize)) {
    /// A batch of a fixed size is unrolled, and each n-gram in it is loaded as a whole word.
    const BATCH_GRAMS: usize = 16;

    let mut rest = text;
    while let Some(batch) = rest.first_chunk::<{ BATCH_GRAMS - 1 + WORD_BYTES }>() {
        for start in 0..BATCH_GRAMS {
            visit(hash(&batch[start..start + WORD_BYTES]));
        }
        rest = &rest[BATCH_GRAMS..];
    }
    for gram in rest.windows(Grams::GRAM_BYTES) {
        visit(hash(gram));
    }
}

/// The hash of the n-gram that `bytes` start with. They are at most a word long.
#[inline(always)]
fn hash(bytes: &[u8]) -> usize {
    /// Shifting the factor by this much pushes the bytes after the n-gram out of the product.
    const SPARE_BITS: usize = 8 * (WORD_BYTES - Grams::GRAM_BYTES);

    let mut word = [0; WORD_BYTES];
    word[..bytes.len()].copy_from_slice(bytes);
    let folded = u64::from_le_bytes(word) | CASE_BITS;
    let product = folded.wrapping_mul(HASH_FACTOR << SPARE_BITS);
    (product >> (u64::BITS - HASH_BITS)) as usize
}
