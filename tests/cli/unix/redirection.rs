//! gzip's `-c file > archive`, and appending to one archive.

use std::io::Write;

use predicates::str::contains;

use super::signals::start;
use super::{has_program, shell};
use crate::common;
use crate::sandbox::{Sandbox, sample};

#[cfg(target_os = "linux")]
#[test]
fn an_archive_on_standard_output_that_would_stay_empty_is_refused() {
    for command in [
        "z78 -c --rm a.txt > backup.z78",
        "z78 -q a.txt > backup.Z78",
        "z78 -c a.txt > out.gz",
        "z78 -c --rm a.txt > out.tar.xz",
        "z78 -c a.txt > out.zst",
        "z78 -c a.txt > out.Z",
        "z78 -c a.txt b.txt > a.z78",
        "z78 -r . --output-dir out > backup.z78",
        "z78 a.txt -o other.z78 > backup.z78",
        "z78 - a.txt < b.txt > backup.z78",
    ] {
        let sandbox = Sandbox::with(&["a.txt", "b.txt"]);
        shell(&sandbox, command).code(1).stderr(contains("--stdout"));
        assert_eq!(sandbox.names().len(), 3, "{command}");
    }
}

#[test]
fn a_file_on_standard_output_that_holds_data_is_not_replaced() {
    let sandbox = Sandbox::with(&["j.log", "notes"]);
    shell(&sandbox, "z78 -cf j.log >> j.log.z78; z78 notes").success().stderr("");
    sandbox.write("j.log", "day two");
    sandbox.write("notes", "edited");

    for command in [
        "z78 -cf j.log >> j.log.z78",
        "z78 -xf j.log.z78 >> j.log",
        "z78 -xf notes.z78 >> notes",
        "z78 -f j.log -o notes >> notes",
    ] {
        shell(&sandbox, command).code(1).stderr(contains("--stdout"));
    }
    assert_eq!(sandbox.stdout("-dc j.log.z78"), sample());
    assert_eq!([sandbox.read("j.log"), sandbox.read("notes")], [&b"day two"[..], b"edited"]);
}

#[test]
fn harmless_redirections_stay_silent() {
    for command in [
        "z78 -c a.txt > a.z78",
        "z78 a.txt -o a.z78 > a.z78",
        "z78 a.txt -o /dev/stdout > a.z78",
        "z78 --to-stdout a.txt > a.z78",
        "(echo start; z78 a.txt) > run.log",
        "z78 a.txt > run.log",
        "z78 --rm a.txt; echo log > a; z78 -x a.z78 >> a",
    ] {
        let sandbox = Sandbox::with(&["a.txt"]);
        shell(&sandbox, command).success().stderr("");
        assert_eq!(sandbox.stdout("-dc a.z78"), sample(), "{command}");
    }
}

#[test]
fn a_slow_writer_does_not_split_what_another_appends() {
    for level in ["-0", "-5", "-9", "--method huffman"] {
        let sandbox = Sandbox::with(&[]);
        let script = format!(
            "mkfifo go; (echo A; cat go) | z78 {level} >> j &
            sleep .2; echo B | z78 {level} >> j; echo > go; wait"
        );
        shell(&sandbox, &script).success();
        assert_eq!(sandbox.stdout("-dc j"), b"B\nA\n\n");
    }
}

#[test]
fn a_writer_that_is_killed_while_idle_has_written_nothing() {
    let mut child = start(&Sandbox::with(&[]), "--default-signal", "-5");
    // More than a pipe holds, so z78 has been reading by the time that this returns.
    child.stdin.as_mut().unwrap().write_all(&common::prose(200_000, 1)).unwrap();
    child.kill().unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"");
}

#[cfg(target_os = "linux")]
#[test]
fn a_member_of_one_block_is_one_write() {
    if !has_program("strace") {
        return;
    }
    let sandbox = Sandbox::with(&[]);
    sandbox.write("empty", "");
    sandbox.write("noise", common::noise(300_000, 1));
    sandbox.write("full", common::prose(1 << 20, 1));
    for (level, name) in [(5, "empty"), (0, "noise"), (5, "noise"), (0, "full"), (5, "full")] {
        let script = format!(
            "strace -f -o trace -e trace=write,writev z78 -{level} < {name} >> j; grep -c write trace"
        );
        shell(&sandbox, &script).success().stdout("1\n");
    }
}
