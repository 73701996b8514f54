//! Limits and signals, of which Windows has next to none.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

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
