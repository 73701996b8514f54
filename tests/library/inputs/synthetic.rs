//! Made-up texts of the kinds that people compress.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::common;

/// Lines from `line`, which is given each one's number, until they have `size` bytes or more.
fn lines(size: usize, mut line: impl FnMut(usize) -> String) -> String {
    let mut text = String::new();
    let mut number = 0;
    while text.len() < size {
        text += &line(number);
        text.push('\n');
        number += 1;
    }
    text
}

/// A service's log: rising times, a few kinds of message, and ids that come back.
pub fn log(size: usize) -> String {
    let mut random = Rng::with_seed(1);
    let sessions = Vec::from_iter((0..200).map(|_| random.u32(..)));
    let mut millis = 0;
    lines(size, |number| {
        millis += random.u32(..900);
        let seconds = millis / 1000;
        let time = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
        let session = random.choice(&sessions).unwrap();
        let message = match random.u8(..8) {
            0 => format!("WARN  pool: {} of 64 connections are in use", random.u8(40..64)),
            1 | 2 => format!("INFO  auth: session {session:08x} renewed"),
            _ => format!("INFO  http: request {number} took {} ms", random.u32(..400)),
        };
        format!("2024-03-09 {time}.{:03} {message}", millis % 1000)
    })
}

/// A table of readings that drift.
pub fn table(size: usize) -> String {
    let mut random = Rng::with_seed(2);
    let mut pressure = 100_000;
    lines(size, |number| {
        pressure += random.i32(-9..=9);
        let station = random.choice(["Évora", "Malmö", "Oban", "Turku"]).unwrap();
        let time = 1_700_000_000 + 60 * number;
        format!("{time},{station},{}.{:02},{}", pressure / 100, pressure % 100, random.u8(..100))
    })
}

/// About `stems` made-up stems with some of their endings, in order.
pub fn words(stems: usize) -> Vec<String> {
    let mut random = Rng::with_seed(1);
    let mut words = BTreeSet::new();
    for _ in 0..stems {
        let stem = String::from_iter((0..random.usize(5..10)).map(|_| random.lowercase()));
        for ending in ["", "ed", "er", "er's", "ers", "ing", "s"] {
            if random.u8(..4) > 0 {
                words.insert(format!("{stem}{ending}"));
            }
        }
    }
    Vec::from_iter(words)
}

/// A sorted list of about `size` bytes.
pub fn list(size: usize) -> String {
    const BYTES_PER_STEM: usize = 53;
    words(size / BYTES_PER_STEM).join("\n")
}

pub fn prose(size: usize) -> String {
    String::from_utf8_lossy(&common::prose(size, 3)).into_owned()
}

/// Paragraphs in the manner of Chinese: words of one to three ideographs, and no spaces.
pub fn ideographs(size: usize) -> String {
    let mut random = Rng::with_seed(4);
    let mut word = |_| {
        String::from_iter((0..random.usize(1..=3)).map(|_| random.char('\u{4e00}'..'\u{9000}')))
    };
    let words = Vec::from_iter((0..500).map(&mut word));
    lines(size, |_| {
        let mut clause = |_| {
            let clause = (0..6).map(|_| &words[random.usize(..words.len()) >> random.u32(..5)][..]);
            String::from_iter(clause)
        };
        Vec::from_iter((0..10).map(&mut clause)).join("，") + "。"
    })
}

/// Each line is the last with one letter changed. Phrases code that best, with resume tokens.
pub fn drifting_lines(size: usize) -> Vec<u8> {
    const LINE_BYTES: usize = 300;
    let mut random = Rng::with_seed(1);
    let mut line = Vec::from_iter((0..LINE_BYTES).map(|_| random.u8(b'g'..=b'z')));
    let mut text = Vec::new();
    while text.len() < size {
        line[random.usize(..LINE_BYTES)] = random.u8(b'g'..=b'z');
        text.extend(&line);
    }
    text
}
