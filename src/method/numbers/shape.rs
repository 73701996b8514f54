//! A field's pattern in one word, so that the encoder can compare and hash it cheaply.

use super::pattern::Pattern;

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
