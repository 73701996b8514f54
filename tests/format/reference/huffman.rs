//! Stored codes and the Huffman method. See "Huffman" in `docs/format.md`.

use std::collections::BTreeMap;

use super::bits::Bits;
use super::must;

/// Symbols by length and code word.
pub struct Code(BTreeMap<(i64, usize), usize>);

impl Code {
    pub fn read(bits: &mut Bits, limit: usize) -> Option<Self> {
        let mut symbols = Vec::new();
        let mut next = 0;
        let mut length = 0;
        for _ in 0..bits.gamma()? {
            let symbol = next + bits.gamma()?;
            let z = bits.gamma()? as i64;
            length += if z % 2 == 0 { z / 2 } else { -((z + 1) / 2) };
            must(symbol < limit)?;
            must((0..=24).contains(&length))?;
            symbols.push((length, symbol));
            next = symbol + 1;
        }

        let space: u64 = symbols.iter().map(|(length, _)| 1 << (24 - length)).sum();
        must(symbols.is_empty() || space == 1 << 24)?;

        symbols.sort();
        let mut code = BTreeMap::new();
        let mut word = 0;
        let mut previous_length = 0;
        for (length, symbol) in symbols {
            word <<= length - previous_length;
            code.insert((length, word), symbol);
            word += 1;
            previous_length = length;
        }
        Some(Self(code))
    }

    pub fn symbols(&self) -> impl Iterator<Item = usize> {
        self.0.values().copied()
    }

    pub fn symbol(&self, bits: &mut Bits) -> Option<usize> {
        must(!self.0.is_empty())?;
        let mut length = 0;
        let mut word = 0;
        while !self.0.contains_key(&(length, word)) {
            word = 2 * word + bits.field(1)?;
            length += 1;
        }
        Some(self.0[&(length, word)])
    }
}

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let code = Code::read(&mut header, 256)?;
    let stream_sizes = [header.gamma()?, header.gamma()?, header.gamma()?];

    let mut rest = header.end()?;
    let mut streams = Vec::new();
    for stream_size in stream_sizes {
        streams.push(rest.split_off(..stream_size)?);
    }
    streams.push(rest);

    let q = size.div_ceil(4);
    let mut text = Vec::new();
    for stream in streams {
        let mut bits = Bits::new(stream);
        for _ in 0..q.min(size - text.len()) {
            text.push(code.symbol(&mut bits)? as u8);
        }
        bits.end_before(0)?;
    }
    Some(text)
}
