//! Every level and method gives its input back. The first two bytes choose how.
#![no_main]

use z78::{Method, Options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, stretch, text @ ..] = input else { return };
    let options = match choice % 15 {
        0 => Options::new().bare(true),
        level @ 1..=9 => Options::new().level(level),
        method => Options::new().method(Method::ALL[usize::from(method - 10)]),
    };
    // Levels 1 and 2 have their own encoder for long input only.
    let is_long = matches!(choice % 15, 1 | 2) && *stretch >= 192;
    let size = if is_long { usize::from(*stretch - 127) * 2100 } else { text.len() };
    let text = Vec::from_iter(text.iter().copied().cycle().take(size));
    let (options, mut packed, mut restored) = (options.threads(1), Vec::new(), Vec::new());
    z78::compress(&text[..], &mut packed, &options).unwrap();
    z78::decompress(&packed[..], &mut restored, &options).unwrap();
    assert!(restored == text);
});
