//! What holds for every level and method.

use std::fmt::Write;
use std::fs;

use z78::{Error, Method, Options};

use crate::forge::{self, Block};
use crate::inputs::samples;
use crate::{common, extract, flipped, pack, reference};

fn level(level: u8) -> Options {
    Options::new().level(level).threads(1)
}

/// Every way to write a frame, by name.
pub fn settings() -> Vec<(String, Options)> {
    // Pairs have tests of their own, and are a frame only when long.
    let methods =
        Method::ALL[1..].iter().map(|&method| (method.name().to_owned(), level(0).method(method)));
    (1..=9).map(|number| (format!("-{number}"), level(number))).chain(methods).collect()
}

/// Both the real decoder and the plain one must give `text` back, under every setting.
#[track_caller]
pub fn assert_all_agree(text: &[u8]) {
    for (name, options) in settings() {
        let packed = pack(text, &options);
        assert!(extract(&packed).unwrap() == text, "{name} on {} bytes", text.len());
        assert!(
            reference::decode(&packed).as_deref() == Some(text),
            "{name} on {} bytes, by the reference",
            text.len()
        );
    }
}

#[test]
fn corners_come_back() {
    for text in &samples::corners() {
        assert_all_agree(text);
    }
}

/// Each length ends at another place in the last phrase, and leaves another amount of padding.
#[test]
fn every_ending_comes_back_coded_and_not_stored() {
    for (name, options) in settings() {
        for pattern in [&b"\0"[..], b"a", b"\xff", b"ab\0\0"] {
            for text in (3000..3090).map(|size| pattern.repeat(size)[..size].to_vec()) {
                let packed = pack(&text, &options);
                assert!(
                    packed.len() < text.len() && extract(&packed).unwrap() == text,
                    "{name}, {}",
                    text.len()
                );
            }
        }
    }
}

#[test]
fn short_random_inputs_come_back() {
    for seed in 0..200 {
        assert_all_agree(&samples::random(seed, 20_000));
    }
}

#[test]
fn long_random_inputs_come_back() {
    let long =
        (1000..).map(|seed| samples::random(seed, 700_000)).filter(|text| text.len() > 130_000);
    for text in long.take(8) {
        assert_all_agree(&text);
    }
}

#[test]
fn long_runs_and_mixed_noise_come_back() {
    let noise = common::noise(70_000, 1);
    let prose = common::prose(60_000, 1);
    assert_all_agree(
        &[
            &prose[..],
            &noise,
            &[0; 150_000],
            &noise,
            &b"xyz".repeat(40_000),
            &prose,
            &noise[..5000],
        ]
        .concat(),
    );
}

#[test]
fn the_corpus_comes_back() {
    for text in common::corpus().iter().map(|path| fs::read(path).unwrap()) {
        for (name, options) in settings() {
            assert!(
                extract(&pack(&text, &options)).unwrap() == text,
                "{name} on {} bytes",
                text.len()
            );
        }
    }
}

#[test]
fn many_blocks_do_not_depend_on_the_threads() {
    let prose = common::prose((8 << 20) + 100_000, 2);
    // Mix is slow but for long repeats. These do not line up with the blocks, which still differ.
    let repeats = prose[..1_100_000].repeat(8);
    for (name, options) in settings() {
        let text = if matches!(&name[..], "-8" | "-9") { &repeats[..] } else { &prose[..] };
        let packed = pack(text, &options);
        assert!(packed == pack(text, &options.threads(3)), "{name}");
        let mut restored = Vec::new();
        z78::decompress(&packed[..], &mut restored, &Options::new().threads(3)).unwrap();
        assert!(restored == text, "{name}");
    }
}

#[test]
fn hex_takes_no_more_than_its_four_bits() {
    let hex = Vec::from_iter(
        common::noise(200_000, 6).iter().map(|&byte| b"0123456789abcdef"[usize::from(byte % 16)]),
    );
    for number in 2..=7 {
        assert!(pack(&hex, &level(number)).len() < hex.len() / 2 + 100, "-{number}");
    }
    assert_all_agree(&hex[..50_000]);
}

#[test]
fn noise_is_stored_but_its_repeats_are_found() {
    let noise = common::noise(200_000, 3);
    for (name, options) in settings() {
        assert_eq!(pack(&noise, &options).len(), noise.len() + 28, "{name}");
    }
    for number in 5..=9 {
        assert!(pack(&noise.repeat(3), &level(number)).len() < noise.len() * 11 / 10, "-{number}");
    }
}

