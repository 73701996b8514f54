//! Unix, with what only Linux has marked as such.

mod access;
#[cfg(target_os = "linux")]
mod allocator;
#[cfg(target_os = "linux")]
mod cgroup;
mod files;
#[cfg(target_os = "linux")]
mod huge_pages;
mod limits;
mod partial_member;
mod signals;
mod stop;
mod streams;

pub use access::{Access, create_folder_like, create_private};
pub use files::*;
pub use limits::{allowed_memory, enforce_memory_limit, free_descriptors};
pub use signals::{
    Cleanup, SignalGuard, note_stop_requests, prepare_signals, set_out_of_memory_status,
};
pub use stop::StopRequest;
pub use streams::*;

/// Whether `--exclude` and its like ignore case, as the wildcards in operands then do.
pub const GLOBS_IGNORE_CASE: bool = false;

/// The shell has done that.
pub fn expand_wildcards<T>(_operands: &mut Vec<T>) {}

// Links the unwinder in. Loading libgcc_s instead takes a twentieth of a run on a small file.
#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}
