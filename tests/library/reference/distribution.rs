//! "Distributions" under "Table" in `docs/format.md`.

use super::bits::Bits;
use super::container::number;
use super::must;

/// For each slot: the symbol that owns it, and that one's `start` and `span`.
pub struct Distribution(Vec<(usize, usize, usize)>);

impl Distribution {
    pub fn read(bits: &mut Bits, slots: usize) -> Option<Self> {
        let count = bits.gamma()? + 1;
        must(count <= slots)?;

        let mut symbols = Vec::new();
        let mut sums = vec![0];
        for i in 0..count {
            let symbol = symbols.last().map_or(0, |last| last + 1) + bits.gamma()?;
            let weight = bits.gamma()? + 1;
            must(symbol < 256 && weight <= 4096)?;
            symbols.push(symbol);
            sums.push(sums[i] + weight * weight);
        }

        let end = |i: usize| i + sums[i] * (slots - count) / sums[count];
        let mut owners = Vec::new();
        for (i, symbol) in (1..).zip(symbols) {
            let start = end(i - 1);
            owners.resize(end(i), (symbol, start, end(i) - start));
        }
        Some(Self(owners))
    }
}

pub struct SymbolSection<'a> {
    states: [usize; 2],
    words: &'a [u8],
    symbols_read: usize,
}

impl<'a> SymbolSection<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        must(bytes.len() >= 8 && bytes.len().is_multiple_of(2))?;
        let states = [number(&bytes[..4]), number(&bytes[4..8])];
        Some(Self { states, words: &bytes[8..], symbols_read: 0 })
    }

    pub fn symbol(&mut self, Distribution(owners): &Distribution) -> Option<usize> {
        let x = &mut self.states[self.symbols_read % 2];
        self.symbols_read += 1;

        let slot = *x % owners.len();
        let (symbol, start, span) = owners[slot];
        *x = span * (*x / owners.len()) + slot - start;
        if *x < 1 << 16 {
            *x = (*x << 16) + number(self.words.split_off(..2)?);
        }
        Some(symbol)
    }

    pub fn end(self) -> Option<()> {
        must(self.words.is_empty() && self.states == [1 << 16; 2])
    }
}
