//! The pair stream and the classic methods.

use std::ops::Range;

use super::bits::{Bits, width};
use super::container::number;
use super::must;

/// Phrases 1 and up, end to end.
struct Phrases {
    text: Vec<u8>,
    places: Vec<Range<usize>>,
    limit: usize,
}

impl Phrases {
    fn new(limit: usize) -> Self {
        Self { text: Vec::new(), places: vec![Range::default()], limit }
    }

    fn add(&mut self, code: usize, symbol: usize) -> Option<()> {
        let start = self.text.len();
        self.text.extend_from_within(self.places.get(code)?.clone());
        self.text.push(symbol as u8);
        self.places.push(start..self.text.len());
        must(self.text.len() <= self.limit)
    }
}

/// The text of the pair stream that `bytes` start with, and what follows it.
pub fn stream(bytes: &[u8], limit: usize) -> Option<(Vec<u8>, &[u8])> {
    let (mut bits, mut phrases) = (Bits::new(bytes), Phrases::new(limit));
    let m = bits.field(9)?;
    let alphabet: Vec<_> = (0..m).map(|_| bits.field(8)).collect::<Option<_>>()?;
    let n = bits.field(30)?;
    must(m <= 256 && alphabet.is_sorted_by(|a, b| a < b) && (n == 0) == (m == 0))?;
    for _ in 0..n {
        phrases.add(bits.field(width(n))?, *alphabet.get(bits.field(width(m))?)?)?;
    }
    Some((phrases.text, bits.end()?))
}

pub fn whole_bytes(pairs: &[u8], k: usize, size: usize) -> Option<Vec<u8>> {
    let mut phrases = Phrases::new(size);
    for pair in pairs.chunks(k + 1) {
        phrases.add(number(pair.get(..k)?), (*pair.get(k)?).into())?;
    }
    Some(phrases.text)
}

pub fn bits(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let (mut bits, mut phrases) = (Bits::new(payload), Phrases::new(8 * size));
    while phrases.text.len() < 8 * size {
        phrases.add(bits.field(width(phrases.places.len()))?, bits.field(1)?)?;
    }
    bits.end_before(0)?;
    Some(
        phrases
            .text
            .chunks(8)
            .map(|bits| bits.iter().fold(0, |byte, bit| byte * 2 + bit))
            .collect(),
    )
}
