//! Finds the entries that the symbols stand for.

use std::hint::select_unpredictable;

use super::Cell;
use super::symbols::{Column, Symbols};
use crate::bitio::BitReader;
use crate::error::{Result, require};
use crate::method::entropy::ages::DecodedAge;
use crate::method::entropy::rans::SYMBOLS;
use crate::method::table::format::{
    Context, FIRST_AGE, FIRST_DIRECT, NEW, NO_ENTRY, PREDICTED, is_age,
};

/// What the coded columns hold.
pub struct Entries {
    /// By coded column, and then by entry.
    pub dictionaries: Vec<Vec<Cell>>,
    /// The entry of each cell, by coded column and then by row.
    pub of_cells: Vec<u32>,
}

impl Entries {
    #[inline(always)]
    pub fn find(all_symbols: &Symbols, dictionaries: Vec<Vec<Cell>>) -> Result<Self> {
        let rows = all_symbols.rows;
        let mut all_entries = vec![0u32; all_symbols.of_cells.len()];
        for (number, column) in all_symbols.columns.iter().enumerate() {
            let symbols = &all_symbols.of_cells[number * rows..][..rows];
            let (earlier_entries, later_entries) = all_entries.split_at_mut(number * rows);
            let entries = &mut later_entries[..rows];
            let mut finder = EntryFinder::new(column);
            match column.predictor {
                _ if is_all_direct(column, symbols) => {
                    for (entry, &symbol) in entries.iter_mut().zip(symbols) {
                        *entry = (symbol - FIRST_DIRECT).into();
                    }
                }
                Context::None | Context::Above => finder.find_by_above(symbols, entries),
                Context::Column(other) => {
                    let context = &earlier_entries[other * rows..][..rows];
                    finder.find_by_column(symbols, context, dictionaries[other].len(), entries);
                }
            }
            let all_exist = entries.iter().copied().max() < Some(column.entries as u32);
            require(all_exist, "a cell names an entry that does not exist")?;
        }
        Ok(Self { dictionaries, of_cells: all_entries })
    }
}

/// A column of codes is mostly so, and then needs no more than a subtraction.
#[inline(always)]
fn is_all_direct(column: &Column, symbols: &[u8]) -> bool {
    let highest = symbols.iter().map(|symbol| symbol.wrapping_sub(FIRST_DIRECT)).max();
    highest.is_some_and(|highest| usize::from(highest) < column.direct)
}

/// Turns one column's symbols into entries.
pub struct EntryFinder<'a> {
    /// By symbol, its direct entry if it has one.
    direct: [u32; SYMBOLS],
    next_new: u32,
    side: BitReader<'a>,
}

impl<'a> EntryFinder<'a> {
    #[inline(always)]
    pub fn new(column: &'a Column) -> Self {
        let mut direct = [NO_ENTRY; SYMBOLS];
        for (slot, entry) in direct[FIRST_DIRECT.into()..].iter_mut().zip(0..column.direct as u32) {
            *slot = entry;
        }
        Self { direct, next_new: column.direct as u32, side: column.ages }
    }

    #[inline(always)]
    fn find_by_above(&mut self, symbols: &[u8], entries: &mut [u32]) {
        let mut above = NO_ENTRY;
        for (row, &symbol) in symbols.iter().enumerate() {
            above = self.entry(symbol, above, &entries[..row]);
            entries[row] = above;
        }
    }

    /// `context` has the predictor's entry for each row, of `context_entries`.
    #[inline(always)]
    fn find_by_column(
        &mut self,
        symbols: &[u8],
        context: &[u32],
        context_entries: usize,
        entries: &mut [u32],
    ) {
        let mut last_with = vec![NO_ENTRY; context_entries];
        let mut above = NO_ENTRY;
        for (row, (&symbol, &other)) in symbols.iter().zip(context).enumerate() {
            let last = &mut last_with[other as usize];
            let predicted = select_unpredictable(*last == NO_ENTRY, above, *last);
            above = self.entry(symbol, predicted, &entries[..row]);
            *last = above;
            entries[row] = above;
        }
    }

    /// The entry for `symbol`, in the row after those that have the `earlier` ones. It may not exist.
    #[inline(always)]
    pub fn entry(&mut self, symbol: u8, predicted: u32, earlier: &[u32]) -> u32 {
        if is_age(symbol) {
            let bucket = u32::from(symbol - FIRST_AGE);
            let age = DecodedAge::absolute(bucket, self.side.take(bucket)).age;
            return earlier.len().checked_sub(age as usize).map_or(NO_ENTRY, |row| earlier[row]);
        }
        let unless_predicted =
            select_unpredictable(symbol == NEW, self.next_new, self.direct[usize::from(symbol)]);
        self.next_new += u32::from(symbol == NEW);
        select_unpredictable(symbol == PREDICTED, predicted, unless_predicted)
    }
}
