//! UTF-16 and lines that end in CR: when they are recoded, and that every byte comes back.

use std::io::Write;

use fastrand::Rng;
use z78::{Options, Writer};

use super::every::{assert_all_agree, assert_refused_or_harmless};
use crate::inputs::synthetic;
use crate::{common, extract, flipped, forge, methods_in, pack, reference, round_trip};

const RECODE: u8 = 13;

/// The block size of level 1, which is the smallest.
const BLOCK: usize = 512 << 10;

const ORDERS: [fn(u16) -> [u8; 2]; 2] = [u16::to_le_bytes, u16::to_be_bytes];
const LINE_ENDS: [&str; 3] = ["\n", "\r\n", "\r"];

fn little_endian(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// `text` as Windows saves it.
fn windows(text: &str) -> Vec<u8> {
    little_endian(&format!("\u{feff}{}", text.replace('\n', "\r\n")))
}

/// `text` as Windows, Java and old Macs save it.
fn usual_forms(text: &str) -> [Vec<u8>; 3] {
    let big_endian = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    [windows(text), big_endian, text.replace('\n', "\r").into()]
}

fn at_level(level: u8, text: &[u8]) -> Vec<u8> {
    pack(text, &Options::new().level(level))
}

#[track_caller]
fn assert_recoded(text: &[u8], level: u8) -> Vec<u8> {
    let packed = round_trip(text, level);
    assert_eq!(methods_in(&packed), ["recode"], "-{level} on {} bytes", text.len());
    packed
}

#[track_caller]
fn assert_within_3_percent_of_utf_8(text: &str, level: u8) {
    let plain = at_level(level, text.as_bytes()).len();
    for (index, form) in usual_forms(text).iter().enumerate() {
        let packed = at_level(level, form);
        assert!(extract(&packed).unwrap() == *form, "-{level}, form {index}");
        let size = packed.len();
        assert!(size * 100 <= plain * 103, "-{level}, form {index}: {size} for {plain}");
    }
}

#[test]
fn the_usual_forms_are_within_3_percent_of_utf_8() {
    use synthetic::{ideographs, list, log, prose, table};
    for kind in [log, table, list, prose, ideographs] {
        for level in 1..=9 {
            assert_within_3_percent_of_utf_8(&kind(150_000), level);
        }
    }
    for name in ["english.txt", "german.txt", "scripts.txt"] {
        assert_within_3_percent_of_utf_8(&String::from_utf8(common::text(name)).unwrap(), 5);
    }
}

#[test]
fn every_form_comes_back_at_every_level() {
    let text = String::from_utf8(common::text("scripts.txt")).unwrap() + &synthetic::table(2000);
    for line_end in LINE_ENDS {
        for start in ["", "\u{feff}", "\u{feff}\u{feff}", "\u{fffe}"] {
            let text = format!("{start}{}", text.replace('\n', line_end));
            for order in ORDERS {
                let even = Vec::from_iter(text.encode_utf16().flat_map(order));
                for level in 1..=9 {
                    assert_recoded(&even, level);
                    assert_recoded(&even[..even.len() - 1], level);
                }
            }
        }
    }
    assert_all_agree(text.replace('\n', "\r").as_bytes());
}

#[test]
fn every_unit_comes_back() {
    // The sample leaves out the first eighth, and so sees only the prose.
    let prose = synthetic::prose(600_000);
    for line_end in LINE_ENDS {
        for order in ORDERS {
            let prose = prose.replace('\n', line_end);
            let units = (0..=u16::MAX).chain(prose.encode_utf16());
            assert_recoded(&Vec::from_iter(units.flat_map(order)), 2);
        }
    }
}

#[test]
fn surrogates_and_line_ends_come_back_in_any_order_at_either_end() {
    const AWKWARD: [u16; 8] = [0x0a, 0x0d, 0xff, 0xd800, 0xdbff, 0xdc00, 0xdfff, 0xfeff];
    let prose = synthetic::prose(1500);
    for line_end in LINE_ENDS {
        let prose = Vec::from_iter(prose.replace('\n', line_end).encode_utf16());
        for choice in 0..AWKWARD.len().pow(3) {
            let units = [0, 1, 2].map(|place| AWKWARD[choice / AWKWARD.len().pow(place) % 8]);
            let text = [&units[..], &prose, &units].concat();
            assert_recoded(&Vec::from_iter(text.into_iter().flat_map(ORDERS[choice % 2])), 1);
        }
    }
}

#[test]
fn mixed_line_ends_come_back() {
    let mut random = Rng::with_seed(1);
    let log = synthetic::log(20_000);
    for usual in LINE_ENDS {
        let mut text = String::new();
        for line in log.lines() {
            let odd = random.choice(["\n", "\r", "\r\n", "\n\r", "\r\r\n"]).unwrap();
            text += line;
            text += if random.u8(..40) == 0 { odd } else { usual };
        }
        assert_recoded(&little_endian(&text), 5);
        let methods = methods_in(&round_trip(text.as_bytes(), 5));
        assert_eq!(methods == ["recode"], usual == "\r");
    }
}

#[test]
fn short_texts_come_back_and_never_grow() {
    for text in ["a, b\r\n".repeat(20), "一，😀\n".repeat(20), synthetic::ideographs(200)] {
        let text = little_endian(&text);
        for size in 1..120 {
            for level in [1, 6] {
                let block = forge::blocks(&round_trip(&text[..size], level)).remove(0);
                assert!(block.payload.len() <= size);
            }
        }
    }
}

/// Each start moves the end of the first block to another place in the period.
#[test]
fn a_block_may_end_inside_a_pair_or_a_line_end() {
    let period = "😀\r\n";
    for start in 0..8 {
        let text = little_endian(&("x".repeat(start) + &period.repeat(BLOCK / 3)));
        assert!(forge::blocks(&assert_recoded(&text, 1)).len() > 1);
    }
}

#[test]
fn a_flush_may_come_at_any_byte() {
    let text =
        windows(&(synthetic::log(3000) + &"😀 é 一\n".repeat(99) + &synthetic::ideographs(3000)));
    let mut random = Rng::with_seed(2);
    for level in 1..=9 {
        let mut writer = Writer::new(Vec::new(), &Options::new().level(level)).unwrap();
        for part in text.chunks(random.usize(100..400) * 2 + 1) {
            writer.write_all(part).and_then(|()| writer.flush()).unwrap();
        }
        let packed = writer.finish().unwrap();
        assert!(methods_in(&packed).contains(&"recode"), "-{level}");
        assert!(extract(&packed).unwrap() == text, "-{level}");
        assert!(reference::decode(&packed).as_ref() == Some(&text), "-{level}, by the reference");
    }
}

#[test]
fn blocks_do_not_depend_on_the_threads_or_on_how_the_text_arrives() {
    let text = windows(&(synthetic::table(2 * BLOCK) + &synthetic::ideographs(2 * BLOCK)));
    let mut writer = Writer::new(Vec::new(), &Options::new().level(1).threads(3)).unwrap();
    for part in text.chunks(9999) {
        writer.write_all(part).unwrap();
    }
    assert!(writer.finish().unwrap() == pack(&text, &Options::new().level(1).threads(1)));
}

#[test]
fn an_inner_text_that_outgrows_its_text_is_cut_to_fit_its_method() {
    // In UTF-16 this is shorter than a block of level 5, and in UTF-8 too long for lanes.
    let text = little_endian(&synthetic::ideographs(5 << 20));
    assert!(text.len() < 4 << 20);
    assert_eq!(forge::blocks(&assert_recoded(&text, 5)).len(), 2);
}

#[test]
fn the_longest_block_is_not_exceeded() {
    const MAX_BLOCK: usize = 16 << 20;
    let text = windows(&synthetic::prose(100_000)).repeat(85);
    assert!(text.len() > MAX_BLOCK);
    let packed = crate::pack(&text, &z78::Options::new().level(6).window(0));
    assert!(forge::blocks(&packed).iter().all(|block| block.method == RECODE));
    assert!(extract(&at_level(6, &text)).unwrap() == text);
    assert!(extract(&packed).unwrap() == text);
}

#[test]
fn a_text_may_change_its_form_midway() {
    let log = synthetic::log(BLOCK * 2 / 3);
    let [windows, big_endian, mac] = usual_forms(&log);
    // The lone byte puts the UTF-16 after it out of step.
    let parts = [&windows, log.as_bytes(), &big_endian, &mac, b"!", &windows, log.as_bytes()];
    let text = [&parts.concat()[..], &common::noise(BLOCK, 3), &windows].concat();
    for level in [1, 2, 3, 6] {
        round_trip(&text, level);
    }
    let methods = methods_in(&at_level(1, &text));
    assert!(methods.contains(&"recode") && methods.len() > 1, "{methods:?}");
}

#[test]
fn utf_16_is_found_in_any_script_and_without_white_space() {
    let mut random = Rng::with_seed(4);
    // Cyrillic, Devanagari and Telugu, whose high bytes are white space, and hiragana.
    let scripts = [
        ('а'..='я', ' '),
        ('\u{902}'..='\u{94d}', ' '),
        ('\u{c05}'..='\u{c4d}', ' '),
        ('あ'..='ん', '、'),
    ];
    for (letters, separator) in scripts {
        let mut character =
            |_| if random.u8(..8) == 0 { separator } else { random.char(letters.clone()) };
        let line = String::from_iter((0..500).map(&mut character)) + "\n";
        assert_recoded(&little_endian(&line.repeat(50)), 3);
    }

    let digits = String::from_iter((0..50_000).map(|_| random.digit(10)));
    assert_recoded(&little_endian(&digits), 3);
    assert_recoded(&little_endian(&synthetic::ideographs(50_000).replace('\n', "一")), 3);
}

#[test]
fn what_only_looks_like_these_forms_is_left_alone() {
    let mut random = Rng::with_seed(5);
    let log = synthetic::log(100_000);
    let samples = (0..50_000).flat_map(|_| random.i16(-900..900).to_le_bytes());
    let look_alikes: [(&str, Vec<u8>); 5] = [
        ("records that end in a zero", log.replace("renewed\n", "renewed\n\0").into()),
        ("a little UTF-16 in UTF-8", [log.as_bytes(), &windows(&log[..10_000])].concat()),
        ("16-bit numbers", samples.collect()),
        ("CR LF", log.replace('\n', "\r\n").into()),
        ("progress bars", log.replace("use\n", "use\r10%\r50%\r100%\n").into()),
    ];
    for (name, text) in look_alikes {
        assert!(!methods_in(&round_trip(&text, 3)).contains(&"recode"), "{name}");
    }
}

#[test]
fn classic_methods_get_the_text_as_it_is() {
    let options = Options::new().method(z78::Method::Huffman);
    assert_eq!(methods_in(&pack(&windows(&synthetic::log(5000)), &options)), ["huffman"]);
}

#[test]
fn damaged_payloads_are_refused_as_the_specification_says() {
    // The first is too short to code, so its inner text is stored and takes the damage itself.
    let short = [&windows("one, two, 😀 é 一\nthree\rfour")[..], b"!"].concat();
    for text in usual_forms(&synthetic::list(1000)).into_iter().chain([short]) {
        let block = forge::blocks(&assert_recoded(&text, 5)).remove(0);
        // The first byte names the inner method, and `defects` tries its every value.
        for bit in 8..8 * block.payload.len() {
            let payload = flipped(&block.payload, bit);
            assert_refused_or_harmless(forge::Block { payload, ..block.clone() }, &text);
        }
    }
}
