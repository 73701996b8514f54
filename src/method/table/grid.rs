//! Cuts a text into rows and cells.
//!
//! A row with too many cells keeps the rest in its last. One with too few, such as a title or the
//! row that the block's edge has cut, is *loose text*. So is one that has a separator of the inner
//! text in or near it, and any past the format's limit on cells.

use std::ops::Range;

use super::format::MAX_CELLS;
use super::layout::Layout;
use super::quoting::{QUOTE, Quoting};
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
