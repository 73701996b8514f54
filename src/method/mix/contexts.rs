//! The contexts that predict a byte.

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

use Context::*;

pub const LIGHT: [Context; 3] = [Bytes(2), Bytes(4), Match];
pub const FULL: [Context; 6] = [Bytes(2), Bytes(3), Bytes(5), Word, Column, Match];

pub const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;

/// What the contexts need to know of the text so far.
#[derive(Default)]
pub struct History {
    /// The last byte lowest.
    last_eight: u64,
    word: u64,
    line_start: usize,
    previous_line_start: usize,
}

impl History {
    #[inline(always)]
    pub fn last_eight(&self) -> u64 {
        self.last_eight
    }

    /// Takes in the byte before `position`.
    #[inline(always)]
    pub fn push(&mut self, byte: u8, position: usize) {
        self.last_eight = self.last_eight << 8 | u64::from(byte);
        let longer =
            self.word.wrapping_add(u64::from(byte | 32)).wrapping_mul(FACTOR).rotate_left(23);
        self.word =
            std::hint::select_unpredictable(byte.is_ascii_alphabetic() | (byte >= 128), longer, 0);
        if byte == b'\n' {
            (self.previous_line_start, self.line_start) = (self.line_start, position);
        }
    }

    /// The hash of each context after `text`, given the long match's byte and length.
    #[inline(always)]
    pub fn hashes<const N: usize>(
        &self,
        contexts: [Context; N],
        text: &[u8],
        expected: Option<u8>,
        length: usize,
    ) -> [u64; N] {
        let (last, column) = (self.last_eight & 0xff, text.len() - self.line_start);
        let mut hashes = [0; N];
        for (index, context) in contexts.into_iter().enumerate() {
            let value = match context {
                Bytes(count) => self.last_eight & u64::MAX >> (64 - 8 * count),
                Word => self.word ^ last,
                Column => {
                    let above = text.get(self.previous_line_start + column).copied().unwrap_or(0);
                    u64::from(above) << 16 | (column.min(255) as u64) << 8 | last
                }
                Match => {
                    let strength = 1 + u64::from(length >= 4) + u64::from(length >= 16);
                    expected.map_or(0, |byte| u64::from(byte) << 16 | strength << 8) | last
                }
            };
            hashes[index] = (value ^ (index as u64 + 1) << 56).wrapping_mul(FACTOR);
        }
        hashes
    }
}
