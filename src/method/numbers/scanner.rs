//! Finds the fields of a text: integers, decimals, clocks, dates, addresses and hexadecimal IDs.
//!
//! These rules are the encoder's alone. Whatever they find is restored exactly, and a poor guess
//! costs only size.

use std::hint::select_unpredictable;
use std::ops::RangeInclusive;

use super::digits::{MAX_DIGITS, POWERS_OF_TEN, WORD_DIGITS, leading_number};
use super::pattern::{MAX_PATTERN_LENGTH, Separator, Shape};
use crate::hash::{HASH_FACTOR, combine};
use crate::method::matching;
use crate::method::scan::bytes_within;

/// A shorter run of hexadecimal digits is more often a word with a number, like `ab12`.
const MIN_HEX_LENGTH: usize = 6;

/// The letters that can stand next to the digits of a hexadecimal number.
static HINTS_AT_HEX: [bool; 256] = byte_set(b"abcdefABCDEFx");
/// The separators that can follow the first group of a number.
static STARTS_GROUP: [bool; 256] = byte_set(b".:-/");
static IS_IN_WORD: [bool; 256] =
    byte_set(b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ");

/// A table that tells in one load whether a byte is among `members`.
const fn byte_set(mut members: &[u8]) -> [bool; 256] {
    let mut set = [false; 256];
    while let [member, rest @ ..] = members {
        set[*member as usize] = true;
        members = rest;
    }
    set
}

/// A number in the text. There is one for every few bytes, so it is packed.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub struct Span {
    /// For a shape with raw digits this is their hash, until repeats have been found. Then it is
    /// 0, as in a decoder.
    pub value: u64,
    pub shape: Shape,
    pub start: u32,
    pub length: u16,
    /// The number of digits in the first group; 0 if it is hexadecimal.
    pub lead_digits: u8,
    /// Those of the shape. Like a raw shape's value, this is set when repeats have been found.
    pub decimal_places: u8,
}

impl Span {
    #[inline(always)]
    pub fn start(&self) -> usize {
        self.start as usize
    }

    #[inline(always)]
    pub fn end(&self) -> usize {
        self.start() + usize::from(self.length)
    }
}

/// The place of `key` in a table of `slots` slots, which is a power of two.
#[inline(always)]
pub fn slot_of(key: u64, slots: usize) -> usize {
    /// The product's high bits are the best mixed. This leaves enough of them for any table.
    const SHIFT: u32 = 40;
    (key.wrapping_mul(HASH_FACTOR) >> SHIFT) as usize & (slots - 1)
}

/// The first number that starts at `from` or later.
#[inline(always)]
pub fn next_span(text: &[u8], from: usize) -> Option<Span> {
    let start = next_digit(text, from)?;
    let padded;
    let window = Digits::new(match text[start..].first_chunk() {
        Some(bytes) => bytes,
        None => {
            padded = matching::padded(&text[start..]);
            &padded
        }
    });
    let digits = window.digits_at(0).min(MAX_DIGITS);

    let before = if start > from { text[start - 1] } else { 0 };
    let after = window.byte_at(digits);
    let may_be_hex = HINTS_AT_HEX[usize::from(before)]
        | HINTS_AT_HEX[usize::from(after)]
        | ((after == b'-') & (digits == Shape::UUID_DASHES[0]));
    if may_be_hex
        && let Some(Span { value, shape, start, length, .. }) = read_hex(text, from, start)
    {
        // Made anew, so that a decimal span too can stay in registers.
        return Some(Span { value, shape, start, length, lead_digits: 0, decimal_places: 0 });
    }

    // After a letter or digit, a dash joins words and is no sign.
    let is_negative =
        (before == b'-') & !IS_IN_WORD[usize::from(byte_at(text, start.wrapping_sub(2)))];
    let width = select_unpredictable(window.byte_at(0) == b'0', digits, 1);
    let mut number = Decimal {
        value: window.value_at(0, digits),
        shape: Shape::decimal(width, is_negative),
        length: digits,
    };
    if STARTS_GROUP[usize::from(after)] {
        number = join_groups(&window, number);
    }

    let sign_length = usize::from(is_negative);
    Some(Span {
        value: number.value,
        shape: number.shape,
        start: (start - sign_length) as u32,
        length: (number.length + sign_length) as u16,
        lead_digits: digits as u8,
        decimal_places: 0,
    })
}

