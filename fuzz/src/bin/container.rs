//! Detection, trailers, frames and concatenation. What extracts must list the same.
#![no_main]

/// A full buffer is a write error, which ends a legal but huge expansion early.
const MAX_OUTPUT_BYTES: usize = 1 << 18;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut room = vec![0; MAX_OUTPUT_BYTES];
    let extracted = z78::decompress(file, &mut room[..], &z78::Options::new().threads(1));
    let listed = z78::list(file);
    let opened = z78::PairStream::read(file);

    if let Ok(summary) = extracted {
        assert_eq!(listed.unwrap(), summary);
        assert!(opened.is_ok());
    }
});
