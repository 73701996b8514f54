//! The fields of a table's header, after those of its inner text.

use crate::bitio::BitReader;
use crate::error::{Result, require};
use crate::method::table::format::{MAX_CELLS, MAX_COLUMNS};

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
