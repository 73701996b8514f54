//! Writes the rows, from the cells of the inner text.

use super::entries::Entries;
use super::{Cell, Cells, Header};
use crate::bitio::BitReader;
use crate::error::{Error, Result, require};
use crate::method::codec::WRONG_SIZE;

/// Short copies take this many bytes whatever their length, which is one or two instructions.
/// What follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// Rows are written in strips of about this many cells, which stay in the cache.
const STRIP_CELLS: usize = 2048;
/// A strip takes at least a cache line of each column's entries.
const MIN_STRIP_ROWS: usize = 16;

/// `cells` has those of the columns that are not coded left.
///
/// Each strip's cells are first gathered a column at a time, so that the loop that copies them has
/// nothing else to do.
#[inline(always)]
pub fn write(
    header: &Header,
    entries: &Entries,
    loose: &[Loose],
    mut cells: Cells,
    text: &mut [u8],
) -> Result<()> {
    let inner = cells.inner;
    let mut loose = loose.iter().peekable();

    let width = header.is_coded.len();
    let columns_that =
        |is_coded| (0..width).filter(move |&column| header.is_coded[column] == is_coded);
    let (coded, uncoded) =
        (Vec::from_iter(columns_that(true)), Vec::from_iter(columns_that(false)));
    let strip_rows = (STRIP_CELLS / width).max(MIN_STRIP_ROWS).min(header.rows);
    let mut strip = vec![Cell { start: 0, length: 0 }; strip_rows * width];

    let mut position = 0;
    for first_row in (0..header.rows).step_by(strip_rows) {
        let strip = &mut strip[..strip_rows.min(header.rows - first_row) * width];
        for (number, (&column, dictionary)) in coded.iter().zip(&entries.dictionaries).enumerate() {
            let entries = &entries.of_cells[number * header.rows + first_row..];
            for (row, &entry) in strip.chunks_exact_mut(width).zip(entries) {
                row[column] = dictionary[entry as usize];
            }
        }
        for (number, row) in (first_row..).zip(strip.chunks_exact_mut(width)) {
            for &column in &uncoded {
                row[column] = cells.next()?;
            }
            if let Some(loose) = loose.next_if(|loose| loose.rows_before as usize == number) {
                position = copy_exactly(inner, loose.cell, text, position)?;
            }
            for &cell in &*row {
                position = copy_cell(inner, cell, header.delimiter, text, position)?;
            }
            text[position - 1] = header.row_end;
        }
    }
    if let Some(loose) = loose.next() {
        position = copy_exactly(inner, loose.cell, text, position)?;
    }
    cells.finish()?;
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
    let source = cell.within(inner);
    let room = text[position..].get_mut(..source.len()).ok_or(Error::Damaged(WRONG_SIZE))?;
    room.copy_from_slice(source);
    Ok(position + source.len())
}

const PAST_THE_END: &str = "loose text lies past the last row";

/// One stretch of loose text.
pub struct Loose {
    pub rows_before: u32,
    pub cell: Cell,
}

/// The same, as the side stream states it.
pub struct Stretch {
    rows_before: u32,
    separators: u32,
}

impl Stretch {
    /// Those of a table with this many `rows`, in order.
    pub fn read_all(rows: usize, side: &mut BitReader) -> Result<Vec<Self>> {
        let count = side.take_gamma()?;
        require(count <= rows + 1, PAST_THE_END)?;

        let mut stretches = Vec::with_capacity(count);
        let mut first_possible_row = 0;
        for _ in 0..count {
            let row = first_possible_row + side.take_gamma()?;
            require(row <= rows, PAST_THE_END)?;
            stretches.push(Self { rows_before: row as u32, separators: side.take_gamma()? as u32 });
            first_possible_row = row + 1;
        }
        Ok(stretches)
    }
}

pub fn loose_text(stretches: &[Stretch], cells: &mut Cells) -> Result<Vec<Loose>> {
    let take = |&Stretch { rows_before, separators }| {
        Ok(Loose { rows_before, cell: cells.next_with(separators as usize)? })
    };
    stretches.iter().map(take).collect()
}
