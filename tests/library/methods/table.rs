//! Tables of words and codes: when their columns are coded, and that every byte comes back.

use fastrand::Rng;
use z78::Options;

use super::every::{assert_all_agree, assert_refused_or_harmless};
use crate::inputs::random_table::{self, joined, survey};
use crate::{common, flipped, forge, methods_in, pack, round_trip};

const TABLE: u8 = 14;

/// Enough for the chooser to judge the table by samples.
const ROWS: usize = 6000;

fn csv(rows: &[Vec<String>]) -> String {
    joined(rows, ",", "\n")
}

/// Checks that `text` becomes a table that both decoders read, and returns its size.
#[track_caller]
fn size_as_table(text: impl AsRef<[u8]>, level: u8) -> usize {
    let packed = round_trip(text.as_ref(), level);
    assert_eq!(methods_in(&packed), ["table"], "-{level}");
    packed.len()
}

/// `text` is the usual table in another form, which may cost up to `percent` more.
#[track_caller]
fn assert_costs_at_most(percent: usize, text: impl AsRef<[u8]>) {
    let usual = csv(&survey(ROWS));
    for level in 4..=7 {
        let limit =
            pack(usual.as_bytes(), &Options::new().level(level)).len() * (100 + percent) / 100;
        let size = size_as_table(&text, level);
        assert!(size <= limit, "-{level}: {size} is over {limit}");
    }
}

/// The usual table, with `change` made to one row in `period`, chosen at random.
fn with_some_rows(period: usize, change: impl Fn(&mut Vec<String>)) -> String {
    let mut random = Rng::with_seed(2);
    let mut rows = survey(ROWS);
    rows.iter_mut().filter(|_| random.usize(..period) == 0).for_each(change);
    csv(&rows)
}

#[test]
fn it_is_chosen_from_level_4_up_and_gains_a_fifth() {
    let text = csv(&survey(ROWS));
    let without = round_trip(text.as_bytes(), 3);
    assert_ne!(methods_in(&without), ["table"]);
    for level in 4..=9 {
        assert!(size_as_table(&text, level) < without.len() * 4 / 5, "-{level}");
    }
    assert_all_agree(csv(&survey(500)).as_bytes());
}

#[test]
fn prose_is_no_table() {
    for level in 4..=9 {
        assert_ne!(methods_in(&round_trip(&common::prose(30_000, 1), level)), ["table"]);
    }
}

#[test]
fn every_delimiter_and_line_end_is_found() {
    let mut rows = survey(ROWS);
    for delimiter in [";", "\t", "|"] {
        assert_costs_at_most(0, joined(&rows, delimiter, "\n"));
    }
    assert_costs_at_most(1, joined(&rows, ",", "\r\n"));

    rows.iter_mut().flatten().for_each(|cell| *cell = cell.replace(' ', "_"));
    assert_costs_at_most(1, joined(&rows, " ", "\n"));

    // In the wide tables of genetics, each cell has fields of its own.
    assert_costs_at_most(1, joined(&rows, ":", "\t"));
}

#[test]
fn a_title_comments_and_cut_rows_cost_little() {
    let table = csv(&survey(ROWS));
    let title = "\u{feff}Survey of 2024\n\n# \"Draft\", not checked\nid,a,b,c,d,e,f,g\n";
    assert_costs_at_most(2, format!("{title}{table}\nTotal,{ROWS}"));
    assert_costs_at_most(1, &table[7..table.len() - 7]);
    assert_costs_at_most(1, table.trim_end());
}

#[test]
fn quotes_may_hold_delimiters_newlines_and_quotes() {
    assert_costs_at_most(5, with_some_rows(1, |row| row[4] = format!("\"{}, \"\"a\"\"\"", row[4])));
    assert_costs_at_most(10, with_some_rows(10, |row| row[4] = "\"one,\ntwo\n\nthree\"".into()));
    assert_costs_at_most(1, with_some_rows(1, |row| row[4] = format!("\"{}\n\"", row[4])));
}

#[test]
fn a_stray_quote_spoils_only_some_rows() {
    let table = csv(&survey(ROWS));
    assert_costs_at_most(10, format!("\"Survey\n{table}"));
    assert_costs_at_most(2, format!("the end of a quotation\n\",b,c\n\"a\",b\n{table}"));
    assert_costs_at_most(10, with_some_rows(10, |row| row[4] = "5\" disk".into()));
}

#[test]
fn rows_may_be_ragged() {
    assert_costs_at_most(30, with_some_rows(20, |row| row.truncate(5)));
    assert_costs_at_most(10, with_some_rows(20, |row| row.push("late".into())));
    assert_costs_at_most(20, with_some_rows(20, Vec::clear));
}

