//! Finds out how a text's rows and cells may be separated, from rows all over it.

use super::format::MAX_COLUMNS;
use super::grid::{QUOTE, Quoting};
use crate::cpu;
use crate::method::{sample, scan};

/// What may separate cells and rows, and the fewest columns that make that a table.
#[derive(Clone, Copy)]
struct Separators {
    delimiter: u8,
    row_end: u8,
    min_columns: usize,
}

/// Tables with a row in each line.
const LINES: [Separators; 5] = [
    Separators { delimiter: b',', row_end: b'\n', min_columns: 2 },
    Separators { delimiter: b';', row_end: b'\n', min_columns: 2 },
    Separators { delimiter: b'\t', row_end: b'\n', min_columns: 2 },
    Separators { delimiter: b'|', row_end: b'\n', min_columns: 2 },
    Separators { delimiter: b' ', row_end: b'\n', min_columns: 3 },
];
/// The wide tables of genetics, in which every cell is a row of its own.
const GENOTYPES: Separators = Separators { delimiter: b':', row_end: b'\t', min_columns: 3 };
/// A JSON array of flat objects, on one line or many. The comma between two makes an empty column.
const JSON_ARRAY: Separators = Separators { delimiter: b',', row_end: b'}', min_columns: 3 };

/// A rarer delimiter is not worth a closer look.
const MAX_LINES_PER_DELIMITER: usize = 5;
/// With so many rows in each, the ends of lines do not matter. With fewer, the text is more likely a
/// usual table with clock times in it.
const MIN_ROWS_PER_WIDE_LINE: usize = 24;

/// A shorter text has too few rows to pay for its models.
pub const MIN_TEXT_BYTES: usize = 4 << 10;

/// At each of up to so many places, this many rows are looked at, as far as they lie within so many
/// bytes. Those hold a row even of thousands of columns.
const PLACES: usize = 16;
const TEXT_BYTES_PER_PLACE: usize = 1 << 10;
const ROWS_PER_PLACE: usize = 8;
const BYTES_PER_PLACE: usize = 128 << 10;
const MIN_SAMPLED_ROWS: usize = 3;

/// A row with more cells than there are columns keeps the rest in its last, but one with fewer is
/// loose text. So a table has as few columns as leave at most this share of the bytes loose.
const LOOSE_PERCENT: usize = 7;

#[derive(Clone, Copy)]
pub struct Layout {
    pub delimiter: u8,
    pub row_end: u8,
    pub columns: usize,
    /// Whether the rows are JSON objects. With the same keys in each, a member is as good as a cell.
    pub is_json: bool,
    /// The mean length of the rows that have the commonest number of cells.
    pub row_bytes: usize,
    /// The share of those rows.
    pub regular_percent: usize,
}

struct Row {
    cells: usize,
    bytes: usize,
}

impl Layout {
    /// Each layout that `text` may have, however few of its rows fit that.
    pub fn all_of(text: &[u8]) -> Vec<Self> {
        if text.len() < MIN_TEXT_BYTES {
            return Vec::new();
        }
        let lines_are_objects = rows_are_objects(text, b'\n');
        let lines = sampled_count(text, b'\n');
        let is_common =
            |it: &&Separators| sampled_count(text, it.delimiter) * MAX_LINES_PER_DELIMITER >= lines;
        let by_lines = LINES
            .iter()
            .filter(is_common)
            .filter_map(|&lines| Self::of(text, lines, lines_are_objects));
        let mut layouts = Vec::from_iter(by_lines);
        if sampled_count(text, GENOTYPES.row_end) > MIN_ROWS_PER_WIDE_LINE * lines {
            let is_json = rows_are_objects(text, GENOTYPES.row_end);
            layouts.extend(Self::of(text, GENOTYPES, is_json));
        }
        let is_json_lines = layouts.iter().any(|layout| layout.is_json);
        if !is_json_lines && rows_are_objects(text, JSON_ARRAY.row_end) {
            layouts.extend(Self::of(text, JSON_ARRAY, true));
        }
        layouts
    }

    /// The one or two layouts that are worth a trial, of those that `min_regular_percent` of the
    /// rows of `text` fit.
    pub fn likely_of(text: &[u8], min_regular_percent: usize) -> Vec<Self> {
        /// A delimiter that so many rows agree on is not there by chance.
        const CERTAIN_PERCENT: usize = 95;

        let mut layouts = Self::all_of(text);
        // In an array, lines are only parts of rows. If its objects differ, a table takes twice the
        // time for a small gain, and a hybrid does better without it.
        if let Some(array) = layouts.pop_if(|layout| layout.row_end == JSON_ARRAY.row_end) {
            return Vec::from_iter((array.regular_percent >= CERTAIN_PERCENT).then_some(array));
        }
        layouts.retain(|layout| layout.regular_percent >= min_regular_percent);
        if let Some(&layout) = layouts.iter().find(|layout| layout.row_end == GENOTYPES.row_end) {
            return vec![layout];
        }
        // Cells can hold a comma in every row, but then few. So the delimiter that gives the most
        // columns wins, except that a cell can hold many spaces.
        let (by_space, by_marks): (Vec<Self>, Vec<Self>) =
            layouts.iter().partition(|layout| layout.delimiter == b' ');
        let Some(&by_mark) = by_marks.iter().max_by_key(|layout| layout.regular_cells()) else {
            return by_space;
        };
        let is_rival = |layout: &Self| {
            by_mark.regular_percent < CERTAIN_PERCENT
                && layout.regular_cells() > by_mark.regular_cells()
        };
        [by_mark].into_iter().chain(by_space.into_iter().filter(is_rival)).collect()
    }

