//! `--flush-after`.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use nix::sys::signal::Signal;

use super::signals::{send, start};
use super::{eventually, shell};
use crate::common;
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

/// More than a pipe holds, so z78 has begun to read, and heeds signals, when its write returns.
fn many_lines() -> Vec<u8> {
    b"line\n".repeat(100_000)
}

#[test]
fn after_a_signal_the_producers_last_lines_are_written_too() {
    for signal in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP] {
        let sandbox = Sandbox::with(&[]);
        let mut child = start_log(&sandbox, "3600");
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&many_lines()).unwrap();
        send(&child, signal);
        eventually(|| !sandbox.read("log.z78").is_empty());

        stdin.write_all(b"goodbye").unwrap();
        drop(stdin);
        assert_eq!(child.wait().unwrap().signal(), Some(signal as i32));
        assert!(logged(&sandbox) == [&many_lines()[..], b"goodbye"].concat());
    }
}

#[test]
fn after_a_signal_an_input_that_stays_open_is_given_up() {
    let sandbox = Sandbox::with(&[]);
    let mut child = start_log(&sandbox, "3600");
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&many_lines()).unwrap();
    send(&child, Signal::SIGTERM);
    eventually(|| child.try_wait().unwrap().is_some());
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
    assert!(logged(&sandbox) == many_lines());
}

#[test]
fn two_signals_that_come_together_are_one_request() {
    let sandbox = Sandbox::with(&[]);
    let mut child = start_log(&sandbox, "3600");
    child.stdin.as_mut().unwrap().write_all(&many_lines()).unwrap();
    for signal in [Signal::SIGSTOP, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGCONT] {
        send(&child, signal);
    }
    assert!(child.wait().unwrap().signal().is_some());
    assert!(logged(&sandbox) == many_lines());
}

#[test]
fn a_second_signal_ends_it_even_with_its_output_blocked() {
    let mut child = start(&Sandbox::with(&[]), "--default-signal", "-1 --flush-after 3600");
    child.stdin.as_mut().unwrap().write_all(&common::noise(500_000, 1)).unwrap();
    send(&child, Signal::SIGTERM);
    // The member outgrows the pipe, and no more of it is ever read.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();

    eventually(|| {
        send(&child, Signal::SIGINT);
        child.try_wait().unwrap().is_some()
    });
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGINT as i32));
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
