//! Aligned tables.

use unicode_width::UnicodeWidthStr;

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
