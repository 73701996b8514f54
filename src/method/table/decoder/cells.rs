//! Cuts the inner text into cells.

use crate::error::{Error, Result, require};
use crate::method::scan::{self, STRETCH};
use crate::method::separators::is_separator;

const WRONG_CELLS: &str = "the inner text does not have the table's cells";

/// A place in the inner text.
#[derive(Clone, Copy)]
pub struct Cell {
    pub start: u32,
    pub length: u32,
}

/// Gives the cells of the inner text in turn.
pub struct Cells<'a> {
    pub inner: &'a [u8],
    start: usize,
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
