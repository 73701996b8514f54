//! Asymmetric numeral systems, in the range variant: a static code whose symbols can take far less
//! than a bit. See "Distributions" under "Table" in `docs/format.md`.
//!
//! A decoder's *state* is a number. Its low bits are a *slot*, and each symbol owns slots in
//! proportion to its frequency. Two states take turns, so that neither waits for the other.

use std::hint::select_unpredictable;

use crate::bitio::{BitReader, BitWriter, WRONG_LENGTH, sections};
use crate::error::{Result, require};

pub const SYMBOLS: usize = 256;

/// A symbol that always comes then costs nothing, and one that nearly always does 1/2,800 bit.
pub const MAX_SLOT_BITS: u32 = 12;

/// An encoder keeps a state in `LOWEST_STATE..2^32`, by moving a word at a time out of it.
const WORD_BITS: u32 = u16::BITS;
const LOWEST_STATE: u32 = 1 << WORD_BITS;

/// A weight is about the square root of a count, which is as exact as a count is worth storing.
/// This one is enough for a count of 2^24.
const MAX_WEIGHT: usize = 1 << 12;

const BAD_DISTRIBUTION: &str = "a distribution is not valid";

/// Symbols in ascending order, each with its weight. There is at least one.
pub struct Distribution(Vec<(u8, u32)>);

/// The slots of one symbol.
#[derive(Clone, Copy, Default)]
pub struct Span {
    start: u16,
    size: u16,
}

impl Distribution {
    /// The counts must be below 2^24, and not all 0.
    pub fn new(counts: &[u32; SYMBOLS]) -> Self {
        let counted = (0..=u8::MAX).zip(counts).filter(|&(_, &count)| count > 0);
        // The root, rounded to the nearest whole number.
        Self(counted.map(|(symbol, count)| (symbol, (4 * count).isqrt().div_ceil(2))).collect())
    }

    pub fn write(&self, writer: &mut BitWriter) {
        writer.put_gamma(self.0.len() - 1);
        let mut next_symbol = 0;
        for &(symbol, weight) in &self.0 {
            writer.put_gamma(usize::from(symbol) - next_symbol);
            writer.put_gamma(weight as usize - 1);
            next_symbol = usize::from(symbol) + 1;
        }
    }

    /// Reads one for `2^slot_bits` slots.
    pub fn read(reader: &mut BitReader, slot_bits: u32) -> Result<Self> {
        let count = reader.take_gamma()? + 1;
        require(count <= 1 << slot_bits, BAD_DISTRIBUTION)?;

        let mut weights = Vec::new();
        let mut next_symbol = 0;
        for _ in 0..count {
            let symbol = next_symbol + reader.take_gamma()?;
            let weight = reader.take_gamma()? + 1;
            require(symbol < SYMBOLS && weight <= MAX_WEIGHT, BAD_DISTRIBUTION)?;
            weights.push((symbol as u8, weight as u32));
            next_symbol = symbol + 1;
        }
        Ok(Self(weights))
    }

    /// Each symbol with its share of `2^slot_bits` slots. Every one has at least one.
    pub fn spans(&self, slot_bits: u32) -> impl Iterator<Item = (u8, Span)> {
        let square = |weight: u32| u64::from(weight).pow(2);
        let total: u64 = self.0.iter().map(|&(_, weight)| square(weight)).sum();
        let shared_slots = (1 << slot_bits) - self.0.len() as u64;

        let mut squares = 0;
        let mut start = 0;
        (1..).zip(&self.0).map(move |(count, &(symbol, weight))| {
            squares += square(weight);
            let end = (count + squares * shared_slots / total) as u16;
            let span = Span { start, size: end - start };
            start = end;
            (symbol, span)
        })
    }
}

/// Takes symbols last first, since a decoder undoes its steps.
pub struct Encoder {
    /// The state that is next comes first.
    states: [u32; 2],
    words: Vec<u16>,
}

impl Encoder {
    pub fn new() -> Self {
        Self { states: [LOWEST_STATE; 2], words: Vec::new() }
    }

    /// Adds the symbol that has `span` of `2^slot_bits` slots.
    #[inline(always)]
    pub fn put(&mut self, span: Span, slot_bits: u32) {
        let [mut state, other] = self.states;
        let size = u32::from(span.size);
        let would_overflow = state >> (u32::BITS - slot_bits) >= size;
        if would_overflow {
            self.words.push(state as u16);
            state >>= WORD_BITS;
        }
        state = ((state / size) << slot_bits) + state % size + u32::from(span.start);
        self.states = [other, state];
    }

