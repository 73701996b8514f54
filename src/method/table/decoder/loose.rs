//! Reads where the text that is no row belongs.

use super::cells::{Cell, Cells};
use crate::bitio::BitReader;
use crate::error::{Result, require};

const PAST_THE_END: &str = "loose text lies past the last row";

/// One stretch of loose text.
pub struct Loose {
    pub rows_before: u32,
    pub cell: Cell,
}

/// The loose text of a table with this many `rows`, in order.
pub fn read(rows: usize, side: &mut BitReader, cells: &mut Cells) -> Result<Vec<Loose>> {
    let count = side.take_gamma()?;
    require(count <= rows + 1, PAST_THE_END)?;

    let mut loose = Vec::with_capacity(count);
    let mut first_possible_row = 0;
    for _ in 0..count {
        let row = first_possible_row + side.take_gamma()?;
        require(row <= rows, PAST_THE_END)?;
        let separators = side.take_gamma()?;
        loose.push(Loose { rows_before: row as u32, cell: cells.next_with(separators)? });
        first_possible_row = row + 1;
    }
    Ok(loose)
}
