//! A private file beside the output that either becomes the output or disappears.

use std::fs::File;
use std::io;
use std::path::Path;

use tempfile::TempPath;

use super::{names, os};

/// Removes its file when dropped, unless [`Temporary::rename`] succeeded.
pub struct Temporary(TempPath);

impl Temporary {
    /// Creates the file. Its name is short, so that the output's may have any length.
    pub fn beside(output: &Path) -> io::Result<(Self, File)> {
        let (file, path) = tempfile::Builder::new()
            .prefix(".z78-")
            .make_in(names::folder_of(output), os::create_private)?
            .into_parts();
        Ok((Self(path), file))
    }

    /// Gives the file its final name. Unless `replace`, that name must be free.
    pub fn rename(self, output: &Path, replace: bool) -> io::Result<()> {
        Ok(if replace { self.0.persist(output) } else { self.0.persist_noclobber(output) }?)
    }
}
