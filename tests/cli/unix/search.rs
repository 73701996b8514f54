//! `--grep`, against grep itself.

mod generated;
mod indexed;
mod options;
mod patterns;
mod random_pattern;
mod silence;

use predicates::str::{contains, starts_with};

use super::{has_program, shell};
use crate::common;
use crate::sandbox::Sandbox;

/// Each is tried on one file and on several.
const ARGUMENTS: &[&[&str]] = &[
    &["the"],
    &["no such text"],
    &[""],
    &["-n", "^$"],
    &["-c", "a.*e$"],
    &["-i", "-e", "THE", "-e", "error"],
    &["-f", "patterns"],
    &["-f", "/dev/null"],
    &["-E", "(in|on)+ [[:alpha:]]{2,4}\\>"],
    &["-F", "."],
    &["-vn", "e"],
    &["-vc", "e"],
    &["-w", "a"],
    &["-wo", "the|there"],
    &["-x", "last line"],
    &["-l", "ERROR"],
    &["-L", "ERROR"],
    &["-h", "and"],
    &["-Hn", "and"],
    &["-on", "[0-9]+|a|an|and"],
    &["-o", "x*"],
    &["-q", "the"],
    &["-q", "no such text"],
    &["-m", "2", "the"],
    &["-m2", "-c", "the"],
    &["-m0", "the"],
    &["-m1", "-A3", "e"],
    &["-n", "-A1", "ERROR|last"],
    &["-B2", "ERROR|last"],
    &["-nv", "-C1", "e"],
    &["--color=always", "-n", "-C1", "ERROR|last"],
    &["--color=always", "-c", "the"],
    &["("],
];

/// Two folders with the same names: `plain` has texts, and `packed` has them in several forms.
fn folders() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    let mut log = common::text("service.log");
    log.extend(b"a\0b\nlast line");
    for (name, text) in [("book", common::text("english.txt")), ("log", log), ("empty", Vec::new())]
    {
        sandbox.write(format!("plain/{name}"), text);
    }
    // The log's members end in the middle of lines.
    let script =
        "mkdir packed; cd plain; printf 'ERROR\\nwith\\n' | tee patterns > ../packed/patterns
        z78 < book > ../packed/book; cp empty ../packed
        split -b 1000 --filter 'z78 -5' log > ../packed/log";
    shell(&sandbox, script).success();
    sandbox
}

