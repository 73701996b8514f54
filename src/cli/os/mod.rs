//! Everything that depends on the operating system.

#[cfg(target_os = "linux")]
mod huge_pages;

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub use unix::*;

#[cfg(not(unix))]
mod portable;
#[cfg(not(unix))]
pub use portable::*;
