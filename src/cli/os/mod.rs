//! Everything that depends on the operating system. Each system's module has the same names.

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub use unix::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub use windows::*;

/// What is to be done with a stream.
#[derive(Clone, Copy)]
pub enum Direction {
    Read,
    Write,
}
