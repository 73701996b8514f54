//! The identity of files, and making them last.

use std::fs::{File, Metadata};
use std::os::fd::IntoRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Duration;
use std::{io, thread};

use rustix::fs::{FlockOperation, fcntl_lock};
use rustix::io::Errno;

use crate::cli::os::Via;

/// What makes a file the same under any name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

/// The identity of the file that has `metadata`.
pub fn file_id(_via: Via, metadata: &Metadata) -> Option<FileId> {
    Some(FileId { device: metadata.dev(), inode: metadata.ino() })
}

/// Whether the file has more than one hard link.
pub fn has_several_links(_via: Via, metadata: &Metadata) -> bool {
    metadata.nlink() > 1
}

/// Whether a file was not written to between `before` and `after`, even with its time put back.
pub fn is_untouched(before: &Metadata, after: &Metadata) -> bool {
    let change_time = |file: &Metadata| (file.ctime(), file.ctime_nsec());
    // Removing another hard link moves the change time too.
    change_time(before) == change_time(after) || before.nlink() != after.nlink()
}

/// The metadata of `file`, unless it is a pipe, a device or anything else but a regular file.
pub fn regular_metadata(file: &File) -> Option<Metadata> {
    file.metadata().ok().filter(Metadata::is_file)
}

/// Whether `path` is a device by its name alone. Here only its metadata tells.
pub fn is_device_name(_path: &Path) -> bool {
    false
}

/// Makes `file`, which is at `_path` and open for reading only, survive a crash.
pub fn sync_unwritten(file: &File, _path: &Path) -> io::Result<()> {
    file.sync_all()
}

/// Makes the names in `folder` survive a crash.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

/// Closes `file` and heeds the result: network file systems report failed writes only here.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again.
    let status = unsafe { libc::close(file.into_raw_fd()) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// While this lives, no other z78 writes to the file or cuts it back.
///
/// It is a record lock, so that `flock` around z78 does not stand in its way. Taking one neither
/// allocates nor blocks, so a signal handler may do that.
pub struct AppendLock<'a>(&'a File);

impl<'a> AppendLock<'a> {
    /// Goes on without the lock if that cannot be had: its holder may be waiting for this process.
    pub fn new(file: &'a File) -> Self {
        /// Another z78 holds it for one write.
        const PATIENCE_MS: usize = 1000;

        for _ in 0..PATIENCE_MS {
            match fcntl_lock(file, FlockOperation::NonBlockingLockExclusive) {
                Err(Errno::AGAIN | Errno::ACCESS) => thread::sleep(Duration::from_millis(1)),
                _ => break,
            }
        }
        Self(file)
    }
}

impl Drop for AppendLock<'_> {
    fn drop(&mut self) {
        _ = fcntl_lock(self.0, FlockOperation::NonBlockingUnlock);
    }
}

/// Renames `from`, over `to` if that exists, even while it is open.
pub fn rename_replacing(from: &Path, to: &Path) -> io::Result<()> {
    std::fs::rename(from, to)
}

/// Renames `from` unless `to` exists, in one step. Not every file system can.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
pub fn rename_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE)?)
}

/// This system has no such call.
#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
pub fn rename_without_replacing(_from: &Path, _to: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Whether any process has `file` open for writing. False where that is unknown: the system answers
/// only the file's owner and root, by refusing them a read lease.
#[cfg(target_os = "linux")]
pub fn has_writer(file: &File) -> bool {
    use std::os::fd::AsRawFd;

    /// From `<fcntl.h>`; the libc crate lacks it.
    const F_SETSIG: libc::c_int = 10;

    // SAFETY: these requests take a number, and touch no memory.
    let control =
        |request, value: libc::c_int| unsafe { libc::fcntl(file.as_raw_fd(), request, value) };
    // A writer that comes during the lease would raise SIGIO, which is fatal. SIGURG is ignored.
    if control(F_SETSIG, libc::SIGURG) == -1 {
        return false;
    }
    if control(libc::F_SETLEASE, libc::F_RDLCK) == -1 {
        let is_refused = io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock;
        return is_refused && !leases_need_a_server(file);
    }
    control(libc::F_SETLEASE, libc::F_UNLCK);
    false
}

/// Whether a lease is also refused for no other reason than that the server has not granted one.
#[cfg(target_os = "linux")]
fn leases_need_a_server(file: &File) -> bool {
    /// NFS, and the three numbers of SMB, from `<linux/magic.h>`.
    const FILE_SYSTEMS: [u32; 4] = [0x6969, 0x517b, 0xff53_4d42, 0xfe53_4d42];

    #[allow(clippy::unnecessary_cast, reason = "the field's type differs between CPUs")]
    rustix::fs::fstatfs(file).is_ok_and(|found| FILE_SYSTEMS.contains(&(found.f_type as u32)))
}

/// This system does not tell.
#[cfg(not(target_os = "linux"))]
pub fn has_writer(_file: &File) -> bool {
    false
}