/// Level 1 skips ahead in noise, but not for keys that lie between lines of text.
#[test]
fn text_between_short_stretches_of_noise_is_found() {
    let line = common::prose(500, 7);
    let key = |seed: u64| Vec::from_iter(common::noise(1500, seed).iter().map(|byte| byte % 64));
    let keys = Vec::from_iter((0..100).flat_map(key));
    let text = Vec::from_iter((0..100).flat_map(|seed| [key(seed), line.clone()].concat()));

    let added = pack(&text, &level(1)).len() - pack(&keys, &level(1)).len();
    assert!(added < 25 * line.len(), "100 copies of the line add {added} bytes");
}

/// The block's checksum is left as it was, so a wrong result cannot pass. The plain decoder
/// follows the specification's rules, and must come to the same verdict.
#[track_caller]
pub fn assert_refused_or_harmless(block: Block, text: &[u8]) {
    let frame = forge::frame(&[block]);
    let result = extract(&frame);
    assert_eq!(result.is_ok(), reference::decode(&frame).is_some());
    match result {
        Ok(result) => assert!(result == text),
        // No check covers the number of an inner method.
        Err(Error::Unsupported { what: "method", .. }) => {}
        Err(error) => assert!(matches!(error, Error::Damaged(_)), "{error}"),
    }
}

#[test]
fn damaged_payloads_are_refused() {
    let mut random = fastrand::Rng::with_seed(4);
    for (text, trials) in [
        (common::text("service.log")[..600].repeat(20), 200),
        (common::text("service.log").repeat(5), 20),
    ] {
        for (_, options) in settings() {
            let block = forge::blocks(&pack(&text, &options)).remove(0);
            let with = |payload: Vec<u8>| Block { payload, ..block.clone() };
            for trial in 0..trials {
                let size = random.usize(1..block.payload.len());
                // Headers get the most hits: one bit there changes the meaning of all the rest.
                let bit = random.usize(..8 * block.payload.len()) >> random.u32(..6);
                assert_refused_or_harmless(with(flipped(&block.payload, bit)), &text);
                assert_refused_or_harmless(with(block.payload[..size].to_vec()), &text);
                assert_refused_or_harmless(
                    with([&block.payload[..size], &common::noise(50, trial)].concat()),
                    &text,
                );
                let text_size = random.usize(block.payload.len()..2 * text.len());
                assert_refused_or_harmless(Block { text_size, ..block.clone() }, &text);
            }
        }
    }
}

#[test]
fn a_short_payload_that_claims_a_huge_block_is_refused() {
    for (_, options) in settings() {
        let block =
            forge::blocks(&pack(&common::text("english.txt").repeat(9), &options)).remove(0);
        let frame = forge::frame(&[Block { text_size: 1 << 24, ..block }]);
        assert!(matches!(extract(&frame), Err(Error::Damaged(_))));
    }
}

#[test]
fn impossible_options_are_errors() {
    for options in [level(10), level(5).bare(true), level(0).method(Method::Bits).bare(true)] {
        assert!(matches!(
            z78::compress(&b"a"[..], Vec::new(), &options),
            Err(Error::InvalidOptions(_))
        ));
    }
}

/// A change in an encoder shows here. Run with `Z78_PIN=1` to accept it.
#[test]
fn sizes_are_as_pinned() {
    let name = |path: &std::path::Path| path.file_name().unwrap().to_string_lossy().into_owned();
    let mut inputs = Vec::from_iter(
        common::files_in(&common::testdata("texts"))
            .iter()
            .map(|path| (name(path), fs::read(path).unwrap())),
    );
    inputs.push(("shuffled words".to_owned(), common::prose(1_200_000, 5)));
    let mut table =
        settings().iter().fold("input\tbytes".to_owned(), |line, (name, _)| line + "\t" + name)
            + "\n";
    for (name, text) in inputs {
        let sizes =
            settings().into_iter().map(|(_, options)| format!("\t{}", pack(&text, &options).len()));
        writeln!(table, "{name}\t{}{}", text.len(), String::from_iter(sizes)).unwrap();
    }
    if std::env::var_os("Z78_PIN").is_some() {
        fs::write(common::testdata("sizes.tsv"), &table).unwrap();
    }
    assert_eq!(table, fs::read_to_string(common::testdata("sizes.tsv")).unwrap());
}
