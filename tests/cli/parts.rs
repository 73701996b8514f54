//! `--from`, `--to` and `--tail`.

use predicates::str::contains;

use crate::common;
use crate::sandbox::Sandbox;

/// Asserts that a file and a pipe both give `expected`.
#[track_caller]
fn assert_part(sandbox: &Sandbox, flags: &str, expected: &[u8]) {
    assert!(sandbox.stdout(&format!("-dc {flags} a.z78")) == expected, "{flags} on a file");
    let piped = sandbox.z78(&format!("-dc {flags}")).write_stdin(sandbox.read("a.z78")).unwrap();
    assert!(piped.stdout == expected, "{flags} on a pipe");
}

fn sandbox_with(text: &[u8], level: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", text);
    sandbox.ok(&format!("-c {level} --rm a.txt -o a.z78"));
    sandbox
}

#[test]
fn ranges_are_bytes_of_the_original() {
    let text = common::prose(3 << 20, 1);
    let end = text.len();
    for level in ["", "-1"] {
        let sandbox = sandbox_with(&text, level);
        for (flags, range) in [
            ("--to 10", 0..10),
            ("--from 1023K --to 2M", 1023 << 10..2 << 20),
            ("--from 3000000", 3_000_000..end),
            ("--from -100", end - 100..end),
            ("--from -2M --to -1M", 1 << 20..2 << 20),
            ("--from 5 --to -5", 5..end - 5),
            ("--from -2M --to 1025K", 1 << 20..1025 << 10),
            ("--from -1G --to 1G", 0..end),
            ("--from 1G", 0..0),
            ("--to -1G", 0..0),
        ] {
            assert_part(&sandbox, flags, &text[range]);
        }
    }
}

#[test]
fn tail_gives_the_last_lines() {
    for (text, count, expected) in [
        ("a\nb\nc\n", 2, "b\nc\n"),
        ("a\nb\nc", 2, "b\nc"),
        ("a\n\n\n", 2, "\n\n"),
        ("a\nb\n", 9, "a\nb\n"),
        ("a\nb", 0, ""),
        ("", 3, ""),
    ] {
        let sandbox = sandbox_with(text.as_bytes(), "-5");
        assert_part(&sandbox, &format!("--tail {count}"), expected.as_bytes());
    }
}

#[test]
fn tail_crosses_blocks() {
    let lines: Vec<String> = (0..400_000).map(|number| format!("line {number}\n")).collect();
    let sandbox = sandbox_with(lines.concat().as_bytes(), "-1");
    assert_part(&sandbox, "--tail 300000", lines[100_000..].concat().as_bytes());
}

#[test]
fn a_part_never_replaces_the_whole() {
    let sandbox = sandbox_with(b"one\ntwo\n", "-5");
    for flags in ["-x --tail 1 a.z78", "-d --to 3 a.z78", "-c --to 3 a.z78"] {
        sandbox.z78(flags).assert().code(2).stdout("");
    }
    assert_eq!(sandbox.names(), ["a.z78"]);

    sandbox
        .z78("-d --rm --tail 1 a.z78 -o last")
        .assert()
        .success()
        .stderr(contains("not removed"));
    assert_eq!(sandbox.names(), ["a.z78", "last"]);
    assert_eq!(sandbox.read("last"), b"two\n");
}

#[test]
fn a_pipe_says_when_it_cannot_hold_the_end() {
    let sandbox = sandbox_with(&vec![b'x'; 10 << 20], "-5");
    let mut command = sandbox.z78("-dc --tail 1");
    command.write_stdin(sandbox.read("a.z78").repeat(27));
    command.assert().code(1).stdout("").stderr(contains("256 MiB"));
}

#[test]
fn a_plus_counts_lines() {
    let sandbox = sandbox_with(b"a\nb\nc\nd\n", "-5");
    for (lines, expected) in
        [("2:+2", "b\nc\n"), (":+1", "a\n"), ("2:+0", ""), ("4:+18446744073709551615", "d\n")]
    {
        assert_part(&sandbox, &format!("--lines {lines}"), expected.as_bytes());
    }
    sandbox.z78("-dc --lines 2:+ a.z78").assert().code(2);
}
