//! Stored codes and the Huffman method. See "Huffman" in `docs/format.md`.

use super::bits::Bits;
use super::must;

/// For each length, its symbols in the order of their code words.
pub struct Code([Vec<usize>; 25]);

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

        let mut code = [const { Vec::new() }; 25];
        for (length, symbol) in symbols {
            code[length as usize].push(symbol);
        }
        Some(Self(code))
    }

    pub fn symbols(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flatten().copied()
    }

    pub fn symbol(&self, bits: &mut Bits) -> Option<usize> {
        // The word so far, counted from the first one of its length.
        let mut rank = 0;
        for symbols in &self.0 {
            if let Some(&symbol) = symbols.get(rank) {
                return Some(symbol);
            }
            rank = 2 * (rank - symbols.len()) + bits.field(1)?;
        }
        None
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
