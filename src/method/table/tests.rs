//! Tables at the encoder's limits, which the chooser may give to another method.

use fastrand::Rng;

use super::format::MAX_COLUMNS;
use super::{Layout, TABLE, apply};
use crate::method::codec::STORED;

fn layout_of(text: &[u8]) -> Layout {
    Layout::likely_of(text, 60)[0]
}

/// Checks that `text` comes back, and returns the size of its inner text.
#[track_caller]
fn inner_size(text: &[u8]) -> usize {
    let transformed = apply(text, layout_of(text)).unwrap();
    let coded = transformed.around(&STORED.with(transformed.inner.clone()));
    let mut restored = vec![0; text.len()];
    (TABLE.decode)(&coded.payload, &mut restored, |_| Ok(&STORED)).unwrap();
    assert!(restored == text);
    transformed.inner.len()
}

#[test]
fn thousands_of_columns_are_coded() {
    const ROWS: usize = 70;

    let mut random = Rng::with_seed(1);
    for columns in [5000, MAX_COLUMNS, MAX_COLUMNS + 100] {
        let mut row = |_| {
            let cells = (0..columns).map(|_| if random.bool() { "y" } else { "no" });
            Vec::from_iter(cells).join(",") + "\n"
        };
        let text = String::from_iter((0..ROWS).map(&mut row)).into_bytes();
        assert_eq!(layout_of(&text).columns, columns.min(MAX_COLUMNS));
        assert!(inner_size(&text) < text.len() / 20);
    }
}

#[test]
fn a_column_may_have_many_entries_and_far_ages() {
    const ENTRIES: usize = 600_000;

    let letters = |number: usize| [0, 5, 10, 15].map(|shift| b'A' + (number >> shift) as u8 % 32);
    let row = |number: usize| [&letters(number % ENTRIES)[..], b",\n"].concat();
    let text = Vec::from_iter((0..2 * ENTRIES).flat_map(row));
    assert!(inner_size(&text) < text.len() / 2);
}

#[test]
fn colons_divide_cells_only_in_wide_lines() {
    let delimiter = |line: &str| layout_of(line.repeat(500).as_bytes()).delimiter;
    assert_eq!(delimiter("12:30:59\topen\n"), b'\t');
    assert_eq!(delimiter(&("12:30:59\t".repeat(20) + "\n")), b'\t');
    assert_eq!(delimiter(&("0|1:48:8\t".repeat(30) + "\n")), b':');
}

#[test]
fn a_burst_of_other_rows_does_not_set_the_layout() {
    let line = |agent: &str, count| format!("10.0.0.1 - - GET 200 \"{agent}\"\n").repeat(count);
    let text = line("curl", 500) + &line("X11; Linux; rv", 100) + &line("curl", 500);
    assert_eq!(layout_of(text.as_bytes()).delimiter, b' ');
}

#[test]
fn of_two_common_lengths_the_shorter_sets_the_columns() {
    let text = "a,b,c,d\na,b,c,d\na,b,c,d\na,b,c\na,b,c\n".repeat(500);
    assert_eq!(Layout::likely_of(text.as_bytes(), 25)[0].columns, 3);
}

#[test]
fn a_column_follows_its_neighbour_after_many_that_do_not() {
    let size_with = |twins: usize| {
        let mut random = Rng::with_seed(1);
        let mut row = |_| {
            let mut cells = Vec::from_iter((0..310).map(|_| random.char('a'..='d').to_string()));
            cells.extend_from_within(cells.len() - twins..);
            cells.join(",") + "\n"
        };
        let text = String::from_iter((0..2000).map(&mut row)).into_bytes();
        apply(&text, layout_of(&text)).unwrap().body.len()
    };
    // On its own, the last column would take 500 bytes.
    assert!(size_with(1) < size_with(0) + 100);
}

#[test]
fn a_table_has_as_few_columns_as_leave_most_rows_whole() {
    let row =
        |number: usize| if number.is_multiple_of(4) { "a b c d\n" } else { "a b c d e f g\n" };
    assert_eq!(layout_of(String::from_iter((0..3000).map(row)).as_bytes()).columns, 4);
}

#[test]
fn short_rows_with_few_bytes_do_not_narrow_a_table() {
    let wide = "cell,".repeat(29) + "end\n";
    let row = |number: usize| if number.is_multiple_of(5) { "a,b,c\n" } else { &wide };
    assert_eq!(layout_of(String::from_iter((0..3000).map(row)).as_bytes()).columns, 30);
}

#[test]
fn each_lap_of_a_counter_gets_entries_unless_the_row_above_predicts_it() {
    const PORTS: usize = 5000;

    let size_with = |rows_per_port: usize, laps: usize| {
        let row = |row| format!("host:{},up\n", 30_000 + row / rows_per_port % PORTS);
        inner_size(String::from_iter((0..laps * rows_per_port * PORTS).map(row)).as_bytes())
    };
    assert!(size_with(2, 4) > size_with(2, 2) * 19 / 10);
    assert_eq!(size_with(1, 4), size_with(1, 2));
}
