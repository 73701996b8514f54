//! Huffman codes.

use std::collections::HashMap;

use super::bits::Bits;

/// Symbols by length and code word.
pub struct Code(HashMap<(i64, usize), usize>);

impl Code {
    pub fn read(bits: &mut Bits) -> Self {
        let (mut symbols, mut next, mut length) = (Vec::new(), 0, 0);
        for _ in 0..bits.gamma() {
            next += bits.gamma() + 1;
            let change = bits.gamma() as i64;
            length += if change % 2 == 0 { change / 2 } else { -(change + 1) / 2 };
            symbols.push((length, next - 1));
        }
        symbols.sort();
        let (mut code, mut word, mut last) = (HashMap::new(), 0, 0);
        for (length, symbol) in symbols {
            word <<= length - last;
            code.insert((length, word), symbol);
            (word, last) = (word + 1, length);
        }
        Self(code)
    }

    pub fn take(&self, bits: &mut Bits) -> usize {
        let mut key = (0, 0);
        while !self.0.contains_key(&key) {
            key = (key.0 + 1, key.1 * 2 + bits.take(1));
        }
        self.0[&key]
    }
}

pub fn decode(payload: &[u8], size: usize) -> Vec<u8> {
    let mut header = Bits::new(payload);
    let code = Code::read(&mut header);
    let lengths = [header.gamma(), header.gamma(), header.gamma(), 0];
    let (mut start, mut text) = (payload.len() - header.whole_bytes_left(), Vec::new());
    for length in lengths {
        let mut stream = Bits::new(&payload[start..]);
        text.extend(
            (0..size.div_ceil(4).min(size - text.len())).map(|_| code.take(&mut stream) as u8),
        );
        start += length;
    }
    text
}
