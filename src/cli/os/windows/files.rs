//! Kinds of file, their identity and rights, and making them last.

use std::fs::{self, File, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{self, Component, Path, PathBuf, Prefix};

use winapi_util::file::information;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, MoveFileExW,
};

use super::{as_file, name_of};
use crate::cli::os::Via;

/// Windows gives a pipe the metadata of a regular file, so the handle's type is asked first.
pub fn regular_metadata(file: &File) -> Option<Metadata> {
    winapi_util::file::typ(file).ok().filter(|kind| kind.is_disk())?;
    file.metadata().ok().filter(Metadata::is_file)
}

/// Whether `path` is `NUL`, a named pipe or the like. Windows resolves those to `\\.\NAME`.
pub fn is_device_name(path: &Path) -> bool {
    let Ok(resolved) = path::absolute(path) else {
        return false;
    };
    let Some(Component::Prefix(prefix)) = resolved.components().next() else {
        return false;
    };
    match prefix.kind() {
        // `\\.\C:\notes.txt` is a file on a drive.
        Prefix::DeviceNS(name) => !name.as_encoded_bytes().ends_with(b":"),
        _ => false,
    }
}

/// Only a handle that may write can be synced, so the file is opened again.
pub fn sync_unwritten(_file: &File, path: &Path) -> io::Result<()> {
    OpenOptions::new().write(true).open(path)?.sync_all()
}

/// There is no change time here; size and modification time are compared elsewhere.
pub fn is_untouched(_before: &Metadata, _after: &Metadata) -> bool {
    true
}

/// The standard library does not tell.
pub fn has_writer(_file: &File) -> bool {
    false
}

/// A lock would keep readers out here, so none is taken.
pub struct AppendLock(());

impl AppendLock {
    pub fn new(_file: &File) -> Self {
        Self(())
    }
}

/// Folders cannot be synced here; the file system journals their changes.
pub fn sync_folder(_folder: &Path) -> io::Result<()> {
    Ok(())
}

pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

/// Not every file system can replace a file that is open, as the input of `--recompress` is. Such
/// a file is moved aside first.
pub fn rename_replacing(from: &Path, to: &Path) -> io::Result<()> {
    let is_writable = |found: Metadata| found.is_file() && !found.permissions().readonly();
    match fs::rename(from, to) {
        Err(error)
            if error.kind() == io::ErrorKind::PermissionDenied
                && fs::symlink_metadata(to).is_ok_and(is_writable) =>
        {
            replace_in_two_steps(from, to)
        }
        result => result,
    }
}

fn replace_in_two_steps(from: &Path, to: &Path) -> io::Result<()> {
    // `from` is a temporary file with a random name, so this one is free.
    let aside = from.with_extension("old");
    fs::rename(to, &aside)?;
    if let Err(error) = fs::rename(from, to) {
        fs::rename(&aside, to)?;
        return Err(error);
    }
    // The new file is in place, so the job is done whatever comes of this.
    _ = fs::remove_file(&aside);
    Ok(())
}

/// Renames `from` unless `to` exists, in one step. It can fail on paths of 260 characters or more.
pub fn rename_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
    const NO_FLAGS: u32 = 0;

    let units = |path: &Path| path.as_os_str().encode_wide().chain([0]).collect::<Vec<u16>>();
    let (from, to) = (units(from), units(to));
    // SAFETY: both names end in a zero, and outlive the call.
    let status = unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), NO_FLAGS) };
    if status == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The read-only attribute. Other rights are inherited from the folder.
pub struct Access(Permissions);

impl Access {
    pub fn of(_file: &File, metadata: &Metadata) -> Self {
        Self(metadata.permissions())
    }

    pub fn narrowed_to(self, limit: &Self) -> Self {
        if limit.0.readonly() { Self(limit.0.clone()) } else { self }
    }

    /// Who may read a file is up to its folder.
    pub fn restrict(&self, _file: &File, _metadata: &Metadata) -> io::Result<()> {
        Ok(())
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

/// What file systems that do not number their files give as the index of each, as some network
/// drives do.
const NO_INDEX: [u64; 2] = [0, u64::MAX];

/// What makes a file the same under any name. Windows tells that only of an open file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FileId {
    Numbered { volume: u64, index: u64 },
    Named(PathBuf),
}

pub fn file_id(via: Via, metadata: &Metadata) -> Option<FileId> {
    let file = open(via, metadata).ok()?;
    let found = information(&file).ok()?;
    if NO_INDEX.contains(&found.file_index()) {
        return name_of(&file).map(FileId::Named);
    }
    Some(FileId::Numbered { volume: found.volume_serial_number(), index: found.file_index() })
}

pub fn has_several_links(via: Via, metadata: &Metadata) -> bool {
    open(via, metadata).and_then(information).is_ok_and(|found| found.number_of_links() > 1)
}

/// A handle of the file that has `metadata`.
fn open(via: Via, metadata: &Metadata) -> io::Result<File> {
    match via {
        Via::Name(path) => open_to_ask(path, metadata.is_symlink()),
        Via::Open(file) => file.try_clone(),
        Via::Stdin => as_file(io::stdin()),
    }
}

/// Opens a file, a folder or a symlink itself, neither to read nor to write. No other program's
/// handle is in the way of that.
fn open_to_ask(path: &Path, is_symlink: bool) -> io::Result<File> {
    const NO_ACCESS: u32 = 0;
    const ALSO_FOLDERS: u32 = FILE_FLAG_BACKUP_SEMANTICS;

    let link_itself = if is_symlink { FILE_FLAG_OPEN_REPARSE_POINT } else { 0 };
    OpenOptions::new().access_mode(NO_ACCESS).custom_flags(ALSO_FOLDERS | link_itself).open(path)
}
