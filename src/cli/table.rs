//! Aligned tables.

use unicode_width::UnicodeWidthStr;

/// Lays out `rows`, the first being the heading. `alignment` has a `<` or `>` for each column.
pub fn render(alignment: &str, rows: &[Vec<String>]) -> String {
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<_> = (0..alignment.len()).map(widest).collect();
    let mut table = String::new();
    for row in rows {
        for (column, (cell, side)) in row.iter().zip(alignment.chars()).enumerate() {
            let padding = " ".repeat(widths[column] - cell.width());
            let is_last = column + 1 == row.len();
            table.extend(match side {
                '>' => [&padding, cell.as_str()],
                _ => [cell.as_str(), if is_last { "" } else { &padding }],
            });
            table.push_str(if is_last { "\n" } else { "  " });
        }
    }
    table
}

/// A row from fixed words.
pub fn heading(cells: &[&str]) -> Vec<String> {
    cells.iter().map(|&cell| cell.to_owned()).collect()
}
