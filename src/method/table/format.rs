//! What the encoder and the decoder agree on: limits, symbols and a column's model.

use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};
use crate::method::entropy::rans::{Distribution, MAX_SLOT_BITS, SYMBOLS};

/// A decoder holds five bytes for each cell, and eight for each entry.
pub const MAX_CELLS: usize = 1 << 22;
/// As many as a spreadsheet has.
pub const MAX_COLUMNS: usize = 1 << 14;

/// Stands for an entry where there is none.
pub const NO_ENTRY: u32 = u32::MAX;

/// The cell is the entry that was predicted.
pub const PREDICTED: u8 = 0;
/// The cell is the first entry that is not direct, and has not come yet.
pub const NEW: u8 = 1;
/// The cell is that of an earlier row. There is a symbol for each bucket of its age.
pub const FIRST_AGE: u8 = 2;
const AGE_BUCKETS: u8 = MAX_CELLS.ilog2() as u8;
/// The cell is one of the first entries, which are *direct*: each has a symbol of its own.
pub const FIRST_DIRECT: u8 = FIRST_AGE + AGE_BUCKETS;
pub const MAX_DIRECT: usize = SYMBOLS - FIRST_DIRECT as usize;

/// The most distributions that a column's selector can choose among, besides the common one.
/// Their tables then take 320 KiB, and stay in the cache.
pub const MAX_SELECTED: usize = 63;

const BAD_MODEL: &str = "a column's model is not valid";

#[inline(always)]
pub fn is_age(symbol: u8) -> bool {
    (FIRST_AGE..FIRST_DIRECT).contains(&symbol)
}

/// Few rows need few slots, and so a short block cannot ask for large tables.
pub fn slot_bits(rows: usize) -> u32 {
    (rows.ilog2() + 1).min(MAX_SLOT_BITS)
}

/// What a column looks at, for each of its cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    None,
    /// Its own row above.
    Above,
    /// The same row in the coded column with this number, which is an earlier one.
    Column(usize),
}

impl Context {
    fn write(self, writer: &mut BitWriter, own_number: usize) {
        writer.put_gamma(match self {
            Self::None => 0,
            Self::Above => 1,
            Self::Column(number) => 1 + own_number - number,
        });
    }

    fn read(reader: &mut BitReader, own_number: usize) -> Result<Self> {
        let value = reader.take_gamma()?;
        require(value <= 1 + own_number, BAD_MODEL)?;
        Ok(match value {
            0 => Self::None,
            1 => Self::Above,
            _ => Self::Column(1 + own_number - value),
        })
    }
}

/// How a coded column's symbols are read, and what they mean.
pub struct Model {
    pub entries: usize,
    /// How many of them are direct.
    pub direct: usize,
    /// The predicted entry is the one that last came with this context's entry. Without one, or if
    /// there is no context, it is that of the row above.
    pub predictor: Context,
    /// This context's symbol selects the distribution.
    pub selector: Context,
    /// The selector's symbols that have a distribution of their own, in ascending order.
    pub selecting: Vec<u8>,
    /// The common one, and then theirs.
    pub distributions: Vec<Distribution>,
}

impl Model {
    /// `number` is that of the coded columns before this one.
    pub fn write(&self, writer: &mut BitWriter, number: usize) {
        writer.put_gamma(self.entries - 1);
        writer.put_gamma(self.direct);
        self.predictor.write(writer, number);
        self.selector.write(writer, number);

        writer.put_gamma(self.selecting.len());
        let mut next_symbol = 0;
        for &symbol in &self.selecting {
            writer.put_gamma(usize::from(symbol) - next_symbol);
            next_symbol = usize::from(symbol) + 1;
        }
        for distribution in &self.distributions {
            distribution.write(writer);
        }
    }

    pub fn read(reader: &mut BitReader, number: usize, rows: usize) -> Result<Self> {
        let entries = reader.take_gamma()? + 1;
        let direct = reader.take_gamma()?;
        require(entries <= rows && direct <= entries.min(MAX_DIRECT), BAD_MODEL)?;
        let predictor = Context::read(reader, number)?;
        let selector = Context::read(reader, number)?;

        let count = reader.take_gamma()?;
        // With no more distributions than rows, their tables take time in proportion to the cells.
        require(count <= MAX_SELECTED && count < rows, BAD_MODEL)?;
        let mut selecting = Vec::new();
        let mut next_symbol = 0;
        for _ in 0..count {
            let symbol = next_symbol + reader.take_gamma()?;
            require(symbol < SYMBOLS, BAD_MODEL)?;
            selecting.push(symbol as u8);
            next_symbol = symbol + 1;
        }

        let mut distributions = Vec::new();
        for _ in 0..=count {
            distributions.push(Distribution::read(reader, slot_bits(rows))?);
        }
        Ok(Self { entries, direct, predictor, selector, selecting, distributions })
    }

    /// For each symbol of the selector, the number of its distribution.
    pub fn selection(&self) -> [u8; SYMBOLS] {
        let mut numbers = [0; SYMBOLS];
        for (number, &symbol) in (1..).zip(&self.selecting) {
            numbers[usize::from(symbol)] = number;
        }
        numbers
    }
}
