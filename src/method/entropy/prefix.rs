//! Canonical Huffman codes: building, storing and table decoding.

use crate::bitio::{BitReader, BitWriter};
use crate::cpu;
use crate::error::{Error, Result, require};

/// Long enough that the limit costs next to nothing.
pub const MAX_BITS: usize = 24;
/// Codes up to this length decode in one lookup.
pub const TABLE_BITS: u32 = 11;

const BAD_CODE: &str = "a Huffman code is not valid";

/// A complete prefix code: (symbol, length) in symbol order. A lone symbol has length 0.
pub struct PrefixCode(Vec<(u16, u8)>);

impl PrefixCode {
    /// The best code for symbols with these counts.
    pub fn new(counts: &[u32]) -> Self {
        let mut leaves: Vec<_> =
            counts.iter().copied().zip(0u16..).filter(|&(count, _)| count > 0).collect();
        leaves.sort_unstable();
        let mut weights: Vec<_> = leaves.iter().map(|&(count, _)| count).collect();
        let mut lengths = depths(&weights);
        while lengths.iter().any(|&length| usize::from(length) > MAX_BITS) {
            weights.iter_mut().for_each(|weight| *weight = weight.div_ceil(2));
            lengths = depths(&weights);
        }
        let mut code: Vec<_> = leaves.iter().map(|&(_, symbol)| symbol).zip(lengths).collect();
        code.sort_unstable();
        Self(code)
    }

    /// Stores the code as the gaps between its symbols and the changes in their lengths.
    pub fn write(&self, writer: &mut BitWriter) {
        writer.put_gamma(self.0.len());
        let (mut next, mut last) = (0, 0);
        for &(symbol, length) in &self.0 {
            let change = i32::from(length) - last;
            writer.put_gamma(usize::from(symbol - next));
            writer.put_gamma((change << 1 ^ change >> 31) as usize);
            (next, last) = (symbol + 1, length.into());
        }
    }

    /// Reads a code over the first `symbols` symbols. It may be empty, but not incomplete.
    pub fn read(reader: &mut BitReader, symbols: usize) -> Result<Self> {
        let (mut code, mut next, mut length, mut space) = (Vec::new(), 0, 0, 0u64);
        for _ in 0..reader.take_gamma()? {
            let symbol = next + reader.take_gamma()?;
            let change = reader.take_gamma()? as i32;
            length += change >> 1 ^ -(change & 1);
            require(symbol < symbols && (0..=MAX_BITS as i32).contains(&length), BAD_CODE)?;
            code.push((symbol as u16, length as u8));
            space += 1 << (MAX_BITS as i32 - length);
            next = symbol + 1;
        }
        require(code.is_empty() || space == 1 << MAX_BITS, BAD_CODE)?;
        Ok(Self(code))
    }

    /// Each symbol with its code word, first bit lowest, and its length.
    pub fn words(&self) -> impl Iterator<Item = (u16, u32, u32)> {
        let mut next = [0u32; MAX_BITS + 1];
        let counts = self.counts();
        for length in 2..=MAX_BITS {
            next[length] = (next[length - 1] + counts[length - 1]) << 1;
        }
        self.0.iter().map(move |&(symbol, length)| {
            let word = next[usize::from(length)];
            next[usize::from(length)] += 1;
            (symbol, word.reverse_bits().unbounded_shr(32 - u32::from(length)), length.into())
        })
    }

    /// Fills in `word << 8 | length` for each symbol.
    pub fn fill_encoding(&self, table: &mut [u32]) {
        self.words()
            .for_each(|(symbol, word, length)| table[usize::from(symbol)] = word << 8 | length);
    }

    fn counts(&self) -> [u32; MAX_BITS + 1] {
        let mut counts = [0; MAX_BITS + 1];
        self.0.iter().for_each(|&(_, length)| counts[usize::from(length)] += 1);
        counts
    }
}

/// Appends the code word of each symbol, as [`PrefixCode::fill_encoding`] gave it, and ends the stream.
pub fn write_words<T: Copy>(
    writer: BitWriter,
    symbols: &[T],
    encoding: impl Fn(T) -> u32,
) -> Vec<u8> {
    cpu::tuned(
        #[inline(always)]
        move || {
            let mut writer = writer;
            let word = |symbol| (u64::from(encoding(symbol) >> 8), encoding(symbol) & 0xff);
            let (twos, rest) = symbols.as_chunks();
            for &[first, second] in twos {
                let (first, second) = (word(first), word(second));
                writer.put(first.0 | second.0 << first.1, first.1 + second.1);
            }
            rest.iter().map(|&symbol| word(symbol)).for_each(|(word, bits)| writer.put(word, bits));
            writer.finish()
        },
    )
}

