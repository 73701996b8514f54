//! Everything that depends on the operating system. Each system's module has the same names.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

pub mod blocking;

#[cfg(unix)]
#[allow(unsafe_code, reason = "system calls, and the allocator")]
mod unix;
#[cfg(unix)]
pub use unix::*;

#[cfg(windows)]
#[allow(unsafe_code, reason = "system calls")]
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

/// Removes the bytes in `range`, if the file ends where that does, and says whether it did.
///
/// This neither locks nor allocates, so a signal handler may call it.
pub fn cut_off(mut file: &File, range: Range<u64>) -> io::Result<bool> {
    if file.metadata()?.len() != range.end {
        return Ok(false);
    }
    file.set_len(range.start)?;
    // Unless the descriptor appends, its next write would leave a hole.
    file.seek(SeekFrom::Start(range.start))?;
    Ok(true)
}
