//! Everything that depends on the operating system.

#[cfg(target_os = "linux")]
mod huge_pages;

// Links the unwinder in. Loading libgcc_s instead takes a twentieth of a run on a small file.
#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub use {signals::*, unix::*};

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub use windows::*;
