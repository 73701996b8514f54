//! Turns the operands of a search into its files, and reports those that cannot be read.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Error;

use super::settings::Files;
use crate::cli::display::console::Console;
use crate::cli::files::names::is_dash;
use crate::cli::files::walk::{self, Symlinks};

/// One file to search.
pub struct Haystack {
    pub number: usize,
    /// `None` is standard input.
    pub path: Option<PathBuf>,
    pub shows_name: bool,
}

pub fn list(files: &Files, console: &Console) -> Vec<Haystack> {
    let mut haystacks = Vec::new();
    let mut add = |path: Option<PathBuf>, is_among_several: bool| {
        let shows_name = files.shows_names.unwrap_or(is_among_several);
        haystacks.push(Haystack { number: haystacks.len(), path, shows_name });
    };
    let is_recursive = files.recursion.is_some();

    if files.operands.is_empty() && is_recursive {
        for path in files_in(Path::new("."), files, console) {
            add(Some(path.strip_prefix(".").unwrap_or(&path).to_owned()), true);
        }
    } else if files.operands.is_empty() {
        add(None, false);
    }
    for path in files.operands.iter().map(Path::new) {
        if is_dash(path) {
            add(None, files.operands.len() > 1);
        } else if is_excluded(path, files) {
            continue;
        } else if is_recursive && path.is_dir() {
            for path in files_in(path, files, console) {
                add(Some(path), true);
            }
        } else {
            add(Some(path.to_owned()), files.operands.len() > 1);
        }
    }
    haystacks
}

/// An operand that does not exist is an error, whatever the globs say.
fn is_excluded(operand: &Path, files: &Files) -> bool {
    let takes_file = files.globs.take_file(operand, true);
    let takes_folder = files.globs.take_folder(operand, true);
    (!takes_folder && operand.is_dir()) || (!takes_file && operand.exists() && !operand.is_dir())
}

fn files_in(folder: &Path, files: &Files, console: &Console) -> Vec<PathBuf> {
    let symlinks = files.recursion.unwrap_or(Symlinks::Skip);
    walk::regular_files(folder, &files.globs, symlinks, |error| {
        // The walk's only error that is not the system's is a loop, in which nothing is missed.
        if error.is::<io::Error>() {
            report_unreadable(error, files, console);
        } else if !files.hides_unreadable {
            console.warn(&format!("{error}: links to a folder that holds it"));
        }
    })
}

/// Reports a file that is missing or cannot be opened. `-s` hides that, but not from the status.
pub fn report_unreadable(error: Error, files: &Files, console: &Console) {
    if files.hides_unreadable { console.fail_in_silence() } else { console.fail(error) }
}
