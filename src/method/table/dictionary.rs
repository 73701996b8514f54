//! Numbers the different cells of each column.

use std::mem;
use std::ops::Range;

use super::grid::Grid;
use crate::hash::{HASH_FACTOR, combine};
use crate::method::matching::equal_prefix;

/// A table starts with this many slots, and grows up to fourfold when it is over half full.
const FIRST_SLOTS: usize = 64;

/// A cell that finds no slot within this many is taken for new, so collisions cost only size.
const PROBES: usize = 16;

/// The slots of a column can take 64 bytes for each cell. So the columns are numbered in batches of
/// about this many cells, whose slots are freed before the next.
const BATCH_CELLS: usize = 1 << 20;
/// The slots of more columns than this leave the cache between one row and the next.
const MAX_BATCH_COLUMNS: usize = 128;

const WORD_BYTES: usize = size_of::<u64>();

/// One column, as numbers of entries. Those count the different cells in the order of their coming.
pub struct Dictionary {
    /// By row.
    pub cells: Vec<u32>,
    /// By entry: the row in which it first comes.
    pub first_rows: Vec<u32>,
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// From [`key_of`]; 0 in a free slot.
    key: u64,
    entry: u32,
}

/// The dictionary of every column.
#[inline(always)]
pub fn of_columns(grid: &Grid) -> Vec<Dictionary> {
    let columns = grid.layout.columns;
    let batch_columns = (BATCH_CELLS / grid.rows()).clamp(1, MAX_BATCH_COLUMNS);
    let mut dictionaries = Vec::with_capacity(columns);
    for first in (0..columns).step_by(batch_columns) {
        dictionaries.extend(of_batch(grid, first..columns.min(first + batch_columns)));
    }
    dictionaries
}

/// The dictionaries of some `columns`. The text is read in its own order, which suits the cache.
#[inline(always)]
fn of_batch(grid: &Grid, columns: Range<usize>) -> Vec<Dictionary> {
    let empty = |_| Dictionary {
        cells: vec![0; grid.rows()],
        first_rows: Vec::new(),
        slots: vec![Slot::default(); FIRST_SLOTS],
    };
    let mut dictionaries: Vec<Dictionary> = columns.clone().map(empty).collect();

    let mut bounds_above: &[u32] = &[];
    for (row, bounds) in grid.row_bounds().enumerate() {
        for (column, dictionary) in columns.clone().zip(&mut dictionaries) {
            let cell = bounds[column] as usize..bounds[column + 1] as usize - 1;
            // In a log, most long cells are as in the row above. That needs no hash.
            if cell.len() >= WORD_BYTES
                && let Some(&[start, end]) = bounds_above.get(column..column + 2)
                && are_equal(grid.text, start as usize..end as usize - 1, cell.clone())
            {
                dictionary.cells[row] = dictionary.cells[row - 1];
                continue;
            }
            let is_same_as = |other_row: u32| {
                cell.len() < WORD_BYTES
                    || are_equal(grid.text, grid.extent(other_row as usize, column), cell.clone())
            };
            let key = key_of(&grid.text[cell.start..], cell.len());
            dictionary.cells[row] = dictionary.entry(key, row, is_same_as);
        }
        bounds_above = bounds;
    }
    for dictionary in &mut dictionaries {
        dictionary.slots = Vec::new();
    }
    dictionaries
}

/// Whether two ranges of `text` hold the same. Most cells need no call of `memcmp`.
#[inline(always)]
fn are_equal(text: &[u8], first: Range<usize>, second: Range<usize>) -> bool {
    let length = first.len();
    match (text[first.start..].first_chunk(), text[second.start..].first_chunk()) {
        (Some(ours), Some(theirs)) if length <= ours.len() => {
            (length == second.len()) & (equal_prefix(ours, theirs) >= length)
        }
        _ => text[first] == text[second],
    }
}

/// For a cell that is shorter than a word, its bytes below a one-bit. For any other a hash, with
/// the top bit set.
#[inline(always)]
fn key_of(text: &[u8], length: usize) -> u64 {
    let word = |start: usize| match text[start..].first_chunk() {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => text[start..].iter().rev().fold(0, |word, &byte| (word << 8) | u64::from(byte)),
    };
    if length < WORD_BYTES {
        let end = 1 << (8 * length);
        return (word(0) & (end - 1)) | end;
    }
    let mut hash = combine(length as u64, word(length - WORD_BYTES));
    for &bytes in text[..length].as_chunks().0 {
        hash = combine(hash, u64::from_le_bytes(bytes));
    }
    hash | (1 << (u64::BITS - 1))
}

impl Dictionary {
    pub fn entries(&self) -> usize {
        self.first_rows.len()
    }

    /// The entry for the cell of `row`. `is_same_as` compares it with that of another row.
    #[inline(always)]
    fn entry(&mut self, key: u64, row: usize, is_same_as: impl Fn(u32) -> bool) -> u32 {
        let place = self.place_of(key);
        let slot = self.slots[place];
        if slot.key == key && is_same_as(self.first_rows[slot.entry as usize]) {
            return slot.entry;
        }

        let entry = self.first_rows.len() as u32;
        self.first_rows.push(row as u32);
        self.slots[place] = Slot { key, entry };
        if 2 * self.first_rows.len() > self.slots.len() {
            self.grow();
        }
        entry
    }

    /// The slot that has `key`, or else one for it.
    #[inline(always)]
    fn place_of(&self, key: u64) -> usize {
        let last = self.slots.len() - 1;
        let mut place =
            (key.wrapping_mul(HASH_FACTOR) >> (u64::BITS - self.slots.len().ilog2())) as usize;
        for _ in 0..PROBES {
            if self.slots[place].key == key || self.slots[place].key == 0 {
                break;
            }
            place = (place + 1) & last;
        }
        place
    }

    #[cold]
    fn grow(&mut self) {
        let enough_for_all_rows = (2 * self.cells.len()).next_power_of_two();
        let larger = vec![Slot::default(); enough_for_all_rows.min(4 * self.slots.len())];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.key != 0 {
                let place = self.place_of(slot.key);
                self.slots[place] = slot;
            }
        }
    }
}

/// An entry *returns* if it comes again after at least this many rows. Nearer ones have cheap ages.
const FAR_ROWS: u32 = 1 << 11;

/// A counter has at least this many values. Shorter laps are told by the columns beside them.
const MIN_ENTRIES: usize = 1 << 10;

/// In a counter, this share of the steps is small: from one new cell to the next, and from one
/// return to the next.
const MIN_SMALL_PERCENT: usize = 75;

/// Columns that count up and wrap around, as ports and process IDs do.
///
/// In a dictionary, each cell of the second lap would pay for a far age. As a new entry it goes to
/// the inner text, where a counter costs next to nothing.
///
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
