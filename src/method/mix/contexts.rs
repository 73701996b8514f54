//! The contexts that predict a byte. See "State" and "After each byte" under "Mix" in
//! `docs/format.md`.

use std::hint::select_unpredictable;

use Context::{Bytes, Column, Match, Word};

/// A function of the text so far.
#[derive(Clone, Copy)]
pub enum Context {
    /// The last so many bytes. Listed shortest first, each is the parent of the next.
    Bytes(u32),
    /// The letters of the current word in either case, and the last byte.
    Word,
    /// The byte above in the previous line, the column, and the last byte.
    Column,
    /// The byte that the long match expects, how long that match is, and the last byte.
    Match,
}

/// The two sets that a header chooses between.
pub const FEW_CONTEXTS: [Context; 3] = [Bytes(2), Bytes(4), Match];
pub const ALL_CONTEXTS: [Context; 6] = [Bytes(2), Bytes(3), Bytes(5), Word, Column, Match];

/// 2^64 divided by the golden ratio, for Fibonacci hashing. A product's high bits are its best.
pub const HASH_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;

/// A context's number goes into the top byte of its value, so that equal values of different
/// contexts get different nodes.
const CONTEXT_NUMBER_SHIFT: u32 = 56;

/// Brings a word hash's well-mixed high bits down, where the next multiplication spreads them.
const WORD_ROTATION: u32 = 23;
/// Setting this bit turns an ASCII letter into lower case.
const LOWER_CASE_BIT: u8 = 0x20;

/// Later columns count as this one, so that a column fits in a byte.
const MAX_COLUMN: usize = 255;

/// The match context tells three strengths of match apart. The upper two start at these lengths.
const MEDIUM_MATCH: usize = 4;
const STRONG_MATCH: usize = 16;

/// What the contexts need to know of the text so far.
#[derive(Default)]
pub struct History {
    last_eight: u64,
    /// A hash of the current word's letters; 0 between words.
    word: u64,
    line_start: usize,
    previous_line_start: usize,
}

impl History {
    /// The last eight bytes, the newest lowest.
    #[inline(always)]
    pub fn last_eight(&self) -> u64 {
        self.last_eight
    }

    /// Takes in the byte before `position`.
    #[inline(always)]
    pub fn push(&mut self, byte: u8, position: usize) {
        self.last_eight = (self.last_eight << 8) | u64::from(byte);

        // Bytes outside ASCII count as letters, so that words in UTF-8 stay whole.
        let is_letter = byte.is_ascii_alphabetic() | !byte.is_ascii();
        let with_letter = self.word.wrapping_add(u64::from(byte | LOWER_CASE_BIT));
        let longer_word = with_letter.wrapping_mul(HASH_FACTOR).rotate_left(WORD_ROTATION);
        self.word = select_unpredictable(is_letter, longer_word, 0);

        if byte == b'\n' {
            self.previous_line_start = self.line_start;
            self.line_start = position;
        }
    }

    /// The hash of each context after `text`. `expected` is the long match's next byte, if any.
    #[inline(always)]
    pub fn hashes<const N: usize>(
        &self,
        contexts: [Context; N],
        text: &[u8],
        expected: Option<u8>,
        match_length: usize,
    ) -> [u64; N] {
        let last_byte = self.last_eight & 0xff;

        let mut hashes = [0; N];
        for (index, context) in contexts.into_iter().enumerate() {
            let value = match context {
                Bytes(count) => self.last_eight & (u64::MAX >> (u64::BITS - 8 * count)),
                Word => self.word ^ last_byte,
                Column => self.column_value(text) | last_byte,
                Match => match_value(expected, match_length) | last_byte,
            };
            let number = index as u64 + 1;
            hashes[index] = (value ^ (number << CONTEXT_NUMBER_SHIFT)).wrapping_mul(HASH_FACTOR);
        }
        hashes
    }

    /// The byte above and the column, with the low byte left free.
    #[inline(always)]
    fn column_value(&self, text: &[u8]) -> u64 {
        let column = text.len() - self.line_start;
        let above = text.get(self.previous_line_start + column).copied().unwrap_or(0);
        (u64::from(above) << 16) | ((column.min(MAX_COLUMN) as u64) << 8)
    }
}

/// The expected byte and the match's strength, with the low byte left free; 0 for no match.
#[inline(always)]
fn match_value(expected: Option<u8>, match_length: usize) -> u64 {
    let is_medium = match_length >= MEDIUM_MATCH;
    let is_strong = match_length >= STRONG_MATCH;
    let strength = 1 + u64::from(is_medium) + u64::from(is_strong);
    expected.map_or(0, |byte| (u64::from(byte) << 16) | (strength << 8))
}