/// A zero stands for what lies outside the text.
#[inline(always)]
fn byte_at(text: &[u8], position: usize) -> u8 {
    text.get(position).copied().unwrap_or(0)
}

#[inline(always)]
fn next_digit(text: &[u8], mut position: usize) -> Option<usize> {
    while let Some(bytes) = text[position..].first_chunk() {
        let digits = bytes_within(bytes, b'0'..=b'9');
        if digits != 0 {
            return Some(position + digits.trailing_zeros() as usize);
        }
        position += bytes.len();
    }
    (position..text.len()).find(|&place| text[place].is_ascii_digit())
}

/// A decimal number, without its sign.
struct Decimal {
    value: u64,
    shape: Shape,
    length: usize,
}

/// Extends `number`, which starts `window`, by the groups of digits that belong to it.
#[inline(always)]
fn join_groups(window: &Digits, mut number: Decimal) -> Decimal {
    let lead_digits = number.length;
    let mut digits_left = MAX_DIGITS - lead_digits;
    let mut last_separator = None;

    for _ in 0..Shape::MAX_LATER_GROUPS {
        let start = number.length + 1;
        let digits = window.digits_at(start);
        if digits == 0 || digits > digits_left {
            break;
        }

        let next = NextGroup {
            character: window.byte_at(number.length),
            value: window.value_at(start, digits),
            digits,
            after: window.byte_at(start + digits),
        };
        let Some(separator) = next.separator(lead_digits, last_separator) else {
            break;
        };

        let radix = if separator == Separator::Colon { 60 } else { POWERS_OF_TEN[digits] };
        number.value = number.value * radix + next.value;
        number.shape = number.shape.with_group(separator, digits);
        number.length = start + digits;
        digits_left -= digits;
        last_separator = Some(separator);
        // Most often this is a decimal, at the end of its cell.
        if separator == Separator::Point && next.after != b'.' {
            break;
        }
    }
    number
}

/// A group of digits, one character after a number.
struct NextGroup {
    character: u8,
    value: u64,
    digits: usize,
    /// The byte that follows the digits.
    after: u8,
}

impl NextGroup {
    /// The separator by which the group belongs to that number, if it does.
    #[inline(always)]
    fn separator(&self, lead_digits: usize, last: Option<Separator>) -> Option<Separator> {
        if self.character == b'.' {
            return Some(Separator::Point);
        }
        // A date has three groups with the same separator, the first of at most a year's digits.
        let is_in_date = |separator: Separator| {
            let starts_date = last.is_none() && self.after == self.character && lead_digits <= 4;
            self.digits == 2 && (starts_date || last == Some(separator))
        };
        let is_in_clock = || self.digits == 2 && self.value < 60 && lead_digits <= 2;
        // As log4j and Python write them.
        let is_milliseconds =
            || self.digits == 3 && self.after == b' ' && last == Some(Separator::Colon);

        match self.character {
            b':' if is_in_clock() => Some(Separator::Colon),
            b',' if is_milliseconds() => Some(Separator::Comma),
            b'-' if is_in_date(Separator::Dash) => Some(Separator::Dash),
            b'/' if is_in_date(Separator::Slash) => Some(Separator::Slash),
            _ => None,
        }
    }
}

