//! Which of a level's candidates gets a text.

use fastrand::Rng;
use z78::Options;

use crate::inputs::synthetic;
use crate::{common, methods_in, pack, round_trip};

fn at_level(level: u8, text: &[u8]) -> Vec<u8> {
    pack(text, &Options::new().level(level))
}

/// Noise in base64, without line ends.
fn base64(size: usize, seed: u64) -> Vec<u8> {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let digit = |byte: u8| DIGITS[usize::from(byte) % DIGITS.len()];
    Vec::from_iter(common::noise(size, seed).into_iter().map(digit))
}

fn attachment(size: usize, seed: u64) -> Vec<u8> {
    Vec::from_iter(base64(size, seed).chunks(76)).join(&b'\n')
}

/// A log, a table, a list and prose, each of about `size` bytes.
fn kinds(size: usize) -> [(&'static str, Vec<u8>); 4] {
    [
        ("log", synthetic::log(size).into()),
        ("table", synthetic::table(size).into()),
        ("list", synthetic::list(size).into()),
        ("prose", synthetic::prose(size).into()),
    ]
}

/// By how much `level` may be larger than a lower one. Two coders lose more on these made-up texts,
/// and their levels have no other candidate.
fn tolerance_percent(kind: &str, level: u8) -> usize {
    match (kind, level) {
        // Phrases that grow by one byte lose up to 6% on a few names in random order.
        ("table", 5) => 8,
        // Words in random order are all that a hybrid models. Three contexts lose up to 9% to it.
        ("prose", 8) => 12,
        _ => 3,
    }
}

#[test]
fn no_level_from_3_up_is_over_3_percent_larger_than_a_lower_one() {
    let mut misses = Vec::new();
    // Tiny; tried whole; judged by one sample; and by two.
    for (kind, text) in [5000, 60_000, 300_000, 1_000_000].into_iter().flat_map(kinds) {
        let mut smallest = at_level(1, &text).len().min(at_level(2, &text).len());
        for level in 3..=9 {
            let size = at_level(level, &text).len();
            if size * 100 > smallest * (100 + tolerance_percent(kind, level)) {
                misses.push(format!("{kind} of {}: -{level} {size} for {smallest}", text.len()));
            }
            smallest = smallest.min(size);
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

/// No sample sees the repeat, so each favours taking the numbers out, to be coded again and again.
#[test]
fn a_table_that_is_repeated_from_afar_keeps_its_numbers() {
    // Every value comes often, so no single field gives the repeat away.
    let mut random = Rng::with_seed(1);
    let mut row = |_| format!("{},{},{}.5\n", random.u8(..), random.u8(..20), random.u8(..));
    let table = String::from_iter((0..14_000).map(&mut row)).into_bytes();

    for level in 3..=7 {
        let once = at_level(level, &table);
        assert!(matches!(methods_in(&once)[..], ["numbers" | "table"]), "-{level}");

        let repeated = round_trip(&table.repeat(13), level);
        assert!(!matches!(methods_in(&repeated)[..], ["numbers" | "table"]), "-{level}");
        assert!(repeated.len() < 3 * once.len(), "-{level}");
    }
}

/// Here the columns that count cost next to nothing however often they come, and may be taken out.
#[test]
fn copies_of_a_table_with_counters_cost_little() {
    let table = synthetic::table(150_000).into_bytes();
    for level in 3..=7 {
        let once = at_level(level, &table).len();
        assert!(round_trip(&table.repeat(13), level).len() < 3 * once, "-{level}");
    }
}

/// A list of the same constants for each platform has no long repeat until its prefixes are out.
#[test]
fn mixing_sees_that_a_sorted_list_repeats_itself_under_other_prefixes() {
    let mut random = Rng::with_seed(1);
    let mut constant = |_| {
        let name = String::from_iter((0..8).map(|_| random.uppercase()));
        format!("{name} = {}", random.u8(..100))
    };
    let mut constants = Vec::from_iter((0..2500).map(&mut constant));
    constants.sort();
    let lines_of =
        |platform| constants.iter().map(move |it| format!("pkg ({platform}), const {it}\n"));
    let once = String::from_iter(lines_of(0)).into_bytes();
    let list = String::from_iter((0..16).flat_map(lines_of)).into_bytes();

    let packed = round_trip(&list, 8);
    assert_eq!(methods_in(&packed), ["prefixes"]);
    assert!(packed.len() < 2 * at_level(8, &once).len());
}

#[test]
fn a_counter_that_wraps_costs_a_table_no_more_than_numbers() {
    let row = |row: usize| format!("host:{},up,{}\n", 30_000 + row / 2 % 10_000, row % 7);
    let text = String::from_iter((0..90_000).map(row)).into_bytes();
    assert!(round_trip(&text, 5).len() <= at_level(3, &text).len());
}

#[test]
fn noise_is_stored() {
    // The shorter is found out by coding it, and the longer by counting its bytes.
    for noise in [common::noise(3000, 1), common::noise(300_000, 2)] {
        for level in 1..=9 {
            assert_eq!(methods_in(&round_trip(&noise, level)), ["stored"], "-{level}");
        }
    }
}

#[test]
fn base64_gets_huffman() {
    let text = base64(300_000, 3);
    for level in 1..=9 {
        let packed = round_trip(&text, level);
        assert_eq!(methods_in(&packed), ["huffman"], "-{level}");
        assert!(packed.len() < text.len() * 76 / 100, "-{level}");
    }
}

#[test]
fn tiny_texts_get_mix_from_level_6_up() {
    for name in ["english.txt", "german.txt", "portuguese.txt"] {
        for level in 1..=9 {
            let methods = methods_in(&round_trip(&common::text(name), level));
            assert_eq!(methods == ["mix"], level >= 6, "{name} at -{level}: {methods:?}");
        }
    }
}

#[test]
fn longer_texts_are_spared_its_slow_extraction_below_level_8() {
    let text = common::prose(40_000, 4);
    for level in 6..=9 {
        assert_eq!(methods_in(&at_level(level, &text)) == ["mix"], level >= 8, "-{level}");
    }
}

#[test]
fn blocks_of_different_kinds_do_not_depend_on_the_threads() {
    let [log, table, list, prose] = kinds(2 << 20).map(|(_, text)| text);
    let text = [log, table, list, common::noise(1 << 20, 5), prose].concat();
    // `every` tries every level on prose.
    for level in [1, 3, 5, 6] {
        let with_threads = |threads| pack(&text, &Options::new().level(level).threads(threads));
        let packed = with_threads(1);
        assert!(level == 6 || methods_in(&packed).len() > 1, "-{level}");
        for threads in [2, 5] {
            assert!(with_threads(threads) == packed, "-{level} on {threads} threads");
        }
    }
}

#[test]
fn lines_that_drift_keep_the_levels_in_order() {
    sizes_in_order(&synthetic::drifting_lines(2 << 20));
}

/// Phrases cannot reach that far, and lose to a Huffman code.
#[test]
fn level_6_finds_a_genome_again_after_5_mb() {
    let bases = common::noise(5_000_000, 1).into_iter().map(|byte| b"ACGT"[usize::from(byte % 4)]);
    let bases = Vec::from_iter(bases);
    let in_lines = |bases: &[u8]| Vec::from_iter(bases.chunks(80)).join(&b'\n');
    let once = at_level(6, &in_lines(&bases)).len();
    let twice = at_level(6, &[in_lines(&bases), in_lines(&bases[30..])].concat()).len();
    assert!(twice < once * 5 / 4, "{twice} for {once}");
}

#[test]
fn level_6_finds_a_far_repeat_in_text_without_words() {
    let letters = common::noise(600_000, 9).into_iter().map(|byte| b'0' + byte % 64);
    let twice = Vec::from_iter(letters).repeat(2);
    assert!(at_level(6, &twice).len() * 100 <= at_level(5, &twice).len() * 103);
}

#[test]
fn short_records_that_end_in_zeros_are_not_taken_for_utf_16() {
    let records = String::from_iter((0..100_000).map(|number| format!("{number}\n\0")));
    assert_eq!(methods_in(&at_level(5, records.as_bytes())), ["numbers"]);
}

#[test]
fn words_and_encoded_data_take_no_more_together_than_apart() {
    for encoded in [attachment(900_000, 1), common::noise(900_000, 2)] {
        let parts = [common::prose(300_000, 3), encoded, common::prose(100_000, 4)];
        for level in 3..=7 {
            let apart: usize = parts.iter().map(|part| at_level(level, part).len()).sum();
            let together = round_trip(&parts.concat(), level).len();
            assert!(together * 100 <= apart * 101, "-{level}: {together} for {apart}");
        }
    }
}

#[test]
fn an_attachment_that_comes_twice_is_not_cut_off_from_its_first_copy() {
    for encoded in [attachment(300_000, 2), base64(30_000, 3)] {
        let mail = [common::prose(5000, 1), encoded].concat();
        let once = at_level(5, &mail).len();
        assert!(round_trip(&mail.repeat(2), 5).len() < once * 3 / 2);
    }
}

#[test]
fn hundreds_of_sections_fit_in_a_frame_with_a_window() {
    let mail = |seed| [common::prose(4500, seed), attachment(16_500, seed)].concat();
    let text = Vec::from_iter((0..420).flat_map(mail));
    assert!(round_trip(&text, 6).len() < text.len() * 3 / 4);
}

#[test]
fn a_json_array_takes_about_as_much_as_its_records_in_lines() {
    const PORTS: [&str; 6] = ["Lisbon", "Oslo", "Lima", "Accra", "Perth", "Osaka"];

    let mut random = Rng::with_seed(1);
    let mut record = |number: usize| {
        let [from, to] = [(); 2].map(|()| random.usize(..PORTS.len()));
        let (miles, from, to) = (317 * from + 1009 * to, PORTS[from], PORTS[to]);
        format!(r#"{{"id":{number},"from":"{from}","to":"{to}","miles":{miles}}}"#)
    };
    let records = Vec::from_iter((0..10_000).map(&mut record));
    let as_lines = at_level(5, records.join("\n").as_bytes()).len();

    let array = format!("[{}]", records.join(","));
    let pretty = array.replace('{', "{\n    ").replace(',', ",\n    ").replace('}', "\n  }");
    for text in [array, pretty] {
        let packed = round_trip(text.as_bytes(), 5);
        assert_eq!(methods_in(&packed), ["table"]);
        assert!(packed.len() * 100 <= as_lines * 110);
    }
}

#[test]
fn long_rows_are_a_table_even_if_a_sample_has_few() {
    let mut random = Rng::with_seed(1);
    let mut row = |_| {
        let cell =
            |column| format!("answer {} to question {column}", ["yes", "no"][random.usize(..2)]);
        Vec::from_iter((0..90).map(cell)).join(",") + "\n"
    };
    let text = String::from_iter((0..800).map(&mut row));
    assert_eq!(methods_in(&round_trip(text.as_bytes(), 5)), ["table"]);
}

#[test]
fn the_chosen_candidate_is_close_to_the_best() {
    for (kind, text) in kinds(1_000_000) {
        let [block] = &z78::unstable::audit(5, &text)[..] else {
            panic!("{kind} is not one block")
        };
        let best = block.candidates.iter().map(|(_, size)| *size).min().unwrap();
        assert!(block.chosen * 100 <= best * 105, "{kind}: {block:?}");
    }
}

/// Each name gives the numbers after it keys of their own, which must not crowd out the log's.
#[test]
fn a_log_takes_as_much_after_a_list_of_names_as_before_it() {
    let mut random = Rng::with_seed(1);
    let mut line = |_| {
        let name = String::from_iter((0..9).map(|_| random.lowercase()));
        format!("{name} 1 1 1 1 1 1\n")
    };
    let names = String::from_iter((0..2000).map(&mut line));
    let log = synthetic::log(1_000_000);
    let [before, after] = [[&*log, &names], [&names, &log]].map(|parts| parts.concat());
    let [before, after] = [before, after].map(|text| at_level(3, text.as_bytes()).len());
    assert!(after * 100 <= before * 104, "{after} for {before}");
}

/// A sample of it is mostly the models of its columns.
#[test]
fn a_wide_table_that_seldom_changes_is_found_in_a_long_block() {
    let mut random = Rng::with_seed(1);
    let mut values = ["off"; 60];
    let mut line = |_| {
        values[random.usize(..values.len())] = ["off", "on", "idle", "failed"][random.usize(..4)];
        let members =
            values.iter().enumerate().map(|(key, value)| format!("\"unit_{key}\":\"{value}\""));
        format!("{{{}}}\n", Vec::from_iter(members).join(","))
    };
    let text = String::from_iter((0..8000).map(&mut line)).into_bytes();
    assert_eq!(methods_in(&round_trip(&text, 6)), ["table"]);
}

/// Checks that no level from 5 up takes over 3% more for `text` than a lower one, and gives the sizes.
#[track_caller]
fn sizes_in_order(text: &[u8]) -> [usize; 5] {
    let sizes = [5, 6, 7, 8, 9].map(|level| at_level(level, text).len());
    for (index, size) in sizes.iter().enumerate() {
        assert!(sizes[..index].iter().all(|lower| size * 100 <= lower * 103), "{sizes:?}");
    }
    sizes
}

#[test]
fn a_table_that_comes_twice_in_one_block_costs_little_more() {
    let table = synthetic::table(600_000).into_bytes();
    for level in 6..=8 {
        let once = at_level(level, &table).len();
        assert!(round_trip(&table.repeat(2), level).len() * 100 <= once * 102, "-{level}");
    }
}

#[test]
fn a_table_and_a_log_take_no_more_together_than_apart() {
    let [table, log] = [synthetic::table(900_000), synthetic::log(700_000)];
    for level in 6..=8 {
        let size = |text: &str| at_level(level, text.as_bytes()).len();
        let apart = size(&table) + size(&log);
        for text in [[&*table, &log].concat(), [&*log, &table].concat()] {
            assert!(size(&text) * 100 <= apart * 103, "-{level}: {} for {apart}", size(&text));
        }
    }
}

/// The lines break at other places in each genome, so no repeat is longer than a line.
#[test]
fn related_genomes_cost_little_at_every_level_from_6_up() {
    let mut random = Rng::with_seed(1);
    let bases = Vec::from_iter((0..50_000).map(|_| b"ACGT"[random.usize(..4)]));
    let mut text = Vec::new();
    for number in 0..30 {
        let mut genome = bases[random.usize(..=80)..].to_vec();
        for _ in 0..25 {
            let place = random.usize(..genome.len());
            genome[place] = b"ACGT"[random.usize(..4)];
        }
        text.extend(format!(">genome {number}\n").bytes());
        text.extend(genome.chunks(80).flat_map(|line| [line, b"\n"].concat()));
    }
    let sizes = sizes_in_order(&text);
    assert!(sizes[1] * 3 < sizes[0] * 2, "{sizes:?}");
}

#[test]
fn a_long_table_whose_rows_change_their_habits_is_no_larger_at_level_6() {
    // Each stretch favours other codes, so one model for all of them fits none.
    const CODES: [&str; 6] = ["up", "on", "in", "at", "by", "to"];
    const STRETCH: usize = 4 << 20;
    let mut random = Rng::with_seed(1);
    let mut text = Vec::new();
    for stretch in 0..3 {
        while text.len() < (stretch + 1) * STRETCH {
            let [state, kind] = [0; 2].map(|_| CODES[2 * stretch + random.usize(..2)]);
            let row = format!("gate.example.org,nightly jobs,{state},{kind},no further remarks\n");
            text.extend(row.bytes());
        }
    }
    let [lower, higher] = [5, 6].map(|level| at_level(level, &text).len());
    assert!(higher * 100 <= lower * 103, "{higher} against {lower}");
}
