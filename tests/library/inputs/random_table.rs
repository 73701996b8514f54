//! Seeded tables, with columns of many kinds and the flaws of those that people save.

use fastrand::Rng;

const WORDS: [&str; 8] = ["", "red", "green", "NA", "Malmö", "light blue", "violet", "unknown"];

/// How the cells of a column come about.
#[derive(Clone, Copy)]
enum Kind {
    /// One of this many words, the first ones most often.
    Category(usize),
    /// The same, and mostly that of the row above.
    Runs(usize),
    /// Mostly follows from the column this far to the left.
    Follows(usize),
    Digit,
    Counter,
    Decimal,
    Unique,
    Constant,
}

impl Kind {
    fn random(random: &mut Rng) -> Self {
        let entries = 1 + (random.usize(..3000) >> random.u32(..12));
        match random.u8(..10) {
            0 | 1 => Self::Category(entries),
            2 => Self::Runs(entries),
            3 | 4 => Self::Follows(random.usize(1..4)),
            5 => Self::Digit,
            6 => Self::Counter,
            7 => Self::Decimal,
            8 => Self::Unique,
            _ => Self::Constant,
        }
    }

    /// `left` are the values of the row so far.
    fn value(self, above: usize, left: &[usize], random: &mut Rng) -> usize {
        let is_usual = random.u8(..16) > 0;
        match self {
            Self::Runs(_) if is_usual => above,
            Self::Category(entries) | Self::Runs(entries) => {
                random.usize(..entries) >> random.u32(..3)
            }
            Self::Follows(distance) if is_usual && distance <= left.len() => {
                left[left.len() - distance] % 101
            }
            Self::Follows(_) | Self::Digit => random.usize(..5),
            Self::Counter => above + 1,
            Self::Decimal | Self::Unique => random.usize(..1 << 24),
            Self::Constant => 0,
        }
    }

    fn cell(self, value: usize) -> String {
        match self {
            Self::Digit | Self::Counter => value.to_string(),
            Self::Decimal => format!("{}.{:02}", value / 100, value % 100),
            _ => word(value),
        }
    }
}

/// A different word for each `value`, without digits.
fn word(value: usize) -> String {
    let ending = format!("{:o}", value / WORDS.len());
    let letters =
        ending.trim_start_matches('0').bytes().map(|digit| char::from(digit - b'0' + b'q'));
    WORDS[value % WORDS.len()].to_owned() + &String::from_iter(letters)
}

fn cells(kinds: &[Kind], rows: usize, random: &mut Rng) -> Vec<Vec<String>> {
    let mut above = vec![0; kinds.len()];
    let mut table = Vec::new();
    for _ in 0..rows {
        let mut values = Vec::new();
        for (kind, &above) in kinds.iter().zip(&above) {
            values.push(kind.value(above, &values, random));
        }
        table.push(kinds.iter().zip(&values).map(|(kind, &value)| kind.cell(value)).collect());
        above = values;
    }
    table
}

/// The cells of a table on which the method clearly wins. A row has about 45 bytes.
pub fn survey(rows: usize) -> Vec<Vec<String>> {
    use Kind::{Category, Counter, Digit, Follows, Runs};
    let kinds =
        [Counter, Category(400), Digit, Follows(2), Category(6), Runs(40), Digit, Follows(3)];
    cells(&kinds, rows, &mut Rng::with_seed(1))
}

pub fn joined(rows: &[Vec<String>], delimiter: &str, row_end: &str) -> String {
    rows.iter().map(|row| row.join(delimiter) + row_end).collect()
}

/// A table of up to about `max_cells`, with flaws, and cut at both ends as by a block's edges.
pub fn flawed(seed: u64, max_cells: usize) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let columns = 2 + (random.usize(..60) >> random.u32(..4));
    let kinds = Vec::from_iter((0..columns).map(|_| Kind::random(&mut random)));
    let rows = random.usize(max_cells / 4..max_cells) / columns;
    let mut rows = cells(&kinds, rows, &mut random);

    let delimiter = random.choice([",", ";", "\t", "|", " "]).unwrap();
    let row_end = random.choice(["\n", "\n", "\r\n"]).unwrap();
    let rows_per_flaw = random.choice([8, 50, 2000]).unwrap();
    for row in &mut rows {
        if delimiter == " " {
            row.iter_mut().for_each(|cell| *cell = cell.replace(' ', "_"));
        }
        if random.usize(..rows_per_flaw) == 0 {
            add_flaw(row, delimiter, &mut random);
        }
    }

    let text = joined(&rows, delimiter, row_end).into_bytes();
    text[random.usize(..30)..text.len() - random.usize(..30)].to_vec()
}

fn add_flaw(row: &mut Vec<String>, delimiter: &str, random: &mut Rng) {
    let column = random.usize(..row.len());
    let cell = &row[column];
    match random.u8(..12) {
        0 => row[column] = format!("\"{cell}{delimiter}{cell}\""),
        1 => row[column] = format!("\"{cell}\n{delimiter}\r\n\""),
        2 => row[column] = format!("\"\"\"{cell}\"\"{delimiter}\""),
        3 => row[column] = format!("{cell}\" \\\""),
        4 if random.u8(..8) == 0 => row[column] = format!("\"{cell}"),
        5 => row[column].push(char::from(random.u8(0x1b..=0x20))),
        6 => row[column].push('\0'),
        7 => row[column] = cell.repeat(random.usize(..40)),
        8 => row.truncate(column),
        9 => row.extend_from_within(column..),
        10 => *row = vec!["# A comment".to_owned()],
        _ => row.fill(String::new()),
    }
}
