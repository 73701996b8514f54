//! Turns the operands of a search into its files.

use std::io;
use std::path::{Path, PathBuf};

use super::Failures;
use crate::cli::files::walk::{self, Symlinks};
use crate::cli::flags::grep_args::GrepArgs;
use crate::cli::flags::settings::is_dash;

/// One file to search.
pub struct Haystack {
    pub number: usize,
    /// `None` is standard input.
    pub path: Option<PathBuf>,
    pub shows_name: bool,
}

pub fn list(args: &GrepArgs, failures: &Failures) -> Vec<Haystack> {
    let mut haystacks = Vec::new();
    let mut add = |path: Option<PathBuf>, is_among_several: bool| {
        let shows_name = args.with_filename || (is_among_several && !args.no_filename);
        haystacks.push(Haystack { number: haystacks.len(), path, shows_name });
    };
    let is_recursive = args.recursive || args.dereference_recursive;

    if args.operands.is_empty() && is_recursive {
        for path in files_in(Path::new("."), args, failures) {
            add(Some(path.strip_prefix(".").unwrap_or(&path).to_owned()), true);
        }
    } else if args.operands.is_empty() {
        add(None, false);
    }
    for path in args.operands.iter().map(Path::new) {
        if is_dash(path) {
            add(None, args.operands.len() > 1);
        } else if is_excluded(path, args) {
            continue;
        } else if is_recursive && path.is_dir() {
            for path in files_in(path, args, failures) {
                add(Some(path), true);
            }
        } else {
            add(Some(path.to_owned()), args.operands.len() > 1);
        }
    }
    haystacks
}

/// An operand that does not exist is an error, whatever the globs say.
fn is_excluded(operand: &Path, args: &GrepArgs) -> bool {
    let takes_file = args.globs.take_file(operand, true);
    let takes_folder = args.globs.take_folder(operand, true);
    (!takes_folder && operand.is_dir()) || (!takes_file && operand.exists() && !operand.is_dir())
}

fn files_in(folder: &Path, args: &GrepArgs, failures: &Failures) -> Vec<PathBuf> {
    let symlinks = if args.dereference_recursive { Symlinks::Follow } else { Symlinks::Skip };
    walk::regular_files(folder, &args.globs, symlinks, |error| {
        // The walk's only error that is not the system's is a loop, in which nothing is missed.
        if error.is::<io::Error>() {
            failures.unreadable(error);
        } else if !args.no_messages {
            failures.console.warn(&format!("{error}: links to a folder that holds it"));
        }
    })
}
