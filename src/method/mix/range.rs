//! A binary arithmetic coder with a 64-bit range that moves 32 bits at a time. See "The arithmetic
//! decoder" in `docs/format.md`.
//!
//! The output is one long fraction, in big-endian words. Each bit narrows the range in which that
//! fraction lies: a 1 keeps the lower part, and a 0 the upper.

use std::hint::select_unpredictable;

use crate::bitio::WRONG_LENGTH;
use crate::error::{Result, require};

/// A probability is a `u16`, in units of 2^-16.
pub const PROBABILITY_BITS: u32 = u16::BITS;

/// A word is half of the range's width, so one shift always restores the range's precision.
const WORD_BITS: u32 = u32::BITS;
const WORD_BYTES: usize = size_of::<u32>();

/// What an encoder and a decoder have in common, so that one model drives both.
pub trait BitCoder {
    /// Codes one bit. `probability` is that of a 1, and must not be 0.
    ///
    /// An encoder writes `bit` and returns it. A decoder ignores it and returns what it reads.
    fn code(&mut self, probability: u16, bit: bool) -> bool;
}

/// The size of the part of `range` that stands for a 1.
#[inline(always)]
fn split(range: u64, probability: u16) -> u64 {
    (range >> PROBABILITY_BITS) * u64::from(probability)
}

/// Whether `range` has narrowed enough to move on by a word.
#[inline(always)]
fn is_narrow(range: u64) -> bool {
    (range >> WORD_BITS) == 0
}

pub struct RangeEncoder<'a> {
    /// The low end of the range: the two words after those in `bytes`.
    low: u64,
    range: u64,
    bytes: &'a mut Vec<u8>,
    /// Whether `low` has overflowed since bytes were last written.
    carry: bool,
}

impl<'a> RangeEncoder<'a> {
    /// Appends to `bytes`.
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { low: 0, range: u64::MAX, bytes, carry: false }
    }

    /// Writes the first multiple of 2^32 in the range, without its low word of zeros.
    pub fn finish(self) {
        let (rounded_up, carry) = self.low.overflowing_add(u32::MAX.into());
        write_high_word(self.bytes, rounded_up, self.carry | carry);
    }
}

impl BitCoder for RangeEncoder<'_> {
    #[inline(always)]
    fn code(&mut self, probability: u16, bit: bool) -> bool {
        let split = split(self.range, probability);
        let (low, carry) = self.low.overflowing_add(select_unpredictable(bit, 0, split));
        self.low = low;
        self.carry |= carry;
        self.range = select_unpredictable(bit, split, self.range - split);

        if is_narrow(self.range) {
            write_high_word(self.bytes, self.low, self.carry);
            self.low <<= WORD_BITS;
            self.range <<= WORD_BITS;
            self.carry = false;
        }
        bit
    }
}

/// Adds `carry` to the number in `bytes`, and appends the high word of `low`.
#[cold]
fn write_high_word(bytes: &mut Vec<u8>, low: u64, mut carry: bool) {
    // The whole number stays below 1, so a carry ends within the coder's own bytes.
    for byte in bytes.iter_mut().rev() {
        if !carry {
            break;
        }
        (*byte, carry) = byte.overflowing_add(1);
    }

    bytes.extend(&low.to_be_bytes()[..WORD_BYTES]);
}

pub struct RangeDecoder<'a> {
    /// The coded number less the low end of the range.
    offset: u64,
    range: u64,
    bytes: &'a [u8],
    /// Includes the zeros that were read past the end.
    bytes_read: usize,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let offset = (word_at(bytes, 0) << WORD_BITS) | word_at(bytes, WORD_BYTES);
        Self { offset, range: u64::MAX, bytes, bytes_read: 2 * WORD_BYTES }
    }

    /// Whether more was read than any encoder leaves out.
    #[inline(always)]
    pub fn overran(&self) -> bool {
        self.bytes_read > self.full_length()
    }

    /// Checks that the coded data is used up.
    pub fn finish(self) -> Result<()> {
        require(self.bytes_read == self.full_length(), WRONG_LENGTH)
    }

    /// The length with the final word of zeros, which the encoder leaves out.
    #[inline(always)]
    fn full_length(&self) -> usize {
        self.bytes.len() + WORD_BYTES
    }
}

impl BitCoder for RangeDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, probability: u16, _bit: bool) -> bool {
        let split = split(self.range, probability);
        let bit = self.offset < split;
        self.offset -= select_unpredictable(bit, 0, split);
        self.range = select_unpredictable(bit, split, self.range - split);

        if is_narrow(self.range) {
            self.offset = (self.offset << WORD_BITS) | word_at(self.bytes, self.bytes_read);
            self.range <<= WORD_BITS;
            self.bytes_read += WORD_BYTES;
        }
        bit
    }
}

/// The word at byte `start`; 0 if there is no whole one.
#[cold]
fn word_at(bytes: &[u8], start: usize) -> u64 {
    let word = bytes.get(start..).and_then(|rest| rest.first_chunk());
    word.map_or(0, |&word| u32::from_be_bytes(word).into())
}
