//! What only Unix has: modes, links, devices, pipes, signals and terminals.

mod files;
mod pipelines;
mod removal;
mod signals;
mod terminal;

use std::time::Duration;

use assert_cmd::Command;
use assert_cmd::assert::Assert;

use crate::sandbox::Sandbox;

/// Runs a bash script that stops at the first failure.
fn shell(sandbox: &Sandbox, script: &str) -> Assert {
    let mut bash = Command::from_std(sandbox.process("bash"));
    bash.args(["-e", "-o", "pipefail", "-c", script]).timeout(Duration::from_secs(900)).assert()
}
