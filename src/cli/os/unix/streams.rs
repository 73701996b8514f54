//! Open descriptors: the standard streams, pipes, and their names.

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, FromRawFd, RawFd};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FileType, OFlags, fcntl_getfl, fcntl_setfl, fstat, stat};
use rustix::io::Errno;

use crate::cli::os::Direction;

/// Anything with an open descriptor.
pub trait Stream: AsFd {}

impl<T: AsFd> Stream for T {}

/// A standard stream as a file, free of the standard library's buffering.
pub fn as_file(stream: impl Stream) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Whether another program is at the far end. Some shells make their pipes from sockets.
pub fn is_pipe(stream: impl Stream) -> bool {
    let kind = fstat(stream).map(|status| FileType::from_raw_mode(status.st_mode));
    matches!(kind, Ok(FileType::Fifo | FileType::Socket))
}

/// Whether every write goes to the end of `file`, as after the shell's `>>`.
pub fn is_appending(file: &File) -> bool {
    fcntl_getfl(file).is_ok_and(|flags| flags.contains(OFlags::APPEND))
}

/// Has every write go to the end of `file`, also after another program has emptied that.
pub fn start_appending(file: &File) -> io::Result<()> {
    Ok(fcntl_setfl(file, fcntl_getfl(file)? | OFlags::APPEND)?)
}

/// Waits until `stream` can be used, or has failed. False if `timeout` has passed first.
pub fn wait_until_ready(stream: impl Stream, direction: Direction, timeout: Duration) -> bool {
    let event = match direction {
        Direction::Read => PollFlags::IN,
        Direction::Write => PollFlags::OUT,
    };
    let timeout = Timespec::try_from(timeout).ok();
    let ready = poll(&mut [PollFd::new(&stream, event)], timeout.as_ref());
    !matches!(ready, Ok(0) | Err(Errno::INTR))
}

/// The open descriptor that `path` names directly, as `/dev/fd/3` does.
pub fn descriptor(path: &Path) -> Option<io::Result<File>> {
    /// The copy must not take the place of a standard stream.
    const LOWEST_COPY: RawFd = 3;

    let number: RawFd = path.file_name()?.to_str()?.parse().ok()?;
    if fs::canonicalize(path.parent()?).ok()? != fs::canonicalize("/dev/fd").ok()? {
        return None;
    }

    // SAFETY: duplicating touches no memory.
    let copy = unsafe { libc::fcntl(number, libc::F_DUPFD_CLOEXEC, LOWEST_COPY) };
    if copy == -1 {
        return Some(Err(io::Error::last_os_error()));
    }
    // SAFETY: the new descriptor has no other owner.
    Some(Ok(unsafe { File::from_raw_fd(copy) }))
}

/// The name under which `file` was opened, even if that has been removed since.
#[cfg(not(target_vendor = "apple"))]
pub fn name_of(file: &File) -> Option<PathBuf> {
    use std::ffi::OsStr;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;

    let link = fs::read_link(format!("/proc/self/fd/{}", file.as_raw_fd())).ok()?;
    let name = link.as_os_str().as_bytes();
    Some(OsStr::from_bytes(name.strip_suffix(b" (deleted)").unwrap_or(name)).into())
}

/// The name under which `file` was opened.
#[cfg(target_vendor = "apple")]
pub fn name_of(file: &File) -> Option<PathBuf> {
    use std::ffi::OsString;
    use std::os::unix::ffi::OsStringExt;

    Some(OsString::from_vec(rustix::fs::getpath(file).ok()?.into_bytes()).into())
}

/// Whether the parent process has the same standard output. False where the system does not tell.
pub fn shares_stdout_with_parent() -> bool {
    let parents = stat(format!("/proc/{}/fd/1", std::os::unix::process::parent_id()));
    match (fstat(io::stdout()), parents) {
        (Ok(ours), Ok(theirs)) => ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino,
        _ => false,
    }
}

/// Rust's runtime reopens a closed standard stream on `/dev/null`, where data would vanish with
/// success. This runs first and opens it the wrong way round, so that any use of it fails.
#[cfg(target_os = "linux")]
#[used]
#[unsafe(link_section = ".init_array")]
static KEEP_CLOSED_STREAMS_BROKEN: extern "C" fn() = {
    extern "C" fn reopen() {
        let streams = [(libc::STDIN_FILENO, libc::O_WRONLY), (libc::STDOUT_FILENO, libc::O_RDONLY)];
        for (stream, access) in streams {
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
