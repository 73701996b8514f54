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
    // A sorted list of paths may have times or columns too. Where lines start with numbers, what
    // they share is better off as a number.
    if trials.iter().any(|trial| is_by(trial, Transform::Prefixes)) && !starts_with_numbers(text) {
        return false;
    }

    let is_log = trials.iter().any(|trial| is_by(trial, Transform::Numbers)) && has_times(text);
    let rows = |layout: Layout| text.len() / layout.row_bytes;
    let has_few_cells = |layout: Layout| rows(layout) * layout.columns < MIN_CSV_CELLS;
    let is_short_csv = |layout| is_csv(layout) && has_few_cells(layout);
    let is_long_csv =
        |layout| is_csv(layout) && !has_few_cells(layout) && rows(layout) >= MIN_CSV_ROWS;
    let is_long_log = |layout| is_log && is_wide(layout) && rows(layout) >= SURE_LOG_ROWS;
    let sure_table = |(place, trial): (usize, &Trial)| {
        let layout = trial.pipeline.regular_layout()?;
        (is_long_csv(layout) || is_long_log(layout)).then_some((place, layout))
    };
    match trials.iter().enumerate().find_map(sure_table) {
        // A table pays for each far repeat.
        Some(_) if features.repeats_at_length() => return false,
        Some((place, layout)) => favour_table(trials, place, layout),
        // A table that is too short to pay for its models is coded as a log is.
        None if is_log || regular_layouts(trials).any(is_short_csv) => favour_numbers(trials, text),
        None => return false,
    }
    true
}

/// Puts the trial at `place` first, which codes the text as a table with `layout`.
fn favour_table(trials: &mut [Trial], place: usize, layout: Layout) {
    trials[..=place].rotate_right(1);
    let others = &mut trials[1..];
    // Should the table have nothing to take out, the numbers come next.
    others.sort_by_key(|trial| !is_by(trial, Transform::Numbers));
    for trial in others {
        trial.chance = if is_by(trial, Transform::Numbers) {
            Chance::IfUnder(layout.columns * CHEAP_COLUMN_BYTES)
        } else {
            Chance::Slim
        };
    }
}

/// Puts the numbers first. In a text without them, the whole text stays first.
fn favour_numbers(trials: &mut [Trial], text: &[u8]) {
    // Numbers can spoil rows that repeat each other. A very short text may be such a table.
    let may_be_table = regular_layouts(trials).any(is_wide) || text.len() < MIN_TEXT_BYTES;
    for trial in trials.iter_mut() {
        trial.chance = match (trial.pipeline.layout, trial.pipeline.outermost()) {
            (Some(layout), _) => chance_as_table(trial.pipeline, layout, text),
            (None, Some(Transform::Prefixes)) => Chance::Slim,
            (None, None) if !may_be_table => Chance::IfInDoubt,
            (None, _) => Chance::Good,
        };
    }
    trials.sort_by_key(|trial| !is_by(trial, Transform::Numbers));
}

/// The chance of a log as a table, against its numbers.
fn chance_as_table(pipeline: Pipeline, layout: Layout, text: &[u8]) -> Chance {
    let rows = text.len() / layout.row_bytes;
    if rows < MIN_LOG_ROWS || !is_wide(layout) {
        Chance::Slim
    } else if pipeline.regular_layout().is_some() {
        Chance::Good
    } else {
        Chance::IfUnder(rows * CHEAP_ROW_BYTES)
    }
}

fn is_by(trial: &Trial, outermost: Transform) -> bool {
    trial.pipeline.outermost() == Some(outermost)
}

fn regular_layouts(trials: &[Trial]) -> impl Iterator<Item = Layout> {
    trials.iter().filter_map(|trial| trial.pipeline.regular_layout())
}

fn is_wide(layout: Layout) -> bool {
    layout.columns >= MIN_COLUMNS
}

fn is_csv(layout: Layout) -> bool {
    is_wide(layout) && layout.delimiter != b' ' && !layout.is_json
}

/// Whether most lines have a digit near their start, as in `Jan  4`.
fn starts_with_numbers(text: &[u8]) -> bool {
    const START_BYTES: usize = 10;

    let (mut with_digit, mut lines) = (0, 0);
    for piece in surveyed(text) {
        for end in memchr::memchr_iter(b'\n', piece) {
            let mut start = piece[end + 1..].iter().take(START_BYTES);
            with_digit += usize::from(start.any(u8::is_ascii_digit));
            lines += 1;
        }
    }
    2 * with_digit > lines
}

/// Whether there is a time such as `12:00:58` for at least every third line, and the lines are not mostly other text.
fn has_times(text: &[u8]) -> bool {
    const LINES_PER_TIME: usize = 3;
    const BYTES_PER_TIME: usize = 600;

    let is_time = |bytes: &[u8]| {
        matches!(bytes, [b':', b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', ..])
    };
    let (mut times, mut lines, mut bytes) = (0, 0, 0);
    for piece in surveyed(text) {
        times += memchr::memchr_iter(b':', piece).filter(|&colon| is_time(&piece[colon..])).count();
        lines += memchr::memchr_iter(b'\n', piece).count();
        bytes += piece.len();
    }
    times * LINES_PER_TIME >= lines && times * BYTES_PER_TIME > bytes
}

/// The pieces of `text` that stand for all of it.
fn surveyed(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    const PIECE_BYTES: usize = 1 << 10;
    const MAX_PIECES: usize = 8;

    sample::pieces(text, sample::places(text, 4 * PIECE_BYTES, MAX_PIECES), PIECE_BYTES)
}