    /// Both states and then the words, in the order in which a decoder needs them.
    pub fn finish(self) -> Vec<u8> {
        let states = self.states.into_iter().rev().flat_map(u32::to_le_bytes);
        states.chain(self.words.into_iter().rev().flat_map(u16::to_le_bytes)).collect()
    }
}

/// Decodes any of several distributions, each by its number.
#[derive(Default)]
pub struct Tables {
    slot_bits: u32,
    /// By distribution and slot.
    symbols: Vec<u8>,
    /// By distribution and symbol.
    spans: Vec<Span>,
    /// By distribution, the symbol with the most slots.
    likeliest: Vec<(u8, Span)>,
    is_predictable: bool,
}

impl Tables {
    /// Replaces the distributions.
    pub fn fill(&mut self, distributions: &[Distribution], slot_bits: u32) {
        self.slot_bits = slot_bits;
        self.symbols.clear();
        self.likeliest.clear();
        // Old spans can stay, since only those of symbols with a slot are read.
        self.spans.resize(self.spans.len().max(distributions.len() * SYMBOLS), Span::default());
        for (distribution, spans) in distributions.iter().zip(self.spans.chunks_mut(SYMBOLS)) {
            for (symbol, span) in distribution.spans(slot_bits) {
                spans[usize::from(symbol)] = span;
                self.symbols.resize(self.symbols.len() + usize::from(span.size), symbol);
            }
            let symbols =
                distribution.0.iter().map(|&(symbol, _)| (symbol, spans[usize::from(symbol)]));
            self.likeliest.extend(symbols.max_by_key(|(_, span)| span.size));
        }
        self.is_predictable = is_predictable(distributions);
    }

    /// Whether it pays to [guess](Decoder::take).
    pub fn is_predictable(&self) -> bool {
        self.is_predictable
    }

    #[inline(always)]
    pub fn likeliest(&self, distribution: usize) -> (u8, Span) {
        self.likeliest[distribution]
    }
}

/// Whether nearly every symbol is the likeliest of its distribution.
fn is_predictable(distributions: &[Distribution]) -> bool {
    /// A wrong guess costs as much as this many right ones save.
    const GUESSES_PER_MISS: u64 = 10;

    let (mut all, mut guessed) = (0, 0);
    for distribution in distributions {
        let counts = distribution.0.iter().map(|&(_, weight)| u64::from(weight).pow(2));
        all += counts.clone().sum::<u64>();
        guessed += counts.max().unwrap_or(0);
    }
    (all - guessed) * GUESSES_PER_MISS <= all
}

/// It reads zeros past the end; [`Decoder::finish`] reports that.
#[derive(Clone, Copy)]
pub struct Decoder<'a> {
    /// The state that is next comes first.
    states: [u32; 2],
    words: &'a [[u8; 2]],
    position: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let ([states], words) = sections(bytes, [size_of::<[u32; 2]>()])?;
        let (states, _) = states.as_chunks();
        let (words, odd_byte) = words.as_chunks();
        require(odd_byte.is_empty(), WRONG_LENGTH)?;
        Ok(Self { states: [states[0], states[1]].map(u32::from_le_bytes), words, position: 0 })
    }

    /// The next symbol, in the distribution with this number. A `guess` is that one's likeliest symbol.
    /// While it is right, the CPU runs ahead, and the state waits for no table.
    #[inline(always)]
    pub fn take(&mut self, tables: &Tables, distribution: usize, guess: Option<(u8, Span)>) -> u8 {
        let [state, other] = self.states;
        let slot = state & ((1 << tables.slot_bits) - 1);
        let is_right =
            |(_, span): &(u8, Span)| slot.wrapping_sub(span.start.into()) < span.size.into();
        let (symbol, span) = guess.filter(is_right).unwrap_or_else(|| {
            let symbol = tables.symbols[(distribution << tables.slot_bits) + slot as usize];
            (symbol, tables.spans[distribution * SYMBOLS + usize::from(symbol)])
        });
        let mut state =
            u32::from(span.size) * (state >> tables.slot_bits) + (slot - u32::from(span.start));

        let is_low = state < LOWEST_STATE;
        if is_low || guess.is_none() {
            let word = self.words.get(self.position).map_or(0, |&word| u16::from_le_bytes(word));
            self.position += usize::from(is_low);
            state = select_unpredictable(is_low, (state << WORD_BITS) | u32::from(word), state);
        }
        self.states = [other, state];
        symbol
    }

    /// Checks that all words are used up, and that both states are where an encoder starts.
    pub fn finish(self) -> Result<()> {
        require(self.position == self.words.len() && self.states == [LOWEST_STATE; 2], WRONG_LENGTH)
    }
}
