//! Minimal-width packing, least significant bit first, and the pair stream's header. See
//! "Conventions" and "Pair stream" in `docs/format.md`.

use std::mem;
use std::ops::Range;

use bitvec::prelude::*;

use crate::error::{Error, Result, require};

/// The number of values that a byte can have.
pub const BYTE_VALUES: usize = 256;

/// Bits are read and written a `u64` at a time.
const WORD_BYTES: usize = size_of::<u64>();

/// The bits that one read is sure to give: a word, less up to 7 that come before the position in
/// its first byte.
pub const PEEK_BITS: u32 = u64::BITS - 7;

/// The widest field. With up to 7 bits pending it leaves a writer's word short of full, so that no
/// shift is by 64.
const MAX_FIELD_BITS: u32 = PEEK_BITS - 1;

/// The format's limit on the zeros that start a gamma. It allows any size within a block.
const MAX_GAMMA_ZEROS: u32 = 24;

pub const WRONG_LENGTH: &str = "the coded data does not have the stated length";

/// The bits needed to tell `count` values apart; at least one.
pub fn width(count: usize) -> u32 {
    (count.max(2) - 1).ilog2() + 1
}

/// A word with its low `bits` bits set.
#[inline(always)]
pub fn mask(bits: u32) -> u64 {
    (1 << bits) - 1
}

/// Packs fields of up to [`MAX_FIELD_BITS`] bits.
#[derive(Default)]
pub struct BitWriter {
    /// The finished bytes, then a copy of `pending`, then spare room.
    bytes: Vec<u8>,
    /// The number of finished bytes.
    length: usize,
    /// The bits of the unfinished byte.
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// A writer with room for `bits` bits; it grows if more come.
    pub fn with_capacity(bits: usize) -> Self {
        // Every field stores a whole word, so the last one needs room past the end.
        let bytes = vec![0; bits / 8 + 2 * WORD_BYTES];
        Self { bytes, length: 0, pending: 0, pending_bits: 0 }
    }

    /// Appends `value`, which must fit in `bits` bits.
    #[inline(always)]
    pub fn put(&mut self, value: u64, bits: u32) {
        debug_assert!(bits <= MAX_FIELD_BITS && value <= mask(bits));
        self.pending |= value << self.pending_bits;
        self.pending_bits += bits;

        // Storing the whole word each time spares a branch on how full it is.
        match self.bytes.get_mut(self.length..self.length + WORD_BYTES) {
            Some(room) => room.copy_from_slice(&self.pending.to_le_bytes()),
            None => self.bytes = grown(mem::take(&mut self.bytes), self.length, self.pending),
        }

        let finished_bytes = self.pending_bits / 8;
        self.length += finished_bytes as usize;
        self.pending >>= 8 * finished_bytes;
        self.pending_bits %= 8;
    }

    /// Appends `value + 1` in Elias's gamma code: zeros that count its bits, a one, and the rest.
    pub fn put_gamma(&mut self, value: usize) {
        let value = value as u64 + 1;
        let zeros = value.ilog2();
        let rest = value & mask(zeros);
        self.put((1 << zeros) | (rest << (zeros + 1)), 2 * zeros + 1);
    }

    /// Appends a copy of bits that are already written.
    #[inline(always)]
    pub fn repeat(&mut self, bits: Range<usize>) {
        for (start, width) in fields(bits) {
            self.put(bits_at(&self.bytes, start) & mask(width), width);
        }
    }

    /// Appends the bits of `other`.
    pub fn append(&mut self, other: &Self) {
        let other_bits = other.length * 8 + other.pending_bits as usize;
        for (start, width) in fields(0..other_bits) {
            self.put(bits_at(&other.bytes, start) & mask(width), width);
        }
    }

    /// The bytes written, the last one padded with zero bits.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.truncate(self.length + usize::from(self.pending_bits > 0));
        self.bytes
    }
}

