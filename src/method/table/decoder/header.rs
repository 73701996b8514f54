//! The fields of a table's header, after those of its inner text.

use crate::bitio::BitReader;
use crate::error::{Result, require};
use crate::method::table::format::{MAX_CELLS, MAX_COLUMNS, Model};

pub struct Header {
    pub delimiter: u8,
    pub row_end: u8,
    pub rows: usize,
    /// Of the symbols, and of the extra bits.
    pub stream_sizes: [usize; 2],
    /// For each stretch of loose text, the number of rows before it.
    pub loose_rows: Vec<usize>,
    /// By column.
    pub is_coded: Vec<bool>,
    pub models: Vec<Model>,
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
        let stream_sizes = [reader.take_gamma()?, reader.take_gamma()?];

        let mut loose_rows = Vec::new();
        let mut first_possible_row = 0;
        for _ in 0..reader.take_gamma()? {
            let row = first_possible_row + reader.take_gamma()?;
            require(row <= rows, "loose text lies past the last row")?;
            loose_rows.push(row);
            first_possible_row = row + 1;
        }

        let is_coded: Vec<bool> = (0..columns).map(|_| reader.take(1) == 1).collect();
        let coded_count = is_coded.iter().filter(|&&is_coded| is_coded).count();
        let models = (0..coded_count)
            .map(|number| Model::read(reader, number, rows))
            .collect::<Result<_>>()?;
        Ok(Self { delimiter, row_end, rows, stream_sizes, loose_rows, is_coded, models })
    }
}
