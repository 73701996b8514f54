//! Limits and signals, of which Windows has next to none, and the wildcards of the command line.

use std::ffi::OsStr;
use std::fs::File;
use std::mem;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use glob::MatchOptions;

/// Handles have no limit that z78 could reach.
pub fn free_descriptors() -> usize {
    usize::MAX
}

/// The standard library does not tell.
pub fn allowed_memory() -> Option<u64> {
    None
}

pub fn enforce_memory_limit() {}

/// There are no Unix signals to prepare.
pub fn prepare_signals() {}

/// A lack of memory aborts the process here, with the system's own status.
pub fn set_out_of_memory_status(_status: u8) {}

/// There are no signals to hold back.
pub struct SignalGuard(());

impl SignalGuard {
    pub fn new() -> Self {
        Self(())
    }

    /// Without signal handlers, an interrupted run leaves its partial member behind.
    pub fn note_partial_member(&self, _file: &File, _range: Range<u64>) {}

    pub fn forget_partial_member(&self) {}
}

/// Without signal handlers, an interrupted run leaves its temporary file behind.
pub struct Cleanup(());

impl Cleanup {
    pub fn register(_path: &Path) -> Self {
        Self(())
    }
}

/// Without signal handlers, no request to stop is ever noted.
pub struct StopRequest(());

pub fn note_stop_requests() -> StopRequest {
    StopRequest(())
}

impl StopRequest {
    pub fn has_come(&self) -> bool {
        false
    }
}

pub const GLOBS_IGNORE_CASE: bool = true;

/// No name on Windows has these, so they are wildcards whether they were quoted or not.
const WILDCARDS: [u8; 2] = *b"*?";

/// Expands `*` and `?` in the names of files, which cmd and PowerShell leave to the program.
///
/// This is done after the flags are parsed. PowerShell drops the quotes from `--exclude "*.log"`
/// and from a search's pattern, so the raw command line does not show what must stay as it is.
///
/// Replaces each operand that has wildcards with its matches, in name order. One without a match
/// stays, and fails as any missing file does.
pub fn expand_wildcards<T: AsRef<OsStr> + From<PathBuf>>(operands: &mut Vec<T>) {
    for operand in mem::take(operands) {
        match matches(Path::new(&operand)) {
            Some(paths) if !paths.is_empty() => operands.extend(paths.into_iter().map(T::from)),
            _ => operands.push(operand),
        }
    }
}

/// `None` if `operand` is no pattern.
fn matches(operand: &Path) -> Option<Vec<PathBuf>> {
    if !operand.components().any(has_wildcard) {
        return None;
    }
    // Names may have brackets, so those stand for themselves, as they do in cmd.
    let pattern = operand.to_str()?.replace('[', "[[]");
    let options = MatchOptions { case_sensitive: !GLOBS_IGNORE_CASE, ..MatchOptions::new() };
    let found = glob::glob_with(&pattern, options).ok()?;

    // A folder that cannot be read is passed on, so that it is reported and not silently missed.
    Some(found.map(|path| path.unwrap_or_else(|error| error.path().to_owned())).collect())
}

/// The question mark in the prefix `\\?\` is none.
fn has_wildcard(part: Component) -> bool {
    let Component::Normal(name) = part else {
        return false;
    };
    name.as_encoded_bytes().iter().any(|byte| WILDCARDS.contains(byte))
}
