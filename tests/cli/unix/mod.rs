//! What only Unix has: modes, links, devices, pipes, signals and terminals.

#[cfg(target_os = "linux")]
mod access;
mod appending;
mod files;
mod foreign;
#[cfg(target_os = "linux")]
mod limits;
mod live;
mod manual;
mod pipelines;
mod reading;
mod recompress;
mod redirection;
mod removal;
mod search;
mod signals;
mod terminal;
#[cfg(target_os = "linux")]
mod verifying;

use std::time::{Duration, Instant};

use assert_cmd::Command;
use assert_cmd::assert::Assert;

use crate::sandbox::Sandbox;

/// Runs a bash script that stops at the first failure.
fn shell(sandbox: &Sandbox, script: &str) -> Assert {
    let mut bash = Command::from_std(sandbox.process("bash"));
    bash.args(["-e", "-o", "pipefail", "-c", script]).timeout(Duration::from_secs(900)).assert()
}

/// Whether a program that a test needs is installed. Under CI it must be.
fn has_program(name: &str) -> bool {
    let is_installed = std::process::Command::new(name).arg("--version").output().is_ok();
    assert!(is_installed || std::env::var_os("CI").is_none(), "{name} is not installed");
    is_installed
}

/// Waits until `condition` holds, and fails if it does not come to.
#[track_caller]
fn eventually(mut condition: impl FnMut() -> bool) {
    /// Far longer than anything here takes, even on a busy machine.
    const DEADLINE: Duration = Duration::from_secs(120);

    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < DEADLINE, "it never happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}
