//! Rules pipelines out by a text's features alone, which takes next to no time. That is safe only for
//! the two kinds of text whose winners are well known: tables and logs.
//!
//! One pipeline is the *favourite*. Another is tried only where it has been seen to gain about a
//! tenth on that. The limits were measured on texts of 1 KiB to 1 MiB.

use super::candidates::Transform;
use super::features::Features;
use super::finalists::{Chance, Trial};
use super::pipeline::Pipeline;
use crate::method::sample;
use crate::method::table::{Layout, MIN_TEXT_BYTES};

/// A table of fewer columns is often something else, such as code with a comma in each line.
const MIN_COLUMNS: usize = 5;
/// A table such as CSV pays for its models with so many rows and cells.
const MIN_CSV_ROWS: usize = 30;
const MIN_CSV_CELLS: usize = 700;
/// Each column's model takes a few bytes. That counts only if the column takes less than this.
const CHEAP_COLUMN_BYTES: usize = 32;

/// A log may gain as a table from so many rows on. If it is regular, it is sure to from the second limit.
const MIN_LOG_ROWS: usize = 100;
const SURE_LOG_ROWS: usize = 300;
/// An irregular one gains up to a byte in each row. That counts only if a row takes less than this.
const CHEAP_ROW_BYTES: usize = 9;

/// Gives each of `trials` its chance, and puts the favourite first. False if there is no guess for
/// such a text; the trials are then as they were.
pub fn rank(trials: &mut [Trial], features: &Features) -> bool {
    let text = features.text;
    let is_numbers = |trial: &Trial| trial.pipeline.outermost() == Some(Transform::Numbers);
    let is_log = trials.iter().any(is_numbers) && has_times(text);
    let sure_table = |(place, trial): (usize, &Trial)| {
        let layout = trial.pipeline.regular_layout()?;
        let rows = text.len() / layout.row_bytes;
        let is_long_csv =
            is_csv(layout) && rows >= MIN_CSV_ROWS && rows * layout.columns >= MIN_CSV_CELLS;
        let is_sure = is_long_csv || (is_log && is_wide(layout) && rows >= SURE_LOG_ROWS);
        is_sure.then_some((place, layout))
    };

    if let Some((table, layout)) = trials.iter().enumerate().find_map(sure_table) {
        // A table pays for each far repeat.
        if features.repeats_at_length() {
            return false;
        }
        let if_cheap = Chance::IfUnder(layout.columns * CHEAP_COLUMN_BYTES);
        for trial in trials.iter_mut() {
            trial.chance = if is_numbers(trial) { if_cheap } else { Chance::Slim };
        }
        // Should the table have nothing to take out, the numbers come next.
        trials[..=table].rotate_right(1);
        trials[1..].sort_by_key(|trial| !is_numbers(trial));
        return true;
    }

    // A table that is too short to pay for its models is coded as a log is.
    let regular_layouts = || trials.iter().filter_map(|trial| trial.pipeline.regular_layout());
    if !is_log && !regular_layouts().any(is_csv) {
        return false;
    }
    // Numbers can spoil rows that repeat each other. A very short text may be such a table.
    let may_be_table = regular_layouts().any(is_wide) || text.len() < MIN_TEXT_BYTES;
    for trial in trials.iter_mut() {
        trial.chance = chance_in_log(trial.pipeline, text, may_be_table);
    }
    trials.sort_by_key(|trial| !is_numbers(trial));
    true
}

/// The chance of `pipeline` against the numbers.
fn chance_in_log(pipeline: Pipeline, text: &[u8], may_be_table: bool) -> Chance {
    if let Some(layout) = pipeline.layout {
        let rows = text.len() / layout.row_bytes;
        return if rows < MIN_LOG_ROWS || !is_wide(layout) {
            Chance::Slim
        } else if pipeline.regular_layout().is_some() {
            Chance::Good
        } else {
            Chance::IfUnder(rows * CHEAP_ROW_BYTES)
        };
    }
    match pipeline.outermost() {
        // What the lines share is their time, which is better off as a number.
        Some(Transform::Prefixes) => Chance::Slim,
        None if !may_be_table => Chance::IfInDoubt,
        _ => Chance::Good,
    }
}

fn is_wide(layout: Layout) -> bool {
    layout.columns >= MIN_COLUMNS
}

fn is_csv(layout: Layout) -> bool {
    is_wide(layout) && layout.delimiter != b' ' && !layout.is_json
}

/// Whether there is a time such as `12:00:58` for at least every third line, and the lines are not mostly other text.
fn has_times(text: &[u8]) -> bool {
    const LINES_PER_TIME: usize = 3;
    const BYTES_PER_TIME: usize = 600;
    const PIECE_BYTES: usize = 1 << 10;
    const MAX_PIECES: usize = 8;

    let is_time = |bytes: &[u8]| {
        matches!(bytes, [b':', b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', ..])
    };
    let (mut times, mut lines, mut bytes) = (0, 0, 0);
    for piece in
        sample::pieces(text, sample::places(text, 4 * PIECE_BYTES, MAX_PIECES), PIECE_BYTES)
    {
        times += memchr::memchr_iter(b':', piece).filter(|&colon| is_time(&piece[colon..])).count();
        lines += memchr::memchr_iter(b'\n', piece).count();
        bytes += piece.len();
    }
    times * LINES_PER_TIME >= lines && times * BYTES_PER_TIME > bytes
}
