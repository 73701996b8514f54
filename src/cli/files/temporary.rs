//! A file beside the output that either becomes the output or disappears.
//!
//! Its path stays as relative as the output's: the folders above the working one may be closed
//! to this user.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::iter;
use std::path::{Path, PathBuf};

use super::names;
use crate::cli::os::{self, Cleanup, SignalGuard};

/// The name is short and does not contain the output's, so that one may have any length.
const PREFIX: &str = ".z78-";
const RANDOM_LETTERS: usize = 8;

/// A random name is next to never taken. A file system that keeps saying so is given up on.
const ATTEMPTS: usize = 100;

/// Whether `path` is named like a temporary file: one of a run that is at work, or was killed.
pub fn is_temporary(path: &Path) -> bool {
    let letters = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    letters.is_some_and(|letters| {
        letters.len() == RANDOM_LETTERS && letters.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// Removes its file when dropped or on a fatal signal, unless [`Temporary::rename`] succeeded.
pub struct Temporary {
    path: PathBuf,
    /// `None` once the file has been renamed.
    cleanup: Option<Cleanup>,
}

impl Temporary {
    /// Has `create` make a file under a free name. It must fail if the name is taken.
    pub fn beside(
        output: &Path,
        create: fn(&Path) -> io::Result<File>,
    ) -> io::Result<(Self, File)> {
        for _ in 0..ATTEMPTS {
            let letters: String =
                iter::repeat_with(fastrand::alphanumeric).take(RANDOM_LETTERS).collect();
            let path = names::folder_of(output).join(format!("{PREFIX}{letters}"));

            let _signals_wait = SignalGuard::new();
            let cleanup = Cleanup::register(&path);
            match create(&path) {
                Ok(file) => return Ok((Self { path, cleanup: Some(cleanup) }, file)),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
            }
        }
        Err(io::Error::other("no name for a temporary file is free"))
    }

    /// Gives the file its final name. Unless `replace`, that name must be free.
    pub fn rename(mut self, output: &Path, replace: bool) -> io::Result<()> {
        let _signals_wait = SignalGuard::new();
        if replace {
            os::rename_replacing(&self.path, output)?;
        } else {
            rename_to_free_name(&self.path, output)?;
        }
        self.cleanup = None;
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if self.cleanup.is_some() {
            _ = fs::remove_file(&self.path);
        }
    }
}

/// Renames `from`, unless `to` exists, in the safest way that the file system has.
fn rename_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    let is_unsupported = |result: &io::Result<()>| {
        result.as_ref().is_err_and(|error| error.kind() != ErrorKind::AlreadyExists)
    };

    let renamed = os::rename_without_replacing(from, to);
    if !is_unsupported(&renamed) {
        return renamed;
    }

    let linked = fs::hard_link(from, to);
    if !is_unsupported(&linked) {
        return linked.map(|()| _ = fs::remove_file(from));
    }

    // A file that another process makes between these two steps is replaced.
    match fs::symlink_metadata(to) {
        Ok(_) => Err(ErrorKind::AlreadyExists.into()),
        Err(error) if error.kind() == ErrorKind::NotFound => fs::rename(from, to),
        Err(error) => Err(error),
    }
}
