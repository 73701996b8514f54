//! Reads the symbols of each coded column.

use super::{Cell, Cells, Header};
use crate::bitio::BitReader;
use crate::error::Result;
use crate::method::entropy::rans::{Decoder, Tables};
use crate::method::table::format::{Context, FIRST_AGE, Model, is_age, slot_bits};

/// The coded columns.
pub struct Symbols<'a> {
    pub rows: usize,
    pub columns: Vec<Column<'a>>,
    /// By column and then by row.
    pub of_cells: Vec<u8>,
}

/// What it takes to turn a column's symbols into entries.
pub struct Column<'a> {
    pub entries: usize,
    pub direct: usize,
    pub predictor: Context,
    /// The side stream, where the column's ages start.
    pub ages: BitReader<'a>,
}

impl<'a> Symbols<'a> {
    /// Holds one model at a time, since all of them can be far larger than the text.
    #[inline(always)]
    pub fn read(header: &Header, mut decoder: Decoder, side: &mut BitReader<'a>) -> Result<Self> {
        let rows = header.rows;
        let mut columns = Vec::new();
        let mut of_cells = vec![0u8; header.coded_columns() * rows];
        let mut tables = Tables::default();

        for number in 0..header.coded_columns() {
            let model = Model::read(side, number, rows)?;
            let (earlier, later) = of_cells.split_at_mut(number * rows);
            let symbols = &mut later[..rows];
            tables.fill(&model.distributions, slot_bits(rows));
            if tables.is_predictable() {
                read_symbols::<true>(&mut decoder, &tables, &model, earlier, symbols);
            } else {
                read_symbols::<false>(&mut decoder, &tables, &model, earlier, symbols);
            }

            let Model { entries, direct, predictor, .. } = model;
            columns.push(Column { entries, direct, predictor, ages: *side });
            let age_bits =
                |&symbol: &u8| u32::from(if is_age(symbol) { symbol - FIRST_AGE } else { 0 });
            side.skip(symbols.iter().map(age_bits).sum::<u32>() as usize);
        }
        decoder.finish()?;
        Ok(Self { rows, columns, of_cells })
    }

    /// By column, and then by entry.
    #[inline(always)]
    pub fn dictionaries(&self, cells: &mut Cells) -> Result<Vec<Vec<Cell>>> {
        self.columns.iter().map(|column| cells.take(column.entries)).collect()
    }
}

/// `earlier` are the symbols of the columns before.
#[inline(always)]
fn read_symbols<const GUESSES: bool>(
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
    let guess_for = |distribution: usize| GUESSES.then(|| tables.likeliest(distribution));
    let mut distribution = distribution_for(0);
    let mut guess = guess_for(distribution);
    match model.selector {
        Context::None => {
            for symbol in symbols {
                *symbol = decoder.take(tables, distribution, guess);
            }
        }
        Context::Above => {
            let mut above = 0;
            for symbol in symbols {
                *symbol = decoder.take(tables, distribution, guess);
                // Within a run, the next symbol so does not wait for this one.
                if *symbol != above || !GUESSES {
                    above = *symbol;
                    distribution = distribution_for(above);
                    guess = guess_for(distribution);
                }
            }
        }
        Context::Column(other) => {
            let selecting = &earlier[other * symbols.len()..];
            for (symbol, &context) in symbols.iter_mut().zip(selecting) {
                let distribution = distribution_for(context);
                *symbol = decoder.take(tables, distribution, guess_for(distribution));
            }
        }
    }
    *shared = decoder;
}
