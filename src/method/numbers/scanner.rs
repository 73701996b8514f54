//! Finds the fields of a text: integers, decimals, clocks, dates, addresses and hexadecimal IDs.
//!
//! These rules are the encoder's alone. Whatever they find is restored exactly, and a poor guess
//! costs only size.

use std::hint::select_unpredictable;

use super::digits::{POWERS_OF_TEN, digit_bits, leading_number};
use super::pattern::{MAX_DIGITS, MAX_PATTERN_LENGTH};
use super::shape::{Separator, Shape};
use crate::hash::{HASH_FACTOR, combine};

/// A shorter run of hexadecimal digits is more often a word with a number, like `ab12`.
const MIN_HEX_LENGTH: usize = 6;

/// The letters that can stand next to the digits of a hexadecimal number.
static HINTS_AT_HEX: [bool; 256] = byte_set(b"abcdefABCDEFx");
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
    pub lead_digits: u16,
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

/// A number in the text, and what is known of its past.
#[derive(Clone, Copy)]
pub struct Field {
    pub span: Span,
    /// Fields with the same identity have the same text.
    pub identity: u32,
    /// How many fields back that text was last seen; 0 if it was not.
    pub age: u32,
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
    let (value, digits) = read_digits(text, start);

    let before = if start > from { text[start - 1] } else { 0 };
    let after = byte_at(text, start + digits);
    let may_be_hex = HINTS_AT_HEX[usize::from(before)]
        | HINTS_AT_HEX[usize::from(after)]
        | ((after == b'-') & (digits == Shape::UUID_DASHES[0]));
    if may_be_hex
        && let Some(Span { value, shape, start, length, .. }) = read_hex(text, from, start)
    {
        // Made anew, so that a decimal span too can stay in registers.
        return Some(Span { value, shape, start, length, lead_digits: 0 });
    }

    // After a letter or digit, a dash joins words and is no sign.
    let is_negative =
        (before == b'-') & !IS_IN_WORD[usize::from(byte_at(text, start.wrapping_sub(2)))];
    let width = select_unpredictable(text[start] == b'0', digits, 1);
    let sign_length = usize::from(is_negative);
    let span = Span {
        value,
        shape: Shape::decimal(width, is_negative),
        start: (start - sign_length) as u32,
        length: (digits + sign_length) as u16,
        lead_digits: digits as u16,
    };
    Some(if matches!(after, b'.' | b':' | b'-' | b'/') { join_groups(text, span) } else { span })
}

/// A zero stands for what lies outside the text.
#[inline(always)]
fn byte_at(text: &[u8], position: usize) -> u8 {
    text.get(position).copied().unwrap_or(0)
}

#[inline(always)]
fn next_digit(text: &[u8], mut position: usize) -> Option<usize> {
    while let Some(&bytes) = text[position..].first_chunk() {
        let digits = digit_bits(bytes);
        if digits != 0 {
            return Some(position + digits.trailing_zeros() as usize / 8);
        }
        position += bytes.len();
    }
    (position..text.len()).find(|&place| text[place].is_ascii_digit())
}

/// The value of the digits from `start` on, as many as fit, and their number.
#[inline(always)]
fn read_digits(text: &[u8], start: usize) -> (u64, usize) {
    let mut value = 0;
    let mut count = 0;
    if let Some(&bytes) = text.get(start..).and_then(<[u8]>::first_chunk) {
        (value, count) = leading_number(bytes);
        if count < bytes.len() {
            return (value, count);
        }
    }
    while count < MAX_DIGITS && byte_at(text, start + count).is_ascii_digit() {
        value = value * 10 + u64::from(text[start + count] - b'0');
        count += 1;
    }
    (value, count)
}

/// Extends `span` by the groups of digits that form one number with it.
#[inline(always)]
fn join_groups(text: &[u8], mut span: Span) -> Span {
    let mut digits_left = MAX_DIGITS - usize::from(span.lead_digits);
    let mut last_separator = None;

    for _ in 0..Shape::MAX_LATER_GROUPS {
        let end = span.end();
        if !matches!(byte_at(text, end), b',' | b'-' | b'.' | b'/' | b':') {
            break;
        }
        let (value, digits) = read_digits(text, end + 1);
        if digits == 0 || digits > digits_left {
            break;
        }

        let after = byte_at(text, end + 1 + digits);
        let next = NextGroup { character: text[end], value, digits, after };
        let Some(separator) = next.separator(span.lead_digits, last_separator) else {
            break;
        };

        let radix = if separator == Separator::Colon { 60 } else { POWERS_OF_TEN[digits] };
        span.value = span.value * radix + value;
        span.shape = span.shape.with_group(separator, digits);
        span.length += 1 + digits as u16;
        digits_left -= digits;
        last_separator = Some(separator);
        // Most often this is a decimal, at the end of its cell.
        if separator == Separator::Point && after != b'.' {
            break;
        }
    }
    span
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
    fn separator(&self, lead_digits: u16, last: Option<Separator>) -> Option<Separator> {
        // A date has three groups with the same separator, the first of at most a year's digits.
        let is_in_date = |separator: Separator| {
            let starts_date = last.is_none() && self.after == self.character && lead_digits <= 4;
            self.digits == 2 && (starts_date || last == Some(separator))
        };
        let is_in_clock = self.digits == 2 && self.value < 60 && lead_digits <= 2;
        // As log4j and Python write them.
        let is_milliseconds =
            self.digits == 3 && self.after == b' ' && last == Some(Separator::Colon);

        match self.character {
            b'.' => Some(Separator::Point),
            b':' if is_in_clock => Some(Separator::Colon),
            b',' if is_milliseconds => Some(Separator::Comma),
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
    let run = text[start..].iter().take(MAX_PATTERN_LENGTH).take_while(is_hex).count();
    if run < if has_prefix { 1 } else { MIN_HEX_LENGTH } {
        return None;
    }

    let is_uuid = run == Shape::UUID_DASHES[0] && is_uuid(&text[start..]);
    let length = if is_uuid { Shape::UUID_LENGTH } else { run };
    let is_in_word = (start > from && text[start - 1].is_ascii_alphabetic())
        || (length < MAX_PATTERN_LENGTH && byte_at(text, start + length).is_ascii_alphabetic());
    let digits = &text[start..start + length];
    let has_small = digits.iter().fold(false, |found, byte| found | byte.is_ascii_lowercase());
    let has_capitals = digits.iter().fold(false, |found, byte| found | byte.is_ascii_uppercase());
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
    Some(Span { value, shape, start: start as u32, length: length as u16, lead_digits: 0 })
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
