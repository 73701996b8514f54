//! `Repair` gives the original bytes or an error, and never anything else.

use std::io::{Cursor, Read, Seek, SeekFrom, Write, sink};

use fastrand::Rng;
use z78::{Error, Options, Repair, SeekReader, Writer};

use crate::inputs::synthetic;
use crate::{common, extract, forge, pack, reference};

const SECTOR: usize = 4096;

fn repaired(file: &[u8]) -> Result<Vec<u8>, Error> {
    let mut mended = Vec::new();
    Repair::new(Cursor::new(file), &Options::new().threads(1))?.copy_to(&mut mended)?;
    Ok(mended)
}

#[track_caller]
fn assert_mends(damaged: &[u8], archive: &[u8], what: &str) {
    let mended = repaired(damaged).unwrap_or_else(|error| panic!("{what}: {error}"));
    assert!(mended == archive, "{what}");
}

fn checked(file: &[u8]) -> Result<z78::Summary, Error> {
    z78::decompress(file, sink(), &Options::new().check_index(true))
}

/// An archive with a block for each of `texts`.
fn in_blocks(texts: &[&[u8]], options: &Options) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), options).unwrap();
    for text in texts {
        writer.write_all(text).and_then(|()| writer.flush()).unwrap();
    }
    writer.finish().unwrap()
}

/// Frames with and without a window, a stored block, copies and an index.
fn small_archives(recovery_percent: u8) -> [Vec<u8>; 3] {
    let options = Options::new().recovery(recovery_percent);
    let log = synthetic::log(1500).into_bytes();
    let noise = common::noise(300, 1);
    let long = "the same line, again and again\n".repeat(2500).into_bytes();
    [
        in_blocks(&[&log, &noise, &log], &options.clone().level(5)),
        in_blocks(&[&noise, &log, &log], &options.clone().level(1).window(1 << 20)),
        pack(&long, &options.level(2).index(true)),
    ]
}

/// Spoils `bytes` in one of the ways that disks do.
fn spoil(bytes: &mut [u8], random: &mut Rng) {
    match random.u8(..4) {
        0 => bytes.fill(0),
        1 => bytes.fill(0xff),
        2 => random.fill(bytes),
        _ => bytes[random.usize(..bytes.len())] ^= 1 << random.u8(..8),
    }
}

#[test]
fn any_one_byte_of_a_frame_is_mended() {
    let mut random = Rng::with_seed(1);
    let archive = small_archives(0).concat();
    for place in 0..archive.len() {
        for error in [1 << random.u8(..8), random.u8(1..), archive[place].max(1)] {
            let mut damaged = archive.clone();
            damaged[place] ^= error;
            assert_mends(&damaged, &archive, &format!("{error:#x} at {place}"));
            let fault = checked(&damaged).unwrap_err();
            assert!(!matches!(fault, Error::Unsupported { .. }), "{fault} at {place}");
        }
    }
}

#[test]
fn one_byte_in_every_header_and_every_payload_is_mended_at_once() {
    let [archive, ..] = small_archives(0);
    let mut sizes = vec![forge::HEADER_BYTES];
    for block in forge::blocks(&archive) {
        sizes.extend([forge::BLOCK_HEADER_BYTES, block.payload.len() + forge::PAYLOAD_CHECK_BYTES]);
    }
    sizes.push(archive.len() - sizes.iter().sum::<usize>());

    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let mut damaged = archive.clone();
        let mut start = 0;
        for size in &sizes {
            damaged[start + random.usize(..size)] ^= random.u8(1..);
            start += size;
        }
        assert_mends(&damaged, &archive, &format!("seed {seed}"));
    }
}

/// In 4 MiB, one of five differences between two checksums is explained by some wrong byte.
#[test]
fn a_long_stored_block_is_never_mended_wrongly() {
    let archive = pack(&common::noise(4 << 20, 1), &Options::new().level(5));
    let mut random = Rng::with_seed(1);
    for trial in 0..20 {
        let mut damaged = archive.clone();
        damaged[random.usize(100..1 << 20)] ^= random.u8(1..);
        assert_mends(&damaged, &archive, &format!("trial {trial}"));
        damaged[random.usize(1 << 20..4 << 20)] ^= random.u8(1..);
        assert!(repaired(&damaged).is_err(), "trial {trial}");
    }
}