/// Cuts a range of bits into fields that a writer can take, each as its start and its width.
#[inline(always)]
fn fields(bits: Range<usize>) -> impl Iterator<Item = (usize, u32)> {
    let end = bits.end;
    let width_at = move |start: usize| (end - start).min(MAX_FIELD_BITS as usize) as u32;
    bits.step_by(MAX_FIELD_BITS as usize).map(move |start| (start, width_at(start)))
}

/// Doubles the buffer and puts `word` at `length`. It is taken by value so that the writer's
/// fields can stay in registers.
#[cold]
fn grown(mut bytes: Vec<u8>, length: usize, word: u64) -> Vec<u8> {
    bytes.resize(bytes.len() * 2 + WORD_BYTES, 0);
    bytes[length..length + WORD_BYTES].copy_from_slice(&word.to_le_bytes());
    bytes
}

/// At least [`PEEK_BITS`] bits of `bytes` from bit `position` on. Bits past the end read as zero.
#[inline(always)]
pub fn bits_at(bytes: &[u8], position: usize) -> u64 {
    let start = position / 8;
    let word = match bytes.get(start..start + WORD_BYTES).and_then(|word| word.first_chunk()) {
        Some(word) => u64::from_le_bytes(*word),
        None => last_word(bytes, start),
    };
    word >> (position % 8)
}

/// The bytes from `start` on, which are less than a word, padded with zeros.
#[cold]
fn last_word(bytes: &[u8], start: usize) -> u64 {
    let tail = bytes.get(start..).unwrap_or_default();
    tail.iter().rev().fold(0, |word, &byte| (word << 8) | u64::from(byte))
}

/// Unpacks fields. It reads zeros past the end; [`BitReader::finish`] reports that.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: usize,
}

impl<'a> BitReader<'a> {
    /// A reader at the first bit of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next [`PEEK_BITS`] bits or more, left in place.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        bits_at(self.bytes, self.position)
    }

    /// Moves past `bits` bits.
    #[inline(always)]
    pub fn skip(&mut self, bits: usize) {
        self.position += bits;
    }

    /// Reads a field of up to [`MAX_FIELD_BITS`] bits.
    #[inline(always)]
    pub fn take(&mut self, bits: u32) -> u64 {
        let value = self.peek() & mask(bits);
        self.skip(bits as usize);
        value
    }

    /// Reads what [`BitWriter::put_gamma`] wrote.
    #[inline]
    pub fn take_gamma(&mut self) -> Result<usize> {
        let zeros = self.peek().trailing_zeros();
        require(zeros <= MAX_GAMMA_ZEROS, "a number is too large")?;
        self.skip(zeros as usize + 1);

        let value = (1 << zeros) | self.take(zeros);
        Ok(value as usize - 1)
    }

    /// The same reader, over only the first `length` bytes.
    pub fn ending_at(self, length: usize) -> Self {
        Self { bytes: &self.bytes[..length], ..self }
    }

    /// The bytes after the current one, whose remaining bits must be zero padding.
    pub fn rest(self) -> Result<&'a [u8]> {
        let ([read], rest) = sections(self.bytes, [self.position.div_ceil(8)])?;
        self.ending_at(read.len()).finish()?;
        Ok(rest)
    }

    /// Whether more bits were read than there are.
    pub fn overran(&self) -> bool {
        self.position.div_ceil(8) > self.bytes.len()
    }

    /// Checks that nothing is left but the last byte's zero padding.
    pub fn finish(self) -> Result<()> {
        require(self.position.div_ceil(8) == self.bytes.len(), WRONG_LENGTH)?;
        require(self.peek() == 0, "the padding bits are not zero")
    }
}

/// Cuts sections of these lengths off `bytes`, and returns them and what is left.
pub fn sections<const N: usize>(
    mut bytes: &[u8],
    lengths: [usize; N],
) -> Result<([&[u8]; N], &[u8])> {
    require(lengths.iter().sum::<usize>() <= bytes.len(), WRONG_LENGTH)?;
    let sections = lengths.map(|length| bytes.split_off(..length).unwrap_or_default());
    Ok((sections, bytes))
}

/// A set of byte values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alphabet(BitArr!(for BYTE_VALUES, in u8));

