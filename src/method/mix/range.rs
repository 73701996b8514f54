//! A binary arithmetic coder with a 64-bit range that moves 32 bits at a time.

use std::hint::select_unpredictable;

use crate::bitio::WRONG_LENGTH;
use crate::error::{Result, require};

/// Codes one bit that is 1 with a probability of `one / 2^16`, which is neither 0 nor 1.
pub trait Coder {
    /// An encoder writes `bit` and returns it. A decoder ignores it and returns what it reads.
    fn code(&mut self, one: u16, bit: bool) -> bool;
}

#[inline(always)]
fn split(range: u64, one: u16) -> u64 {
    (range >> 16) * u64::from(one)
}

pub struct Encoder<'a> {
    low: u64,
    range: u64,
    bytes: &'a mut Vec<u8>,
    /// Whether `low` has overflowed since bytes were last written.
    carry: bool,
}

impl<'a> Encoder<'a> {
    /// Appends to `bytes`.
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { low: 0, range: u64::MAX, bytes, carry: false }
    }

    /// Writes the first multiple of 2^32 in the range, without its zeros.
    pub fn finish(self) {
        let (last, carry) = self.low.overflowing_add(u32::MAX.into());
        shift_out(self.bytes, last, self.carry | carry);
    }
}

impl Coder for Encoder<'_> {
    #[inline(always)]
    fn code(&mut self, one: u16, bit: bool) -> bool {
        let split = split(self.range, one);
        let (low, carry) = self.low.overflowing_add(select_unpredictable(bit, 0, split));
        (self.low, self.carry) = (low, self.carry | carry);
        self.range = select_unpredictable(bit, split, self.range - split);
        if self.range >> 32 == 0 {
            shift_out(self.bytes, self.low, self.carry);
            (self.low, self.range, self.carry) = (self.low << 32, self.range << 32, false);
        }
        bit
    }
}

#[cold]
fn shift_out(bytes: &mut Vec<u8>, low: u64, mut carry: bool) {
    // The whole number stays below 1, so a carry ends within the coder's own bytes.
    for byte in bytes.iter_mut().rev() {
        if !carry {
            break;
        }
        (*byte, carry) = byte.overflowing_add(1);
    }
    bytes.extend(&low.to_be_bytes()[..4]);
}

pub struct Decoder<'a> {
    /// The coded number less the low end of the range.
    offset: u64,
    range: u64,
    bytes: &'a [u8],
    read: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { offset: word(bytes, 0) << 32 | word(bytes, 4), range: u64::MAX, bytes, read: 8 }
    }

    /// Whether more was read than any encoder leaves out.
    #[inline(always)]
    pub fn overran(&self) -> bool {
        self.read > self.bytes.len() + 4
    }

    pub fn finish(self) -> Result<()> {
        require(self.read == self.bytes.len() + 4, WRONG_LENGTH)
    }
}

impl Coder for Decoder<'_> {
    #[inline(always)]
    fn code(&mut self, one: u16, _: bool) -> bool {
        let split = split(self.range, one);
        let bit = self.offset < split;
        self.offset -= select_unpredictable(bit, 0, split);
        self.range = select_unpredictable(bit, split, self.range - split);
        if self.range >> 32 == 0 {
            self.offset = self.offset << 32 | word(self.bytes, self.read);
            (self.range, self.read) = (self.range << 32, self.read + 4);
        }
        bit
    }
}

#[cold]
fn word(bytes: &[u8], start: usize) -> u64 {
    let word = bytes.get(start..).and_then(|rest| rest.first_chunk());
    word.map_or(0, |&word| u32::from_be_bytes(word).into())
}
