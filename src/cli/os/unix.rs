//! Files as Unix has them.

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::fd::{AsFd, FromRawFd, IntoRawFd, RawFd};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

/// What makes a file the same under any name: its device and inode.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

/// The identity of the file that has `metadata`, found at `_path` if it has a name.
pub fn file_id(_path: Option<&Path>, metadata: &Metadata) -> Option<FileId> {
    Some(FileId(metadata.dev(), metadata.ino()))
}

/// A standard stream as a file, free of the standard library's line buffering.
pub fn as_file(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Creates a file that must not exist yet and that only its owner can read.
pub fn create_private(path: &Path) -> io::Result<File> {
    OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)
}

/// Gives `file` the owner and permissions of `original`, or those of a new file.
pub fn copy_permissions(file: &File, original: Option<&Metadata>) -> io::Result<()> {
    let Some(original) = original else {
        return file.set_permissions(Permissions::from_mode(0o666 & !umask()));
    };
    let mut mode = original.mode() & 0o777;
    let owned = fchown(file, Some(original.uid()), Some(original.gid()))
        .or_else(|_| fchown(file, None, Some(original.gid())));
    if owned.is_err() {
        // The file stays with another group, which must get no more than everyone had.
        mode &= !0o070 | (mode & 0o007) << 3;
    }
    file.set_permissions(Permissions::from_mode(mode))
}

fn umask() -> u32 {
    static UMASK: std::sync::OnceLock<u32> = std::sync::OnceLock::new();
    // SAFETY: `umask` cannot fail. It can only be read by setting it, so it is put back at once.
    *UMASK.get_or_init(|| unsafe {
        let mask = libc::umask(0o077);
        libc::umask(mask);
        mask as _
    })
}

/// Whether a file was not written to between `before` and `after`, even with its time put back.
pub fn is_untouched(before: &Metadata, after: &Metadata) -> bool {
    let changed = |file: &Metadata| (file.ctime(), file.ctime_nsec());
    // Removing another hard link moves the change time too.
    changed(before) == changed(after) || before.nlink() != after.nlink()
}

/// Makes the names in `folder` survive a crash.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

/// Closes `file` and heeds the result: network file systems report failed writes only here.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}

/// The open descriptor that `path` names directly, as `/dev/fd/3` does.
pub fn descriptor(path: &Path) -> Option<io::Result<File>> {
    let number: RawFd = path.file_name()?.to_str()?.parse().ok()?;
    if fs::canonicalize(path.parent()?).ok()? != fs::canonicalize("/dev/fd").ok()? {
        return None;
    }
    // SAFETY: duplicating touches no memory, and the new descriptor has no other owner.
    unsafe {
        let copy = libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 3);
        Some(if copy == -1 { Err(io::Error::last_os_error()) } else { Ok(File::from_raw_fd(copy)) })
    }
}

/// Creates a folder that lets nobody in whom `original` keeps out.
pub fn create_folder_like(path: &Path, original: &Path) -> io::Result<()> {
    DirBuilder::new()
        .recursive(true)
        .mode(fs::metadata(original)?.mode() & 0o777 | 0o700)
        .create(path)
}

/// Rust's runtime reopens a closed standard stream on `/dev/null`, where data would vanish with
/// success. This runs first and opens it the wrong way round, so that any use of it fails.
#[cfg(target_os = "linux")]
#[used]
#[unsafe(link_section = ".init_array")]
static KEEP_CLOSED_STREAMS_BROKEN: extern "C" fn() = {
    extern "C" fn reopen() {
        for (stream, access) in
            [(libc::STDIN_FILENO, libc::O_WRONLY), (libc::STDOUT_FILENO, libc::O_RDONLY)]
        {
            // SAFETY: these are plain system calls; `open` takes the lowest free descriptor.
            unsafe {
                if libc::fcntl(stream, libc::F_GETFD) == -1 {
                    libc::open(c"/dev/null".as_ptr(), access);
                }
            }
        }
    }
    reopen
};
