//! A range of any file is refused, or agrees with what the other readers give.
#![no_main]

use std::io::Cursor;

/// A full buffer is a write error, which ends a legal but huge expansion early.
const MAX_OUTPUT_BYTES: usize = 1 << 16;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let options = z78::Options::new().threads(1);
    let Ok(mut reader) = z78::SeekReader::new(Cursor::new(file), &options) else { return };

    let mut text = Cursor::new([0; MAX_OUTPUT_BYTES]);
    let is_whole = z78::decompress(file, &mut text, &options).is_ok();
    let text = &text.get_ref()[..text.position() as usize];

    // The ranges come from the file too, so that the fuzzer steers them.
    for &[from, length] in file.as_chunks().0.iter().rev().take(4) {
        let start = usize::from(from) * (text.len() + 100) / 256;
        let end = start + usize::from(length);
        let mut part = Vec::new();
        let result = reader.copy_range(start as u64..end as u64, &mut part);

        let known = &text[start.min(text.len())..end.min(text.len())];
        assert!(part.starts_with(known));
        assert!(!is_whole || (result.is_ok() && part == known));
    }
    if let Ok(size) = reader.original_bytes() {
        match z78::list(file) {
            Ok(summary) => assert_eq!(summary.original_bytes, size),
            // A listing also verifies each index, where the size needs only the headers.
            // No other payload is read.
            Err(error) => {
                let cause = error.to_string();
                assert!(cause.contains("index") || cause.contains("a payload fails"), "{cause}");
            }
        }
    }
});
