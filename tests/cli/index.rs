//! `--index`, `Z78_INDEX` and `--lines`. Searches with an index are in `unix/search/indexed.rs`.

use predicates::str::contains;
use serde_json::Value;

use crate::sandbox::Sandbox;
use crate::{common, forge};

/// Three blocks at `-1`.
const LOG_BYTES: usize = 1_200_000;

fn log() -> Vec<u8> {
    common::text("service.log").into_iter().cycle().take(LOG_BYTES).collect()
}

fn with_log() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", log());
    sandbox
}

fn indexed_bytes(archive: Vec<u8>) -> u64 {
    let listing = Sandbox::with(&[]).z78("-l --json").write_stdin(archive).output().unwrap();
    let listing: Value = serde_json::from_slice(&listing.stdout).unwrap();
    assert_eq!(listing["files"][0]["indexed_bytes"], listing["total"]["indexed_bytes"]);
    listing["total"]["indexed_bytes"].as_u64().unwrap()
}

#[test]
fn flags_win_over_the_environment() {
    let sandbox = with_log();
    for (variable, flags, is_indexed) in [
        ("", "-1", false),
        ("0", "-1", false),
        ("1", "-1", true),
        ("1", "-0", true),
        ("1", "-1 --no-index", false),
        ("1", "--bare", false),
        ("0", "-1 --index", true),
        ("yes", "-1 --no-index --index", true),
        ("", "-1 --index --no-index", false),
    ] {
        let mut command = sandbox.z78(&format!("{flags} --stdout a.txt"));
        let archive = command.env("Z78_INDEX", variable).output().unwrap().stdout;
        assert_eq!(indexed_bytes(archive) > 0, is_indexed, "{variable} {flags}");
    }
    sandbox.z78("a.txt").env("Z78_INDEX", "yes").assert().code(2).stderr(contains("0 or 1"));
    sandbox.z78("--bare --index a.txt").assert().code(2).stderr(contains("no place for an index"));
}

#[test]
fn every_way_of_compressing_adds_one() {
    let sandbox = with_log();
    for flags in ["-1 --rsyncable", "-1 --flush-after 60", "--method huffman"] {
        let mut command = sandbox.z78(&format!("--index {flags}"));
        let archive = command.write_stdin(log()).output().unwrap().stdout;
        assert!(indexed_bytes(archive.clone()) > 1_000_000, "{flags}");
        sandbox.z78("-t").write_stdin(archive.clone()).assert().success();
        assert!(sandbox.z78("-d").write_stdin(archive).output().unwrap().stdout == log());
    }

    sandbox.ok("-1 a.txt");
    let plain = sandbox.read("a.z78");
    sandbox.ok("--recompress -1 --index a.z78");
    assert_eq!(indexed_bytes(sandbox.read("a.z78")), LOG_BYTES as u64);
    sandbox.ok("--recompress -1 --no-index a.z78");
    assert!(sandbox.read("a.z78") == plain);
}

#[test]
fn the_table_shows_it_among_the_methods() {
    let sandbox = with_log();
    sandbox.ok("--index a.txt");
    let table = String::from_utf8(sandbox.stdout("-l a.z78")).unwrap();
    let row = Vec::from_iter(table.lines().nth(1).unwrap().split_whitespace());
    assert_eq!([row[0], row[2], row[4], row[5]], ["pairs+index", "1200000", "yes", "a.z78"]);
}

#[test]
fn a_test_finds_a_filter_that_misses_its_text() {
    let sandbox = with_log();
    let mut records = forge::blocks(&sandbox.stdout("-1 --index --stdout a.txt"));
    let index = &mut records[0];
    let size = index.payload.len();
    index.payload[size - 100..].fill(0);
    index.checksum = crc32fast::hash(&index.payload);
    sandbox.write("a.z78", forge::frame(&records));

    assert!(sandbox.stdout("-dc a.z78") == log());
    sandbox.fails("-t a.z78", "filter does not cover its block");
}

#[test]
fn salvage_loses_no_text_to_a_damaged_index() {
    let sandbox = with_log();
    let mut archive = sandbox.stdout("-1 --index --stdout a.txt");
    archive[1000] ^= 1;
    sandbox.write("a.z78", archive);

    sandbox.fails("-dc a.z78", "a payload fails its checksum, at offset 6");
    sandbox.fails("-x --salvage a.z78 -o saved", "which hold no text");
    assert!(sandbox.read("saved") == log());
}

#[test]
fn lines_come_from_any_archive_and_from_pipes() {
    let sandbox = with_log();
    let log = log();
    let lines = Vec::from_iter(log.split_inclusive(|&byte| byte == b'\n'));
    let count = lines.len();
    for flags in ["-0", "-1", "-1 --index"] {
        let archive = sandbox.stdout(&format!("{flags} --stdout a.txt"));
        sandbox.write("a.z78", &archive);
        for (range, expected) in [
            ("1:1".to_owned(), &lines[..1]),
            (":3".to_owned(), &lines[..3]),
            (":".to_owned(), &lines[..]),
            (format!("7:{}", count - 7), &lines[6..count - 7]),
            (format!("{count}:"), &lines[count - 1..]),
            (format!("{}:", count + 1), &[]),
            ("9:8".to_owned(), &[]),
        ] {
            let from_file = sandbox.stdout(&format!("-dc --lines {range} a.z78"));
            assert!(from_file == expected.concat(), "{flags} {range}");
            let mut command = sandbox.z78(&format!("-dc --lines {range}"));
            let from_pipe = command.write_stdin(archive.clone()).output().unwrap();
            assert!(from_pipe.status.success() && from_pipe.stdout == from_file, "{flags} {range}");
        }
    }
}

#[test]
fn a_wrong_range_of_lines_is_a_usage_error() {
    let sandbox = Sandbox::with(&[]);
    for (arguments, cause) in [
        ("-dc --lines 0:5", "lines count from 1"),
        ("-dc --lines 5", "FIRST:LAST"),
        ("-dc --lines a:b", "FIRST:LAST"),
        ("-dc --lines 1:2 --tail 1", "cannot be used with"),
        ("-x --lines 1:2", "go with -dc or -x -o"),
    ] {
        sandbox.z78(&format!("{arguments} a.z78")).assert().code(2).stderr(contains(cause));
    }
}
