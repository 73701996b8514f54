//! Finds out how a text's rows and cells are separated, from some rows in its middle.

use super::format::MAX_COLUMNS;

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

/// This many rows are looked at, as far as they lie within so many bytes.
const SAMPLED_ROWS: usize = 40;
const SAMPLED_BYTES: usize = 64 << 10;
const MIN_SAMPLED_ROWS: usize = 3;

/// This share of them must have the same number of cells.
const MIN_REGULAR_PERCENT: usize = 70;

pub const QUOTE: u8 = b'"';

#[derive(Clone, Copy)]
pub struct Layout {
    pub delimiter: u8,
    pub row_end: u8,
    pub columns: usize,
}

impl Layout {
    pub fn of(text: &[u8]) -> Option<Self> {
        if text.len() < MIN_TEXT_BYTES {
            return None;
        }
        let second_half = &text[text.len() / 2..];
        let sample = &second_half[..second_half.len().min(SAMPLED_BYTES)];

        let mut fitting = CANDIDATES.into_iter().filter_map(|(delimiter, row_end, min_columns)| {
            let columns = usual_cell_count(sample, delimiter, row_end)?;
            (columns >= min_columns).then_some(Self { delimiter, row_end, columns })
        });
        let first = fitting.next()?;
        // Cells can hold a comma or a date with spaces, in every row. But then there are few.
        let finer = fitting.filter(|other| other.delimiter != b' ' && first.row_end == b'\n');
        let best = finer
            .fold(first, |best, other| if other.columns > best.columns { other } else { best });
        Some(Self { columns: best.columns.min(MAX_COLUMNS), ..best })
    }
}

/// The number of cells that most rows of `sample` have, if there is one.
fn usual_cell_count(sample: &[u8], delimiter: u8, row_end: u8) -> Option<usize> {
    let mut ends = memchr::memchr_iter(row_end, sample);
    let mut start = ends.next()? + 1;
    let mut counts = Vec::with_capacity(SAMPLED_ROWS);
    for end in ends.take(SAMPLED_ROWS) {
        counts.push(cell_count(&sample[start..end], delimiter));
        start = end + 1;
    }
    if counts.len() < MIN_SAMPLED_ROWS {
        return None;
    }

    counts.sort_unstable();
    let median = counts[counts.len() / 2];
    let regular = counts.iter().filter(|&&count| count == median).count();
    (regular * 100 >= counts.len() * MIN_REGULAR_PERCENT).then_some(median)
}

fn cell_count(row: &[u8], delimiter: u8) -> usize {
    let mut quoting = Quoting::default();
    let mut count = 1;
    let mut cell_start = 0;
    for position in memchr::memchr2_iter(delimiter, QUOTE, row) {
        if row[position] == QUOTE {
            quoting.pass(position, cell_start);
        } else if !quoting.is_open {
            count += 1;
            cell_start = position + 1;
        }
    }
    count
}

/// Whether a place is within quotes, where neither cells nor rows end.
#[derive(Default)]
pub struct Quoting {
    pub is_open: bool,
    /// The place after the mark that last closed them.
    closed_at: usize,
}

impl Quoting {
    /// Moves past a quotation mark. Only one that starts a cell opens quotes, so a stray one does
    /// no harm. A doubled one closes them and opens them again.
    #[inline(always)]
    pub fn pass(&mut self, position: usize, cell_start: usize) {
        if self.is_open {
            self.closed_at = position + 1;
        }
        self.is_open = !self.is_open && (position == cell_start || position == self.closed_at);
    }
}
