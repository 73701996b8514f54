//! Detection, trailers, frames and concatenation. What extracts must list, seek and salvage the
//! same.
#![no_main]

/// A full buffer is a write error, which ends a legal but huge expansion early.
const MAX_OUTPUT_BYTES: usize = 1 << 18;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let options = z78::Options::new().threads(1);
    let mut text = vec![0; MAX_OUTPUT_BYTES];
    let extracted = z78::decompress(file, &mut text[..], &options);
    let listed = z78::list(file);
    let opened = z78::PairStream::read(file);

    let mut sought = vec![0; MAX_OUTPUT_BYTES];
    let ranged = z78::SeekReader::new(std::io::Cursor::new(file), &options)
        .and_then(|mut reader| reader.copy_range(0..u64::MAX, &mut sought[..]));

    let mut saved = vec![0; MAX_OUTPUT_BYTES];
    let salvaged =
        z78::Salvager::new(file).and_then(|salvager| salvager.copy_to(&mut saved[..], drop));

    if let Ok(summary) = extracted {
        assert_eq!(listed.unwrap(), summary);
        assert!(opened.is_ok() && ranged.is_ok() && salvaged.is_ok());
        assert!(sought == text && saved == text);
    }
});
