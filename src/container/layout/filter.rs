//! A Bloom filter of the n-grams in a text, with one hash. See "Index" in `docs/format.md`.

use std::fmt;

use crate::cpu;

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

/// Tells which strings a part of the text may contain. [`Reader::skip_blocks`] hands it out.
///
/// [`Reader::skip_blocks`]: crate::Reader::skip_blocks
pub struct Filter {
    /// Never empty.
    bits: Vec<u8>,
}

impl Filter {
    /// A filter knows the text by its n-grams of this size. So any shorter string passes, and a
    /// longer one passes if each of its n-grams does.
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

    /// The filter of a short text, with so much room that few n-grams pass by chance.
    pub(crate) fn sparse(text: &[u8]) -> Self {
        /// One n-gram in 16 then passes by chance.
        const BYTES_PER_GRAM: usize = 2;

        let mut filter = Self::empty(BYTES_PER_GRAM * text.len());
        for_each_hash(text, |hash| filter.insert(hash));
        filter
    }

    /// `None` if there are no `bytes`.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        (!bytes.is_empty()).then(|| Self { bits: bytes.to_vec() })
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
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

impl fmt::Debug for Filter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Filter").field("bytes", &self.bits.len()).finish_non_exhaustive()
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
    pub fn to_filter(&self, size: usize) -> Filter {
        let mut filter = Filter::empty(size);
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
    for gram in rest.windows(Filter::GRAM_BYTES) {
        visit(hash(gram));
    }
}

/// The hash of the n-gram that `bytes` start with. They are at most a word long.
#[inline(always)]
fn hash(bytes: &[u8]) -> usize {
    /// Shifting the factor by this much pushes the bytes after the n-gram out of the product.
    const SPARE_BITS: usize = 8 * (WORD_BYTES - Filter::GRAM_BYTES);

    let mut word = [0; WORD_BYTES];
    word[..bytes.len()].copy_from_slice(bytes);
    let folded = u64::from_le_bytes(word) | CASE_BITS;
    let product = folded.wrapping_mul(HASH_FACTOR << SPARE_BITS);
    (product >> (u64::BITS - HASH_BITS)) as usize
}
