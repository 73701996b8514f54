//! Everything that depends on the operating system. Each system's module has the same names.

mod cut;
pub use cut::cut_off;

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
