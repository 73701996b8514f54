//! Writes the rows, from the cells of the inner text.

use super::header::Header;
use crate::error::{Error, Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::scan::{self, STRETCH};
use crate::method::separators::is_separator;

const WRONG_CELLS: &str = "the inner text does not have the table's cells";

/// Short copies take this many bytes whatever their length, which is one or two instructions.
/// What follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// A stretch of the inner text.
#[derive(Clone, Copy)]
struct Cell {
    start: u32,
    length: u32,
}

/// Gives the cells of the inner text in turn.
struct Cells<'a> {
    inner: &'a [u8],
    start: usize,
    /// Where the stretch ends that is being looked at, and its separators from `start` on.
    stretch_end: usize,
    separators: u64,
}

impl Cells<'_> {
    #[inline(always)]
    fn next(&mut self) -> Result<Cell> {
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

    fn take(&mut self, count: usize) -> Result<Vec<Cell>> {
        (0..count).map(|_| self.next()).collect()
    }
}

/// `entries` has that of each coded cell, by column and then by row.
#[inline(always)]
pub fn write(header: &Header, entries: &[u32], inner: &[u8], text: &mut [u8]) -> Result<()> {
    let mut cells = Cells { inner, start: 0, stretch_end: 0, separators: 0 };
    // By column: its dictionary and the entry of each row, if it is coded.
    let mut columns = Vec::new();
    let mut coded = header.models.iter().zip(entries.chunks(header.rows));
    for &is_coded in &header.is_coded {
        columns.push(match is_coded.then(|| coded.next()).flatten() {
            Some((model, entries)) => Some((cells.take(model.entries)?, entries)),
            None => None,
        });
    }
    let loose_cells = cells.take(header.loose_rows.len())?;
    let mut loose = header.loose_rows.iter().zip(loose_cells).peekable();

    let mut position = 0;
    for row in 0..=header.rows {
        if let Some((_, cell)) = loose.next_if(|&(&before, _)| before == row) {
            position = copy_exactly(inner, cell, text, position)?;
        }
        if row == header.rows {
            break;
        }
        for column in &columns {
            let cell = match column {
                Some((dictionary, entries)) => dictionary[entries[row] as usize],
                None => cells.next()?,
            };
            position = copy_cell(inner, cell, header.delimiter, text, position)?;
        }
        text[position - 1] = header.row_end;
    }
    require(cells.start == inner.len(), WRONG_CELLS)?;
    require(position == text.len(), WRONG_SIZE)
}

/// Writes `cell` and `delimiter` at `position`, and returns the position after them.
#[inline(always)]
fn copy_cell(
    inner: &[u8],
    cell: Cell,
    delimiter: u8,
    text: &mut [u8],
    position: usize,
) -> Result<usize> {
    let length = cell.length as usize;
    let source = inner[cell.start as usize..].first_chunk::<WIDE_COPY>();
    if let (Some(source), Some(room)) = (source, text[position..].first_chunk_mut())
        && length < WIDE_COPY
    {
        *room = *source;
        room[length] = delimiter;
        return Ok(position + length + 1);
    }
    let end = copy_exactly(inner, cell, text, position)?;
    *text.get_mut(end).ok_or(Error::Damaged(WRONG_SIZE))? = delimiter;
    Ok(end + 1)
}

/// Out of line, or the compiler merges this and the wide copy into one call of `memcpy`.
#[inline(never)]
fn copy_exactly(inner: &[u8], cell: Cell, text: &mut [u8], position: usize) -> Result<usize> {
    let source = &inner[cell.start as usize..][..cell.length as usize];
    let room = text[position..].get_mut(..source.len()).ok_or(Error::Damaged(WRONG_SIZE))?;
    room.copy_from_slice(source);
    Ok(position + source.len())
}
