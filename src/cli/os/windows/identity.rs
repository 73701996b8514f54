//! What makes a file the same under any name. Windows tells that only of an open file.

use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use winapi_util::file::information;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
};

use super::{as_file, name_of};
use crate::cli::os::Via;

/// What file systems that do not number their files give as the index of each, as some network
/// drives do.
const NO_INDEX: [u64; 2] = [0, u64::MAX];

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
