//! Reads the symbols of each coded column, and finds the entries that they stand for.

use std::hint::select_unpredictable;

use super::{Cell, Cells, Header};
use crate::bitio::BitReader;
use crate::error::{Result, require};
use crate::method::entropy::ages::DecodedAge;
use crate::method::entropy::rans::{Decoder, Tables};
use crate::method::table::format::{
    Context, FIRST_AGE, FIRST_DIRECT, Model, NEW, NO_ENTRY, PREDICTED, is_age, slot_bits,
};

/// What the coded columns hold.
pub struct Entries {
    /// By coded column, and then by entry.
    pub dictionaries: Vec<Vec<Cell>>,
    /// The entry of each cell, by coded column and then by row.
    pub of_cells: Vec<u32>,
}

impl Entries {
    /// Holds one model at a time, since all of them can be far larger than the text.
    #[inline(always)]
    pub fn read(
        header: &Header,
        mut decoder: Decoder,
        side: &mut BitReader,
        cells: &mut Cells,
    ) -> Result<Self> {
        let (columns, rows) = (header.coded_columns(), header.rows);
        let mut dictionaries: Vec<Vec<Cell>> = Vec::with_capacity(columns);
        let mut all_symbols = vec![0u8; columns * rows];
        let mut all_entries = vec![0u32; columns * rows];
        let mut tables = Tables::default();

        for number in 0..columns {
            let model = &Model::read(side, number, rows)?;
            dictionaries.push(cells.take(model.entries)?);

            let (earlier_symbols, later_symbols) = all_symbols.split_at_mut(number * rows);
            let symbols = &mut later_symbols[..rows];
            tables.fill(&model.distributions, slot_bits(rows));
            read_symbols(&mut decoder, &tables, model, earlier_symbols, symbols);

            let (earlier_entries, later_entries) = all_entries.split_at_mut(number * rows);
            let entries = &mut later_entries[..rows];
            let mut finder = EntryFinder { model, next_new: model.direct as u32, side };
            match model.predictor {
                _ if is_all_direct(model, symbols) => {
                    for (entry, &symbol) in entries.iter_mut().zip(&*symbols) {
                        *entry = (symbol - FIRST_DIRECT).into();
                    }
                }
                Context::None | Context::Above => finder.find_by_above(symbols, entries)?,
                Context::Column(other) => {
                    let context = &earlier_entries[other * rows..][..rows];
                    finder.find_by_column(symbols, context, dictionaries[other].len(), entries)?;
                }
            }
        }
        decoder.finish()?;
        Ok(Self { dictionaries, of_cells: all_entries })
    }
}

/// `earlier` are the symbols of the columns before.
#[inline(always)]
fn read_symbols(
    shared: &mut Decoder,
    tables: &Tables,
    model: &Model,
    earlier: &[u8],
    symbols: &mut [u8],
) {
    // As a local, the decoder can live in registers.
    let mut decoder = *shared;
    let selection = model.selection();
    let distribution_for = |context: u8| usize::from(selection[usize::from(context)]);
    match model.selector {
        Context::None => {
            for symbol in symbols {
                *symbol = decoder.take(tables, distribution_for(0));
            }
        }
        Context::Above => {
            let mut above = 0;
            for symbol in symbols {
                above = decoder.take(tables, distribution_for(above));
                *symbol = above;
            }
        }
        Context::Column(other) => {
            let selecting = &earlier[other * symbols.len()..];
            for (symbol, &context) in symbols.iter_mut().zip(selecting) {
                *symbol = decoder.take(tables, distribution_for(context));
            }
        }
    }
    *shared = decoder;
}

/// A column of codes is mostly so, and then needs no more than a subtraction.
#[inline(always)]
fn is_all_direct(model: &Model, symbols: &[u8]) -> bool {
    let highest = symbols.iter().map(|symbol| symbol.wrapping_sub(FIRST_DIRECT)).max();
    highest.is_some_and(|highest| usize::from(highest) < model.direct)
}

/// Turns one column's symbols into entries.
struct EntryFinder<'a, 'bits> {
    model: &'a Model,
    next_new: u32,
    side: &'a mut BitReader<'bits>,
}

impl EntryFinder<'_, '_> {
    #[inline(always)]
    fn find_by_above(&mut self, symbols: &[u8], entries: &mut [u32]) -> Result<()> {
        let mut above = NO_ENTRY;
        for (row, &symbol) in symbols.iter().enumerate() {
            above = self.entry(symbol, above, &entries[..row])?;
            entries[row] = above;
        }
        Ok(())
    }

    /// `context` has the predictor's entry for each row, of `context_entries`.
    #[inline(always)]
    fn find_by_column(
        &mut self,
        symbols: &[u8],
        context: &[u32],
        context_entries: usize,
        entries: &mut [u32],
    ) -> Result<()> {
        let mut last_with = vec![NO_ENTRY; context_entries];
        let mut above = NO_ENTRY;
        for (row, (&symbol, &other)) in symbols.iter().zip(context).enumerate() {
            let last = &mut last_with[other as usize];
            let predicted = select_unpredictable(*last == NO_ENTRY, above, *last);
            above = self.entry(symbol, predicted, &entries[..row])?;
            *last = above;
            entries[row] = above;
        }
        Ok(())
    }

    /// The entry for `symbol`, in the row after those that have the `earlier` ones.
    #[inline(always)]
    fn entry(&mut self, symbol: u8, predicted: u32, earlier: &[u32]) -> Result<u32> {
        let entry = if is_age(symbol) {
            let bucket = u32::from(symbol - FIRST_AGE);
            let age = DecodedAge::absolute(bucket, self.side.take(bucket)).age;
            earlier.len().checked_sub(age as usize).map_or(NO_ENTRY, |row| earlier[row])
        } else {
            let direct = u32::from(symbol).wrapping_sub(FIRST_DIRECT.into());
            let exists = (direct as usize) < self.model.direct;
            let direct = select_unpredictable(exists, direct, NO_ENTRY);
            let unless_predicted = select_unpredictable(symbol == NEW, self.next_new, direct);
            self.next_new += u32::from(symbol == NEW);
            select_unpredictable(symbol == PREDICTED, predicted, unless_predicted)
        };
        require(
            (entry as usize) < self.model.entries,
            "a cell names an entry that does not exist",
        )?;
        Ok(entry)
    }
}
