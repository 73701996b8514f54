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

/// The bits of an `x` or `X`.
pub const RAW_DIGIT_BITS: u32 = 4;

const LOWER_DIGITS: &[u8; 16] = b"0123456789abcdef";
const UPPER_DIGITS: &[u8; 16] = b"0123456789ABCDEF";

/// By byte, whether some pattern can write it.
pub const ANY_FIELD: [bool; 256] = {
    let mut may_hold = [false; 256];
    let mut place = 0;
    while place < CHARACTERS.len() {
        note_bytes_of(CHARACTERS[place], &mut may_hold);
        place += 1;
    }
    may_hold
};

/// Sets each byte in `may_hold` that a pattern's `character` can write.
const fn note_bytes_of(character: u8, may_hold: &mut [bool; 256]) {
    let mut bytes: &[u8] = match character {
        b'#' | b'9' | b'5' => b"0123456789",
        b'f' | b'x' => LOWER_DIGITS,
        b'F' | b'X' => UPPER_DIGITS,
        _ => &[character],
    };
    while let [byte, rest @ ..] = bytes {
        may_hold[*byte as usize] = true;
        bytes = rest;
    }
}

pub struct Pattern {
    characters: Vec<u8>,
    decimal_places: u8,
    has_raw_digits: bool,
    /// The size of a field without what a `#` gives, and the least value for which that gives a digit.
    least_length: usize,
    least_with_rest: Option<u64>,
    /// The same pattern in a form that is quicker to write, if it has one.
    pub plain: Option<PlainNumber>,
}

impl Pattern {
    pub fn new(characters: Vec<u8>) -> Self {
        let fraction = characters.iter().position(|&character| character == b'.');
        let fraction = fraction.map_or(&[][..], |point| &characters[point + 1..]);
        let is_decimal =
            fraction.len() <= MAX_DIGITS && fraction.iter().all(|&place| place == b'9');
        let rest = characters.iter().position(|&character| character == b'#');
        let with_place = |values: u64, place: &u8| match place {
            b'9' => values.checked_mul(10),
            b'5' => values.checked_mul(6),
            b'f' | b'F' => values.checked_mul(16),
            _ => Some(values),
        };
        Self {
            least_length: characters.len() - usize::from(rest.is_some()),
            least_with_rest: rest
                .and_then(|rest| characters[rest..].iter().try_fold(1, with_place)),
            decimal_places: if is_decimal { fraction.len() as u8 } else { 0 },
            has_raw_digits: characters.iter().any(|place| place.eq_ignore_ascii_case(&b'x')),
            plain: PlainNumber::of(&characters),
            characters,
        }
    }

    /// Sets each byte in `may_hold` that it can write.
    pub fn note_bytes(&self, may_hold: &mut [bool; 256]) {
        self.characters.iter().for_each(|&character| note_bytes_of(character, may_hold));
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
        // So that every field has at least one byte, and at most 20 more than its pattern.
        let rests = characters.iter().filter(|&&character| character == b'#').count();
        require(rests <= 1 && rests < length, BAD_PATTERN)?;
        Ok(Self::new(characters))
    }

    /// The size of the field for `value`.
    #[inline(always)]
    pub fn length_for(&self, value: u64) -> usize {
        let least_values =
            std::iter::successors(self.least_with_rest, |least| least.checked_mul(10));
        self.least_length + least_values.take_while(|&least| least <= value).count()
    }

    /// Writes `value` into `room`, which has its size.
    #[inline(always)]
    pub fn format(&self, mut value: u64, reader: &mut BitReader, room: &mut [u8]) {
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
    }
}

/// Takes the lowest digit off `value`.
#[inline(always)]
fn take_digit<const RADIX: u64>(value: &mut u64) -> usize {
    let digit = *value % RADIX;
    *value /= RADIX;
    digit as usize
}

/// What comes between two groups of digits in one field.
#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Point = 1,
    /// Before the minutes or seconds of a clock.
    Colon,
    Comma,
    Dash,
    Slash,
}

const SEPARATOR_CHARACTERS: [u8; 6] = *b" .:,-/";

/// A field's pattern in one word, so that the encoder can compare and hash it cheaply.
///
/// From the low bits up:
///
/// | Kind | Bits 0 to 23 | 24 to 28 | 29 | 30, 31 |
/// | --- | --- | --- | --- | --- |
/// | Decimal | A byte for each later group, the last lowest | Least digits of the first group | Minus sign | 0 |
/// | Hexadecimal | The length; bit 8: is in capitals | | Is a UUID | Is hexadecimal; has raw digits |
///
/// A group's byte has its separator above its number of digits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape(u32);

