//! Canonical Huffman codes: building, storing and table decoding. See "Stored codes" under
//! "Huffman" in `docs/format.md`.
//!
//! ```text
//! stored code   the number of symbols, then for each: the gap before it, its change in length
//! ```
//!
//! All of those are gammas. The lengths alone fix the code words: these count up from 0, in order
//! of length and then of symbol. A word's most significant bit comes first, but bit streams fill
//! from the least significant, so words are kept reversed.

use std::hint::select_unpredictable;

use super::histogram::{self, SymbolCount};
use crate::bitio::{BitReader, BitWriter};
use crate::cpu;
use crate::error::{Error, Result, require};

/// The longest code word. Long enough that the limit costs next to nothing.
pub const MAX_BITS: usize = 24;
/// Words up to this length decode in one lookup, in a table of 4 KiB that stays in the cache.
pub const TABLE_BITS: u32 = 11;

const BAD_CODE: &str = "a Huffman code is not valid";

/// A complete prefix code, in symbol order. A lone symbol has length 0.
pub struct PrefixCode(Vec<SymbolLength>);

/// A symbol and the length of its code word.
#[derive(Clone, Copy)]
struct SymbolLength {
    symbol: u16,
    length: u8,
}

impl PrefixCode {
    /// The best code for symbols with these counts.
    pub fn new(counts: &[u32]) -> Self {
        Self::of_used(&histogram::used(counts))
    }

    /// The same, given only the symbols that occur, in order.
    pub fn of_used(used: &[SymbolCount]) -> Self {
        // A leaf has its count above its place in `used`, so that one comparison sorts by both.
        let leaf = |(place, used): (usize, &SymbolCount)| {
            (u64::from(used.count) << u32::BITS) | place as u64
        };
        let mut leaves: Vec<u64> = used.iter().enumerate().map(leaf).collect();
        leaves.sort_unstable();

        // Halving the weights evens them out, and so flattens a tree that is too deep.
        let mut weights: Vec<_> = leaves.iter().map(|leaf| (leaf >> u32::BITS) as u32).collect();
        let mut lengths = leaf_depths(&weights);
        while lengths.iter().any(|&length| usize::from(length) > MAX_BITS) {
            for weight in &mut weights {
                *weight = weight.div_ceil(2);
            }
            lengths = leaf_depths(&weights);
        }

        let mut code = vec![SymbolLength { symbol: 0, length: 0 }; used.len()];
        for (leaf, length) in leaves.into_iter().zip(lengths) {
            let place = leaf as u32 as usize;
            code[place] = SymbolLength { symbol: used[place].symbol, length };
        }
        Self(code)
    }

    /// Stores the code as the gaps between its symbols and the changes in their lengths.
    pub fn write(&self, writer: &mut BitWriter) {
        writer.put_gamma(self.0.len());

        let mut next_symbol = 0;
        let mut last_length = 0;
        for &SymbolLength { symbol, length } in &self.0 {
            writer.put_gamma(usize::from(symbol - next_symbol));
            writer.put_gamma(zigzag(i32::from(length) - last_length));
            next_symbol = symbol + 1;
            last_length = length.into();
        }
    }

    /// Reads a code over the first `symbols` symbols. It may be empty, but not incomplete.
    pub fn read(reader: &mut BitReader, symbols: usize) -> Result<Self> {
        let count = reader.take_gamma()?;

        let mut code = Vec::with_capacity(count.min(symbols));
        let mut next_symbol = 0;
        let mut length = 0;
        // The sum of `2^-length`, in units of the longest word. A complete code makes it 1.
        let mut kraft_sum = 0u64;
        for _ in 0..count {
            let symbol = next_symbol + reader.take_gamma()?;
            length += unzigzag(reader.take_gamma()?);
            require(symbol < symbols && (0..=MAX_BITS as i32).contains(&length), BAD_CODE)?;

            code.push(SymbolLength { symbol: symbol as u16, length: length as u8 });
            kraft_sum += 1 << (MAX_BITS as i32 - length);
            next_symbol = symbol + 1;
        }

        require(code.is_empty() || kraft_sum == 1 << MAX_BITS, BAD_CODE)?;
        Ok(Self(code))
    }

    /// Each symbol with its code word, first bit lowest, and its length.
    pub fn words(&self) -> impl Iterator<Item = (u16, u32, u32)> {
        // The first word of each length follows the last of the length before.
        let counts = self.counts_by_length();
        let mut next_words = [0u32; MAX_BITS + 1];
        for length in 2..=MAX_BITS {
            next_words[length] = (next_words[length - 1] + counts[length - 1]) << 1;
        }

        self.0.iter().map(move |&SymbolLength { symbol, length }| {
            let word = next_words[usize::from(length)];
            next_words[usize::from(length)] += 1;

            (symbol, reversed(word, length.into()), length.into())
        })
    }

    /// Fills in each symbol's code word, packed as [`write_words`] takes it.
    pub fn fill_encoding(&self, table: &mut [u32]) {
        self.fill_encodings(table, table.len());
    }

