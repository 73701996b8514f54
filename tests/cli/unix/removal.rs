//! When `--rm` holds back.

use std::fs::File;
use std::io::Write;

use nix::sys::signal::Signal;
use predicates::str::contains;

use super::shell;
use super::signals::{send, start, temporary_file};
use crate::common;
use crate::sandbox::Sandbox;

#[test]
fn an_input_that_changes_meanwhile_is_kept() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", common::prose(60 << 20, 1));
    let child = start(&sandbox, "--default-signal", "--rm -T1 a.txt");
    temporary_file(&sandbox);
    send(&child, Signal::SIGSTOP);
    // The same size and the same time: only the change time gives this edit away.
    let mut file = File::options().write(true).open(sandbox.path("a.txt")).unwrap();
    let time = file.metadata().unwrap().modified().unwrap();
    file.write_all(b"edited").and_then(|()| file.set_modified(time)).unwrap();
    send(&child, Signal::SIGCONT);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.stderr, b"z78: a.txt: not removed: it changed while it was being read\n");
    assert_eq!((output.status.code(), sandbox.names().len()), (Some(1), 2));
}

#[test]
fn only_a_regular_file_is_removed_and_only_for_one() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for script in [
        "z78 --rm a.txt -o /dev/null",
        "z78 --rm --stdout a.txt > out",
        "ln -s a.txt link; z78 --rm link; test -L link",
        "mkfifo fifo; cat a.txt > fifo & z78 --rm fifo; test -p fifo",
    ] {
        shell(&sandbox, script).success().stderr(contains("not removed"));
        assert!(sandbox.path("a.txt").exists());
    }
}

#[test]
fn removing_a_file_without_a_checksum_warns() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("--bare --rm a.txt");
    sandbox.z78("-x --rm a.z78").assert().success().stderr(contains("has no checksum"));
    assert_eq!(sandbox.names(), ["a.txt"]);
}
