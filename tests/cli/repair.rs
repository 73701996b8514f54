//! `--repair` and `--recovery`.

use predicates::str::contains;

use crate::sandbox::{Sandbox, sample};

fn with_byte_flipped(archive: &[u8], place: usize) -> Vec<u8> {
    let mut damaged = archive.to_vec();
    damaged[place] ^= 0x10;
    damaged
}

fn recovery_of(sandbox: &Sandbox, name: &str) -> u64 {
    let report: serde_json::Value =
        serde_json::from_slice(&sandbox.stdout(&format!("-l --json {name}"))).unwrap();
    report["files"][0]["recovery_percent"].as_u64().unwrap()
}

#[test]
fn a_folder_is_mended_in_place_and_what_is_intact_is_left_alone() {
    let sandbox = Sandbox::with(&["d/a.txt", "d/b.txt", "d/c.txt"]);
    sandbox.ok("-5 d/a.txt d/b.txt");
    sandbox.ok("d/c.txt");
    let archive = sandbox.read("d/a.z78");
    sandbox.write_old("d/a.z78", with_byte_flipped(&archive, 500));
    let (names, intact) = (sandbox.names(), sandbox.path("d/b.z78").metadata().unwrap());

    sandbox
        .z78("--repair -r d")
        .assert()
        .success()
        .stdout("")
        .stderr(contains("a.z78: mended 1 byte\n"));
    assert!(sandbox.read("d/a.z78") == archive && sandbox.names() == names);
    let time_of = |name| sandbox.path(name).metadata().unwrap().modified().unwrap();
    assert_eq!(time_of("d/a.z78"), std::time::UNIX_EPOCH);
    assert_eq!(time_of("d/b.z78"), intact.modified().unwrap());
    sandbox.ok("--repair -r d");
}

#[test]
fn another_output_leaves_the_input_as_it_is() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let archive = sandbox.stdout("-5 --stdout a.txt");
    for input in [with_byte_flipped(&archive, 0), archive.clone()] {
        sandbox.write("a.z78", &input);
        sandbox.ok("--repair -qf a.z78 -o b.z78");
        assert!(sandbox.read("b.z78") == archive);
        assert!(sandbox.stdout("--repair -q --stdout a.z78") == archive);
        sandbox
            .z78("--repair")
            .write_stdin(input.clone())
            .assert()
            .success()
            .stdout(archive.clone());
        assert!(sandbox.read("a.z78") == input);
    }
}

#[test]
fn what_cannot_be_mended_changes_nothing() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for level in ["-0", "-5"] {
        let mut damaged = sandbox.stdout(&format!("{level} --stdout a.txt"));
        damaged[500..600].fill(7);
        sandbox.write("a.z78", &damaged);
        for output in ["", "--stdout", "-o b.z78"] {
            sandbox.fails(&format!("--repair a.z78 {output}"), "--salvage");
        }
        assert!(sandbox.read("a.z78") == damaged);
        assert_eq!(sandbox.names(), ["a.txt", "a.z78"]);
    }
    sandbox.fails("--repair a.txt", "not a z78 file");
}

#[test]
fn recovery_data_mends_a_lost_start_and_a_lost_end_at_any_level() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for flags in ["-0", "-1 --index", "-6", "-5 --rsyncable", "--method huffman"] {
        let archive = sandbox.stdout(&format!("{flags} --recovery --stdout a.txt"));
        let lost_starts = [vec![0; 4096], crate::common::noise(4096, 1)];
        let [zeroed, garbled] = lost_starts.map(|start| [&start, &archive[4096..]].concat());
        for damaged in [zeroed, garbled, archive[..archive.len() - 4096].to_vec()] {
            sandbox.write_old("a.z78", damaged);
            sandbox.fails("-t a.z78", "--repair");
            sandbox.ok("--repair -q a.z78");
            assert!(sandbox.read("a.z78") == archive);
        }
        assert!(sandbox.stdout("-dc a.z78") == sample());
    }
}

#[test]
fn a_pair_stream_is_not_promised_a_repair() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.write("a.z78", with_byte_flipped(&sandbox.stdout("--stdout a.txt"), 500));
    sandbox.fails("-t a.z78", "offset 0; --salvage");
}

#[test]
fn recompressing_adds_keeps_and_drops_it() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("-5 a.txt");
    for (flags, percent) in
        [("--recovery=7", 7), ("-7", 7), ("--recovery", 2), ("--no-recovery", 0)]
    {
        sandbox.ok(&format!("--recompress {flags} a.z78"));
        assert_eq!(recovery_of(&sandbox, "a.z78"), percent);
        let listing = String::from_utf8(sandbox.stdout("-l a.z78")).unwrap();
        assert_eq!(listing.contains("+recovery"), percent > 0);
    }
}

#[test]
fn an_archive_without_it_does_not_stand_for_one_with_it() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("-5 a.txt");
    sandbox.fails("-5 --recovery a.txt", "without that much recovery data");
    sandbox.ok("-5 --recovery --update a.txt");
    assert_eq!(recovery_of(&sandbox, "a.z78"), 2);
}

#[test]
fn flags_that_make_no_sense_are_usage_errors() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for flags in
        ["--recovery=0", "--recovery=101", "--recovery --bare", "--repair -x", "--repair --rm"]
    {
        sandbox.z78(&format!("{flags} a.txt")).assert().code(2);
    }
}
