//! Unix, with what only Linux has marked as such.

mod access;
#[cfg(target_os = "linux")]
mod allocator;
mod files;
mod limits;
mod signals;
mod streams;

pub use access::{Access, create_folder_like, create_private};
pub use files::*;
pub use limits::{allowed_memory, enforce_memory_limit, free_descriptors};
pub use signals::{
    Cleanup, SignalGuard, StopRequest, note_stop_requests, prepare_signals,
    set_out_of_memory_status,
};
pub use streams::*;

/// More than 256 MiB is seldom in use at once. Where Rust would abort with several lines of text,
/// z78 fails as it does for any other error.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: allocator::Allocator<32> = allocator::Allocator::new(|| {
    signals::fail_at_once("z78: out of memory: raise the limit, or use a lower level\n")
});

/// Whether `--exclude` and its like ignore case, as the wildcards in operands then do.
pub const GLOBS_IGNORE_CASE: bool = false;

/// The shell has done that.
pub fn expand_wildcards<T>(_operands: &mut Vec<T>) {}

// Links the unwinder in. Loading libgcc_s instead takes a twentieth of a run on a small file.
#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}
