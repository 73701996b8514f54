//! The pair stream: a header, then LZ78 pairs at minimal width. See "Pair stream" in
//! `docs/format.md`.
//!
//! ```text
//! header    alphabet size m (9 bits)  alphabet (m bytes)  pair count n (30 bits)
//! n pairs   code (width(n) bits)  the byte's rank in the alphabet (width(m) bits)
//! ```

use crate::bitio::{
    Alphabet, BYTE_VALUES, BitReader, BitWriter, PairHeader, WRONG_LENGTH, bits_at, mask, width,
};
use crate::error::{Error, Result, require};
use crate::method::codec::{Codec, Layer, WRONG_SIZE};
use crate::trie::{self, Pair, Pairs};

pub const PAIRS: Codec = Codec {
    id: 2,
    name: "pairs",
    layer: Layer::Plain,
    decode: |payload, text, _| decode(payload, text),
};

/// The pair stream of `text`, which must not exceed [`trie::MAX_TEXT`].
pub fn encode(text: &[u8]) -> Vec<u8> {
    let pairs = trie::parse(text);

    // Every byte of the text ends some phrase, and there are far fewer pairs than bytes.
    let alphabet = Alphabet::of(pairs.iter().map(|pair| pair.byte));
    let header = PairHeader { alphabet, pairs: pairs.len() };

    let stream_bits = (header.stream_bytes() as usize).saturating_mul(8);
    let mut writer = BitWriter::with_capacity(stream_bits);
    header.write(&mut writer);
    pack(writer, &pairs, width(pairs.len()), &alphabet)
}

/// The pairs of `stream`, which must be one whole pair stream.
pub fn open(stream: &[u8]) -> Result<PackedPairs<'_>> {
    let header = PairHeader::read(stream)?;
    PackedPairs::new(stream, header.bits(), header.pairs, width(header.pairs), &header.alphabet)
}

/// Fills `text` from `payload`, a pair stream in a block of a frame.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    // The block is whole, so a header that ends early is damage and not a cut.
    let pairs = open(payload).map_err(|error| match error {
        Error::Truncated => Error::Damaged(WRONG_LENGTH),
        error => error,
    })?;
    pairs.fill(text)
}

/// The pairs that are whole in `start`, which is the start of a pair stream.
pub fn open_cut(start: &[u8]) -> Result<PackedPairs<'_>> {
    let header = PairHeader::read(start)?;
    let all = PackedPairs::unchecked(
        start,
        header.bits(),
        header.pairs,
        width(header.pairs),
        &header.alphabet,
    );
    Ok(all.cut_to_fit())
}

/// Appends `pairs` and ends the stream.
pub fn pack(mut writer: BitWriter, pairs: &[Pair], code_bits: u32, alphabet: &Alphabet) -> Vec<u8> {
    // Each byte's rank, already shifted to its place above the code.
    let mut ranks = [0u64; BYTE_VALUES];
    for (rank, byte) in (0..).zip(alphabet.bytes()) {
        ranks[usize::from(byte)] = rank << code_bits;
    }

    let pair_bits = code_bits + width(alphabet.size());
    for pair in pairs {
        writer.put(u64::from(pair.code) | ranks[usize::from(pair.byte)], pair_bits);
    }
    writer.finish()
}

/// Pairs as fixed-width fields: a code, then the byte's rank in an alphabet. The `pairs`,
/// `bytes` and `fixed` methods differ only in their headers, code widths and alphabets.
///
/// Pairs read in place from their packed form.
pub struct PackedPairs<'a> {
    bytes: &'a [u8],
    /// The bit at which the first pair starts.
    start: usize,
    count: usize,
    code_bits: u32,
    pair_bits: u32,
    /// The alphabet, in ascending order.
    bytes_by_rank: Vec<u8>,
}

impl<'a> PackedPairs<'a> {
    /// Checks that `count` pairs from bit `start` on fill `bytes` exactly.
    pub fn new(
        bytes: &'a [u8],
        start: usize,
        count: usize,
        code_bits: u32,
        alphabet: &Alphabet,
    ) -> Result<Self> {
        let pairs = Self::unchecked(bytes, start, count, code_bits, alphabet);
        let mut reader = BitReader::new(bytes);
        reader.skip(count.saturating_mul(pairs.pair_bits as usize).saturating_add(start));
        reader.finish()?;
        Ok(pairs)
    }

    /// The same without the check. Bits past the end read as zeros.
    pub fn unchecked(
        bytes: &'a [u8],
        start: usize,
        count: usize,
        code_bits: u32,
        alphabet: &Alphabet,
    ) -> Self {
        let pair_bits = code_bits + width(alphabet.size());
        Self {
            bytes,
            start,
            count,
            code_bits,
            pair_bits,
            bytes_by_rank: alphabet.bytes().collect(),
        }
    }

    /// Leaves out the pairs that are not wholly there.
    pub fn cut_to_fit(self) -> Self {
        let fitting = (self.bytes.len() * 8).saturating_sub(self.start) / self.pair_bits as usize;
        Self { count: self.count.min(fitting), ..self }
    }

    /// Leaves out the pairs after the first `count`.
    pub fn first(self, count: usize) -> Self {
        Self { count: self.count.min(count), ..self }
    }

    /// Checks the pairs from index `valid` on, and moves that past each one that is valid.
    pub fn check_from(&self, valid: &mut usize) -> Result<()> {
        while *valid < self.count {
            require(self.get(*valid)?.code as usize <= *valid, trie::UNDEFINED_CODE)?;
            *valid += 1;
        }
        Ok(())
    }

    /// The bytes up to the end of the last pair.
    pub fn size(&self) -> usize {
        (self.start + self.count * self.pair_bits as usize).div_ceil(8)
    }

    /// Writes the pairs' text, which must fill `text` exactly.
    pub fn fill(&self, text: &mut [u8]) -> Result<()> {
        // Each pair gives at least a byte. Checking that first bounds what `expand` allocates.
        require(self.count <= text.len(), WRONG_SIZE)?;

        let size = trie::expand(self, text)?;
        require(size == text.len(), WRONG_SIZE)
    }
}

impl Pairs for PackedPairs<'_> {
    fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Result<Pair> {
        let position = self.start + index * self.pair_bits as usize;
        let field = bits_at(self.bytes, position) & mask(self.pair_bits);
        let code = (field & mask(self.code_bits)) as u32;
        let rank = (field >> self.code_bits) as usize;

        match self.bytes_by_rank.get(rank) {
            Some(&byte) => Ok(Pair { code, byte }),
            None => Err(Error::Damaged("a rank is outside the alphabet")),
        }
    }
}
