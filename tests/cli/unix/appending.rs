//! What a failed append leaves in the file. `ulimit -f`, in KiB, stands in for a full disk.

use predicates::prelude::*;
use predicates::str::contains;

use super::shell;
use crate::common;
use crate::sandbox::Sandbox;

/// A folder with `log`, which holds one line, and `noise`, which is six blocks long at `-1`.
fn log_and_noise() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("noise", common::noise(3 << 20, 1));
    shell(&sandbox, "echo first | z78 > log").success();
    sandbox
}

#[track_caller]
fn assert_log_goes_on(sandbox: &Sandbox) {
    shell(sandbox, "echo last | z78 >> log; z78 -dc log").success().stdout("first\nlast\n");
}

#[test]
fn a_full_disk_hides_nothing_that_is_appended_later() {
    for command in [
        "z78 < noise >> log",
        "z78 -1 --stdout noise >> log",
        "z78 -1 < <(cat noise) >> log",
        "z78 -1 noise -o /dev/fd/3 3>> log",
        "z78 -1 --flush-after 60 < <(cat noise) >> log",
    ] {
        let sandbox = log_and_noise();
        shell(&sandbox, &format!("ulimit -f 800; {command}")).code(1).stderr(contains("too large"));
        assert_log_goes_on(&sandbox);
    }
}

#[test]
fn a_live_log_keeps_its_whole_members() {
    let sandbox = Sandbox::with(&[]);
    let script = "ulimit -f 1
        app() { echo first; until test -s log; do sleep .01; done; cat noise; }
        z78 --flush-after 0.05 < <(app) > log";
    // Without line ends, so that no short first line of it becomes a member that fits.
    let mut noise = common::noise(100_000, 1);
    noise.retain(|&byte| byte != b'\n');
    sandbox.write("noise", noise);
    shell(&sandbox, script).code(1).stderr(contains("too large"));
    assert_log_goes_on(&sandbox);
}

#[test]
fn the_next_input_follows_the_last_whole_member() {
    let script = "echo a > a; echo b > b; ulimit -f 800
        z78 -1 --stdout a noise b > out || z78 -dc out";
    let one_error = "z78: (stdout): File too large\n";
    shell(&log_and_noise(), script).success().stdout("a\nb\n").stderr(one_error);
}

#[test]
fn what_another_writer_has_added_is_never_cut_off() {
    let sandbox = log_and_noise();
    let script = "ulimit -f 2000
        app() {
            head -c 1500000 noise
            until test $(wc -c < log) -gt 500000; do sleep .01; done
            echo theirs >> log
            cat noise
        }
        z78 -1 -T1 < <(app) >> log";
    shell(&sandbox, script).code(1).stderr(contains("not cut off").and(contains("too large")));
    assert!(sandbox.read("log").windows(7).any(|bytes| bytes == b"theirs\n"));
}

#[test]
fn a_pipes_text_in_a_file_of_its_own_is_left_for_salvage() {
    let sandbox = log_and_noise();
    shell(&sandbox, "ulimit -f 800; z78 -1 < <(cat noise) > out").code(1);
    let saved = sandbox.z78("-dc --salvage out").output().unwrap().stdout;
    assert!(!saved.is_empty() && sandbox.read("noise").starts_with(&saved));
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_read_or_a_signal_midway_is_cut_off_too() {
    if !super::has_program("strace") {
        return;
    }
    for (fault, status) in [
        ("-P noise -e inject=read:error=EIO:when=8", "1\n"),
        ("-e inject=write:signal=TERM:when=2", "143\n"),
    ] {
        let sandbox = log_and_noise();
        let script = format!(
            "strace -o trace -P log {fault} z78 -1 -T1 --stdout noise >> log || echo $?
            grep -q '^write' trace"
        );
        shell(&sandbox, &script).success().stdout(status);
        assert_log_goes_on(&sandbox);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_short_rsyncable_text_is_appended_in_one_call() {
    if super::has_program("strace") {
        let script = "strace -o trace -e trace=write z78 --rsyncable < a.txt >> log.z78
            grep -c '^write' trace";
        shell(&Sandbox::with(&["a.txt"]), script).success().stdout("1\n");
    }
}
