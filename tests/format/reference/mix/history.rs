//! The state that follows from the text so far.

use super::{Coder, log2};

const K: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Default)]
pub struct History {
    pub text: Vec<u8>,
    last8: u64,
    word: u64,
    line: usize,
    previous_line: usize,
    matched: usize,
    length: usize,
    misses: usize,
    record: usize,
    doubt: [u64; 2],
    places: Vec<usize>,
}

impl History {
    pub fn new(t: usize) -> Self {
        Self { doubt: [1 << 24; 2], places: vec![0; 1 << (t + 2).min(20)], ..Self::default() }
    }

    pub fn expected(&self) -> Option<u8> {
        (self.matched != 0).then(|| self.text[self.matched])
    }

    pub fn confidence(&self) -> usize {
        let l = self.length.min(511);
        8 * if l < 4 { l } else { log2(l) + 3 } + self.record
    }

    /// Each context's hash, and whether it is of the kind Bytes.
    pub fn contexts(&self, full: bool) -> Vec<(u64, bool)> {
        let (last, column) = (self.last8 % 256, self.text.len() - self.line);
        let above = u64::from(*self.text.get(self.previous_line + column).unwrap_or(&0));
        let strength = 1 + u64::from(self.length >= 4) + u64::from(self.length >= 16);
        let bytes = |k| (self.last8 % 256u64.pow(k), true);
        let column = ((above << 16) + ((column.min(255) as u64) << 8) + last, false);
        let matched = (
            last + self.expected().map_or(0, |byte| (u64::from(byte) << 16) + (strength << 8)),
            false,
        );
        let values = match full {
            true => vec![bytes(2), bytes(3), bytes(5), (self.word ^ last, false), column, matched],
            false => vec![bytes(2), bytes(4), matched],
        };
        (1..)
            .zip(values)
            .map(|(i, (value, is_bytes)): (u64, _)| ((value ^ i << 56).wrapping_mul(K), is_bytes))
            .collect()
    }

    pub fn trusted_byte(&mut self, coder: &mut Coder) -> Option<u8> {
        let expected = self.expected().filter(|_| self.length >= 256)?;
        let d = &mut self.doubt[usize::from(self.length >= 1024)];
        let bit = coder.bit(*d >> 16 | 1);
        *d = if bit { *d + (((1 << 32) - 1 - *d) >> 10) } else { *d - (*d >> 10) };
        (!bit).then_some(expected)
    }

    pub fn push(&mut self, v: u8) {
        self.text.push(v);
        self.last8 = self.last8 << 8 | u64::from(v);
        let word = self.word.wrapping_add((v | 32).into()).wrapping_mul(K).rotate_left(23);
        self.word = if v.is_ascii_alphabetic() || v >= 128 { word } else { 0 };
        if v == 10 {
            (self.previous_line, self.line) = (self.line, self.text.len());
        }
        if let Some(expected) = self.expected() {
            self.length = if v == expected { self.length + 1 } else { 0 };
            self.record = (2 * self.record + usize::from(v != expected)) % 8;
            self.misses =
                if self.length >= 16 { 0 } else { self.misses + usize::from(v != expected) };
            self.matched = if self.misses > 16 { 0 } else { self.matched + 1 };
        }
        self.look_for_match();
    }

    fn look_for_match(&mut self) {
        let (p, i) = (
            self.text.len(),
            ((self.last8 >> 8).wrapping_mul(K) >> 44) as usize % self.places.len(),
        );
        let c = std::mem::replace(&mut self.places[i], p);
        let equal =
            (1..=c.min(32)).take_while(|back| self.text[c - back] == self.text[p - back]).count();
        if self.length < 8 && equal >= 8 {
            (self.matched, self.misses, self.record, self.length) = (c, 0, 0, equal);
        }
    }
}
