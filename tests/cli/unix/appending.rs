//! What a failed append leaves in the file. `ulimit -f`, in KiB, stands in for a full disk.

use std::fs::File;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use nix::sys::signal::Signal;
use predicates::str::contains;

use super::shell;
use super::signals::send;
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
        "z78 -1 noise -o /dev/fd/3 3>> log",
        "z78 -1 --flush-after 60 < <(cat noise) >> log",
        "z78 -5 < <(cat noise) >> log",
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
fn a_full_disk_keeps_the_blocks_of_a_pipe_that_were_written() {
    for flags in ["-1", "-1 --verify", "-1 --rsyncable"] {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("noise", common::noise(6 << 20, 1));
        shell(&sandbox, &format!("ulimit -f 3000; z78 {flags} < <(cat noise) >> log")).code(1);
        shell(&sandbox, "echo last | z78 >> log").success();
        let text = sandbox.stdout("-dc log");
        let kept = text.strip_suffix(b"last\n").unwrap();
        assert!(kept.len() >= 1500 << 10 && sandbox.read("noise").starts_with(kept), "{flags}");
    }
}

#[test]
fn a_signal_loses_nothing_that_was_read_from_a_pipe() {
    for signal in [Signal::SIGTERM, Signal::SIGINT] {
        let sandbox = Sandbox::with(&[]);
        let text = common::prose(3 << 20, 1);
        let log = File::options().append(true).create(true).open(sandbox.path("log")).unwrap();
        let mut command = sandbox.process("env");
        command.args(["--default-signal", "z78", "-1"]).stdin(Stdio::piped()).stdout(log);
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&text).unwrap();
        send(&child, signal);
        assert_eq!(child.wait().unwrap().signal(), Some(signal as i32));

        shell(&sandbox, "echo last | z78 >> log").success();
        let logged = sandbox.stdout("-dc log");
        let kept = logged.strip_suffix(b"last\n").unwrap();
        // The pipe may still have held some.
        assert!(text.starts_with(kept) && kept.len() >= text.len() - (64 << 10));
    }
}

#[test]
fn long_appends_at_once_keep_every_line() {
    let script = "seq 900000 > text; flock log z78 -1 --verify < text >> log &
        for letter in a b; do seq -f $letter%.0f 900000 | z78 -1 --verify >> log & done
        wait -n; wait -n; wait -n
        z78 -dc log | grep ^[0-9] | cmp - text
        for letter in a b; do z78 -dc log | sed -n s/^$letter//p | cmp - text; done";
    shell(&Sandbox::with(&[]), script).success().stderr("");
}

#[test]
fn a_live_log_goes_on_after_it_is_emptied() {
    let script =
        "app() { echo first; until test -s log; do sleep .01; done; truncate -s 0 log; echo last; }
        z78 --flush-after 0.01 < <(app) > log; z78 -dc log";
    shell(&Sandbox::with(&[]), script).success().stdout("last\n");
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

#[test]
fn files_that_follow_other_data_at_once_keep_every_line() {
    let script = "seq 700000 > a
        { echo first | z78; z78 -1 < a & z78 -1 < a; wait; } > log.z78
        z78 -dc log.z78 | wc -l";
    shell(&Sandbox::with(&[]), script).success().stdout("1400001\n");
}

#[test]
fn a_stopped_append_ends_with_its_line() {
    let script = "mkfifo pipe; z78 -1 < pipe >> log.z78 & exec 3> pipe
        seq 100000 >&3; printf 'open ' >&3; sleep 1; kill $!; echo line >&3; wait $! || true
        echo next | z78 >> log.z78; z78 -dc --tail 2 log.z78";
    shell(&Sandbox::with(&[]), script).success().stdout("open line\nnext\n");
}
