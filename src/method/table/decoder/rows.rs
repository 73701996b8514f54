//! Writes the rows, from the cells of the inner text.

use super::entries::Entries;
use super::{Cell, Cells, Header};
use crate::bitio::BitReader;
use crate::cpu;
use crate::error::{Error, Result, require};
use crate::method::codec::WRONG_SIZE;

/// Short copies take this many bytes whatever their length, which is one or two instructions.
/// What follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// A cache line of entries. The CPU cannot foresee the loads from so many columns in turn.
const ROWS_AHEAD: usize = 16;

/// `cells` has those of the columns that are not coded left.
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

    // By column: its dictionary and the entry of each row, if it is coded.
    let mut columns = Vec::new();
    let dictionaries = entries.dictionaries.iter().map(Vec::as_slice);
    let mut coded = dictionaries.zip(entries.of_cells.chunks(header.rows));
    for &is_coded in &header.is_coded {
        columns.push(if is_coded { coded.next() } else { None });
    }

    let mut position = 0;
    for row in 0..=header.rows {
        if let Some(loose) = loose.next_if(|loose| loose.rows_before as usize == row) {
            position = copy_exactly(inner, loose.cell, text, position)?;
        }
        if row == header.rows {
            break;
        }
        for column in &columns {
            let cell = match column {
                Some((dictionary, entries)) => {
                    cpu::prefetch_at(entries, row + ROWS_AHEAD);
                    dictionary[entries[row] as usize]
                }
                None => cells.next()?,
            };
            position = copy_cell(inner, cell, header.delimiter, text, position)?;
        }
        text[position - 1] = header.row_end;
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
