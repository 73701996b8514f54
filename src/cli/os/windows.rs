//! Windows, as far as the standard library goes. See the Unix module for what each name is for.

use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::ops::Range;
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::Direction;

/// What makes a file the same under any name: its canonical path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId(PathBuf);

/// The identity of the file at `path`. Files without a name have none.
pub fn file_id(path: Option<&Path>, _metadata: &Metadata) -> Option<FileId> {
    fs::canonicalize(path?).ok().map(FileId)
}

/// Each name has its own identity here, so hard links need no care.
pub fn has_several_links(_metadata: &Metadata) -> bool {
    false
}

/// There is no change time here; size and modification time are compared elsewhere.
pub fn is_untouched(_before: &Metadata, _after: &Metadata) -> bool {
    true
}

/// The standard library does not tell.
pub fn has_writer(_file: &File) -> bool {
    false
}

/// Folders cannot be synced here; the file system journals their changes.
pub fn sync_folder(_folder: &Path) -> io::Result<()> {
    Ok(())
}

pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

/// The standard library has no such call.
pub fn rename_without_replacing(_from: &Path, _to: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// The read-only attribute. Other rights are inherited from the folder.
pub struct Access(Permissions);

impl Access {
    pub fn of(_file: &File, metadata: &Metadata) -> Self {
        Self(metadata.permissions())
    }

    pub fn give_to(&self, file: &File) -> io::Result<()> {
        file.set_permissions(self.0.clone())
    }
}

/// Creates a file that must not exist yet.
pub fn create_private(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

/// Creates a folder, which inherits its access rights.
pub fn create_folder_like(path: &Path, _original: &Path) -> io::Result<()> {
    fs::create_dir(path)
}

/// Anything with an open handle.
pub trait Stream: AsHandle {}

impl<T: AsHandle> Stream for T {}

/// A standard stream as a file, free of the standard library's buffering.
pub fn as_file(stream: impl Stream) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// The standard library does not tell.
pub fn is_pipe(_stream: impl Stream) -> bool {
    false
}

/// The standard library does not tell.
pub fn is_appending(_file: &File) -> bool {
    false
}

/// Standard streams always block here, so the read or write itself waits.
pub fn wait_until_ready(_stream: impl Stream, _direction: Direction, _timeout: Duration) -> bool {
    true
}

/// No path names an open descriptor here.
pub fn descriptor(_path: &Path) -> Option<io::Result<File>> {
    None
}

/// The standard library does not tell.
pub fn name_of(_file: &File) -> Option<PathBuf> {
    None
}

/// The standard library does not tell.
pub fn shares_stdout_with_parent() -> bool {
    false
}

/// Handles have no limit that z78 could reach.
pub fn free_descriptors() -> usize {
    usize::MAX
}

/// The standard library does not tell.
pub fn limit_memory() -> Option<u64> {
    None
}

/// There are no Unix signals to prepare.
pub fn prepare_signals() {}

/// A lack of memory aborts the process here, with the system's own status.
pub fn set_out_of_memory_status(_status: u8) {}

/// There are no signals to hold back.
pub struct Section(());

impl Section {
    pub fn enter() -> Self {
        Self(())
    }
}

/// Without signal handlers, an interrupted run leaves its temporary file behind.
pub struct Cleanup(());

impl Cleanup {
    pub fn register(_path: &Path) -> Self {
        Self(())
    }
}

/// Without signal handlers, an interrupted run leaves its partial member behind.
pub fn note_partial_member(_section: &Section, _file: &File, _range: Range<u64>) {}

pub fn forget_partial_member(_section: &Section) {}

/// Without signal handlers, no request to stop is ever noted.
pub struct StopRequest(());

impl StopRequest {
    pub fn install() -> Self {
        Self(())
    }

    pub fn has_come(&self) -> bool {
        false
    }

    pub fn obey(self) {}
}
