//! Signals, and the state of a run in progress.

use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::eventually;
use super::files::mode;
use crate::common;
use crate::sandbox::Sandbox;

/// Waits for a temporary file and returns its name.
pub fn temporary_file(sandbox: &Sandbox) -> String {
    let find = || sandbox.names().into_iter().find(|name| name.starts_with(".z78-"));
    eventually(|| find().is_some());
    find().unwrap()
}

/// Starts z78 with its signals set by `env`, so that the test runner's own do not count.
pub fn start(sandbox: &Sandbox, signals: &str, arguments: &str) -> Child {
    let mut command = sandbox.process("env");
    command.args([signals, "z78"]).args(arguments.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

pub fn send(child: &Child, signal: Signal) {
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
}

#[test]
fn a_signal_leaves_only_the_older_output() {
    for signal in
        [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGALRM, Signal::SIGUSR1]
    {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("out.z78", "older");
        let mut child = start(&sandbox, "--default-signal", "-f -o out.z78");
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&vec![1; 13 << 20]).unwrap();
        assert_eq!(mode(&sandbox, &temporary_file(&sandbox)), 0o600);
        send(&child, signal);
        assert_eq!(child.wait().unwrap().signal(), Some(signal as i32));
        assert_eq!(
            (sandbox.names(), sandbox.read("out.z78")),
            (vec!["out.z78".into()], b"older".into())
        );
    }
}

#[test]
fn a_signal_in_a_busy_batch_leaves_only_whole_files() {
    const FILES: u64 = 400;
    let sandbox = Sandbox::with(&[]);
    for number in 0..FILES {
        sandbox.write(format!("{number}.txt"), common::prose(40_000, number));
    }
    let archives = || -> Vec<String> {
        sandbox.names().into_iter().filter(|name| name.ends_with(".z78")).collect()
    };

    for round in 0..25 {
        let mut child = start(&sandbox, "--default-signal", "-9r -T4 .");
        eventually(|| archives().len() > round);
        send(&child, Signal::SIGTERM);
        assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
        assert!(archives().len() < FILES as usize, "the signal came after the run");

        assert!(!sandbox.names().iter().any(|name| name.starts_with(".z78-")));
        sandbox.ok("-tr .");
        for name in archives() {
            sandbox.remove(name);
        }
    }
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let sandbox = Sandbox::with(&[]);
    let child = start(&sandbox, "--ignore-signal=HUP", "-o out.z78");
    temporary_file(&sandbox);
    send(&child, Signal::SIGHUP);
    assert!(child.wait_with_output().unwrap().status.success());
    assert_eq!(sandbox.names(), ["out.z78"]);
}

#[test]
fn an_output_that_appears_or_is_filled_meanwhile_is_not_replaced() {
    for starts_empty in [false, true] {
        let sandbox = Sandbox::with(&[]);
        if starts_empty {
            sandbox.write("out.z78", "");
        }
        let child = start(&sandbox, "--default-signal", "-o out.z78");
        temporary_file(&sandbox);
        sandbox.write("out.z78", "someone else's");
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
        assert_eq!(sandbox.names(), ["out.z78"]);
        assert_eq!(sandbox.read("out.z78"), b"someone else's");
    }
}

#[test]
fn a_closed_pipe_ends_the_process_by_sigpipe() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", common::prose(1 << 20, 1));
    sandbox.ok("a.txt");
    let mut child = start(&sandbox, "--default-signal", "-dc a.z78");
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), output.stderr), (Some(Signal::SIGPIPE as i32), Vec::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn one_small_file_starts_no_thread() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", common::prose(900_000, 1));
    let mut child = start(&sandbox, "--default-signal", "-T8 --stdout a.txt");
    // The output outgrows the pipe, so z78 is still there, in its last write.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count(), 1);
    assert!(child.wait_with_output().unwrap().status.success());
}