impl Shape {
    /// With the first, enough for an IPv4 address, or a clock with a fraction.
    pub const MAX_LATER_GROUPS: usize = 3;
    /// More hexadecimal digits than this do not fit in a value.
    pub const MAX_HEX_DIGITS: usize = 16;
    /// The places of the dashes in a UUID.
    pub const UUID_DASHES: [usize; 4] = [8, 13, 18, 23];
    pub const UUID_LENGTH: usize = 36;

    const GROUPS: u32 = (1 << Self::WIDTH_SHIFT) - 1;
    const DIGITS_BITS: u32 = 5;
    const WIDTH_SHIFT: u32 = 24;
    const WIDTH: u32 = ((1 << Self::DIGITS_BITS) - 1) << Self::WIDTH_SHIFT;
    const MINUS: u32 = 1 << 29;
    const UUID: u32 = 1 << 29;
    const HEX: u32 = 1 << 30;
    const RAW: u32 = 1 << 31;
    const HEX_LENGTH: u32 = u8::MAX as u32;
    const CAPITALS: u32 = 1 << 8;

    /// A whole number that is padded with zeros to `width` digits.
    #[inline(always)]
    pub fn decimal(width: usize, is_negative: bool) -> Self {
        Self(((width as u32) << Self::WIDTH_SHIFT) | (Self::MINUS * u32::from(is_negative)))
    }

    pub fn hex(length: usize, is_uuid: bool, in_capitals: bool) -> Self {
        let uuid = Self::UUID * u32::from(is_uuid);
        let capitals = Self::CAPITALS * u32::from(in_capitals);
        let raw = Self::RAW * u32::from(length > Self::MAX_HEX_DIGITS);
        Self(raw | Self::HEX | uuid | capitals | length as u32)
    }

    /// This decimal shape, followed by one more group.
    #[inline(always)]
    pub fn with_group(self, separator: Separator, digits: usize) -> Self {
        let group = ((separator as u32) << Self::DIGITS_BITS) | digits as u32;
        Self((self.0 & !Self::GROUPS) | ((self.0 & Self::GROUPS) << u8::BITS) | group)
    }

    /// The least number of digits in the first group; 0 for a hexadecimal shape.
    #[inline(always)]
    pub fn width(self) -> u8 {
        ((self.0 & Self::WIDTH) >> Self::WIDTH_SHIFT) as u8
    }

    #[inline(always)]
    pub fn with_width(self, width: u8) -> Self {
        Self((self.0 & !Self::WIDTH) | (u32::from(width) << Self::WIDTH_SHIFT))
    }

    /// Whether its digits are not in the value, but are stored as they are.
    #[inline(always)]
    pub fn is_raw(self) -> bool {
        self.0 & Self::RAW != 0
    }

    /// The number of such digits.
    #[inline(always)]
    pub fn raw_digits(self) -> usize {
        let length = (self.0 & Self::HEX_LENGTH) as usize;
        if !self.is_raw() {
            0
        } else if self.0 & Self::UUID != 0 {
            length - Self::UUID_DASHES.len()
        } else {
            length
        }
    }

    /// The same as the pattern's.
    #[inline(always)]
    pub fn decimal_places(self) -> u8 {
        let [last, before @ ..] = (self.0 & (Self::GROUPS | Self::HEX)).to_le_bytes();
        let is_point = |group: u8| group >> Self::DIGITS_BITS == Separator::Point as u8;
        let is_decimal =
            is_point(last) && !is_point(before[0]) && !is_point(before[1]) && before[2] == 0;
        if is_decimal { last % (1 << Self::DIGITS_BITS) } else { 0 }
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0
    }

    pub fn pattern(self) -> Pattern {
        Pattern::new(if self.0 & Self::HEX == 0 {
            self.decimal_pattern()
        } else {
            self.hex_pattern()
        })
    }

    fn decimal_pattern(self) -> Vec<u8> {
        let mut characters = if self.0 & Self::MINUS == 0 { b"#".to_vec() } else { b"-#".to_vec() };
        characters.resize(characters.len() + usize::from(self.width()), b'9');

        for group in (self.0 & Self::GROUPS).to_be_bytes().into_iter().filter(|&group| group != 0) {
            let separator = group >> Self::DIGITS_BITS;
            let digits = usize::from(group % (1 << Self::DIGITS_BITS));
            characters.push(SEPARATOR_CHARACTERS[usize::from(separator)]);
            characters.push(if separator == Separator::Colon as u8 { b'5' } else { b'9' });
            characters.resize(characters.len() + digits - 1, b'9');
        }
        characters
    }

    fn hex_pattern(self) -> Vec<u8> {
        let place = if self.is_raw() { b'x' } else { b'f' };
        let place = if self.0 & Self::CAPITALS == 0 { place } else { place.to_ascii_uppercase() };
        let mut characters = vec![place; (self.0 & Self::HEX_LENGTH) as usize];
        if self.0 & Self::UUID != 0 {
            for dash in Self::UUID_DASHES {
                characters[dash] = b'-';
            }
        }
        characters
    }
}
