//! "Pair stream" and "Classic methods" in `docs/format.md`.

use std::ops::Range;

use super::bits::{Bits, width};
use super::container::number;
use super::must;

/// Phrases 1 and up, end to end.
struct Phrases {
    text: Vec<u8>,
    /// Where each phrase lies in `text`, by code.
    spans: Vec<Range<usize>>,
    limit: usize,
}

impl Phrases {
    fn new(limit: usize) -> Self {
        Self { text: Vec::new(), spans: vec![Range::default()], limit }
    }

    fn add(&mut self, code: usize, symbol: usize) -> Option<()> {
        let start = self.text.len();
        self.text.extend_from_within(self.spans.get(code)?.clone());
        self.text.push(symbol as u8);
        self.spans.push(start..self.text.len());
        must(self.text.len() <= self.limit)
    }
}

/// The text of the pair stream that `bytes` start with, and what follows it.
pub fn stream(bytes: &[u8], limit: usize) -> Option<(Vec<u8>, &[u8])> {
    let mut bits = Bits::new(bytes);
    let m = bits.field(9)?;
    must(m <= 256)?;
    let alphabet: Vec<_> = (0..m).map(|_| bits.field(8)).collect::<Option<_>>()?;
    must(alphabet.is_sorted_by(|a, b| a < b))?;
    let n = bits.field(30)?;
    must((n == 0) == (m == 0))?;

    let mut phrases = Phrases::new(limit);
    for _ in 0..n {
        let code = bits.field(width(n))?;
        let rank = bits.field(width(m))?;
        phrases.add(code, *alphabet.get(rank)?)?;
    }
    Some((phrases.text, bits.end()?))
}

/// The pairs of the methods bytes and fixed, whose codes take `k` bytes.
pub fn whole_bytes(pairs: &[u8], k: usize, size: usize) -> Option<Vec<u8>> {
    let mut phrases = Phrases::new(size);
    for pair in pairs.chunks(k + 1) {
        let code = number(pair.get(..k)?);
        let byte = *pair.get(k)?;
        phrases.add(code, byte.into())?;
    }
    Some(phrases.text)
}

pub fn bits(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut bits = Bits::new(payload);
    let mut phrases = Phrases::new(8 * size);
    while phrases.text.len() < 8 * size {
        let i = phrases.spans.len();
        let code = bits.field(width(i))?;
        let bit = bits.field(1)?;
        phrases.add(code, bit)?;
    }
    bits.end_before(0)?;

    let byte = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte * 2 + bit);
    Some(phrases.text.chunks(8).map(byte).collect())
}
