//! Chooses the columns that are coded, from left to right, and makes the model of each.

use std::borrow::Cow;

use super::counters;
use super::dictionary::{self, Dictionary};
use super::format::{Context, Model, is_age};
use super::grid::Grid;
use super::numeric::NumericColumns;
use super::search::{self, Choice, CodedColumn};
use super::selector::PairCounts;
use super::symbols::{self, Unpredicted};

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
            if counters::wraps_around(&dictionary, grid, column) && !has_twin(&dictionary) {
                counters::renumber(&mut dictionary);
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
