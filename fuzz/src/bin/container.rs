//! Detection, trailers, frames and concatenation. What extracts must list the same.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    // A full buffer is a write error, which ends a legal but huge expansion early.
    let mut room = vec![0; 1 << 18];
    let extracted = z78::decompress(file, &mut room[..], &z78::Options::new().threads(1));
    let (listed, opened) = (z78::list(file), z78::PairStream::read(file));
    if let Ok(summary) = extracted {
        assert_eq!(listed.unwrap(), summary);
        assert!(opened.is_ok());
    }
});
