//! What a search needs to know of a table's lines, found without writing its rows.

use super::entries::{Entries, EntryFinder};
use super::rows::{self, Stretch};
use super::symbols::Symbols;
use super::{Cells, Header};
use crate::method::choose::MAX_BLOCK;
use crate::method::table::format::NO_ENTRY;

const LINE_END: u8 = b'\n';

/// No block has more bytes than this.
const MAX_LINE_ENDS: u32 = MAX_BLOCK as u32;

/// Fields are still marks in these.
pub struct Lines {
    /// The text's first row, or the loose text before that.
    pub start: Vec<u8>,
    /// The last row's line end, and any loose text after it.
    pub end: Vec<u8>,
    pub line_ends: usize,
}

impl Lines {
    /// `inner` may have marks, which never stand for a separator or a line end.
    pub fn of(
        header: &Header,
        symbols: &Symbols,
        stretches: &[Stretch],
        inner: &[u8],
    ) -> Option<Self> {
        let mut cells = Cells::new(inner);
        let dictionaries = symbols.dictionaries(&mut cells).ok()?;
        // An entry comes any number of times, and all other text once.
        let (in_entries, once) = inner.split_at(cells.start);
        if header.row_end != LINE_END || header.delimiter == LINE_END {
            return None;
        }

        let mut start = Vec::new();
        let mut end = vec![LINE_END];
        for loose in rows::loose_text(stretches, &mut cells).ok()? {
            let text = loose.cell.within(inner);
            match loose.rows_before as usize {
                rows if rows == header.rows => end.extend(text),
                // It would run into a cell, which is elsewhere in the inner text.
                _ if text.last().is_some_and(|&byte| byte != LINE_END) => return None,
                0 => start.extend(text),
                _ => {}
            }
        }

        if start.is_empty() {
            let mut coded =
                symbols.columns.iter().zip(&dictionaries).zip(symbols.of_cells.chunks(header.rows));
            for &is_coded in &header.is_coded {
                let cell = if is_coded {
                    let ((column, dictionary), symbols) = coded.next()?;
                    let entry = EntryFinder::new(column).entry(symbols[0], NO_ENTRY, &[]);
                    *dictionary.get(entry as usize)?
                } else {
                    cells.next().ok()?
                };
                start.extend(cell.within(inner));
                start.push(header.delimiter);
            }
            *start.last_mut()? = LINE_END;
        }
        let mut line_ends = header.rows + count_line_ends(once);
        if count_line_ends(in_entries) > 0 {
            line_ends += line_ends_in_cells(
                &Entries::find(symbols, dictionaries).ok()?,
                header.rows,
                inner,
            )?;
        }
        Some(Self { start, end, line_ends })
    }
}

/// Those in the coded columns, as in quoted cells. `None` if they are too many to count.
fn line_ends_in_cells(entries: &Entries, rows: usize, inner: &[u8]) -> Option<usize> {
    let mut total = 0u32;
    for (dictionary, of_rows) in entries.dictionaries.iter().zip(entries.of_cells.chunks(rows)) {
        let counts = Vec::from_iter(
            dictionary.iter().map(|cell| count_line_ends(cell.within(inner)) as u32),
        );
        total = of_rows
            .iter()
            .try_fold(total, |total, &entry| total.checked_add(counts[entry as usize]))?;
    }
    (total <= MAX_LINE_ENDS).then_some(total as usize)
}

fn count_line_ends(text: &[u8]) -> usize {
    memchr::memchr_iter(LINE_END, text).count()
}