    /// The cells of the rows that fit, in a hundred rows.
    fn regular_cells(&self) -> usize {
        self.columns * self.regular_percent
    }

    fn of(text: &[u8], separators: Separators, is_json: bool) -> Option<Self> {
        let Separators { delimiter, row_end, min_columns } = separators;
        let rows_at = |sample| {
            cpu::tuned(
                #[inline(always)]
                || first_rows(sample, separators, is_json),
            )
        };
        let mut rows = Vec::from_iter(samples(text, row_end).flat_map(rows_at));
        if rows.len() < MIN_SAMPLED_ROWS {
            return None;
        }

        rows.sort_unstable_by_key(|row| row.cells);
        let regular =
            rows.chunk_by(|row, next| row.cells == next.cells).max_by_key(|rows| rows.len())?;
        if regular[0].cells < min_columns {
            return None;
        }
        let row_bytes = regular.iter().map(|row| row.bytes).sum::<usize>() / regular.len();
        let regular_percent = regular.len() * 100 / rows.len();

        let usable = &rows[rows.partition_point(|row| row.cells < min_columns)..];
        let most_loose = usable.iter().map(|row| row.bytes).sum::<usize>() * LOOSE_PERCENT / 100;
        let mut loose_bytes = 0;
        let shortest_whole = usable.iter().find(|row| {
            loose_bytes += row.bytes;
            loose_bytes > most_loose
        });
        let fewest_cells = shortest_whole?.cells;
        let columns = fewest_cells.min(regular[0].cells).min(MAX_COLUMNS);
        Some(Self { delimiter, row_end, columns, is_json, row_bytes, regular_percent })
    }
}

fn places_in(text: &[u8]) -> usize {
    sample::places(text, TEXT_BYTES_PER_PLACE, PLACES)
}

/// From each place in `text`, the whole rows that follow it.
fn samples(text: &[u8], row_end: u8) -> impl Iterator<Item = &[u8]> {
    let places = places_in(text);
    (0..places).filter_map(move |place| {
        let rest = &text[text.len() / places * place..];
        let near = &rest[..rest.len().min(BYTES_PER_PLACE)];
        let first_end = memchr::memchr(row_end, near)?;
        let last_end = memchr::memrchr(row_end, near)?;
        Some(&near[first_end + 1..last_end + 1])
    })
}

/// Whether most rows open a JSON object.
fn rows_are_objects(text: &[u8], row_end: u8) -> bool {
    let opens_object = |rows: &&[u8]| {
        let mut marks = rows.iter().filter(|&&byte| byte != b',' && !byte.is_ascii_whitespace());
        marks.next() == Some(&b'{')
    };
    samples(text, row_end).filter(opens_object).count() > places_in(text) / 2
}

/// How often `byte` occurs in a sample of `text`.
fn sampled_count(text: &[u8], byte: u8) -> usize {
    const PIECE_BYTES: usize = 4 << 10;

    let pieces = sample::pieces(text, places_in(text), PIECE_BYTES);
    pieces.map(|piece| memchr::memchr_iter(byte, piece).count()).sum()
}

#[inline(always)]
fn first_rows(sample: &[u8], separators: Separators, is_json: bool) -> Vec<Row> {
    let Separators { delimiter, row_end, .. } = separators;
    let mut rows = Vec::with_capacity(ROWS_PER_PLACE);
    let mut quoting = Quoting::new(delimiter, is_json);
    let mut cells = 1;
    let mut row_start = 0;
    let mut cell_start = 0;
    for position in scan::positions(sample, [delimiter, row_end, QUOTE]) {
        if sample[position] == QUOTE {
            quoting.pass(sample, position, cell_start);
        } else if sample[position] == row_end && quoting.ends_row(position - cell_start) {
            cell_start = position + 1;
            rows.push(Row { cells, bytes: cell_start - row_start });
            if rows.len() == ROWS_PER_PLACE {
                break;
            }
            cells = 1;
            row_start = cell_start;
        } else if !quoting.is_open {
            cells += 1;
            cell_start = position + 1;
        }
    }
    // A sample may start within quotes, and its first row then has too few cells.
    if rows.len() > 1 && sample[..rows[0].bytes].contains(&QUOTE) && rows[0].cells < rows[1].cells {
        rows.remove(0);
    }
    rows
}
