//! Pairs as fixed-width fields: a code, then the byte's rank in an alphabet.

use crate::bitio::{Alphabet, BitReader, BitWriter, bits_at, mask, width};
use crate::error::{Error, Result, require};
use crate::method::WRONG_SIZE;
use crate::trie::{self, Pair, Pairs};

/// Appends `pairs` and ends the stream.
pub fn pack(mut writer: BitWriter, pairs: &[Pair], code_bits: u32, alphabet: &Alphabet) -> Vec<u8> {
    let mut ranks = [0u64; 256];
    for (rank, byte) in (0..).zip(alphabet.bytes()) {
        ranks[usize::from(byte)] = rank << code_bits;
    }
    let pair_bits = code_bits + width(alphabet.size());
    for pair in pairs {
        writer.put(u64::from(pair.code) | ranks[usize::from(pair.byte)], pair_bits);
    }
    writer.finish()
}

/// Pairs read in place from their packed form.
pub struct Packed<'a> {
    bytes: &'a [u8],
    /// The bit at which the first pair starts.
    start: usize,
    count: usize,
    code_bits: u32,
    pair_bits: u32,
    by_rank: Vec<u8>,
}

impl<'a> Packed<'a> {
    /// Checks that `count` pairs from bit `start` on fill `bytes` exactly.
    pub fn new(
        bytes: &'a [u8],
        start: usize,
        count: usize,
        code_bits: u32,
        alphabet: &Alphabet,
    ) -> Result<Self> {
        let pair_bits = code_bits + width(alphabet.size());
        let mut reader = BitReader::new(bytes);
        reader.skip(count.saturating_mul(pair_bits as usize).saturating_add(start));
        reader.finish()?;
        Ok(Self { bytes, start, count, code_bits, pair_bits, by_rank: alphabet.bytes().collect() })
    }

    /// Writes the pairs' text, which must fill `text` exactly.
    pub fn fill(&self, text: &mut [u8]) -> Result<()> {
        require(self.count <= text.len() && trie::expand(self, text)? == text.len(), WRONG_SIZE)
    }
}

impl Pairs for Packed<'_> {
    fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Result<Pair> {
        let position = self.start + index * self.pair_bits as usize;
        let field = bits_at(self.bytes, position) & mask(self.pair_bits);
        match self.by_rank.get((field >> self.code_bits) as usize) {
            Some(&byte) => Ok(Pair { code: (field & mask(self.code_bits)) as u32, byte }),
            None => Err(Error::Damaged("a rank is outside the alphabet")),
        }
    }
}
