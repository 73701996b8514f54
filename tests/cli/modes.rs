//! Modes, and how flags combine.

use predicates::str::{contains, is_match};

use crate::sandbox::{Sandbox, sample};

#[test]
fn every_spelling_of_extract_works() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("--compress -k a.txt");
    for flags in ["-x", "--extract", "-d", "--decompress", "-x --bare -T3 -k"] {
        sandbox.remove("a.txt");
        sandbox.ok(&format!("{flags} a.z78"));
        assert_eq!(sandbox.read("a.txt"), sample());
    }
    for flags in ["-dc", "-cd", "-c -d", "-x --stdout", "-x -o -"] {
        assert_eq!(sandbox.stdout(&format!("{flags} a.z78")), sample());
    }
}

#[test]
fn test_verifies_and_writes_nothing() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("--rm a.txt");
    sandbox.ok("-t a.z78");
    let mut packed = sandbox.read("a.z78");
    *packed.last_mut().unwrap() ^= 1;
    sandbox.write("b.z78", packed);
    sandbox.fails("-t a.z78 b.z78", "z78: b.z78: damaged");
    assert_eq!(sandbox.names(), ["a.z78", "b.z78"]);
}

#[test]
fn usage_errors_exit_with_2_and_do_nothing() {
    let sandbox = Sandbox::with(&["a.txt", "b.txt"]);
    for arguments in [
        "-c -x a.txt",
        "-t -l a.txt",
        "-t a.txt -o out",
        "--nonsense a.txt",
        "-T many a.txt",
        "a.txt b.txt -o out",
        "-r . -o out",
        "a.txt -o out --stdout",
        "a.txt -o out --output-dir far",
        "--output-dir far",
        "--json a.txt",
        "--bare --stdout a.txt b.txt",
        "- -",
        "-19 a.txt",
        "--method zip a.txt",
    ] {
        sandbox
            .z78(arguments)
            .assert()
            .code(2)
            .stdout("")
            .stderr(is_match("^z78: [^\n]+\n$").unwrap());
    }
    assert_eq!(sandbox.names(), ["a.txt", "b.txt"]);
}

#[test]
fn verbose_prints_each_file_and_a_total() {
    let sandbox = Sandbox::with(&["a.txt", "b.txt"]);
    let size = sample().len();
    let packed = sandbox.stdout("--stdout a.txt").len();
    let line = |name, count| {
        format!(
            r"{name}: {} -> {} bytes, ratio 1\.\d\d, [\d.]+ MB/s\n",
            size * count,
            packed * count
        )
    };
    let lines = format!("^{}{}{}$", line("a.txt", 1), line("b.txt", 1), line("total", 2));
    sandbox
        .z78("-v -T1 a.txt b.txt")
        .assert()
        .success()
        .stdout("")
        .stderr(is_match(lines).unwrap());
}

#[test]
fn quiet_hides_warnings_but_not_errors() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.z78("--rm --stdout a.txt").assert().success().stderr(contains("not removed"));
    sandbox.z78("-q --rm --stdout a.txt").assert().success().stderr("");
    sandbox.fails("-q missing", "missing");
}

#[test]
fn the_last_of_keep_and_rm_wins() {
    let sandbox = Sandbox::with(&["a.txt", "b.txt"]);
    sandbox.ok("--rm -k a.txt");
    sandbox.ok("-k --rm b.txt");
    assert_eq!(sandbox.names(), ["a.txt", "a.z78", "b.z78"]);
}

#[test]
fn test_says_when_there_is_no_checksum() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("--bare a.txt");
    sandbox.z78("-t a.z78").assert().success().stderr(contains("a.z78: has no checksum"));
    sandbox.ok("-tq a.z78");
}
