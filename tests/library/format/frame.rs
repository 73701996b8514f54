//! The frame, and files of several members.

use z78::Options;

use crate::forge::{self, Block};
use crate::{bare, checked, common, extract, flipped, pack, refusal};

const MIB: usize = 1 << 20;

fn three_blocks() -> ([Block; 3], Vec<u8>) {
    let text = b"again and ".repeat(30);
    let blocks =
        [Block::stored(b"first "), Block::new(2, &text, &bare(&text)), Block::stored(b"third ")];
    (blocks, [&b"first "[..], &text, b"third "].concat())
}

#[test]
fn input_over_8_mib_becomes_a_frame() {
    let text = common::prose(8 * MIB + 1, 1);
    assert!(checked(&text[..8 * MIB]).starts_with(&bare(&text[..8 * MIB])));
    let block = |text: &[u8]| {
        if text.len() == 1 { Block::stored(text) } else { Block::new(2, text, &bare(text)) }
    };
    let expected = forge::parts(
        1 | forge::HAS_PAYLOAD_CHECKS,
        &Vec::from_iter(text.chunks(8 * MIB).map(block)),
    )
    .concat();
    for threads in [1, 2, 5] {
        assert!(pack(&text, &Options::new().threads(threads)) == expected);
    }
    assert!(extract(&expected).unwrap() == text);
    assert_eq!(expected.len(), checked(&text[..8 * MIB]).len() + 33);
}

#[test]
fn random_bytes_are_stored_for_24_more() {
    let noise = common::noise(2_000_000, 1);
    let packed = checked(&noise);
    assert_eq!(packed.len(), noise.len() + 24);
    assert!(packed == forge::frame(&[Block::stored(&noise)]));
}

#[test]
fn a_stream_may_exceed_its_input_by_256_bytes() {
    let noise = common::noise(600, 2);
    for text in (0..noise.len()).map(|size| &noise[..size]) {
        let stream = bare(text);
        assert_eq!(checked(text).starts_with(&stream), stream.len() <= text.len() + 256);
    }
}

#[test]
fn every_flip_and_cut_is_noticed() {
    let (blocks, text) = three_blocks();
    let frame = forge::frame(&blocks);
    assert_eq!(extract(&frame).unwrap(), text);
    for bit in 0..frame.len() * 8 {
        let cause = refusal(&flipped(&frame, bit));
        assert!(cause.starts_with("damaged: "), "bit {bit}: {cause}");
    }
    for size in 1..frame.len() {
        assert!(refusal(&frame[..size]).starts_with("truncated: "), "{size} bytes");
    }
}

#[test]
fn lost_repeated_and_swapped_blocks_are_noticed_without_decoding() {
    let parts = forge::parts(1, &three_blocks().0);
    for order in
        [&[2, 3][..], &[1, 3], &[1, 2], &[], &[1, 1, 2, 3], &[1, 2, 3, 3], &[3, 2, 1], &[1, 3, 2]]
    {
        let frame: Vec<u8> =
            [0].iter().chain(order).chain(&[4]).flat_map(|&part| parts[part].clone()).collect();
        assert!(refusal(&frame).starts_with("damaged: "), "{order:?}");
        assert!(matches!(z78::list(&frame[..]), Err(z78::Error::Damaged(_))), "{order:?}");
    }
}

#[test]
fn nothing_of_a_bad_block_or_after_it_is_written() {
    let (mut blocks, _) = three_blocks();
    blocks[1].checksum ^= 1;
    let frame = forge::frame(&blocks);
    for threads in [1, 3] {
        let mut written = Vec::new();
        let error = z78::decompress(
            &frame[..frame.len() - 1],
            &mut written,
            &Options::new().threads(threads),
        );
        assert_eq!(error.unwrap_err().to_string(), "damaged: the checksum does not match");
        assert_eq!(written, b"first ");
    }
    assert_eq!(z78::list(&frame[..]).unwrap().methods, ["stored", "pairs"]);
}

#[test]
fn the_unknown_needs_a_newer_release() {
    let needs = |what| format!("a newer z78 is needed: unknown {what}");
    assert_eq!(refusal(&forge::parts(0x02, &[]).concat()), needs("version 2"));
    assert_eq!(refusal(&forge::frame(&[Block::new(200, b"abc", b"a")])), needs("method 200"));
}

#[test]
fn sizes_must_agree() {
    let text = b"a".repeat(100);
    let wrong_size = "damaged: a block does not decode to its stated size";
    for (block, cause) in [
        (Block::new(1, b"a", b"ab"), "damaged: a block is larger than its data"),
        (Block::new(1, b"ab", b"a"), wrong_size),
        (Block::new(2, &text, &bare(&text[1..])), wrong_size),
        (Block::new(2, &text[1..], &bare(&text)), "damaged: the pairs expand past the size limit"),
        (
            Block::new(2, &text, &bare(&text)[..3]),
            "damaged: the coded data does not have the stated length",
        ),
    ] {
        assert_eq!(refusal(&forge::frame(&[block])), cause);
    }
}

#[test]
fn a_block_may_hold_16_mib() {
    let text = vec![7; 16 * MIB];
    assert!(extract(&forge::frame(&[Block::new(2, &text, &bare(&text))])).unwrap() == text);
}

#[test]
fn zeros_are_padding_at_the_end_and_damage_between_members() {
    let every_byte = Vec::from_iter(0..=255).repeat(40);
    let members = [b"".to_vec(), b"\x01\x01".to_vec(), every_byte, common::noise(900, 3)]
        .map(|text| (checked(&text), text));
    for (first, second) in
        members.iter().flat_map(|first| members.iter().map(move |second| (first, second)))
    {
        let text = [&first.1[..], &second.1].concat();
        for zeros in (1..24).chain([16_380, 16_400, 40_000]).map(|size| vec![0; size]) {
            let padded = [&first.0[..], &second.0, &zeros].concat();
            assert_eq!(extract(&padded).unwrap(), text);
            assert_eq!(z78::list(&padded[..]).unwrap().compressed_bytes, padded.len() as u64);

            let file = [&first.0[..], &zeros, &second.0, &zeros].concat();
            let mut reader = z78::Reader::new(&file[..], &z78::Options::new()).unwrap();
            let mut found = Vec::new();
            let error = reader.copy_to(&mut found).unwrap_err();
            assert!(error.to_string().contains("zeros between members"), "{error}");
            assert_eq!((found, reader.fault_offset()), (text.clone(), Some(first.0.len() as u64)));
            assert!(z78::list(&file[..]).is_err());
        }
    }
}

#[test]
fn a_bare_stream_may_come_last() {
    let file = [checked(b"one "), bare(b"two")].concat();
    assert_eq!(extract(&file).unwrap(), b"one two");
    assert!(!z78::list(&file[..]).unwrap().checked);
}

#[test]
fn other_trailing_bytes_are_an_error() {
    for member in [checked(b"abc"), forge::frame(&[])] {
        for rest in [&b"\n"[..], b"garbage", b"\0\0\0garbage", b"\x1f\x8b\x08\0"] {
            assert_eq!(
                refusal(&[&member, rest].concat()),
                "trailing bytes after the compressed data"
            );
        }
    }
}