#[test]
fn a_run_of_4_kib_is_mended_at_any_place() {
    let mut random = Rng::with_seed(1);
    let [first, _, last] = small_archives(2);
    for archive in [first, last] {
        for end in (1..archive.len() + SECTOR).step_by(13) {
            let mut damaged = archive.clone();
            spoil(&mut damaged[end.saturating_sub(SECTOR)..end.min(archive.len())], &mut random);
            assert_mends(&damaged, &archive, &format!("up to {end}"));
        }
        for cut in (1..=SECTOR).step_by(63) {
            assert_mends(&archive[..archive.len() - cut], &archive, &format!("{cut} cut off"));
        }
    }
}

#[test]
fn the_stated_share_of_sectors_is_mended_in_each_of_several_archives() {
    let mut random = Rng::with_seed(1);
    let shapes = [(400_000, 2), (2_500_000, 2), (500_000, 10), (100_000, 100)];
    let parts = shapes.map(|(size, percent)| {
        pack(&common::noise(size, 1), &Options::new().level(1).recovery(percent))
    });
    let archive = parts.concat();
    for trial in 0..12 {
        let mut damaged = parts.clone();
        for (part, (size, percent)) in damaged.iter_mut().zip(shapes) {
            let mut sectors = Vec::from_iter(part.chunks_mut(SECTOR));
            let count = size / SECTOR * usize::from(percent) / 100;
            match trial {
                0 => {}
                1 => sectors.reverse(),
                // All of the recovery data but the least that one lost sector needs.
                2 => sectors[1..].reverse(),
                _ => random.shuffle(&mut sectors),
            }
            sectors[..count].iter_mut().for_each(|sector| spoil(sector, &mut random));
        }
        assert_mends(&damaged.concat(), &archive, &format!("trial {trial}"));
    }
}

#[test]
fn any_other_damage_gives_the_original_or_an_error() {
    let mut random = Rng::with_seed(1);
    for archive in [small_archives(0), small_archives(2)].concat() {
        for place in (0..archive.len()).step_by(archive.len() / 60) {
            let end = archive.len().min(place + random.usize(1..3 * SECTOR));
            let mut spoilt = archive.clone();
            spoil(&mut spoilt[place..end], &mut random);
            let (before, after) = archive.split_at(place);
            let moved = [[before, &after[1..]].concat(), [before, b"x", after].concat()];
            for damaged in moved.into_iter().chain([spoilt, before.to_vec()]) {
                // Some of this is no damage: zeros may be padding, and a frame may end there.
                let expected = if checked(&damaged).is_ok() { &damaged } else { &archive };
                assert!(
                    repaired(&damaged).ok().is_none_or(|mended| mended == *expected),
                    "{place}"
                );
            }
        }
    }
}

#[test]
fn a_long_archive_has_several_stretches_that_every_reader_passes() {
    let noise = common::noise(18 << 20, 1);
    let text = [&noise[..], &noise[..1 << 20]].concat();
    let options = Options::new().level(1).window(32 << 20);
    let archive = pack(&text, &options.clone().recovery(2));
    assert!(archive.len() * 1000 <= pack(&text, &options).len() * 1025);
    assert!(extract(&archive).unwrap() == text);
    assert_eq!(z78::list(&archive[..]).unwrap().recovery_percent, 2);

    let mut reader = SeekReader::new(Cursor::new(&archive), &options).unwrap();
    reader.seek(SeekFrom::End(-9)).unwrap();
    assert!(reader.bytes().map(Result::unwrap).eq(text[text.len() - 9..].iter().copied()));

    let mut damaged = archive.clone();
    damaged[(16 << 20) - 150_000..][..300_000].fill(0);
    damaged.truncate(archive.len() - 30_000);
    assert_mends(&damaged, &archive, "both stretches");
}

#[test]
fn recovery_data_is_as_specified() {
    let large_shards = pack(&common::noise(40_000, 1), &Options::new().recovery(100));
    for archive in small_archives(2).into_iter().chain([large_shards]) {
        assert!(reference::check(&archive) == Some(extract(&archive).unwrap()));
    }
}

