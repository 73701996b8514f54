//! The state that follows from the text so far.

use super::{Coder, log2};

const K: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Default)]
pub struct History {
    pub text: Vec<u8>,
    last8: u64,
    word: u64,
    line_start: usize,
    previous_line_start: usize,
    match_position: usize,
    match_length: usize,
    misses: usize,
    miss_history: usize,
    miss_probability: [u64; 2],
    match_table: Vec<usize>,
}

#[derive(Clone, Copy)]
pub enum Context {
    Bytes(u32),
    Word,
    Column,
    Match,
}

impl History {
    pub fn new(table_bits: usize) -> Self {
        Self {
            miss_probability: [1 << 24; 2],
            match_table: vec![0; 1 << (table_bits + 2).min(20)],
            ..Self::default()
        }
    }

    /// The byte that the match predicts, if there is a match.
    pub fn expected(&self) -> Option<u8> {
        (self.match_position != 0).then(|| self.text[self.match_position])
    }

    pub fn confidence(&self) -> usize {
        let l = self.match_length.min(511);
        let rough_length = if l < 4 { l } else { log2(l) + 3 };
        8 * rough_length + self.miss_history
    }

    /// The hash of `context`, which is number `i` in its list.
    pub fn hash(&self, i: usize, context: Context) -> u64 {
        (self.value(context) ^ ((i as u64 + 1) << 56)).wrapping_mul(K)
    }

    fn value(&self, context: Context) -> u64 {
        let last = self.last8 % 256;
        match context {
            Context::Bytes(k) => self.last8 % 256u64.pow(k),
            Context::Word => self.word ^ last,
            Context::Column => {
                let column = self.text.len() - self.line_start;
                let above = self.text.get(self.previous_line_start + column).unwrap_or(&0);
                (u64::from(*above) << 16) + ((column.min(255) as u64) << 8) + last
            }
            Context::Match => {
                let Some(expected) = self.expected() else { return last };
                let strength = match self.match_length {
                    0..4 => 1,
                    4..16 => 2,
                    _ => 3,
                };
                (u64::from(expected) << 16) + (strength << 8) + last
            }
        }
    }

    /// The next byte, if the match is trusted and does not miss.
    pub fn trusted_byte(&mut self, coder: &mut Coder) -> Option<u8> {
        let expected = self.expected()?;
        if self.match_length < 256 {
            return None;
        }

        let m = &mut self.miss_probability[usize::from(self.match_length >= 1024)];
        let is_miss = coder.bit((*m >> 16) | 1);
        if is_miss {
            *m += ((1 << 32) - 1 - *m) >> 10;
            None
        } else {
            *m -= *m >> 10;
            Some(expected)
        }
    }

    /// "After each byte".
    pub fn push(&mut self, v: u8) {
        self.text.push(v);
        self.last8 = (self.last8 << 8) | u64::from(v);

        if v.is_ascii_alphabetic() || v >= 128 {
            self.word = self.word.wrapping_add((v | 32).into()).wrapping_mul(K).rotate_left(23);
        } else {
            self.word = 0;
        }

        if v == b'\n' {
            self.previous_line_start = self.line_start;
            self.line_start = self.text.len();
        }

        if let Some(expected) = self.expected() {
            self.follow_match(v != expected);
        }
        self.look_for_match();
    }

    fn follow_match(&mut self, is_miss: bool) {
        if is_miss {
            self.match_length = 0;
            self.misses += 1;
        } else {
            self.match_length += 1;
        }
        self.miss_history = (2 * self.miss_history + usize::from(is_miss)) % 8;

        if self.match_length >= 16 {
            self.misses = 0;
        }
        self.match_position = if self.misses > 16 { 0 } else { self.match_position + 1 };
    }

    fn look_for_match(&mut self) {
        let p = self.text.len();
        let i = ((self.last8 >> 8).wrapping_mul(K) >> 44) as usize % self.match_table.len();
        let candidate = self.match_table[i];
        self.match_table[i] = p;

        let is_equal = |back: &usize| self.text[candidate - back] == self.text[p - back];
        let equal = (1..=candidate.min(32)).take_while(is_equal).count();
        if self.match_length < 8 && equal >= 8 {
            self.match_position = candidate;
            self.match_length = equal;
            self.misses = 0;
            self.miss_history = 0;
        }
    }
}
