//! The check trailer.

use bitvec::prelude::*;

use crate::{bare, checked, common, extract, flipped, refusal};

fn texts() -> [Vec<u8>; 6] {
    [
        b"".into(),
        b"a".into(),
        b"abracadabra".into(),
        vec![0; 300],
        (0..100).collect(),
        common::text("german.txt"),
    ]
}

#[test]
fn follows_the_bare_stream() {
    let text = b"abracadabra";
    let crc = crc32fast::hash(b"abracadabra\0").to_le_bytes();
    assert_eq!(checked(text), [&bare(text)[..], &[0xff; 8], &[0], &crc].concat());
}

#[test]
fn every_flipped_bit_is_noticed() {
    for packed in texts().map(|text| checked(&text)) {
        for bit in 0..packed.len() * 8 {
            let cause = refusal(&flipped(&packed, bit));
            assert!(cause.starts_with("damaged: "), "bit {bit}: {cause}");
        }
    }
}

#[test]
fn every_cut_is_noticed_or_harmless() {
    for text in texts() {
        let packed = checked(&text);
        for size in 0..packed.len() {
            match extract(&packed[..size]) {
                Ok(result) => assert_eq!((size, &result), (packed.len() - 13, &text)),
                Err(error) => {
                    assert!(size < 4 || matches!(error, z78::Error::Truncated), "{size}: {error}")
                }
            }
        }
    }
}

#[test]
fn no_pair_count_swallows_the_trailer() {
    for text in (1..120).map(|size| common::prose(size, 4)) {
        let mut packed = checked(&text);
        let start = 9 + 8 * usize::from(packed[0]);
        let count: u32 = packed.view_bits::<Lsb0>()[start..start + 30].load_le();
        for wrong in count + 1..count + 60 {
            packed.view_bits_mut::<Lsb0>()[start..start + 30].store_le(wrong);
            assert!(extract(&packed).map_or(true, |result| result == text));
        }
    }
}

#[test]
fn an_unknown_flag_needs_a_newer_release() {
    let crc = crc32fast::hash(b"abc\x02").to_le_bytes();
    let packed = [&bare(b"abc")[..], &[0xff; 8], &[2], &crc].concat();
    assert_eq!(refusal(&packed), "a newer z78 is needed: unknown flag 2");
}
