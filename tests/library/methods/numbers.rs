//! Logs and tables: when their numbers are taken out, and that every spelling comes back.

use fastrand::Rng;
use z78::Options;

use super::every::{assert_all_agree, assert_refused_or_harmless};
use crate::{common, flipped, forge, methods_in, pack, round_trip};

/// The one level at which this method gets all of a table's numbers.
const LEVEL: u8 = 3;
/// Here it mostly gets those that the table method leaves to it.
const TABLE_LEVEL: u8 = 5;

/// Checks that `text` comes back at both levels, and returns what [`LEVEL`] makes of it.
#[track_caller]
fn round_trips(text: &[u8]) -> Vec<u8> {
    round_trip(text, TABLE_LEVEL);
    round_trip(text, LEVEL)
}

/// Whether the first block has this method, alone or within a table.
fn has_numbers(packed: &[u8]) -> bool {
    const NUMBERS: u8 = 9;
    let block = forge::blocks(packed).remove(0);
    block.method == NUMBERS || (methods_in(packed) == ["table"] && block.payload[0] == NUMBERS)
}

/// A number in one of the spellings that a scanner could get wrong.
fn spelling(kind: usize, random: &mut Rng) -> String {
    let value = random.u64(..) >> random.u32(..64);
    let small = random.u32(..100);
    match kind % 14 {
        0 => format!("{value}"),
        1 => format!("{value:0width$}", width = random.usize(..25)),
        2 => format!("{}", value as i64),
        3 => format!("-0.{small:03}"),
        4 => format!("{}", value as f64 / 1024.0),
        5 => format!("{}:{small:02}:{:02},{small:03} ", small % 25, value % 61),
        6 => format!("{}-{small:02}-{:02}", value % 12_000, value % 40),
        7 => format!("{small}.{}.0{small}.{}.7:80", value % 300, value % 7),
        8 => format!("{value:x}"),
        9 => format!("0x{value:X}"),
        10 => format!("{:08x}-1234-4{small:03}-abcd-{:012x}", value as u32, value >> 16),
        11 => format!("{value:016X}").repeat(random.usize(1..12)),
        12 => format!("+{small}e-{small}/{small:02}/{small:02}.."),
        _ => (0..random.usize(..30))
            .map(|_| char::from(*random.choice(b"0019afF-.:,/x \"").unwrap()))
            .collect(),
    }
}

/// Lines with a counter, so that the method is chosen, and then cells in chosen spellings.
fn lines(seed: u64, count: usize) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let kinds = [(); 4].map(|()| random.usize(..));
    let separator = random.choice([",", " at ", "\t", "", "é"]).unwrap();
    let line_end = random.choice(["\n", "\r\n"]).unwrap();

    let mut text = String::new();
    let mut cells = kinds.map(|_| String::new());
    for line in 0..count {
        for (cell, kind) in cells.iter_mut().zip(kinds) {
            if random.u8(..3) > 0 {
                *cell = spelling(
                    if random.u8(..20) == 0 { random.usize(..) } else { kind },
                    &mut random,
                );
            }
        }
        let counters = format!("{} {} {}", 7919 * line, 1_000_003 * line, 104_729 * line);
        text += &format!("{counters} row {}{line_end}", cells.join(separator));
    }
    text.into_bytes()
}

#[test]
fn every_spelling_comes_back() {
    let mut taken_apart = 0;
    for seed in 0..150 {
        let text = lines(seed, 300);
        // Cut anywhere, as by the end of a block.
        let cut = &text[seed as usize % 40..text.len() - seed as usize % 50];
        taken_apart += usize::from(methods_in(&round_trips(cut)) == ["numbers"]);
    }
    assert!(taken_apart > 100, "only {taken_apart} went through the method");
}

#[test]
fn columns_that_outgrow_their_windows_and_dictionaries_come_back() {
    let mut random = Rng::with_seed(1);
    let ids: Vec<u64> = (0..3000).map(|_| random.u64(..1 << 40)).collect();
    let mut text = String::new();
    for line in 0..40_000 {
        let id = ids[random.usize(..ids.len()) >> random.u32(..8)];
        text += &format!("{line},{id},{},{:x}\n", ids[line % 257], ids[random.usize(..ids.len())]);
    }
    assert_eq!(methods_in(&round_trips(text.as_bytes())), ["numbers"]);
}

#[test]
fn bytes_that_could_be_marks_come_back() {
    for high_bytes in [1, 100, 126, 127, 128] {
        let text = [lines(3, 400), (128..=255).take(high_bytes).collect(), lines(3, 9)].concat();
        round_trips(&text);
    }
}

#[test]
fn more_kinds_of_line_than_marks_come_back() {
    let mut random = Rng::with_seed(2);
    let words: Vec<String> =
        (0..6000).map(|_| (0..9).map(|_| random.char('g'..='w')).collect()).collect();
    for kinds in [300, words.len()] {
        let line =
            |number: usize| format!("{} {}\n", words[number % kinds], 1_000_000_007 * number);
        round_trips(String::from_iter((0..30_000).map(line)).as_bytes());
    }
}

#[test]
fn a_million_digits_and_utf_16_come_back() {
    let mut random = Rng::with_seed(3);
    let digits: Vec<u8> = (0..1_000_000).map(|_| random.u8(b'0'..=b'9')).collect();
    assert!(round_trip(&digits, TABLE_LEVEL).len() < 430_000);
    round_trips(&vec![b'0'; 1_000_000]);

    let log = String::from_utf8(common::text("service.log")).unwrap();
    round_trips(&Vec::from_iter(log.encode_utf16().flat_map(u16::to_le_bytes)));
}

#[test]
fn it_is_chosen_from_level_3_up_for_logs_and_tables_only() {
    for level in 1..=9 {
        let uses_numbers = |text: &[u8]| has_numbers(&pack(text, &Options::new().level(level)));
        assert_eq!(uses_numbers(&lines(5, 2000)), level >= 3, "-{level}");
        assert!(!uses_numbers(&common::text("english.txt")), "-{level}");
    }
    assert_all_agree(&lines(6, 2000));
}

#[test]
fn counting_costs_next_to_nothing() {
    let text = String::from_iter((1..=1_000_000).map(|number| format!("{number}\n")));
    assert!(pack(text.as_bytes(), &Options::new().level(5)).len() < 1000);
}

#[test]
fn a_table_that_is_repeated_is_left_to_the_dictionary() {
    // Every value comes often, so no single field gives the repeat away.
    let mut random = Rng::with_seed(7);
    let mut row = |_| {
        format!("{},{},{}.5,{}\n", random.u8(..), random.u8(..20), random.u8(..), random.u8(..9))
    };
    let table: String = (0..5000).map(&mut row).collect();
    let once = round_trip(table.as_bytes(), TABLE_LEVEL);
    assert!(matches!(methods_in(&once)[..], ["numbers" | "table"]));
    assert!(round_trip(table.repeat(12).as_bytes(), TABLE_LEVEL).len() < 2 * once.len());
}

#[test]
fn damaged_payloads_are_refused_as_the_specification_says() {
    let mut random = Rng::with_seed(8);
    for seed in 0..20 {
        let text = lines(seed, 80);
        let block = forge::blocks(&pack(&text, &Options::new().level(LEVEL))).remove(0);
        for _ in 0..150 {
            // The first byte names the inner method, and `defects` tries its every value.
            let bit = 8 + (random.usize(..8 * block.payload.len() - 8) >> random.u32(..6));
            let payload = flipped(&block.payload, bit);
            assert_refused_or_harmless(forge::Block { payload, ..block.clone() }, &text);
        }
    }
}