/// No sample sees the first of these.
#[test]
fn separators_of_the_inner_text_cost_only_their_rows() {
    let table = csv(&survey(ROWS));
    assert_costs_at_most(2, format!("1,\x1c,\x1d\x1d,\x1e,\x1f,,,\n{table}\x1f"));
    assert_costs_at_most(10, with_some_rows(300, |row| row[1].push('\x1d')));

    let in_every_row = with_some_rows(1, |row| row[1].push('\x1f'));
    assert_ne!(methods_in(&round_trip(in_every_row.as_bytes(), 5)), ["table"]);
}

#[test]
fn all_columns_or_all_but_one_may_be_coded() {
    assert_costs_at_most(0, with_some_rows(1, |row| row[0].clear()));

    let mut random = Rng::with_seed(3);
    let mut rows = survey(ROWS);
    for row in &mut rows {
        row[0] = String::from_iter((0..4).map(|_| random.lowercase()));
        row.rotate_left(1);
    }
    size_as_table(csv(&rows), 5);
}

#[test]
fn json_lines_may_have_escapes() {
    const NOTES: [&str; 5] = ["", r#"a \"b, c"#, r"d:\\", r#"\\\", \n"#, "e, f"];
    let line = |row: &Vec<String>| {
        let note = NOTES[row[2].parse::<usize>().unwrap()];
        let members = row.iter().zip('a'..).map(|(cell, key)| format!("\"{key}\":\"{cell}\""));
        format!("{{\"note\":\"{note}\",{}}}\n", Vec::from_iter(members).join(","))
    };
    let text = String::from_iter(survey(ROWS).iter().map(line));
    assert_costs_at_most(5, &text);

    // The block starts within a string, and has a long run of backslashes.
    assert_costs_at_most(7, format!("{}\"}}\n{text}", "\\".repeat(20_000)));
}

#[test]
fn a_recoded_text_can_be_a_table() {
    let text = format!("\u{feff}{}", joined(&survey(ROWS), "\t", "\r\n"));
    let utf_16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    for text in [utf_16, joined(&survey(ROWS), ",", "\r").into()] {
        for level in 4..=9 {
            let packed = round_trip(&text, level);
            assert_eq!(methods_in(&packed), ["recode"], "-{level}");
            assert_eq!(forge::blocks(&packed)[0].payload[0], TABLE, "-{level}");
        }
    }
}

#[test]
fn a_block_may_end_within_quotes() {
    let mut rows = survey(100_000);
    rows.iter_mut().for_each(|row| row[4] = format!("\"{}\n{},\"", row[4], "long ".repeat(6)));
    let packed = round_trip(csv(&rows).as_bytes(), 4);
    assert_eq!(methods_in(&packed), ["table"]);
    assert_eq!(forge::blocks(&packed).len(), 2);
}

#[test]
fn a_wide_table_is_chosen_though_a_sample_has_few_rows() {
    let mut random = Rng::with_seed(6);
    for columns in [300, 5000] {
        let mut row = |_| {
            let cell = |column: usize| ["AA", "AB", "BB", "NA"][(column + random.usize(..2)) % 4];
            Vec::from_iter((0..columns).map(cell)).join(",") + "\n"
        };
        let text = String::from_iter((0..1_300_000 / columns).map(&mut row));
        size_as_table(&text, 5);
    }
}

#[test]
fn rows_past_the_limit_on_cells_come_back() {
    const MAX_CELLS: usize = 1 << 22;
    const COLUMNS: usize = 16;

    let mut random = Rng::with_seed(4);
    let mut cell = |_| if random.u8(..4) == 0 { "x" } else { "" };
    let mut row = |_| [(); COLUMNS].map(&mut cell).join(",") + "\n";
    size_as_table(String::from_iter((0..MAX_CELLS / COLUMNS + 1000).map(&mut row)), 6);
}

#[test]
fn random_tables_come_back() {
    const SEEDS: u64 = 240;

    let mut tables = 0;
    for seed in 0..SEEDS {
        let level = 4 + (seed % 6) as u8;
        // Most are tried whole, and some are judged by samples.
        let max_cells = if seed % 7 == 0 { 60_000 } else { 8000 };
        let packed = round_trip(&random_table::flawed(seed, max_cells), level);
        tables += u64::from(methods_in(&packed) == ["table"]);
    }
    assert!(tables > SEEDS * 2 / 3, "only {tables} went through the method");
}

#[test]
fn damaged_payloads_are_refused_as_the_specification_says() {
    let mut random = Rng::with_seed(5);
    for rows in [150, 400, 1000] {
        let text = format!("Survey\n{}end", csv(&survey(rows))).into_bytes();
        let block = forge::blocks(&pack(&text, &Options::new().level(5))).remove(0);
        assert_eq!(block.method, TABLE);
        for _ in 0..1500 {
            // The first byte names the inner method, and `defects` tries its every value.
            let bit = 8 + (random.usize(..8 * block.payload.len() - 8) >> random.u32(..3));
            let payload = flipped(&block.payload, bit);
            assert_refused_or_harmless(forge::Block { payload, ..block.clone() }, &text);
        }
    }
}
