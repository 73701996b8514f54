//! Turns a column's entries into symbols.

use std::cmp::Reverse;
use std::hint::select_unpredictable;

use super::dictionary::Dictionary;
use super::format::{FIRST_AGE, FIRST_DIRECT, MAX_DIRECT, NEW, NO_ENTRY, PREDICTED};
use super::search::STORED_SYMBOL_BITS;
use crate::method::entropy::ages::CodedAge;
use crate::method::entropy::estimate::entropy_bits;
use crate::method::entropy::histogram;

/// An entry that comes less often does not pay for a symbol of its own.
const MIN_DIRECT_COUNT: u32 = 4;

/// The symbols that a column's cells have if they are not predicted.
pub struct Unpredicted {
    /// By row: how many rows back its entry last came; 0 if it is new.
    pub ages: Vec<u32>,
    /// By row, with no direct entries.
    pub by_age: Vec<u8>,
    /// The entries that come often, the most frequent first.
    pub frequent: Vec<u32>,
    /// By row, with those as the direct entries.
    pub with_direct: Vec<u8>,
}

impl Unpredicted {
    #[inline(always)]
    pub fn new(dictionary: &Dictionary) -> Self {
        // By entry: how often it has come, and one more than its last row.
        let mut seen = vec![(0, 0); dictionary.entries()];
        let mut ages = vec![0; dictionary.cells.len()];
        let mut by_age = vec![0; dictionary.cells.len()];
        for (row, ((age, symbol), &entry)) in
            (1..).zip(ages.iter_mut().zip(&mut by_age).zip(&dictionary.cells))
        {
            let (count, last_row) = seen[entry as usize];
            seen[entry as usize] = (count + 1, row);
            *age = select_unpredictable(count == 0, 0, row - last_row);
            let age_symbol = FIRST_AGE + CodedAge::absolute(*age).bucket as u8;
            *symbol = select_unpredictable(count == 0, NEW, age_symbol);
        }

        let count_of = |entry: &u32| seen[*entry as usize].0;
        let mut frequent: Vec<u32> = (0..seen.len() as u32).collect();
        frequent.retain(|entry| count_of(entry) >= MIN_DIRECT_COUNT);
        frequent.sort_by_key(|entry| Reverse(count_of(entry)));
        frequent.truncate(MAX_DIRECT);

        // The symbol of a direct entry is higher than any other.
        let mut direct_symbols = vec![0; dictionary.entries()];
        for (symbol, &entry) in (FIRST_DIRECT..=u8::MAX).zip(&frequent) {
            direct_symbols[entry as usize] = symbol;
        }
        let rows = by_age.iter().zip(&dictionary.cells);
        let with_direct =
            rows.map(|(&symbol, &entry)| symbol.max(direct_symbols[entry as usize])).collect();
        Self { ages, by_age, frequent, with_direct }
    }

    /// For each cell, whether it is that of the row above.
    #[inline(always)]
    pub fn repeats(&self) -> Vec<bool> {
        self.by_age.iter().map(|&symbol| symbol == FIRST_AGE).collect()
    }
}

/// For each cell of `column`, whether `context` predicts it.
#[inline(always)]
pub fn predicted_by(context: &Dictionary, column: &Dictionary) -> Vec<bool> {
    let mut hits = vec![false; column.cells.len()];
    let mut last_with = vec![NO_ENTRY; context.entries()];
    let mut above = NO_ENTRY;
    for ((hit, &entry), &other) in hits.iter_mut().zip(&column.cells).zip(&context.cells) {
        let last = std::mem::replace(&mut last_with[other as usize], entry);
        *hit = entry == select_unpredictable(last == NO_ENTRY, above, last);
        above = entry;
    }
    hits
}

pub struct Symbols {
    /// By row.
    pub symbols: Vec<u8>,
    /// About what they take with one distribution, and what their ages take besides.
    pub symbol_bits: f32,
    pub extra_bits: f32,
}

impl Symbols {
    /// `hits` says which cells are predicted. The others keep their `unpredicted` symbol.
    #[inline(always)]
    pub fn new(unpredicted: &[u8], hits: &[bool]) -> Self {
        let rows = unpredicted.iter().zip(hits);
        let symbols: Vec<u8> =
            rows.map(|(&symbol, &is_hit)| if is_hit { PREDICTED } else { symbol }).collect();

        let counts = histogram::of_bytes(&symbols);
        let highest = symbols.iter().fold(FIRST_DIRECT, |highest, &symbol| symbol.max(highest));
        let counts = &counts[..=highest.into()];
        let used = counts.iter().filter(|&&count| count > 0).count();
        let symbol_bits = entropy_bits(counts) as f32 + used as f32 * STORED_SYMBOL_BITS;
        let age_counts = &counts[FIRST_AGE.into()..FIRST_DIRECT.into()];
        let extra_bits: u32 = (0..).zip(age_counts).map(|(bucket, count)| bucket * count).sum();
        Self { symbols, symbol_bits, extra_bits: extra_bits as f32 }
    }
}