    /// The same for several `tables` in a row, each of `table_size` symbols.
    pub fn fill_encodings(&self, tables: &mut [u32], table_size: usize) {
        for (symbol, word, length) in self.words() {
            let mut place = usize::from(symbol);
            while place < tables.len() {
                tables[place] = PackedWord::new(word, length).0;
                place += table_size;
            }
        }
    }

    /// How many words have each length.
    fn counts_by_length(&self) -> [u32; MAX_BITS + 1] {
        let mut counts = [0; MAX_BITS + 1];
        for coded in &self.0 {
            counts[usize::from(coded.length)] += 1;
        }
        counts
    }
}

/// A code `word` of this `length`, with its first bit lowest.
#[inline(always)]
fn reversed(word: u32, length: u32) -> u32 {
    word.reverse_bits().unbounded_shr(u32::BITS - length)
}

/// Numbers the values 0, -1, 1, -2, 2 and so on from 0.
fn zigzag(value: i32) -> usize {
    let sign = value >> (i32::BITS - 1);
    ((value << 1) ^ sign) as usize
}

fn unzigzag(number: usize) -> i32 {
    let number = number as i32;
    let sign = -(number & 1);
    (number >> 1) ^ sign
}

/// The depth of each leaf in a Huffman tree, given ascending weights.
fn leaf_depths(leaves: &[u32]) -> Vec<u8> {
    #[derive(Clone, Copy)]
    struct Node {
        weight: u32,
        /// Its parent's number, and in the end its depth.
        above: u32,
    }

    // Inner nodes are made in ascending order too, so two queues stand in for a heap. They come after
    // the leaves, and each queue ends in a node that is too heavy to be taken.
    let first_inner = leaves.len() + 1;
    let node_count = 2 * leaves.len();
    let mut nodes = vec![Node { weight: u32::MAX, above: 0 }; node_count];
    nodes.iter_mut().zip(leaves).for_each(|(node, &weight)| node.weight = weight);

    let mut next_leaf = 0;
    let mut next_inner = first_inner;
    for node in first_inner..node_count {
        // The two lightest nodes that have no parent become its children.
        let mut weight = 0;
        for _ in 0..2 {
            let leaf_is_lightest = nodes[next_leaf].weight <= nodes[next_inner].weight;
            let child = &mut nodes[select_unpredictable(leaf_is_lightest, next_leaf, next_inner)];
            next_leaf += usize::from(leaf_is_lightest);
            next_inner += usize::from(!leaf_is_lightest);
            child.above = node as u32;
            weight += child.weight;
        }
        nodes[node].weight = weight;
    }

    // The root is the last, and has a depth of 0. So has a lone leaf.
    if leaves.len() > 1 {
        for node in (0..node_count - 1).rev() {
            nodes[node].above = nodes[nodes[node].above as usize].above + 1;
        }
    }
    nodes[..leaves.len()].iter().map(|node| node.above as u8).collect()
}

/// An entry of an encoding table. From the high bits down: code word (24), length (8).
#[derive(Clone, Copy)]
struct PackedWord(u32);

impl PackedWord {
    /// What the longest word leaves.
    const LENGTH_BITS: u32 = u32::BITS - MAX_BITS as u32;

    fn new(word: u32, length: u32) -> Self {
        Self((word << Self::LENGTH_BITS) | length)
    }

    #[inline(always)]
    fn word(self) -> u64 {
        u64::from(self.0 >> Self::LENGTH_BITS)
    }

    #[inline(always)]
    fn length(self) -> u32 {
        self.0 % (1 << Self::LENGTH_BITS)
    }
}

/// Appends each symbol's code word, as [`PrefixCode::fill_encoding`] gave it.
pub fn write_words<T: Copy>(
    writer: BitWriter,
    symbols: &[T],
    encoding: impl Fn(T) -> u32,
) -> BitWriter {
    cpu::tuned(
        #[inline(always)]
        move || {
            // As a local, the writer can live in registers.
            let mut writer = writer;

            // Any two words fit in one field, which halves the writes.
            let (pairs, rest) = symbols.as_chunks();
            for &[first, second] in pairs {
                let first = PackedWord(encoding(first));
                let second = PackedWord(encoding(second));
                let both = first.word() | (second.word() << first.length());
                writer.put(both, first.length() + second.length());
            }

            for &symbol in rest {
                let last = PackedWord(encoding(symbol));
                writer.put(last.word(), last.length());
            }
            writer
        },
    )
}

/// An entry of a decoding table. From the high bits down: symbol (12), length (4).
#[derive(Clone, Copy, PartialEq)]
struct TableEntry(u16);

impl TableEntry {
    /// Enough for lengths up to `TABLE_BITS`.
    const LENGTH_BITS: u32 = 4;
    /// The word is too long for the table, or the code is empty. No real entry has all bits set.
    const LONG: Self = Self(u16::MAX);

    fn new(symbol: u16, length: u32) -> Self {
        Self((symbol << Self::LENGTH_BITS) | length as u16)
    }