impl Alphabet {
    /// The distinct values among `bytes`.
    pub fn of(bytes: impl IntoIterator<Item = u8>) -> Self {
        // Plain stores: setting bits would make each byte wait for the one before.
        let mut seen = [false; BYTE_VALUES];
        for byte in bytes {
            seen[usize::from(byte)] = true;
        }

        let mut set = Self::default();
        for (byte, &is_seen) in seen.iter().enumerate() {
            set.0.set(byte, is_seen);
        }
        set
    }

    /// The number of values.
    pub fn size(&self) -> usize {
        self.0.count_ones()
    }

    /// The values in ascending order; a value's place is its rank.
    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        self.0.iter_ones().map(|byte| byte as u8)
    }
}

/// What a pair stream starts with: alphabet size, alphabet and pair count.
#[derive(Clone, Copy, Debug)]
pub struct PairHeader {
    pub alphabet: Alphabet,
    /// The number of pairs.
    pub pairs: usize,
}

impl PairHeader {
    /// The width of the alphabet's size, which runs from 0 to 256.
    pub const SIZE_BITS: u32 = 9;
    /// The width of the pair count. It holds the size of the longest text, and so any count.
    pub const COUNT_BITS: u32 = 30;
    /// The length of a header whose alphabet has every byte.
    pub const MAX_BYTES: usize =
        (Self::SIZE_BITS + 8 * BYTE_VALUES as u32 + Self::COUNT_BITS).div_ceil(8) as usize;

    /// The header's own length in bits.
    pub fn bits(&self) -> usize {
        (Self::SIZE_BITS + Self::COUNT_BITS) as usize + 8 * self.alphabet.size()
    }

    /// The length in bytes of the whole stream that this header starts.
    pub fn stream_bytes(&self) -> u64 {
        let pair_bits = width(self.pairs) + width(self.alphabet.size());
        (self.bits() as u64 + self.pairs as u64 * u64::from(pair_bits)).div_ceil(8)
    }

    /// Appends the header.
    pub fn write(&self, writer: &mut BitWriter) {
        writer.put(self.alphabet.size() as u64, Self::SIZE_BITS);
        for byte in self.alphabet.bytes() {
            writer.put(byte.into(), u8::BITS);
        }
        writer.put(self.pairs as u64, Self::COUNT_BITS);
    }

    /// Reads and checks the header at the start of `bytes`.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let mut reader = BitReader::new(bytes);
        let mut field = |bits| {
            let value = reader.take(bits) as usize;
            if reader.overran() { Err(Error::Truncated) } else { Ok(value) }
        };

        let size = field(Self::SIZE_BITS)?;
        require(size <= BYTE_VALUES, "the alphabet size is over 256")?;

        let mut alphabet = Alphabet::default();
        let mut lowest_allowed = 0;
        for _ in 0..size {
            let byte = field(u8::BITS)?;
            require(byte >= lowest_allowed, "the alphabet is out of order")?;
            alphabet.0.set(byte, true);
            lowest_allowed = byte + 1;
        }

        let pairs = field(Self::COUNT_BITS)?;
        require(size > 0 || pairs == 0, "there are pairs but no alphabet")?;
        require(pairs > 0 || size == 0, "there is an alphabet but no pairs")?;
        Ok(Self { alphabet, pairs })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn width_is_the_ceiling_of_log2_and_at_least_one() {
        assert_eq!([0, 1, 2, 3, 4, 5, 256, 257].map(width), [1, 1, 1, 2, 2, 3, 8, 9]);
    }

    #[test]
    fn fields_of_every_width_come_back() {
        let value = |bits| 0xa5c3_96f0_1e87_4bd3 & mask(bits);
        let mut writer = BitWriter::with_capacity(0);
        for bits in 0..=MAX_FIELD_BITS {
            writer.put(value(bits), bits);
        }
        let bytes = writer.finish();

        let mut reader = BitReader::new(&bytes);
        for bits in 0..=MAX_FIELD_BITS {
            assert_eq!(reader.take(bits), value(bits));
        }
        assert!(reader.finish().is_ok());
    }
}
