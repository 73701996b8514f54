//! What reports are made of: sizes, ratios and speeds, the lines of `-v`, and aligned tables.

use std::iter::Sum;
use std::time::Duration;

use unicode_width::UnicodeWidthStr;
use z78::Summary;

/// Speeds are in decimal megabytes.
const MEGABYTE: f64 = 1e6;

/// The two sizes of a file, or of several.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub original: u64,
    pub compressed: u64,
}

impl From<&Summary> for Sizes {
    fn from(summary: &Summary) -> Self {
        Self { original: summary.original_bytes, compressed: summary.compressed_bytes }
    }
}

impl Sum for Sizes {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Self::plus)
    }
}

impl Sizes {
    pub fn plus(self, other: Self) -> Self {
        Self {
            original: self.original + other.original,
            compressed: self.compressed + other.compressed,
        }
    }

    /// The original size over the compressed one.
    pub fn ratio(self) -> f64 {
        self.original as f64 / self.compressed.max(1) as f64
    }

    /// Megabytes of original data a second.
    pub fn speed(self, time: Duration) -> f64 {
        let seconds = time.max(Duration::from_nanos(1)).as_secs_f64();
        self.original as f64 / MEGABYTE / seconds
    }
}

/// One line of `-v`.
pub fn verbose(label: &str, sizes: Sizes, is_decoding: bool, time: Duration) -> String {
    let Sizes { original, compressed } = sizes;
    let change = if is_decoding {
        format!("{compressed} -> {original}")
    } else {
        format!("{original} -> {compressed}")
    };
    format!("{label}: {change} bytes, ratio {:.2}, {:.1} MB/s", sizes.ratio(), sizes.speed(time))
}

/// The last line of `--recompress -v`, for which the originals are the old archives.
pub fn saving(total: Sizes) -> String {
    let Sizes { original: old, compressed: new } = total;
    let verb = if new <= old { "saved" } else { "grew by" };
    let change = old.abs_diff(new);
    let percent = 100.0 * change as f64 / old.max(1) as f64;
    format!("total: {old} -> {new} bytes, {verb} {change} bytes ({percent:.1}%)")
}

const COLUMN_GAP: &str = "  ";

/// The side of its column that a cell keeps to.
#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

/// Rows of `N` cells under a heading.
pub struct Table<const N: usize> {
    alignments: [Align; N],
    rows: Vec<[String; N]>,
}

impl<const N: usize> Table<N> {
    pub fn new(columns: [(&str, Align); N]) -> Self {
        let heading = columns.map(|(title, _)| title.to_owned());
        Self { alignments: columns.map(|(_, alignment)| alignment), rows: vec![heading] }
    }

    pub fn push(&mut self, row: [String; N]) {
        self.rows.push(row);
    }

    /// The lines of the table. None ends in padding.
    pub fn render(&self) -> String {
        let widths: [usize; N] = std::array::from_fn(|column| {
            self.rows.iter().map(|row| row[column].width()).max().unwrap_or(0)
        });

        let mut text = String::new();
        for row in &self.rows {
            for (column, cell) in row.iter().enumerate() {
                let padding = " ".repeat(widths[column] - cell.width());
                let is_last = column + 1 == N;
                text += &match self.alignments[column] {
                    Align::Right => format!("{padding}{cell}"),
                    Align::Left if is_last => cell.clone(),
                    Align::Left => format!("{cell}{padding}"),
                };
                text += if is_last { "\n" } else { COLUMN_GAP };
            }
        }
        text
    }
}
