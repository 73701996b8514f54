//! Stored codes and the Huffman method.

use std::collections::BTreeMap;

use super::bits::Bits;
use super::must;

/// Symbols by length and code word.
pub struct Code(BTreeMap<(i64, usize), usize>);

impl Code {
    pub fn read(bits: &mut Bits, limit: usize) -> Option<Self> {
        let (mut symbols, mut next, mut length) = (Vec::new(), 0, 0);
        for _ in 0..bits.gamma()? {
            let (symbol, z) = (next + bits.gamma()?, bits.gamma()? as i64);
            length += if z % 2 == 0 { z / 2 } else { -((z + 1) / 2) };
            must(symbol < limit && (0..=24).contains(&length))?;
            symbols.push((length, symbol));
            next = symbol + 1;
        }
        let space: u64 = symbols.iter().map(|(length, _)| 1 << (24 - length)).sum();
        must(symbols.is_empty() || space == 1 << 24)?;
        symbols.sort();
        let (mut code, mut word, mut last) = (BTreeMap::new(), 0, 0);
        for (length, symbol) in symbols {
            word <<= length - last;
            code.insert((length, word), symbol);
            (word, last) = (word + 1, length);
        }
        Some(Self(code))
    }

    pub fn symbol(&self, bits: &mut Bits) -> Option<usize> {
        must(!self.0.is_empty())?;
        let mut key = (0, 0);
        while !self.0.contains_key(&key) {
            key = (key.0 + 1, key.1 * 2 + bits.field(1)?);
        }
        Some(self.0[&key])
    }
}

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let code = Code::read(&mut header, 256)?;
    let [a, b, c] = [header.gamma()?, header.gamma()?, header.gamma()?];
    let (mut rest, mut text) = (header.end()?, Vec::new());
    for stream in [rest.split_off(..a)?, rest.split_off(..b)?, rest.split_off(..c)?, rest] {
        let mut bits = Bits::new(stream);
        for _ in 0..size.div_ceil(4).min(size - text.len()) {
            text.push(code.symbol(&mut bits)? as u8);
        }
        bits.end_before(0)?;
    }
    Some(text)
}
