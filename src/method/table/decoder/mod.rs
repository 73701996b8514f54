//! Reads the symbols a column at a time, finds the entries that they stand for, and writes the rows.

mod entries;
mod lines;
mod rows;
mod symbols;

use super::format::{MAX_CELLS, MAX_COLUMNS};
use crate::bitio::{BitReader, sections};
use crate::cpu;
use crate::error::{Error, Result, require};
use crate::method::codec::{Layer, Methods};
use crate::method::entropy::rans::Decoder;
use crate::method::numbers::{self, NUMBERS};
use crate::method::outline::Fields;
use crate::method::scan::{self, STRETCH};
use crate::method::separators::is_separator;
use crate::method::transform::{Inner, InnerRules};
use entries::Entries;
use lines::Lines;
use rows::Stretch;
use symbols::Symbols;

const CELLS: InnerRules = InnerRules {
    layer: Layer::Columns,
    bad_method: "a table's cells cannot have this method",
    bad_payload_size: "a table's cells are missing or larger than their data",
};

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8], methods: Methods) -> Result<()> {
    Opened::new(payload, text.len(), methods)?.restore(text)
}

/// A payload whose symbols are read, and whose inner text is decoded but for any fields.
pub struct Opened<'a> {
    header: Header,
    symbols: Symbols<'a>,
    stretches: Vec<Stretch>,
    inner: InnerText<'a>,
}

enum InnerText<'a> {
    Whole(Vec<u8>),
    /// It will have this many bytes.
    WithMarks(numbers::Opened<'a>, usize),
}

impl<'a> Opened<'a> {
    /// The text has `size` bytes.
    pub fn new(payload: &'a [u8], size: usize, methods: Methods) -> Result<Self> {
        let mut reader = BitReader::new(payload);
        let inner = Inner::read(&mut reader, size, &CELLS, methods)?;
        let header = Header::read(&mut reader, size)?;
        let ([symbols, side], inner_payload) = sections(reader.rest()?, header.stream_sizes)?;
        let inner = if inner.codec.id == NUMBERS.id {
            inner.check_size(inner_payload)?;
            InnerText::WithMarks(
                numbers::Opened::new(inner_payload, inner.size, methods)?,
                inner.size,
            )
        } else {
            InnerText::Whole(inner.decode(inner_payload)?)
        };

        let mut side = BitReader::new(side);
        let symbols = cpu::tuned(
            #[inline(always)]
            || Symbols::read(&header, Decoder::new(symbols)?, &mut side),
        )?;
        let stretches = Stretch::read_all(header.rows, &mut side)?;
        side.finish()?;
        Ok(Self { header, symbols, stretches, inner })
    }

    /// The inner text, and how fields show in it.
    pub fn inner(&self) -> (&[u8], &Fields) {
        match &self.inner {
            InnerText::Whole(text) => (text, &Fields::NONE),
            InnerText::WithMarks(numbers, _) => numbers.skeleton(),
        }
    }

    pub fn cell_ends(&self) -> [u8; 2] {
        [self.header.delimiter, self.header.row_end]
    }

    /// `None` unless each row is whole lines, and the edges and the count of those are plain to see.
    pub fn lines(&self) -> Option<Lines> {
        Lines::of(&self.header, &self.symbols, &self.stretches, self.inner().0)
    }

    pub fn restore(self, text: &mut [u8]) -> Result<()> {
        let inner = match self.inner {
            InnerText::Whole(inner) => inner,
            InnerText::WithMarks(numbers, size) => {
                let mut inner = vec![0; size];
                numbers.restore(&mut inner)?;
                inner
            }
        };
        cpu::tuned(
            #[inline(always)]
            || {
                let mut cells = Cells::new(&inner);
                let dictionaries = self.symbols.dictionaries(&mut cells)?;
                let entries = Entries::find(&self.symbols, dictionaries)?;
                let loose = rows::loose_text(&self.stretches, &mut cells)?;
                rows::write(&self.header, &entries, &loose, cells, text)
            },
        )
    }
}

/// The fields of a table's header, after those of its inner text.
pub struct Header {
    pub delimiter: u8,
    pub row_end: u8,
    pub rows: usize,
    /// By column.
    pub is_coded: Vec<bool>,
    /// Of the symbols, and of the side stream.
    pub stream_sizes: [usize; 2],
}

impl Header {
    pub fn read(reader: &mut BitReader, text_size: usize) -> Result<Self> {
        let delimiter = reader.take(u8::BITS) as u8;
        let row_end = reader.take(u8::BITS) as u8;
        let columns = reader.take_gamma()? + 1;
        let rows = reader.take_gamma()? + 1;
        // Each cell gives at least the byte that ends it.
        let max_cells = MAX_CELLS.min(text_size);
        require(
            columns <= MAX_COLUMNS && rows <= max_cells / columns,
            "a table has too many cells",
        )?;

        let is_coded = (0..columns).map(|_| reader.take(1) == 1).collect();
        let stream_sizes = [reader.take_gamma()?, reader.take_gamma()?];
        Ok(Self { delimiter, row_end, rows, is_coded, stream_sizes })
    }

    pub fn coded_columns(&self) -> usize {
        self.is_coded.iter().filter(|&&is_coded| is_coded).count()
    }
}

const WRONG_CELLS: &str = "the inner text does not have the table's cells";

/// A place in the inner text.
#[derive(Clone, Copy)]
pub struct Cell {
    pub start: u32,
    pub length: u32,
}

impl Cell {
    pub fn within(self, inner: &[u8]) -> &[u8] {
        &inner[self.start as usize..][..self.length as usize]
    }
}

/// Gives the cells of the inner text in turn.
pub struct Cells<'a> {
    pub inner: &'a [u8],
    /// Of the next cell.
    pub start: usize,
    /// Where the stretch ends that is being looked at, and its separators from `start` on.
    stretch_end: usize,
    separators: u64,
}

impl<'a> Cells<'a> {
    pub fn new(inner: &'a [u8]) -> Self {
        Self { inner, start: 0, stretch_end: 0, separators: 0 }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Cell> {
        while self.separators == 0 {
            let rest = self.inner.get(self.stretch_end..).ok_or(Error::Damaged(WRONG_CELLS))?;
            let mut padded = [0; STRETCH];
            let stretch = rest.first_chunk().unwrap_or_else(|| {
                padded[..rest.len()].copy_from_slice(rest);
                &padded
            });
            self.separators = scan::bits_where(|place| is_separator(stretch[place]));
            self.stretch_end += STRETCH;
        }
        let end = self.stretch_end - STRETCH + self.separators.trailing_zeros() as usize;
        self.separators &= self.separators - 1;

        let cell = Cell { start: self.start as u32, length: (end - self.start) as u32 };
        self.start = end + 1;
        Ok(cell)
    }

    /// The next `count` cells.
    pub fn take(&mut self, count: usize) -> Result<Vec<Cell>> {
        let mut cells = Vec::with_capacity(count);
        for _ in 0..count {
            cells.push(self.next()?);
        }
        Ok(cells)
    }

    /// One cell that has this many `separators` within it.
    pub fn next_with(&mut self, separators: usize) -> Result<Cell> {
        let start = self.start;
        for _ in 0..=separators {
            self.next()?;
        }
        Ok(Cell { start: start as u32, length: (self.start - 1 - start) as u32 })
    }

    /// Checks that the inner text is used up.
    pub fn finish(self) -> Result<()> {
        require(self.start == self.inner.len(), WRONG_CELLS)
    }
}
