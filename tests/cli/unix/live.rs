//! `--flush-after`.

use std::fs::File;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use nix::sys::signal::Signal;

use super::signals::send;
use super::{eventually, shell};
use crate::sandbox::Sandbox;

fn start_log(sandbox: &Sandbox, seconds: &str) -> Child {
    let mut command = sandbox.process("env");
    command.args(["--default-signal", "z78", "-5", "--flush-after", seconds]);
    let log = File::create(sandbox.path("log.z78")).unwrap();
    command.stdin(Stdio::piped()).stdout(log).spawn().unwrap()
}

fn logged(sandbox: &Sandbox) -> Vec<u8> {
    sandbox.z78("-dc log.z78").output().unwrap().stdout
}

#[test]
fn text_can_be_read_while_the_input_is_open_and_survives_a_kill() {
    let sandbox = Sandbox::with(&[]);
    let mut child = start_log(&sandbox, "0.05");
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(b"one\ntw").unwrap();
    eventually(|| logged(&sandbox) == b"one\ntw");
    child.kill().unwrap();
    child.wait().unwrap();

    // The first member ends at the line end.
    let first_member = sandbox.z78("-5").write_stdin("one\n").unwrap().stdout;
    assert!(sandbox.read("log.z78").starts_with(&first_member));
    sandbox.ok("-t log.z78");
}

#[test]
fn a_signal_first_writes_what_was_read() {
    /// More than a pipe holds, so z78 has read some of it when the write returns.
    const LINES: usize = 100_000;
    const PIPE_BYTES: usize = 64 << 10;

    for signal in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP] {
        let sandbox = Sandbox::with(&[]);
        let mut child = start_log(&sandbox, "3600");
        let mut stdin = child.stdin.take().unwrap();
        let text = b"line\n".repeat(LINES);
        stdin.write_all(&text).unwrap();
        send(&child, signal);
        assert_eq!(child.wait().unwrap().signal(), Some(signal as i32));

        let saved = logged(&sandbox);
        assert!(text.starts_with(&saved) && saved.len() >= text.len() - PIPE_BYTES);
    }
}

#[test]
fn a_busy_or_empty_input_comes_back_whole() {
    let script = "seq 900000 | z78 -5 --flush-after 60 | z78 -d | cmp - <(seq 900000)
        true | z78 --flush-after 1 | z78 -d | cmp - /dev/null";
    shell(&Sandbox::with(&[]), script).success();
}

#[test]
fn an_output_that_could_not_be_read_meanwhile_is_refused() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for flags in [
        "--flush-after 1 -o log.z78",
        "--flush-after 1 -c a.txt",
        "--flush-after 1 --bare",
        "-d --flush-after 1",
    ] {
        sandbox.z78(flags).write_stdin("a\n").assert().code(2).stdout("");
    }
    assert_eq!(sandbox.names(), ["a.txt"]);
}