/// The depth of each leaf in a Huffman tree, given ascending weights.
fn depths(leaves: &[u32]) -> Vec<u8> {
    // Inner nodes are made in ascending order too, so two queues stand in for a heap.
    let mut weights = leaves.to_vec();
    let mut parents = vec![0; (2 * leaves.len()).saturating_sub(1)];
    let (mut leaf, mut inner) = (0, leaves.len());
    for node in leaves.len()..parents.len() {
        let mut weight = 0;
        for _ in 0..2 {
            let take_leaf =
                leaf < leaves.len() && (inner == node || weights[leaf] <= weights[inner]);
            let queue = if take_leaf { &mut leaf } else { &mut inner };
            parents[*queue] = node;
            weight += weights[*queue];
            *queue += 1;
        }
        weights.push(weight);
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len().saturating_sub(1)).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(leaves.len());
    depths
}

/// Decodes one code. Symbols must be below 4095.
pub struct PrefixDecoder {
    /// `symbol << 4 | length` by the next bits, or `LONG`.
    table: [u16; 1 << TABLE_BITS],
    /// For each length: the first word past its own, and how many words are no longer.
    ends: [(u32, u32); MAX_BITS + 1],
    /// The symbols in the order of their code words.
    sorted: Vec<u16>,
}

const LONG: u16 = u16::MAX;

impl PrefixDecoder {
    pub fn new(code: &PrefixCode) -> Self {
        let mut table = [LONG; 1 << TABLE_BITS];
        for (symbol, word, length) in code.words().filter(|&(.., length)| length <= TABLE_BITS) {
            table[word as usize..]
                .iter_mut()
                .step_by(1 << length)
                .for_each(|entry| *entry = symbol << 4 | length as u16);
        }
        let mut sorted = code.0.clone();
        sorted.sort_by_key(|&(_, length)| length);
        let (mut word, mut words) = (0, 0);
        let ends = code.counts().map(|count| {
            (word, words) = (2 * word + count, words + count);
            (word, words)
        });
        Self { table, ends, sorted: sorted.into_iter().map(|(symbol, _)| symbol).collect() }
    }

    /// Reads one symbol.
    #[inline(always)]
    pub fn take(&self, reader: &mut BitReader) -> Result<usize> {
        let bits = reader.peek();
        let Some((symbol, length)) = self.short(bits).or_else(|| self.long(bits)) else {
            return Err(Error::Damaged("an empty Huffman code is used"));
        };
        reader.skip(length);
        Ok(symbol)
    }

    /// The symbol that `bits` start with and its length, if that is within the table.
    #[inline(always)]
    pub fn short(&self, bits: u64) -> Option<(usize, usize)> {
        let entry = self.table[bits as usize % (1 << TABLE_BITS)];
        (entry != LONG).then_some((usize::from(entry >> 4), usize::from(entry & 15)))
    }

    #[cold]
    fn long(&self, bits: u64) -> Option<(usize, usize)> {
        let bits = (bits as u32).reverse_bits();
        (TABLE_BITS as usize + 1..=MAX_BITS).find_map(|length| {
            let (word, (end, words)) = (bits >> (32 - length), self.ends[length]);
            (word < end).then(|| (self.sorted[(words - (end - word)) as usize].into(), length))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fibonacci_counts_are_held_to_the_limit_and_decode() {
        let mut counts = vec![1u32, 1];
        (2..34).for_each(|n| counts.push(counts[n - 1] + counts[n - 2]));
        let code = PrefixCode::new(&counts);
        let mut writer = BitWriter::with_capacity(0);
        code.write(&mut writer);
        code.words().for_each(|(_, word, length)| writer.put(word.into(), length));
        let bytes = writer.finish();
        let mut reader = BitReader::new(&bytes);
        let decoder = PrefixDecoder::new(&PrefixCode::read(&mut reader, 34).unwrap());
        (0..34).for_each(|symbol| assert_eq!(decoder.take(&mut reader).unwrap(), symbol));
    }
}
