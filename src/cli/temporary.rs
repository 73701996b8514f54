//! A private file beside the output that either becomes the output or disappears.

use std::fs::File;
use std::io;
use std::path::Path;

use tempfile::TempPath;

use super::names;
use super::os::{self, Section};

/// Removes its file when dropped or on a fatal signal, unless [`Temporary::rename`] succeeded.
pub struct Temporary(Option<TempPath>);

impl Temporary {
    /// Creates the file. Its name is short, so that the output's may have any length.
    pub fn beside(output: &Path) -> io::Result<(Self, File)> {
        let section = Section::enter();
        let (file, path) = tempfile::Builder::new()
            .prefix(".z78-")
            .make_in(names::folder_of(output), os::create_private)?
            .into_parts();
        section.register(&path);
        Ok((Self(Some(path)), file))
    }

    /// Gives the file its final name. Unless `replace`, that name must be free.
    pub fn rename(mut self, output: &Path, replace: bool) -> io::Result<()> {
        self.end(|path| {
            Ok(if replace { path.persist(output) } else { path.persist_noclobber(output) }?)
        })
    }

    fn end(&mut self, action: impl FnOnce(TempPath) -> io::Result<()>) -> io::Result<()> {
        let Some(path) = self.0.take() else { return Ok(()) };
        let section = Section::enter();
        section.unregister(&path);
        action(path)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        _ = self.end(TempPath::close);
    }
}
