//! Finds out how a text's rows and cells are separated, from some rows in its middle.

use super::format::MAX_COLUMNS;
use super::quoting::{QUOTE, Quoting};

/// Each delimiter with its row end, and the fewest columns that make it a table. The first is for
/// the wide tables of genetics, in which every cell is a row of its own.
const CANDIDATES: [(u8, u8, usize); 6] = [
    (b':', b'\t', 3),
    (b',', b'\n', 2),
    (b';', b'\n', 2),
    (b'\t', b'\n', 2),
    (b'|', b'\n', 2),
    (b' ', b'\n', 3),
];

/// A shorter text has too few rows to pay for its models.
const MIN_TEXT_BYTES: usize = 4 << 10;

/// This many rows are looked at, as far as they lie within so many bytes. Those hold a few
/// rows even of thousands of columns.
const SAMPLED_ROWS: usize = 40;
const SAMPLED_BYTES: usize = 256 << 10;
const MIN_SAMPLED_ROWS: usize = 3;

/// This share of them must have the same number of cells.
const MIN_REGULAR_PERCENT: usize = 70;

#[derive(Clone, Copy)]
pub struct Layout {
    pub delimiter: u8,
    pub row_end: u8,
    pub columns: usize,
    /// Whether the rows are JSON objects. With the same keys in each, a member is as good as a cell.
    pub is_json: bool,
}

impl Layout {
    pub fn of(text: &[u8]) -> Option<Self> {
        if text.len() < MIN_TEXT_BYTES {
            return None;
        }
        let second_half = &text[text.len() / 2..];
        let sample = &second_half[..second_half.len().min(SAMPLED_BYTES)];

        let line_start = memchr::memchr(b'\n', sample).map(|end| end + 1);
        let is_json = line_start.and_then(|start| sample.get(start)) == Some(&b'{');

        let mut fitting = CANDIDATES.into_iter().filter_map(|(delimiter, row_end, min_columns)| {
            let columns = usual_count(cell_counts(sample, delimiter, row_end, is_json))?;
            let fits =
                columns >= min_columns && (row_end == b'\n' || has_wide_lines(sample, row_end));
            fits.then_some(Self { delimiter, row_end, columns, is_json })
        });
        let mut best = fitting.next()?;
        // Cells can hold a comma in every row, but then few. So the delimiter that gives the most
        // columns wins, unless it is the space, of which a cell can hold many.
        if best.row_end == b'\n' {
            for other in fitting {
                if other.delimiter != b' ' && other.columns > best.columns {
                    best = other;
                }
            }
        }
        Some(Self { columns: best.columns.min(MAX_COLUMNS), ..best })
    }
}

/// Whether lines hold so many rows that their ends do not matter.
fn has_wide_lines(sample: &[u8], row_end: u8) -> bool {
    /// With fewer, the text is more likely a usual table with clock times in it.
    const MIN_ROWS_PER_LINE: usize = 24;

    let count = |byte: u8| memchr::memchr_iter(byte, sample).count();
    count(row_end) >= MIN_ROWS_PER_LINE * count(b'\n')
}

/// The number of cells in each of the first whole rows of `sample`.
fn cell_counts(sample: &[u8], delimiter: u8, row_end: u8, is_json: bool) -> Vec<usize> {
    let mut counts = Vec::new();
    let Some(cut_row_end) = memchr::memchr(row_end, sample) else { return counts };
    let rows = &sample[cut_row_end + 1..];

    let mut quoting = Quoting::new(delimiter, is_json);
    let mut cells = 1;
    let mut cell_start = 0;
    for position in memchr::memchr3_iter(delimiter, row_end, QUOTE, rows) {
        if rows[position] == QUOTE {
            quoting.pass(rows, position, cell_start);
        } else if rows[position] == row_end && quoting.ends_row(position - cell_start) {
            counts.push(cells);
            if counts.len() == SAMPLED_ROWS {
                break;
            }
            cells = 1;
            cell_start = position + 1;
        } else if !quoting.is_open {
            cells += 1;
            cell_start = position + 1;
        }
    }
    counts
}

/// The one of `counts` that most rows have, if there is one.
fn usual_count(mut counts: Vec<usize>) -> Option<usize> {
    if counts.len() < MIN_SAMPLED_ROWS {
        return None;
    }

    counts.sort_unstable();
    let median = counts[counts.len() / 2];
    let regular = counts.iter().filter(|&&count| count == median).count();
    (regular * 100 >= counts.len() * MIN_REGULAR_PERCENT).then_some(median)
}
