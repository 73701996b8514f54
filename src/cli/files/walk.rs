//! Finds the files in a folder.

use std::path::{Path, PathBuf};

use anyhow::{Error, anyhow};
use walkdir::{DirEntry, WalkDir};

use super::glob::Globs;
use super::temporary::is_temporary;
use crate::cli::display::escape;

/// What a walk does with the symlinks that it finds.
#[derive(Clone, Copy, PartialEq)]
pub enum Symlinks {
    Skip,
    Follow,
}

/// The regular files below `root` that `globs` take, in name order. z78's own temporary files are
/// left out.
pub fn regular_files(
    root: &Path,
    globs: &Globs,
    symlinks: Symlinks,
    mut fail: impl FnMut(Error),
) -> Vec<PathBuf> {
    let is_taken = |entry: &DirEntry| match entry.depth() {
        0 => true,
        _ if entry.file_type().is_dir() => globs.take_folder(entry.path(), false),
        _ => globs.take_file(entry.path(), false) && !is_temporary(entry.path()),
    };
    let walk = WalkDir::new(root).follow_links(symlinks == Symlinks::Follow).sort_by_file_name();

    let mut files = Vec::new();
    for entry in walk.into_iter().filter_entry(is_taken) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => {
                let label = escape::path(error.path().unwrap_or(root));
                let cause = error.into_io_error().map_or(anyhow!("cannot be read"), Error::from);
                fail(cause.context(label));
            }
        }
    }
    files
}
