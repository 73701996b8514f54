//! Whatever lies between two members, salvage gives both, and reports its losses in order.
#![no_main]

use std::io::Cursor;

/// A full buffer is a write error, which ends a legal but huge expansion early.
const MAX_OUTPUT_BYTES: usize = 1 << 18;

const FIRST: &[u8] = b"the first member\n";
const LAST: &[u8] = b"the last member\n";

libfuzzer_sys::fuzz_target!(|between: &[u8]| {
    let options = z78::Options::new().threads(1);
    let mut file = Vec::new();
    z78::compress(FIRST, &mut file, &options).unwrap();
    file.extend(between);
    z78::compress(LAST, &mut file, &options.level(between.len() as u8 % 2)).unwrap();

    let mut saved = Cursor::new(vec![0; MAX_OUTPUT_BYTES].into_boxed_slice());
    let mut lost_up_to = 0;
    let mut has_lost_a_whole_block = false;
    let result = z78::Salvager::new(&file[..]).unwrap().copy_to(&mut saved, |loss| {
        assert!(lost_up_to <= loss.compressed.start && loss.compressed.end <= file.len() as u64);
        lost_up_to = loss.compressed.end;
        has_lost_a_whole_block |= loss.original_bytes.is_some();
    });
    let Ok(summary) = result else { return };

    let saved = &saved.get_ref()[..saved.position() as usize];
    assert_eq!(summary.original_bytes, saved.len() as u64);
    assert!(saved.starts_with(FIRST));
    // A block with a valid header can claim the last member for its payload.
    assert!(saved.ends_with(LAST) || has_lost_a_whole_block);
});
