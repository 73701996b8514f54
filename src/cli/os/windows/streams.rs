//! Open handles: the standard streams, pipes, and their names.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::{Path, PathBuf};
use std::time::Duration;

use windows_sys::Win32::Storage::FileSystem::{GetFinalPathNameByHandleW, VOLUME_NAME_DOS};

use super::regular_metadata;
use crate::cli::os::Direction;

/// Anything with an open handle.
pub trait Stream: AsHandle {}

impl<T: AsHandle> Stream for T {}

/// A standard stream as a file, free of the standard library's buffering.
pub fn as_file(stream: impl Stream) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub fn is_pipe(stream: impl Stream) -> bool {
    as_file(stream).and_then(winapi_util::file::typ).is_ok_and(|kind| kind.is_pipe())
}

/// The standard library does not tell.
pub fn is_appending(_file: &File) -> bool {
    false
}

/// Has the next write go to the end of `file`.
pub fn start_appending(mut file: &File) -> io::Result<()> {
    file.seek(SeekFrom::End(0)).map(drop)
}

/// Standard streams always block here, so the read or write itself waits.
pub fn wait_until_ready(_stream: impl Stream, _direction: Direction, _timeout: Duration) -> bool {
    true
}

/// No path names an open descriptor here.
pub fn descriptor(_path: &Path) -> Option<io::Result<File>> {
    None
}

/// The full path of `file`, in the form `\\?\C:\notes.txt`. Pipes and devices are given none.
pub fn name_of(file: &File) -> Option<PathBuf> {
    /// The most UTF-16 units that a path has, with the zero at its end.
    const LONGEST_PATH: u32 = 1 << 15;

    regular_metadata(file)?;
    let mut units = vec![0; LONGEST_PATH as usize];
    let (handle, buffer) = (file.as_raw_handle(), units.as_mut_ptr());
    // SAFETY: the handle is open, and the buffer has room for `LONGEST_PATH` units.
    let length =
        unsafe { GetFinalPathNameByHandleW(handle, buffer, LONGEST_PATH, VOLUME_NAME_DOS) };

    // Zero is a failure, and so is a length that does not fit.
    let is_found = (1..LONGEST_PATH).contains(&length);
    is_found.then(|| OsString::from_wide(&units[..length as usize]).into())
}

/// The standard library does not tell.
pub fn shares_stdout_with_parent() -> bool {
    false
}
