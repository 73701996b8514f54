//! Columns that count up and wrap around, as ports and process IDs do.
//!
//! In a dictionary, each cell of the second lap would pay for a far age. As a new entry it goes to
//! the inner text, where a counter costs next to nothing.

use std::mem;

use super::dictionary::Dictionary;
use super::grid::Grid;

/// An entry *returns* if it comes again after at least this many rows. Nearer ones have cheap ages.
const FAR_ROWS: u32 = 1 << 11;

/// A counter has at least this many values. Shorter laps are told by the columns beside them.
const MIN_ENTRIES: usize = 1 << 10;

/// In a counter, this share of the steps is small: from one new cell to the next, and from one
/// return to the next.
const MIN_SMALL_PERCENT: usize = 75;

/// Whether `column` is such a counter.
pub fn wraps_around(dictionary: &Dictionary, grid: &Grid, column: usize) -> bool {
    let counts_up = |rows: &[u32]| takes_small_steps(rows, grid, column);
    if dictionary.entries() < MIN_ENTRIES || !counts_up(&dictionary.first_rows) {
        return false;
    }
    // A table that lists the same IDs for each year has laps too, which cost nothing as they are.
    let returns = Returns::of(dictionary);
    2 * returns.predicted < returns.rows.len() && counts_up(&returns.rows)
}

/// Whether the cell of each of `rows` mostly differs from the last one only in its last two digits.
fn takes_small_steps(rows: &[u32], grid: &Grid, column: usize) -> bool {
    const SAMPLED_STEPS: usize = 64;

    let stem = |row: u32| {
        let (stem, end) = grid.cell(row as usize, column).split_last_chunk::<2>()?;
        end.iter().all(u8::is_ascii_digit).then_some(stem)
    };
    let is_small = |pair: &&[u32]| stem(pair[0]).is_some_and(|it| Some(it) == stem(pair[1]));
    let steps = rows.windows(2).step_by((rows.len() / SAMPLED_STEPS).max(1)).take(SAMPLED_STEPS);
    steps.filter(is_small).count() * 100 >= SAMPLED_STEPS * MIN_SMALL_PERCENT
}

#[derive(Default)]
struct Returns {
    /// The rows in which an entry returns.
    rows: Vec<u32>,
    /// In so many of them, the entry is the one that last followed that of the row above.
    predicted: usize,
}

impl Returns {
    fn of(dictionary: &Dictionary) -> Self {
        let mut returns = Self::default();
        let mut last_rows = dictionary.first_rows.clone();
        let mut followers = vec![None; dictionary.entries()];
        for (row, pair) in (1..).zip(dictionary.cells.windows(2)) {
            let (above, entry) = (pair[0], pair[1]);
            let prediction = followers[above as usize].replace(entry);
            let last_row = mem::replace(&mut last_rows[entry as usize], row);
            if row - last_row >= FAR_ROWS {
                returns.rows.push(row);
                returns.predicted += usize::from(prediction == Some(entry));
            }
        }
        returns
    }
}

/// Makes a new entry of each one that returns.
pub fn renumber(dictionary: &mut Dictionary) {
    let mut last_rows = mem::take(&mut dictionary.first_rows);
    let mut new_entries = vec![0; last_rows.len()];
    for (row, cell) in (0..).zip(&mut dictionary.cells) {
        let old_entry = *cell as usize;
        let last_row = mem::replace(&mut last_rows[old_entry], row);
        let is_first = row == last_row;
        if is_first || row - last_row >= FAR_ROWS {
            new_entries[old_entry] = dictionary.first_rows.len() as u32;
            dictionary.first_rows.push(row);
        }
        *cell = new_entries[old_entry];
    }
}
