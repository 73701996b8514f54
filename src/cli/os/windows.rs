//! Files as Windows has them, as far as the standard library goes.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};

/// What makes a file the same under any name: its canonical path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId(PathBuf);

/// The identity of the file at `path`. Files without a name have none.
pub fn file_id(path: Option<&Path>, _metadata: &Metadata) -> Option<FileId> {
    fs::canonicalize(path?).ok().map(FileId)
}

/// A standard stream as a file, free of the standard library's line buffering.
pub fn as_file(stream: impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Creates a file that must not exist yet.
pub fn create_private(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

/// Gives `file` the permissions of `original`.
pub fn copy_permissions(file: &File, original: Option<&Metadata>) -> io::Result<()> {
    original.map_or(Ok(()), |original| file.set_permissions(original.permissions()))
}

/// There is no change time here; size and modification time are compared elsewhere.
pub fn is_untouched(_before: &Metadata, _after: &Metadata) -> bool {
    true
}

/// Folders cannot be synced here; the file system journals their changes.
pub fn sync_folder(_folder: &Path) -> io::Result<()> {
    Ok(())
}

/// There are no Unix signals to prepare.
pub fn prepare_signals() {}

/// Without signal handlers, an interrupted run leaves its temporary file behind.
pub struct Section(());

impl Section {
    pub fn enter() -> Self {
        Self(())
    }

    pub fn register(&self, _path: &Path) {}

    pub fn unregister(&self, _path: &Path) {}
}

/// Closes `file`.
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

/// No path names an open descriptor here.
pub fn descriptor(_path: &Path) -> Option<io::Result<File>> {
    None
}

/// Creates a folder, which inherits its access rights.
pub fn create_folder_like(path: &Path, _original: &Path) -> io::Result<()> {
    fs::create_dir_all(path)
}