/// The hexadecimal number around the digit at `digit`, if there is one from `from` on.
#[inline(never)]
fn read_hex(text: &[u8], from: usize, digit: usize) -> Option<Span> {
    let is_hex = |byte: &&u8| byte.is_ascii_hexdigit();
    let has_prefix = text[digit..].starts_with(b"0x");
    let start = if has_prefix {
        digit + 2
    } else {
        digit
            - text[from..digit].iter().rev().take(MAX_PATTERN_LENGTH / 2).take_while(is_hex).count()
    };
    let run = hex_run(&text[start..]);
    if run < if has_prefix { 1 } else { MIN_HEX_LENGTH } {
        return None;
    }

    let is_uuid = run == Shape::UUID_DASHES[0] && is_uuid(&text[start..]);
    let length = if is_uuid { Shape::UUID_LENGTH } else { run };
    let is_in_word = (start > from && text[start - 1].is_ascii_alphabetic())
        || (length < MAX_PATTERN_LENGTH && byte_at(text, start + length).is_ascii_alphabetic());
    let digits = &text[start..start + length];
    let has_small = has_any(&text[start..], length, b'a'..=b'f');
    let has_capitals = has_any(&text[start..], length, b'A'..=b'F');
    if (has_small && has_capitals) || (!has_prefix && (is_in_word || !(has_small || has_capitals)))
    {
        return None;
    }

    let value = if length <= Shape::MAX_HEX_DIGITS {
        digits.iter().fold(0, |value, &byte| (value << 4) | hex_value(byte))
    } else {
        let words = digits.as_chunks().0.iter().chain(digits.last_chunk());
        words.fold(0, |hash, &word| combine(hash, u64::from_le_bytes(word)))
    };
    let shape = Shape::hex(length, is_uuid, has_capitals);
    Some(Span {
        value,
        shape,
        start: start as u32,
        length: length as u16,
        lead_digits: 0,
        decimal_places: 0,
    })
}

/// How many hexadecimal digits `text` starts with, up to the length of a pattern.
#[inline(always)]
fn hex_run(text: &[u8]) -> usize {
    if let Some(bytes) = text.first_chunk() {
        let letters = bytes_within(bytes, b'a'..=b'f') | bytes_within(bytes, b'A'..=b'F');
        let run = (letters | bytes_within(bytes, b'0'..=b'9')).trailing_ones() as usize;
        if run < bytes.len() {
            return run;
        }
    }
    text.iter().take(MAX_PATTERN_LENGTH).take_while(|byte| byte.is_ascii_hexdigit()).count()
}

/// Whether any of the first `length` bytes of `text` lies in `range`.
#[inline(always)]
fn has_any(text: &[u8], length: usize, range: RangeInclusive<u8>) -> bool {
    match text.first_chunk() {
        Some(bytes) if length < bytes.len() => {
            let first_found = bytes_within(bytes, range).trailing_zeros() as usize;
            first_found < length
        }
        _ => text[..length].iter().fold(false, |found, byte| found | range.contains(byte)),
    }
}

fn is_uuid(text: &[u8]) -> bool {
    let Some(uuid) = text.first_chunk::<{ Shape::UUID_LENGTH }>() else {
        return false;
    };
    let digits = uuid.iter().filter(|byte| byte.is_ascii_hexdigit()).count();
    digits + Shape::UUID_DASHES.len() == uuid.len()
        && Shape::UUID_DASHES.iter().all(|&place| uuid[place] == b'-')
}

/// The value of a hexadecimal digit in either case.
#[inline(always)]
pub fn hex_value(digit: u8) -> u64 {
    // Letters have bit 6 set, and their low bits count from 1.
    u64::from(digit % 16 + 9 * (digit >> 6))
}

/// Offsets are below this, which is more than any decimal field and the byte after it. Taking the
/// remainder by it changes nothing, but spares a bounds check.
const REACH: usize = u32::BITS as usize;

/// A whole word can be read at any offset.
type DigitBytes = [u8; REACH + WORD_DIGITS];

/// The text from a number's first digit on, with all its digits found at once.
pub struct Digits<'a> {
    bytes: &'a DigitBytes,
    /// A bit for each offset, set unless there is a digit.
    other_bits: u32,
}

impl<'a> Digits<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a DigitBytes) -> Self {
        let in_reach = &bytes.as_chunks().0[0];
        Self { bytes, other_bits: !bytes_within(in_reach, b'0'..=b'9') }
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
