//! Rules pipelines out by a text's features alone, which takes next to no time.
//!
//! One pipeline is the *favourite*. Another is tried only where it has been seen to gain about a
//! tenth on that. The limits were measured on logs, tables, lists and code of 1 KiB to 1 MiB.

use super::candidates::Transform;
use super::features::{Condition, Features};
use super::finalists::{Chance, Trial};
use crate::method::table::{Layout, MIN_TEXT_BYTES};

/// A table is *regular* if this share of its rows have the same number of cells, and that is this many.
const REGULAR_PERCENT: usize = 85;
const MIN_REGULAR_COLUMNS: usize = 3;

/// A *real* table has more columns, and another delimiter than the space.
const MIN_REAL_COLUMNS: usize = 5;
/// Most of its rows agree.
const REAL_PERCENT: usize = 60;

/// A real table pays for its models with so many rows and cells. If it is regular, it is the favourite.
const MIN_REAL_ROWS: usize = 30;
const MIN_REAL_CELLS: usize = 700;
/// Any other regular one is the favourite with so many rows.
const MIN_FAVOURITE_ROWS: usize = 300;

/// With fewer rows, it has no chance.
const MIN_ROWS: usize = 100;
/// A log that is an irregular table gains up to a byte in each row. That counts only if a row takes
/// less than this.
const CHEAP_ROW_BYTES: usize = 9;

/// With so many spaces, a line is no item of a sorted list. If it has numbers, its prefix is a time.
const MIN_SPACES_IN_LOG_LINE: usize = 3;

/// Gives each of `trials` its chance, and puts the favourite first.
pub fn rank(trials: &mut [Trial], features: &Features) {
    let text = features.text;
    let place_of = |wanted| trials.iter().position(|trial| trial.pipeline.outermost() == wanted);
    let tables = Vec::from_iter(trials.iter().map(|trial| Table::of(trial, text)));
    let table = tables.iter().position(|table| table.as_ref().is_some_and(Table::is_favourite));
    let numbers = place_of(Some(Transform::Numbers));
    // The numbers method can spoil rows that repeat each other. A very short text may be such a table.
    let may_be_table =
        text.len() < MIN_TEXT_BYTES || tables.iter().flatten().any(Table::is_regular);

    for (trial, its_table) in trials.iter_mut().zip(&tables) {
        trial.chance = match (trial.pipeline.outermost(), its_table) {
            // A table pays for each far repeat.
            (None | Some(Transform::Numbers), _)
                if table.is_some() && features.repeats_at_length() =>
            {
                Chance::Good
            }
            _ if table.is_some() => Chance::None,
            (_, Some(table)) => table.chance(),
            (Some(Transform::Prefixes), _) if numbers.is_some() && is_log(text) => Chance::None,
            (None, _) if !may_be_table && !features.meet(Condition::Wordless) => Chance::IfInDoubt,
            _ => Chance::Good,
        };
    }
    // Should a table have nothing to take out, the numbers come next.
    let favourites = [table, numbers];
    trials.sort_by_key(|trial| favourites.map(|place| place != Some(trial.place)));
}

fn is_log(text: &[u8]) -> bool {
    let count = |byte| memchr::memchr_iter(byte, text).count();
    count(b' ') >= MIN_SPACES_IN_LOG_LINE * count(b'\n')
}

struct Table {
    layout: Layout,
    rows: usize,
}

impl Table {
    fn of(trial: &Trial, text: &[u8]) -> Option<Self> {
        trial.pipeline.layout.map(|layout| Self { layout, rows: text.len() / layout.row_bytes })
    }

    fn is_regular(&self) -> bool {
        self.layout.regular_percent >= REGULAR_PERCENT && self.layout.columns >= MIN_REGULAR_COLUMNS
    }

    /// Whether it is a real table that pays for its models.
    fn is_real(&self) -> bool {
        let Layout { delimiter, columns, regular_percent, .. } = self.layout;
        let has_shape =
            delimiter != b' ' && columns >= MIN_REAL_COLUMNS && regular_percent >= REAL_PERCENT;
        has_shape && self.rows >= MIN_REAL_ROWS && self.rows * columns >= MIN_REAL_CELLS
    }

    fn is_favourite(&self) -> bool {
        self.is_regular() && (self.is_real() || self.rows >= MIN_FAVOURITE_ROWS)
    }

    fn chance(&self) -> Chance {
        let Layout { columns, regular_percent, .. } = self.layout;
        match self.rows >= MIN_ROWS {
            _ if self.is_real() => Chance::Good,
            true if self.is_regular() || regular_percent == 100 => Chance::Good,
            true if columns >= MIN_REAL_COLUMNS => Chance::IfUnder(self.rows * CHEAP_ROW_BYTES),
            _ => Chance::None,
        }
    }
}
