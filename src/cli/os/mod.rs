//! Everything that depends on the operating system. Each system's module has the same names.

use std::fs::File;
use std::path::Path;

pub mod blocking;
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

/// How a file is reached. Not every system has a file's identity in its metadata.
#[derive(Clone, Copy)]
pub enum Via<'a> {
    Name(&'a Path),
    #[cfg_attr(unix, expect(dead_code, reason = "the metadata is enough there"))]
    Open(&'a File),
    Stdin,
}

/// What is to be done with a stream.
#[derive(Clone, Copy)]
pub enum Direction {
    Read,
    Write,
}