/// The exit status and standard output of `command` in `folder`.
fn outcome(sandbox: &Sandbox, folder: &str, command: &[&str]) -> (Option<i32>, String) {
    let mut process = sandbox.process(command[0]);
    process.args(&command[1..]).current_dir(sandbox.path(folder)).env("LC_ALL", "C.UTF-8");
    let output = process.env_remove("GREP_COLORS").output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stdout).into_owned())
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs GNU grep")]
fn output_and_status_are_those_of_grep() {
    if !has_program("grep") {
        return;
    }
    let sandbox = folders();
    for &arguments in ARGUMENTS {
        let grep: &[&str] = if arguments[0] == "-F" { &["grep", "-a"] } else { &["grep", "-aE"] };
        for files in [&["log"][..], &["book", "empty", "log"], &["missing", "log"]] {
            let expected = outcome(&sandbox, "plain", &[grep, arguments, files].concat());
            let ours = [&["z78", "--grep"], arguments, files].concat();
            assert_eq!(outcome(&sandbox, "packed", &ours), expected, "{ours:?}");
            assert_eq!(outcome(&sandbox, "plain", &ours), expected, "{ours:?} on plain files");
        }
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs GNU grep")]
fn every_mix_of_limit_and_context_is_that_of_grep() {
    if !has_program("grep") {
        return;
    }
    let sandbox = Sandbox::with(&[]);
    sandbox.write("short", "a\nb\nX\n");
    sandbox.write("runs", "X\nX\na\nX\nb\nc\nX\nX\nX\nX\nd\ne\nf\ng\nX\nh");
    // Longer than the searcher's buffer, so that a search that fails to stop finds more.
    sandbox.write("long", "X\na\nb\nc\nX\nX\n".repeat(8000));

    for selection in ["-n", "-nv", "-v", "-cv", "-nvo"] {
        for limit in ["-m1", "-m2", "-m3", "-m5", "-m99999"] {
            for context in ["-a", "-C0", "-A1", "-A3", "-B1", "-B3", "-C1", "-C2"] {
                let arguments = [selection, limit, context, "X", "short", "runs", "long"];
                let expected = outcome(&sandbox, ".", &[&["grep", "-aE"], &arguments[..]].concat());
                let ours = outcome(&sandbox, ".", &[&["z78", "--grep"], &arguments[..]].concat());
                assert!(ours == expected, "{arguments:?}");
            }
        }
    }
}

#[test]
fn lines_cross_blocks_and_files_keep_their_order() {
    let script = "seq 700000 > a; seq 5 > b; mkdir in; z78 -1 < a > in/a; z78 < b > in/b; cp a in/c
        z78 --grep --threads 3 -rh '' in | cmp - <(cat a b a)
        test \"$(z78 --grep -n '^699999$' < in/a)\" = 699999:699999";
    shell(&Sandbox::with(&[]), script).success();
}

#[test]
fn the_name_z78grep_searches() {
    let script = "ln -s \"$(command -v z78)\" z78grep; seq 20 | z78 | ./z78grep -c 1";
    shell(&Sandbox::with(&[]), script).success().stdout("11\n");
}

#[test]
fn a_damaged_or_foreign_archive_is_an_error() {
    let sandbox = Sandbox::with(&["a.txt", "text.z78"]);
    let packed = sandbox.stdout("-5 -c a.txt -o -");
    sandbox.write_old("cut", &packed[..packed.len() / 2]);
    sandbox.write("a.zip", b"PK\x03\x04\x14\0");
    for name in ["cut", "a.zip", "text.z78"] {
        for flag in ["-n", "-c", "-q", "-L"] {
            let mut command = sandbox.z78(&format!("--grep {flag} nowhere {name}"));
            let count = if (name, flag) == ("cut", "-c") { "0\n" } else { "" };
            command.assert().code(2).stdout(count).stderr(contains(name));
        }
    }
}

#[test]
fn the_count_comes_before_a_damage_error() {
    let script = "(seq 20 | z78 -5; seq 1000 | z78 -5 | head -c 30) > log.z78 || true
        z78 --grep -c 1 log.z78 2>&1";
    shell(&Sandbox::with(&[]), script).code(2).stdout(starts_with("11\nz78: log.z78: truncated"));
}

#[test]
fn an_empty_live_log_has_no_lines() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("log.z78", "");
    for (flag, output) in [("-n", ""), ("-v", ""), ("-c", "0\n"), ("-L", "log.z78\n")] {
        sandbox.z78(&format!("--grep {flag} x log.z78")).assert().code(1).stdout(output).stderr("");
    }
    sandbox.fails("-t log.z78", "it is empty");
}

#[test]
fn a_live_log_that_starts_with_zeros_is_an_error() {
    let script = "{ seq 5000 | z78 -5; truncate -s 0 log.z78; echo x | z78 -5; } > log.z78
        z78 --grep x log.z78";
    shell(&Sandbox::with(&[]), script).code(2).stdout("").stderr(contains("log.z78"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_lack_of_memory_is_not_taken_for_no_match() {
    let script = "ulimit -v 60000; z78 --grep x < <(yes | tr -d '\\n')";
    shell(&Sandbox::with(&[]), script).code(2).stderr(contains("out of memory"));
}

#[test]
fn a_known_answer_ends_an_endless_input() {
    for flag in ["-q y", "-l y", "-m1 y", "-vq n", "-vl n", "-vm1 n", "-vcm1 n"] {
        let script = format!("z78 --grep {flag} < <(yes | z78 -1)");
        shell(&Sandbox::with(&[]), &script).success();
    }
}

#[test]
fn a_line_over_the_limit_is_refused() {
    shell(&Sandbox::with(&[]), "z78 --grep x < <(yes | tr -d '\\n')")
        .code(2)
        .stderr(contains("over 256 MiB"));
}