#[test]
fn only_a_checker_minds_damage_to_the_packets() {
    let [archive, ..] = small_archives(2);
    let mut damaged = archive.clone();
    damaged[archive.len() - 100] ^= 1;
    assert_eq!(extract(&damaged).unwrap(), extract(&archive).unwrap());
    assert!(checked(&damaged).unwrap_err().may_be_repaired());
}

#[test]
fn a_member_in_the_place_of_cut_off_packets_is_not_passed_over_or_overwritten() {
    let [archive, ..] = small_archives(2);
    let member = pack(b"appended after a crash", &Options::new().level(5));
    let file = [&archive[..archive.len() - member.len()], &member].concat();
    assert!(extract(&file).is_err() && repaired(&file).is_err());

    let mut saved = Vec::new();
    z78::Salvager::new(&file[..]).unwrap().copy_to(&mut saved, drop).unwrap();
    assert!(saved.ends_with(b"appended after a crash"));
}

#[test]
fn the_recovery_data_of_a_stored_archive_is_not_taken_for_that_of_the_outer_one() {
    let options = Options::new().level(1).recovery(2);
    let inner = pack(&common::noise(200_000, 1), &options);
    let archive = pack(&[inner, common::noise(900_000, 2)].concat(), &options);
    let mut damaged = archive.clone();
    damaged[..SECTOR].fill(0);
    assert_mends(&damaged, &archive, "the first sector");
}

#[test]
fn a_lead_cannot_ask_for_more_than_the_limits() {
    let archive = pack(b"text", &Options::new().recovery(2));
    let start = archive.windows(4).position(|bytes| bytes == b"z78\xf9").unwrap();
    // The percentage, the shard's bits, the packets, the stretch's size and the chain.
    for (place, byte) in [(4, 0), (4, 101), (5, 0), (5, 200), (6, 0), (7, 0xff), (11, 3), (12, 0)] {
        let mut forged = archive.clone();
        forged[start + place] = byte;
        let crc = crc32fast::hash(&forged[start..start + 16]);
        forged[start + 16..start + 20].copy_from_slice(&crc.to_le_bytes());
        let message = extract(&forged).unwrap_err().to_string();
        assert!(message.contains("recovery data is altered"), "{place}: {message}");
    }
}

#[test]
fn an_archive_that_is_cut_in_an_early_member_is_not_mended_into_a_shorter_one() {
    let options = Options::new().level(1).recovery(2).rsyncable(true);
    let archive = pack(&common::prose(3 << 20, 1), &options);
    let second = archive.windows(4).rposition(|bytes| bytes == b"z78\xf8").unwrap();
    assert!(second > 0 && repaired(&archive[..second - 100]).is_err());
    assert!(repaired(&[&archive[..second - 100], &[0; 9000]].concat()).is_err());
    assert!(extract(&archive[..second]).is_err());
    assert_mends(&archive[..archive.len() - 100], &archive, "the last member");
}

#[test]
fn the_specification_shows_what_is_written() {
    let archive = pack(b"abc", &Options::new().recovery(2));
    let specification = include_str!("../../../docs/format.md");
    for bytes in [&archive[..31], &archive[31..51], &archive[1044..1058]] {
        let hex = Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))).join(" ");
        assert!(specification.contains(&hex), "{hex}");
    }
}

#[test]
fn two_archives_that_overlap_are_not_mended_into_either() {
    let [one, two] = [b"one", b"two"].map(|text| pack(text, &Options::new().recovery(2)));
    assert!(repaired(&[&two[..SECTOR], &one[SECTOR..]].concat()).is_err());
}

#[test]
fn salvage_finds_a_member_after_any_cut_in_the_packets() {
    let archive = pack(b"one", &Options::new().recovery(2));
    for cut in [1, 2, 20, 5000] {
        let file = [&archive[..archive.len() - cut], &pack(b"two", &Options::new())].concat();
        let mut saved = Vec::new();
        z78::Salvager::new(&file[..]).unwrap().copy_to(&mut saved, drop).unwrap();
        assert_eq!(saved, b"onetwo", "{cut}");
    }
}
