//! Every level and method gives its input back. The first two bytes choose how.
#![no_main]

use z78::{Method, Options};

/// Choice 0 is the bare pair stream, 1 to 9 are the levels, and the five methods follow.
const FIRST_METHOD: u8 = 10;
const CHOICES: u8 = FIRST_METHOD + 5;

/// A second byte from here up, a quarter of its values, asks for the text to be repeated.
const FIRST_STRETCH: u8 = 192;
/// Repeated text is 65 to 128 steps long, so always over the 128 KiB of a small block.
const MIN_STEPS: usize = 65;
const STEP_BYTES: usize = 2100;
/// Shorter than any lane.
const PART_BYTES: usize = 20_000;

fn options_for(choice: u8) -> Options {
    match choice {
        0 => Options::new().bare(true),
        level @ 1..FIRST_METHOD => Options::new().level(level),
        method => Options::new().method(Method::ALL[usize::from(method - FIRST_METHOD)]),
    }
}

/// Levels 1 to 5 have their own encoders for long input only, so only they get repeated text.
fn size_for(choice: u8, stretch: u8, text: &[u8]) -> usize {
    if matches!(choice, 1..=5) && stretch >= FIRST_STRETCH {
        (MIN_STEPS + usize::from(stretch - FIRST_STRETCH)) * STEP_BYTES
    } else {
        text.len()
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, stretch, text @ ..] = input else { return };
    let choice = choice % CHOICES;
    let options = options_for(choice).threads(1);
    let size = size_for(choice, *stretch, text);
    let mut text = Vec::from_iter(text.iter().copied().cycle().take(size));

    // Lanes give up on a text that is the same throughout, so half the time it changes as it goes.
    if stretch % 2 == 1 {
        for (part, change) in text.chunks_mut(PART_BYTES).zip(0u8..) {
            part.iter_mut().for_each(|byte| *byte ^= change);
        }
    }

    let mut packed = Vec::new();
    z78::compress(&text[..], &mut packed, &options).unwrap();

    let mut restored = Vec::new();
    z78::decompress(&packed[..], &mut restored, &options).unwrap();
    assert!(restored == text);
});
