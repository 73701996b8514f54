//! Sorted lists: when they are front coded, and that every kind of line comes back.

use fastrand::Rng;
use z78::Options;

use super::every::{assert_all_agree, assert_refused_or_harmless};
use crate::inputs::synthetic::words;
use crate::{common, flipped, forge, methods_in, pack};

fn methods(text: &[u8], level: u8) -> Vec<&'static str> {
    methods_in(&pack(text, &Options::new().level(level)))
}

#[test]
fn sorted_lists_are_front_coded_however_they_are_saved() {
    // The longer list is judged by a sample, and the shorter by coding it both ways.
    for mut words in [words(300), words(4000)] {
        let mut lists = vec![words.join("\n"), words.join("\n") + "\n", words.join("\r\n")];
        words.reverse();
        lists.push(words.join("\n"));

        for list in lists {
            assert_all_agree(list.as_bytes());
            for level in 1..=7 {
                assert_eq!(methods(list.as_bytes(), level), ["prefixes"], "-{level}");
            }
        }
    }
}

#[test]
fn a_sorted_listing_is_not_taken_for_a_log_or_a_table() {
    let names = words(4000);
    for details in [" 2025-04-07 11:26:00\n", ",4096,root,root,644\n"] {
        let line = |(number, name): (usize, &String)| {
            format!("/usr/share/{}/{name}{details}", names[number / 50])
        };
        let listing = String::from_iter(names.iter().enumerate().map(line));
        let size = |level| pack(listing.as_bytes(), &Options::new().level(level)).len();
        assert!(size(5) * 100 <= size(3) * 103, "{details}: {} against {}", size(5), size(3));
    }
}

#[test]
fn a_shuffled_list_and_prose_are_not() {
    let mut words = words(4000);
    Rng::with_seed(2).shuffle(&mut words);
    for text in [words.join("\n").into_bytes(), common::prose(200_000, 3)] {
        assert_eq!(methods(&text, 1), ["phrases"]);
    }
}

/// An edit can drop 254 bytes by number, and 10 is also the code of a newline.
#[test]
fn any_line_may_stand_in_a_list() {
    let list = words(1000).join("\n").into_bytes();
    let mut odd_lines = b"\n\n\n\xff\xff\n\xff\n\0\nsame\nsame\n".to_vec();
    for dropped in [9, 10, 11, 31, 32, 33, 253, 254, 255, 256, 1000] {
        let kept = b"k".repeat(dropped);
        odd_lines.extend([&kept[..], &b"d".repeat(dropped), b"\n", &kept, b"\n"].concat());
    }

    for ending in [&b""[..], b"\n", b"k", b"\xff"] {
        let text = [&odd_lines[..], &list, &odd_lines, ending].concat();
        assert_eq!(methods(&text, 5), ["prefixes"]);
        assert_all_agree(&text);
    }
}

#[test]
fn damaged_payloads_are_refused() {
    let text = words(100).join("\n").into_bytes();
    assert_eq!(methods(&text, 5), ["prefixes"]);
    let block = forge::blocks(&pack(&text, &Options::new().level(5))).remove(0);
    // The first byte names the inner method, and `defects` tries its every value.
    for bit in 8..8 * block.payload.len() {
        let payload = flipped(&block.payload, bit);
        assert_refused_or_harmless(forge::Block { payload, ..block.clone() }, &text);
    }
}
