//! What `Salvager` saves from damaged files, and what it reports.

use std::ops::Range;

use z78::{Loss, Options, Salvager};

use crate::forge::{self, BLOCK_HEADER_BYTES, Block, HEADER_BYTES};
use crate::{checked, common, extract, pack};

const WIPED_BYTES: usize = 4096;

fn salvage(packed: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let mut text = Vec::new();
    let mut losses = Vec::new();
    Salvager::new(packed).unwrap().copy_to(&mut text, |loss| losses.push(loss)).unwrap();
    (text, losses)
}

/// A frame of several blocks, with each one's place in it and its text.
struct Sample {
    packed: Vec<u8>,
    blocks: Vec<(Range<usize>, Vec<u8>)>,
}

impl Sample {
    fn new() -> Self {
        let packed = pack(&common::prose((3 << 20) + 30_000, 1), &Options::new().level(1));
        let blocks = forge::blocks(&packed);
        let mut start = HEADER_BYTES;
        let placed = blocks.into_iter().map(|block| {
            let place = start..start + block.size();
            start = place.end;
            (place, extract(&forge::frame(&[block])).unwrap())
        });
        let blocks = placed.collect();
        Self { packed, blocks }
    }

    fn text_outside(&self, damage: &Range<usize>) -> Vec<u8> {
        // The text's checksum does without that of the payload.
        let is_clear = |place: &Range<usize>| {
            place.end - forge::PAYLOAD_CHECK_BYTES <= damage.start || place.start >= damage.end
        };
        let intact = self.blocks.iter().filter(|(place, _)| is_clear(place));
        intact.flat_map(|(_, text)| text).copied().collect()
    }
}

#[test]
fn intact_files_lose_nothing() {
    for path in crate::intact_frozen_files() {
        let packed = std::fs::read(&path).unwrap();
        assert!(salvage(&packed).0 == extract(&packed).unwrap(), "{path:?}");
    }
    assert_eq!(salvage(&Sample::new().packed).1, []);
}

#[test]
fn a_flipped_payload_byte_loses_one_block_whose_place_is_known() {
    let sample = Sample::new();
    let (place, text) = &sample.blocks[1];
    let mut packed = sample.packed.clone();
    packed[place.start + 5000] ^= 0xFF;

    let (saved, losses) = salvage(&packed);
    assert!(saved == sample.text_outside(place));
    assert_eq!(losses.len(), 1);
    assert_eq!(losses[0].compressed, place.start as u64..place.end as u64);
    assert_eq!(losses[0].original_start, Some(sample.blocks[0].1.len() as u64));
    assert_eq!(losses[0].original_bytes, Some(text.len() as u64));
}

#[test]
fn zeros_anywhere_lose_only_the_blocks_that_they_touch() {
    let sample = Sample::new();
    let edges = sample.blocks.iter().flat_map(|(place, _)| [place.start, place.end]);
    let around = |edge: usize| {
        [WIPED_BYTES, WIPED_BYTES - 1, WIPED_BYTES - 6, 2000, 3, 0]
            .map(|back| edge.saturating_sub(back))
    };
    for start in edges.flat_map(around) {
        let wiped = start..(start + WIPED_BYTES).min(sample.packed.len());
        let mut packed = sample.packed.clone();
        packed[wiped.clone()].fill(0);

        // Bytes that were zero before are no damage.
        let is_changed = |&index: &usize| sample.packed[index] != 0;
        let first = wiped.clone().find(is_changed).unwrap();
        let last = wiped.clone().rfind(is_changed).unwrap();
        let (saved, losses) = salvage(&packed);
        assert!(saved == sample.text_outside(&(first..last + 1)), "zeros from {start}");
        assert!(!losses.is_empty(), "zeros from {start}");
    }
}

#[test]
fn a_damaged_frame_header_loses_no_text() {
    let text = common::prose(20_000, 2);
    for index in 0..HEADER_BYTES - 1 {
        let mut packed = pack(&text, &Options::new().level(5));
        packed[index] ^= 0x04;
        let (saved, losses) = salvage(&packed);
        assert!(saved == text, "byte {index}");
        assert_eq!(losses.len(), 1, "byte {index}");
    }
}

#[test]
fn members_after_a_wiped_or_cut_one_are_found() {
    let texts = [1, 2, 3].map(|seed| common::prose(20_000, seed));
    for options in [Options::new(), Options::new().level(5)] {
        let [first, second, third] = texts.each_ref().map(|text| pack(text, &options));
        for damaged in [vec![0; second.len()], common::noise(900, 1), second[..900].to_vec()] {
            let (saved, losses) = salvage(&[&first[..], &damaged, &third].concat());
            assert_eq!(losses.len(), 1);
            let unverified = &texts[1][..losses[0].unverified_bytes as usize];
            assert!(saved == [&texts[0][..], unverified, &texts[2]].concat());
            // An intact frame header is not part of the loss.
            assert!(losses[0].compressed.start as usize - first.len() <= HEADER_BYTES);
            assert_eq!(losses[0].compressed.end, (first.len() + damaged.len()) as u64);
        }
    }
}

