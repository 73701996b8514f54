//! The text from a number's first digit on, with all its digits found at once.

use super::digits::{POWERS_OF_TEN, WORD_DIGITS, leading_number};
use crate::cpu;

/// Offsets are below this, which is more than any decimal field and the byte after it. Taking the
/// remainder by it changes nothing, but spares a bounds check.
const REACH: usize = u32::BITS as usize;

/// A whole word can be read at any offset.
type WindowBytes = [u8; REACH + WORD_DIGITS];

pub struct Window<'a> {
    bytes: &'a WindowBytes,
    /// A bit for each offset, set unless there is a digit.
    other_bits: u32,
}

impl<'a> Window<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a WindowBytes) -> Self {
        let in_reach = &bytes.as_chunks().0[0];
        Self { bytes, other_bits: !cpu::bytes_within(in_reach, b'0'..=b'9') }
    }

    #[inline(always)]
    pub fn byte_at(&self, offset: usize) -> u8 {
        self.bytes[offset % REACH]
    }

    /// How many digits there are from `offset` on; 32 if they go on out of reach.
    #[inline(always)]
    pub fn digits_at(&self, offset: usize) -> usize {
        (self.other_bits >> offset).trailing_zeros() as usize
    }

    /// The value of the 1 to 19 `digits` at `offset`.
    #[inline(always)]
    pub fn value_at(&self, mut offset: usize, mut digits: usize) -> u64 {
        if digits <= WORD_DIGITS {
            return leading_number(self.word_at(offset), digits);
        }
        let mut value = 0;
        while digits > 0 {
            let count = digits.min(WORD_DIGITS);
            value = value * POWERS_OF_TEN[count] + leading_number(self.word_at(offset), count);
            offset += count;
            digits -= count;
        }
        value
    }

    #[inline(always)]
    fn word_at(&self, offset: usize) -> [u8; WORD_DIGITS] {
        self.bytes[offset % REACH..].first_chunk().copied().unwrap_or_default()
    }
}

/// The end of a text, with zeros after it.
#[cold]
pub fn padded_window(rest: &[u8]) -> WindowBytes {
    std::array::from_fn(|offset| rest.get(offset).copied().unwrap_or(0))
}
