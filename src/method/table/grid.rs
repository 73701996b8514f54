//! Cuts a text into rows and cells.
//!
//! A row with too many cells keeps the rest in its last. One with too few, such as a title or the
//! row that the block's edge has cut, is *loose text*. So is one that has a separator of the inner
//! text in or near it, and any past the format's limit on cells.

use std::ops::Range;

use super::format::MAX_CELLS;
use super::layout::Layout;
use crate::method::scan::{self, STRETCH};
use crate::method::separators::is_separator;

/// Fewer rows could not pay for a column's model.
const MIN_ROWS: usize = 16;

pub struct Grid<'a> {
    pub text: &'a [u8],
    pub layout: Layout,
    /// For each row: where each of its cells starts, and where the row ends.
    bounds: Vec<u32>,
    /// Each stretch of loose text, with the number of rows before it.
    pub loose: Vec<(usize, Range<usize>)>,
    /// The length of `bounds` when it has as many rows as the format allows.
    max_bounds: usize,
    /// No separator has been seen from this position on.
    clean_from: usize,
}

impl<'a> Grid<'a> {
    /// `None` if there are too few rows.
    #[inline(always)]
    pub fn new(text: &'a [u8], layout: Layout) -> Option<Self> {
        let Layout { delimiter, row_end, columns, is_json, .. } = layout;
        let max_bounds = MAX_CELLS / columns * (columns + 1);
        // With an eighth to spare, this seldom has to grow.
        let likely_bounds = text.len() / layout.row_bytes * (columns + 1) / 8 * 9;
        let mut bounds = Vec::with_capacity(likely_bounds.min(max_bounds));
        bounds.push(0);
        let mut grid = Self { text, layout, bounds, loose: Vec::new(), max_bounds, clean_from: 0 };
        // The index in `bounds` of the current row's start.
        let mut row = 0;
        let mut cell_start = 0;
        let mut quoting = Quoting::new(delimiter, is_json);

        let (stretches, rest) = text.as_chunks::<STRETCH>();
        let mut last_stretch = [0; STRETCH];
        last_stretch[..rest.len()].copy_from_slice(rest);
        for (index, stretch) in stretches.iter().chain([&last_stretch]).enumerate() {
            if stretch.iter().fold(false, |found, &byte| found | is_separator(byte)) {
                grid.clean_from = (index + 1) * STRETCH;
            }
            let mut marks = scan::bits_where(
                #[inline(always)]
                |place| {
                    [delimiter, row_end, QUOTE]
                        .iter()
                        .fold(false, |is_mark, &mark| is_mark | (stretch[place] == mark))
                },
            );
            while marks != 0 {
                let place = marks.trailing_zeros() as usize % STRETCH;
                let position = index * STRETCH + place;
                marks &= marks - 1;

                if stretch[place] == QUOTE {
                    quoting.pass(text, position, cell_start);
                } else if stretch[place] == row_end && quoting.ends_row(position - cell_start) {
                    cell_start = position + 1;
                    row = grid.end_row(row, cell_start);
                } else if !quoting.is_open {
                    cell_start = position + 1;
                    if grid.bounds.len() - row < columns {
                        grid.bounds.push(cell_start as u32);
                    }
                }
            }
        }
        grid.loosen(row, text.len());
        (grid.rows() >= MIN_ROWS).then_some(grid)
    }

    /// Ends the row whose bounds start at index `row`, and starts the next at `end`. Returns the
    /// index for that.
    #[inline(always)]
    fn end_row(&mut self, row: usize, end: usize) -> usize {
        let is_complete = self.bounds.len() - row == self.layout.columns;
        let is_clean = self.bounds[row] as usize >= self.clean_from;
        if is_complete && is_clean && row < self.max_bounds {
            self.bounds.push(end as u32);
        } else {
            self.loosen(row, end);
        }
        self.bounds.push(end as u32);
        self.bounds.len() - 1
    }

    /// Makes loose text of the row whose bounds start at index `row`.
    fn loosen(&mut self, row: usize, end: usize) {
        let start = self.bounds[row] as usize;
        self.bounds.truncate(row);
        let rows_before = self.rows();
        match self.loose.last_mut() {
            Some((_, last)) if last.end == start => last.end = end,
            _ if start < end => self.loose.push((rows_before, start..end)),
            _ => {}
        }
    }

    pub fn rows(&self) -> usize {
        self.bounds.len() / (self.layout.columns + 1)
    }

    /// For each row: where each of its cells starts, and where the row ends.
    #[inline(always)]
    pub fn row_bounds(&self) -> impl Iterator<Item = &[u32]> {
        self.bounds.chunks_exact(self.layout.columns + 1)
    }

    #[inline(always)]
    pub fn cell(&self, row: usize, column: usize) -> &'a [u8] {
        &self.text[self.extent(row, column)]
    }

    /// Where a cell lies in the text.
    #[inline(always)]
    pub fn extent(&self, row: usize, column: usize) -> Range<usize> {
        let index = row * (self.layout.columns + 1) + column;
        self.bounds[index] as usize..self.bounds[index + 1] as usize - 1
    }
}

pub const QUOTE: u8 = b'"';

/// A quotation that is still open after this many bytes is taken for a stray mark. It could
/// otherwise swallow all the rows that follow.
const MAX_QUOTED_BYTES: usize = 8 << 10;

/// Follows quotation marks, as CSV and JSON use them. A wrong guess costs only size.
///
/// Whether a place is within quotes, where neither cells nor rows end.
pub struct Quoting {
    delimiter: u8,
    is_json: bool,
    pub is_open: bool,
    /// The place after the mark that last closed them.
    closed_at: usize,
}

impl Quoting {
    pub fn new(delimiter: u8, is_json: bool) -> Self {
        Self { delimiter, is_json, is_open: false, closed_at: 0 }
    }

    /// Moves past the quotation mark at `position` in `text`.
    #[inline(always)]
    pub fn pass(&mut self, text: &[u8], position: usize, cell_start: usize) {
        if self.is_json {
            let backslashes = text[..position].iter().rev().take_while(|&&byte| byte == b'\\');
            let is_escaped = backslashes.count() % 2 == 1;
            self.is_open ^= !is_escaped;
        } else if self.is_open {
            self.is_open = self.plainly_opens(text, position);
            self.closed_at = position + 1;
        } else {
            // A stray mark within a cell opens nothing. A doubled one opens what it has closed.
            self.is_open = position == cell_start || position == self.closed_at;
        }
    }

    /// Whether the mark at `position` stands between the end of a cell and a word. If quotes are
    /// open there, the last mark was misread, as happens when a block starts within them.
    #[inline(always)]
    fn plainly_opens(&self, text: &[u8], position: usize) -> bool {
        let follows_cell = text[position - 1] == self.delimiter || text[position - 1] == b'\n';
        follows_cell && text.get(position + 1).is_some_and(u8::is_ascii_alphanumeric)
    }

    /// Whether a row ends at a row end that comes `cell_bytes` into a cell. In JSON it always
    /// does, so that a block that starts within a string is put right here.
    #[inline(always)]
    pub fn ends_row(&mut self, cell_bytes: usize) -> bool {
        self.is_open &= !self.is_json && cell_bytes <= MAX_QUOTED_BYTES;
        !self.is_open
    }
}