    #[inline(always)]
    fn symbol(self) -> usize {
        usize::from(self.0 >> Self::LENGTH_BITS)
    }

    #[inline(always)]
    fn length(self) -> usize {
        usize::from(self.0 % (1 << Self::LENGTH_BITS))
    }
}

/// Where the words of one length end.
#[derive(Clone, Copy)]
struct LengthEnd {
    /// The first word, not reversed, past those of this length.
    word: u32,
    /// How many words have this length or less.
    rank: u32,
}

/// Decodes one code. Symbols must be below 4095.
#[derive(Clone)]
pub struct PrefixDecoder {
    /// Indexed by the next bits of the stream: as many as the longest word has, up to `TABLE_BITS`. A
    /// short code so takes little time to set up, and few cache lines.
    table: Vec<TableEntry>,
    /// Indexed by length, for words that are too long for the table.
    ends: [LengthEnd; MAX_BITS + 1],
    /// The symbols in the order of their code words.
    symbols_by_rank: Vec<u16>,
}

impl PrefixDecoder {
    pub fn new(code: &PrefixCode) -> Self {
        let counts = code.counts_by_length();
        let mut end = LengthEnd { word: 0, rank: 0 };
        let ends = counts.map(|count| {
            end = LengthEnd { word: 2 * end.word + count, rank: end.rank + count };
            end
        });

        // Symbols of one length stay in order.
        let mut symbols_by_rank = vec![0; code.0.len()];
        let mut next_ranks = ends.map(|end| end.rank as usize);
        for coded in code.0.iter().rev() {
            let rank = &mut next_ranks[usize::from(coded.length)];
            *rank -= 1;
            symbols_by_rank[*rank] = coded.symbol;
        }

        // A short word fills every entry whose low bits it matches. So the table for one more bit
        // starts as two copies of the last.
        let longest = counts.iter().rposition(|&count| count > 0).unwrap_or(0);
        let table_bits = TABLE_BITS.min(longest as u32);
        let mut table = Vec::with_capacity(1 << table_bits);
        table.push(TableEntry::LONG);
        for length in 0..=table_bits {
            if length > 0 {
                table.extend_from_within(..);
            }
            let (end, count) = (ends[length as usize], counts[length as usize]);
            let symbols = &symbols_by_rank[(end.rank - count) as usize..end.rank as usize];
            for (word, &symbol) in (end.word - count..).zip(symbols) {
                table[reversed(word, length) as usize] = TableEntry::new(symbol, length);
            }
        }
        Self { table, ends, symbols_by_rank }
    }

    /// The symbols that have a code word.
    pub fn symbols(&self) -> impl Iterator<Item = usize> {
        self.symbols_by_rank.iter().map(|&symbol| symbol.into())
    }

    /// Reads one symbol.
    #[inline(always)]
    pub fn take(&self, reader: &mut BitReader) -> Result<usize> {
        let bits = reader.peek();
        if let Some((symbol, length)) = self.short(bits) {
            reader.skip(length);
            return Ok(symbol);
        }

        let Some(coded) = self.long(bits) else {
            return Err(Error::Damaged("an empty Huffman code is used"));
        };
        reader.skip(coded.length.into());
        Ok(coded.symbol.into())
    }

    /// The symbol that `bits` start with and its length, if that is within the table.
    #[inline(always)]
    pub fn short(&self, bits: u64) -> Option<(usize, usize)> {
        let entry = *self.table.get(bits as usize & self.table.len().wrapping_sub(1))?;
        (entry != TableEntry::LONG).then_some((entry.symbol(), entry.length()))
    }

    /// The same for a word that is too long for the table. `None` means that the code is empty.
    #[cold]
    fn long(&self, bits: u64) -> Option<SymbolLength> {
        let first_bit_highest = (bits as u32).reverse_bits();
        for length in TABLE_BITS as usize + 1..MAX_BITS + 1 {
            let word = first_bit_highest >> (u32::BITS as usize - length);
            let end = self.ends[length];
            if word < end.word {
                let rank = end.rank - (end.word - word);
                let symbol = self.symbols_by_rank[rank as usize];
                return Some(SymbolLength { symbol, length: length as u8 });
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fibonacci_counts_are_held_to_the_limit_and_decode() {
        // Without the limit, the longest word would have 33 bits.
        const SYMBOLS: usize = 34;
        let mut counts = vec![1u32, 1];
        for n in 2..SYMBOLS {
            counts.push(counts[n - 1] + counts[n - 2]);
        }

        let code = PrefixCode::new(&counts);
        let mut writer = BitWriter::with_capacity(0);
        code.write(&mut writer);
        for (_, word, length) in code.words() {
            writer.put(word.into(), length);
        }
        let bytes = writer.finish();

        let mut reader = BitReader::new(&bytes);
        let decoder = PrefixDecoder::new(&PrefixCode::read(&mut reader, SYMBOLS).unwrap());
        for symbol in 0..SYMBOLS {
            assert_eq!(decoder.take(&mut reader).unwrap(), symbol);
        }
    }
}
