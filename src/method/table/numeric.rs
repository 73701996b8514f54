//! Guesses what the numbers method would make of a column, which codes differences.

use super::dictionary::Dictionary;
use super::grid::Grid;
use crate::method::entropy::estimate::entropy_bits;

/// A column with no more entries than this is one of codes, even if they are digits.
const MAX_CODES: usize = 16;

/// A column is numeric if this share of its cells are. The others are mostly marks for "missing".
const MIN_NUMERIC_PERCENT: usize = 50;

/// The evidence is this many runs of rows, spread over the column.
const SAMPLED_RUNS: usize = 8;
const RUN_ROWS: usize = 48;

/// The numbers method can code a number against one of this many before it in its row.
const NEAR_NUMBERS: usize = 3;

/// More digits than these do not fit in a value.
const MAX_DIGITS: u32 = 18;

/// The values of a sample of a column's cells, and of its entries.
pub struct Values {
    cells: Vec<i64>,
    entries: Vec<i64>,
}

/// The numeric columns that stay in their rows, from left to right.
#[derive(Default)]
pub struct NumericColumns(Vec<Values>);

impl NumericColumns {
    /// `None` if the column is not numeric.
    pub fn values(grid: &Grid, column: usize, dictionary: &Dictionary) -> Option<Values> {
        if dictionary.entries() <= MAX_CODES {
            return None;
        }
        let cell = |row: usize| grid.cell(row, column);
        let first_cell = |entry: usize| cell(dictionary.first_rows[entry] as usize);
        Some(Values {
            cells: sampled_values(grid.rows(), cell)?,
            entries: sampled_values(dictionary.entries(), first_cell)?,
        })
    }

    pub fn keep_in_rows(&mut self, values: Option<Values>) {
        self.0.extend(values);
    }

    /// About what the numbers method would spend on the next column, beyond what it would on its
    /// entries alone.
    pub fn repeat_bits(&self, values: &Values, dictionary: &Dictionary) -> f32 {
        let others = self.0.iter().rev().take(NEAR_NUMBERS);
        let against_others = others.map(|other| bits_per_difference(&values.cells, &other.cells));
        let per_cell = against_others.fold(bits_per_value(&values.cells), f32::min);
        let per_entry = bits_per_value(&values.entries);
        per_cell * dictionary.cells.len() as f32 - per_entry * dictionary.entries() as f32
    }
}

/// The values of some of `count` cells, if those are numeric. A cell without one has that of the
/// cell before.
fn sampled_values<'a>(count: usize, cell: impl Fn(usize) -> &'a [u8]) -> Option<Vec<i64>> {
    let stride = count.div_ceil(SAMPLED_RUNS).max(RUN_ROWS);
    let runs = (0..count).step_by(stride).flat_map(|start| start..count.min(start + RUN_ROWS));
    let parsed: Vec<Option<(i64, u32)>> = runs.map(|index| parse(cell(index))).collect();
    if parsed.iter().flatten().count() * 100 < parsed.len() * MIN_NUMERIC_PERCENT {
        return None;
    }

    let most_places = parsed.iter().flatten().map(|&(_, places)| places).max()?;
    let mut last = 0;
    let aligned = parsed.into_iter().map(|number| {
        if let Some((value, places)) = number {
            last = value.saturating_mul(10i64.pow(most_places - places));
        }
        last
    });
    Some(aligned.collect())
}

/// The digits of a number, a date, a time or an address as one value, and its decimal places.
fn parse(cell: &[u8]) -> Option<(i64, u32)> {
    let mut value = 0;
    let mut digits = 0;
    let mut points = 0;
    let mut digits_before_point = 0;
    for &byte in cell {
        match byte {
            b'0'..=b'9' if digits < MAX_DIGITS => {
                value = 10 * value + i64::from(byte - b'0');
                digits += 1;
            }
            b'.' => {
                points += 1;
                digits_before_point = digits;
            }
            b'0'..=b'9' | b'-' | b'+' | b':' | b'/' | b' ' | b'T' | b'Z' | b'"' | b'\r' => {}
            _ => return None,
        }
    }
    let places = if points == 1 { digits - digits_before_point } else { 0 };
    (digits > 0).then_some((if cell.starts_with(b"-") { -value } else { value }, places))
}

/// About the bits for each of `values`, coded against the one before or against nothing.
fn bits_per_value(values: &[i64]) -> f32 {
    let as_they_are = bits_per_difference(values, &vec![0; values.len()]);
    as_they_are.min(bits_per_difference(&values[1..], values))
}

/// About the bits for each of `values`, coded against its own of `bases`.
fn bits_per_difference(values: &[i64], bases: &[i64]) -> f32 {
    /// The class of a difference that is the same as the last, as in a clock or a counter.
    const SAME: usize = 1;

    // By length and sign of the difference. The bits after its first are stored as they are.
    let mut counts = [0; 2 * (u64::BITS as usize + 1)];
    let mut stored_bits = 0;
    let mut last = 0;
    for (&value, &base) in values.iter().zip(bases) {
        let difference = value.wrapping_sub(base);
        let length = u64::BITS - difference.unsigned_abs().leading_zeros();
        if difference == std::mem::replace(&mut last, difference) {
            counts[SAME] += 1;
        } else {
            counts[2 * length as usize + usize::from(difference < 0)] += 1;
            stored_bits += u64::from(length.saturating_sub(1));
        }
    }
    (entropy_bits(&counts) + stored_bits) as f32 / values.len() as f32
}
