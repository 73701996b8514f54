//! Chooses the columns that are coded, from left to right, and makes the model of each.

use std::borrow::Cow;

use super::dictionary::{self, Dictionary};
use super::format::{Context, Model, is_age};
use super::grid::Grid;
use super::search::{self, Choice, CodedColumn, PairCounts};
use super::symbols::{self, Unpredicted};
use crate::method::entropy::estimate::entropy_bits;

/// A column in which more than this share of the cells are new has little to gain. In its row, it
/// can still copy from its neighbours.
const MAX_NEW_PERCENT: usize = 80;

/// A numeric column is coded up to this share of what it would take as numbers, since later columns
/// can then use it.
const MAX_PERCENT_OF_NUMBERS: f32 = 110.0;

pub struct Plan {
    /// By column. The cells of the others stay in the inner text.
    pub is_coded: Vec<bool>,
    pub coded: Vec<CodedColumn>,
}

impl Plan {
    #[inline(always)]
    pub fn new(grid: &Grid) -> Self {
        let mut plan = Self { is_coded: Vec::new(), coded: Vec::new() };
        let mut counts = PairCounts::new();
        let mut numeric = NumericColumns::default();

        let mut columns = dictionary::of_columns(grid).into_iter().enumerate().peekable();
        while let Some((column, mut dictionary)) = columns.next() {
            let next = columns.peek().map(|(_, next)| next);
            let has_twin = |dictionary: &_| next.is_some_and(|next| are_twins(dictionary, next));
            if dictionary::wraps_around(&dictionary, grid, column) && !has_twin(&dictionary) {
                dictionary::renumber(&mut dictionary);
            }
            let values = NumericColumns::values(grid, column, &dictionary);
            if dictionary.entries() * 100 <= grid.rows() * MAX_NEW_PERCENT {
                let unpredicted = Unpredicted::new(&dictionary);
                let best = search::best_choice(&dictionary, &unpredicted, &plan.coded, &mut counts);
                let beats_numbers = values.as_ref().is_none_or(|values| {
                    let bits_as_numbers = numeric.repeat_bits(values, &dictionary);
                    best.bits * 100.0 < bits_as_numbers * MAX_PERCENT_OF_NUMBERS
                });
                if beats_numbers || has_twin(&dictionary) {
                    plan.add_coded(dictionary, best, unpredicted, &mut counts);
                    continue;
                }
            }
            plan.is_coded.push(false);
            numeric.keep_in_rows(values);
        }
        plan
    }

    #[inline(always)]
    fn add_coded(
        &mut self,
        dictionary: Dictionary,
        choice: Choice,
        unpredicted: Unpredicted,
        counts: &mut PairCounts,
    ) {
        let Choice { predictor, selector, has_direct, symbols, .. } = choice;
        let direct = if has_direct { unpredicted.frequent } else { Vec::new() };

        let mut has_age = symbols.symbols.iter().map(|&symbol| is_age(symbol));
        let mut ages = unpredicted.ages;
        ages.retain(|_| has_age.next() == Some(true));
        ages.shrink_to_fit();

        let selecting = self.selecting_symbols(selector, &symbols.symbols);
        let (selecting, distributions) = counts.distributions(&selecting, &symbols.symbols);
        let model = Model {
            entries: dictionary.entries(),
            direct: direct.len(),
            predictor,
            selector,
            selecting,
            distributions,
        };
        self.is_coded.push(true);
        self.coded.push(CodedColumn { model, dictionary, direct, symbols, ages });
    }

    /// For each row of a column with these `symbols`, the symbol that selects its distribution.
    pub fn selecting_symbols(&self, selector: Context, symbols: &[u8]) -> Cow<'_, [u8]> {
        match selector {
            Context::None => vec![0; symbols.len()].into(),
            Context::Above => [&[0], &symbols[..symbols.len() - 1]].concat().into(),
            Context::Column(number) => self.coded[number].symbols.symbols[..].into(),
        }
    }
}

/// Whether `second` is `first` in another form, such as an age in days and in years. It then comes
/// for nothing, if `first` is coded.
fn are_twins(first: &Dictionary, second: &Dictionary) -> bool {
    /// Rounding and missing values leave some exceptions.
    const MIN_PREDICTED_PERCENT: usize = 95;

    let repeated_cells = second.cells.len() - second.entries();
    let predicted = symbols::predicted_by(first, second).into_iter().filter(|&is_hit| is_hit);
    first.entries() * MIN_PREDICTED_PERCENT <= second.entries() * 100
        && predicted.count() * 100 >= repeated_cells * MIN_PREDICTED_PERCENT
}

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

/// Guesses what the numbers method would make of a column, which codes differences.
///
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
