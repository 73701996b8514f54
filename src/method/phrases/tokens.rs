//! Turns tokens into symbols and extra bits, and those into the payload.

use super::format::*;
use crate::bitio::BitWriter;
use crate::cpu;
use crate::method::classic::huffman;
use crate::method::entropy::estimate::entropy_bits;
use crate::method::entropy::prefix::{PrefixCode, write_words};

/// A recorded symbol is `size class * GROUP + symbol`.
const GROUP: usize = 1024;
/// About what one symbol adds to a stored code.
const BITS_PER_STORED_SYMBOL: u64 = 5;

/// A token as a recorded symbol and its extra bits.
pub struct CodedToken {
    symbol: usize,
    bits: u64,
    width: u32,
}

impl CodedToken {
    /// A token of `row` with the extra bits of its age, and a `run` from among `runs`.
    #[inline(always)]
    pub fn new(row: usize, (age, age_width): (u64, u32), runs: &Runs, run: usize) -> Self {
        let offset = (run - usize::from(runs.base)) as u64;
        Self {
            symbol: row * CLASSES + usize::from(runs.class),
            bits: age | offset << age_width,
            width: age_width + u32::from(runs.bits),
        }
    }

    /// The same token in a trie of `entries` entries, where sizes have their own codes.
    #[inline(always)]
    pub fn among(self, entries: u32) -> Self {
        Self { symbol: size_class(entries) as usize * GROUP + self.symbol, ..self }
    }
}

/// The tokens of a stretch of text.
pub struct Tokens {
    /// The bytes of the literal tokens.
    pub literals: Vec<u8>,
    symbols: Vec<u16>,
    /// The bits that no code could shorten.
    extra: BitWriter,
}

impl Tokens {
    pub fn new(text_size: usize) -> Self {
        Self {
            literals: Vec::with_capacity(text_size / 8),
            symbols: Vec::with_capacity(text_size / 4),
            extra: BitWriter::with_capacity(text_size * 2),
        }
    }

    /// Records a batch. Doing this apart from parsing keeps both loops in registers.
    #[inline(never)]
    pub fn extend<T>(&mut self, batch: &[T], code: impl Fn(&T) -> CodedToken) {
        cpu::tuned(
            #[inline(always)]
            move || {
                let (mut extra, start) = (std::mem::take(&mut self.extra), self.symbols.len());
                self.symbols.resize(start + batch.len(), 0);
                for (token, recorded) in batch.iter().zip(&mut self.symbols[start..]) {
                    let CodedToken { symbol, bits, width } = code(token);
                    extra.put(bits, width);
                    *recorded = symbol as u16;
                }
                self.extra = extra;
            },
        );
    }

    /// Records one token of 1 to `MAX_RUN` literals, for a single trie.
    pub fn spell(&mut self, bytes: &[u8]) {
        self.literals.extend(bytes);
        self.extend(&[bytes.len() - 1], |&run| {
            CodedToken::new(LITERALS_ROW, (0, 0), runs_of(run), run)
        });
    }

    /// These tokens, then those of the `next` stretch.
    pub fn join(mut self, next: Self) -> Self {
        self.literals.extend(next.literals);
        self.symbols.extend(next.symbols);
        self.extra.append(next.extra);
        self
    }

    /// The payload: a header with the codes, the symbols, the literals and the extra bits.
    pub fn finish(self, shape: Shape) -> Vec<u8> {
        let (literals, extra) = (huffman::encode(&self.literals), self.extra.finish());
        let mut writer = BitWriter::with_capacity(
            8 * (self.symbols.len() + literals.len() + extra.len() + 1024),
        );
        shape.write(&mut writer);
        for number in [self.literals.len() - 1, literals.len(), extra.len()] {
            writer.put_gamma(number);
        }
        let mut table = count(&self.symbols, if shape.by_context { SIZE_CLASSES } else { 1 });
        write_codes(&mut writer, table.as_chunks_mut().0);
        let words = &table[..];
        let mut payload = write_words(writer, &self.symbols, |symbol| words[usize::from(symbol)]);
        payload.extend(literals);
        payload.extend(extra);
        payload
    }
}

/// A payload of nothing but literals. `shape` must have a single trie.
pub fn spell_out(text: &[u8], shape: Shape) -> Vec<u8> {
    let mut tokens = Tokens::new(0);
    text.chunks(MAX_RUN).for_each(|bytes| tokens.spell(bytes));
    tokens.finish(shape)
}

/// The class that holds `run`.
#[inline(always)]
pub fn runs_of(run: usize) -> &'static Runs {
    #[cold]
    const fn search(run: usize) -> Runs {
        let mut class = OVERHANG_CLASS - 1;
        while RUNS[class].base as usize > run {
            class -= 1;
        }
        RUNS[class]
    }
    static SHORT: [Runs; 512] = {
        let (mut table, mut run) = ([RUNS[0]; 512], 0);
        while run < table.len() {
            table[run] = search(run);
            run += 1;
        }
        table
    };
    SHORT.get(run).unwrap_or_else(|| &RUNS[usize::from(search(run).class)])
}

fn count(symbols: &[u16], groups: usize) -> Vec<u32> {
    if groups > 1 {
        let mut counts = vec![0; groups * GROUP];
        symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        return counts;
    }
    // With so few symbols, equal ones in a row would wait for each other's stores.
    let (mut lanes, (fours, rest)) = ([[0; 4]; GROUP], symbols.as_chunks::<4>());
    for four in fours {
        (0..4).for_each(|lane| lanes[usize::from(four[lane]) % GROUP][lane] += 1);
    }
    rest.iter().for_each(|&symbol| lanes[usize::from(symbol)][0] += 1);
    lanes.iter().map(|lane| lane.iter().sum()).collect()
}

/// Stores the codes, and replaces each group's counts by its code words.
fn write_codes(writer: &mut BitWriter, mut groups: &mut [[u32; GROUP]]) {
    while !groups.is_empty() {
        let (shared, counts) = share_code(groups);
        if groups.len() > 1 {
            writer.put_gamma(shared - 1);
        }
        let code = PrefixCode::new(&counts);
        code.write(writer);
        groups[..shared].iter_mut().for_each(|group| code.fill_encoding(group));
        groups = &mut groups[shared..];
    }
}

/// How many of the leading `groups` are better off with one code, and their joint counts.
fn share_code(groups: &[[u32; GROUP]]) -> (usize, [u32; GROUP]) {
    let cost = |counts: &[u32; GROUP]| {
        entropy_bits(counts)
            + BITS_PER_STORED_SYMBOL * counts.iter().filter(|&&count| count > 0).count() as u64
    };
    let mut counts = groups[0];
    for (shared, next) in groups.iter().enumerate().skip(1) {
        let joint = std::array::from_fn(|symbol| counts[symbol] + next[symbol]);
        if cost(&joint) > cost(&counts) + cost(next) {
            return (shared, counts);
        }
        counts = joint;
    }
    (groups.len(), counts)
}