#[test]
fn a_cut_pair_stream_gives_its_pairs_as_unverified() {
    let text = common::prose(100_000, 3);
    let packed = checked(&text);

    let (saved, losses) = salvage(&packed[..packed.len() - 1]);
    assert!(saved == text);
    assert_eq!(losses[0].unverified_bytes, text.len() as u64);

    let (saved, losses) = salvage(&packed[..packed.len() / 2]);
    assert!(text.starts_with(&saved) && saved.len() > text.len() / 3);
    assert_eq!(losses[0].unverified_bytes, saved.len() as u64);
}

#[test]
fn a_pair_stream_with_a_wrong_checksum_gives_nothing() {
    let mut packed = checked(&common::prose(100_000, 4));
    packed[5000] ^= 1;
    let (saved, losses) = salvage(&packed);
    assert_eq!((saved.len(), losses.len()), (0, 1));
}

#[test]
fn a_member_is_found_behind_noise_and_forged_headers() {
    let member = pack(b"found\n", &Options::new().level(5));
    // Each of these headers claims 4 MiB of text, and a payload that covers the next ones.
    let forged = Block::new(4, &vec![0; 4 << 20], &common::noise(60_000, 2));
    let header = forge::parts(0, &[forged])[1][..BLOCK_HEADER_BYTES].to_vec();
    for rubbish in [common::noise(4 << 20, 1), header.repeat(100_000)] {
        let (saved, losses) = salvage(&[&member[..], &rubbish, &member].concat());
        assert_eq!((&saved[..], losses.len()), (&b"found\nfound\n"[..], 1));
    }
}

#[test]
fn a_damaged_block_header_in_a_long_text_costs_only_its_block() {
    const BLOCK_BYTES: usize = 8 << 20;

    let text = common::prose(3 * BLOCK_BYTES + 5_000_000, 5);
    let mut packed = checked(&text);
    packed[8] ^= 0x55;
    assert!(salvage(&packed).0 == text[BLOCK_BYTES..]);
}

#[test]
fn many_damaged_members_do_not_starve_the_others() {
    for options in [Options::new(), Options::new().level(5)] {
        let mut packed = Vec::new();
        let mut intact = Vec::new();
        for number in 0..3000 {
            let line = format!("line {number} of the log, with some words in it\n");
            let mut member = pack(line.as_bytes(), &options);
            if number % 3 == 1 {
                let in_payload = member.len() - 20;
                member[in_payload] ^= 0x10;
            } else {
                intact.extend(line.bytes());
            }
            packed.extend(member);
        }
        let (saved, losses) = salvage(&packed);
        assert!(saved == intact);
        assert_eq!(losses.len(), 1000);
    }
}

#[test]
fn a_cut_member_hides_none_of_those_after_it() {
    let text = common::prose(100_000, 6);
    let line = checked(b"after\n");
    let stored = checked(&common::noise(5000, 1));

    for count in [1, 1000] {
        let after = b"after\n".repeat(count);
        assert!(salvage(&[&stored[..2000], &line.repeat(count)].concat()).0 == after);

        let cut_frame = &pack(&text, &Options::new().level(5))[..2000];
        assert!(salvage(&[cut_frame, &line.repeat(count), &[0; 50_000]].concat()).0 == after);

        let (saved, losses) = salvage(&[&checked(&text)[..30_000], &line.repeat(count)].concat());
        let unverified = &text[..losses[0].unverified_bytes as usize];
        assert!(unverified.len() > 30_000 && saved == [unverified, &after].concat());
    }
}

#[test]
fn a_member_is_found_after_a_cut_at_any_byte() {
    let text = common::prose(1000, 7);
    for options in [Options::new().level(5), Options::new().level(1)] {
        let packed = pack(&text, &options);
        for next in [checked(b"after\n"), pack(b"after\n", &options)] {
            for size in HEADER_BYTES..packed.len() {
                let (saved, _) = salvage(&[&packed[..size], &next].concat());
                let before = saved.strip_suffix(b"after\n");
                assert!(before.is_some_and(|it| it.is_empty() || it == text), "cut to {size}");
            }
        }
    }
}

#[test]
fn an_archive_within_a_damaged_stored_block_is_not_ours() {
    let nested = [checked(b"nested\n"), common::noise(5000, 1)].concat();
    let packed =
        forge::frame(&[Block::stored(&nested), Block::stored(b"two"), Block::stored(b"3")]);
    let end = HEADER_BYTES + BLOCK_HEADER_BYTES + nested.len();
    for (wiped, expected) in [(end - 100..end - 50, &b"two3"[..]), (end - 100..end + 5, b"3")] {
        let mut packed = packed.clone();
        packed[wiped].fill(0);
        assert_eq!(salvage(&packed).0, expected);
    }
}
