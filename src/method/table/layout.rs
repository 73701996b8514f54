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

        let is_json =
            memchr::memchr(b'\n', sample).and_then(|end| sample.get(end + 1)) == Some(&b'{');

        let mut fitting = CANDIDATES.into_iter().filter_map(|(delimiter, row_end, min_columns)| {
            let columns = usual_cell_count(sample, delimiter, row_end, is_json)?;
            (columns >= min_columns).then_some(Self { delimiter, row_end, columns, is_json })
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
fn usual_cell_count(sample: &[u8], delimiter: u8, row_end: u8, is_json: bool) -> Option<usize> {
    let mut ends = memchr::memchr_iter(row_end, sample);
    let mut start = ends.next()? + 1;
    let mut counts = Vec::with_capacity(SAMPLED_ROWS);
    for end in ends.take(SAMPLED_ROWS) {
        counts.push(cell_count(&sample[start..end], delimiter, is_json));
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

fn cell_count(row: &[u8], delimiter: u8, is_json: bool) -> usize {
    let mut quoting = Quoting::new(is_json);
    let mut count = 1;
    let mut cell_start = 0;
    for position in memchr::memchr2_iter(delimiter, QUOTE, row) {
        if row[position] == QUOTE {
            quoting.pass(row, position, cell_start);
        } else if !quoting.is_open {
            count += 1;
            cell_start = position + 1;
        }
    }
    count
}

/// Whether a place is within quotes, where neither cells nor rows end.
pub struct Quoting {
    is_json: bool,
    pub is_open: bool,
    /// The place after the mark that last closed them.
    closed_at: usize,
}

impl Quoting {
    pub fn new(is_json: bool) -> Self {
        Self { is_json, is_open: false, closed_at: 0 }
    }

    /// Moves past the quotation mark at `position` in `text`.
    #[inline(always)]
    pub fn pass(&mut self, text: &[u8], position: usize, cell_start: usize) {
        if self.is_json {
            let backslashes = text[..position].iter().rev().take_while(|&&byte| byte == b'\\');
            self.is_open ^= backslashes.count() % 2 == 0;
        } else if self.is_open {
            self.is_open = false;
            self.closed_at = position + 1;
        } else {
            // A stray mark within a cell opens nothing. A doubled one opens what it has closed.
            self.is_open = position == cell_start || position == self.closed_at;
        }
    }

    /// Whether a row ends at a row end. No string of JSON has one, so a block that starts within a
    /// string is put right here.
    #[inline(always)]
    pub fn ends_row(&mut self) -> bool {
        self.is_open &= !self.is_json;
        !self.is_open
    }
}
