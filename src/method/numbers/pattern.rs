//! A pattern says how a field's value is written as text.
//!
//! It is filled from right to left. Each place takes the lowest digit of what is left of the value:
//!
//! | Place | Takes | Example |
//! | --- | --- | --- |
//! | `9` | A decimal digit | `#9.99` writes 3002 as `30.02` |
//! | `5` | A digit of base 6, so that clocks count evenly | `#99:59` writes 61 as `01:01` |
//! | `f`, `F` | A hexadecimal digit | `ffff` writes 255 as `00ff` |
//! | `x`, `X` | A hexadecimal digit that is not in the value, but comes as four bits | UUIDs |
//! | `#` | All that is left, in decimal; nothing if that is 0 | `#9` writes 120 as `120` |
//!
//! Any other character stands for itself.

use super::digits::{MAX_DIGITS, PlainNumber};
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};

/// A pattern's characters are stored as their places here, in four bits.
const CHARACTERS: [u8; 16] = *b"#95fFxX-.:,/ T_+";
const CHARACTER_BITS: u32 = 4;

/// The most patterns in a block.
pub const MAX_PATTERNS: usize = 2048;

/// Enough for a SHA-512 digest.
pub const MAX_PATTERN_LENGTH: usize = 128;

/// A `#` gives up to 20 digits.
pub const MAX_FIELD_LENGTH: usize = MAX_PATTERN_LENGTH + MAX_DIGITS;

/// The bits of an `x` or `X`.
pub const RAW_DIGIT_BITS: u32 = 4;

const LOWER_DIGITS: &[u8; 16] = b"0123456789abcdef";
const UPPER_DIGITS: &[u8; 16] = b"0123456789ABCDEF";

pub struct Pattern {
    characters: Vec<u8>,
    decimal_places: u8,
    has_raw_digits: bool,
    /// The same pattern in a form that is quicker to write, if it has one.
    pub plain: Option<PlainNumber>,
}

impl Pattern {
    pub fn new(characters: Vec<u8>) -> Self {
        let fraction = characters.iter().position(|&character| character == b'.');
        let fraction = fraction.map_or(&[][..], |point| &characters[point + 1..]);
        let is_decimal =
            fraction.len() <= MAX_DIGITS && fraction.iter().all(|&place| place == b'9');
        Self {
            decimal_places: if is_decimal { fraction.len() as u8 } else { 0 },
            has_raw_digits: characters.iter().any(|place| place.eq_ignore_ascii_case(&b'x')),
            plain: PlainNumber::of(&characters),
            characters,
        }
    }

    /// Whether it has an `x` or `X`. The value of such a field is always 0.
    #[inline(always)]
    pub fn has_raw_digits(&self) -> bool {
        self.has_raw_digits
    }

    /// The number of `9`s after the first point, if nothing else follows that.
    #[inline(always)]
    pub fn decimal_places(&self) -> u8 {
        self.decimal_places
    }

    pub fn write(&self, writer: &mut BitWriter) {
        writer.put_gamma(self.characters.len() - 1);
        for character in &self.characters {
            let place = CHARACTERS.iter().position(|known| known == character);
            writer.put(place.unwrap_or_default() as u64, CHARACTER_BITS);
        }
    }

    pub fn read(reader: &mut BitReader) -> Result<Self> {
        const BAD_PATTERN: &str = "a pattern is not valid";
        let length = reader.take_gamma()? + 1;
        require(length <= MAX_PATTERN_LENGTH, BAD_PATTERN)?;

        let next_character = |_| CHARACTERS[reader.take(CHARACTER_BITS) as usize];
        let characters: Vec<u8> = (0..length).map(next_character).collect();
        // So that every field has at least one byte, and at most `MAX_FIELD_LENGTH`.
        let rests = characters.iter().filter(|&&character| character == b'#').count();
        require(rests <= 1 && rests < length, BAD_PATTERN)?;
        Ok(Self::new(characters))
    }

    /// Writes `value` so that it ends at the end of `room`, and returns where it starts.
    #[inline(always)]
    pub fn format(
        &self,
        mut value: u64,
        reader: &mut BitReader,
        room: &mut [u8; MAX_FIELD_LENGTH],
    ) -> usize {
        let mut start = room.len();
        let mut prepend = |byte: u8| {
            start -= 1;
            room[start] = byte;
        };
        for &character in self.characters.iter().rev() {
            // In order of frequency. A jump table would be harder to predict.
            if character == b'9' {
                prepend(LOWER_DIGITS[take_digit::<10>(&mut value)]);
            } else if character == b'#' {
                while value != 0 {
                    prepend(LOWER_DIGITS[take_digit::<10>(&mut value)]);
                }
            } else {
                prepend(match character {
                    b'5' => LOWER_DIGITS[take_digit::<6>(&mut value)],
                    b'f' => LOWER_DIGITS[take_digit::<16>(&mut value)],
                    b'F' => UPPER_DIGITS[take_digit::<16>(&mut value)],
                    b'x' => LOWER_DIGITS[reader.take(RAW_DIGIT_BITS) as usize],
                    b'X' => UPPER_DIGITS[reader.take(RAW_DIGIT_BITS) as usize],
                    literal => literal,
                });
            }
        }
        start
    }
}

/// Takes the lowest digit off `value`.
#[inline(always)]
fn take_digit<const RADIX: u64>(value: &mut u64) -> usize {
    let digit = *value % RADIX;
    *value /= RADIX;
    digit as usize
}
