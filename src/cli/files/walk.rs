//! Finds the files in a folder, and those that globs take.

use std::env;
use std::path::{self, Component, Path, PathBuf};

use anyhow::{Error, anyhow};
use regex_automata::meta::Regex;
use walkdir::{DirEntry, WalkDir};

use super::glob_syntax;
use super::temporary::is_temporary;
use crate::cli::display::escape;
use crate::cli::os;

/// Which files and folders are taken, by their names.
#[derive(Default)]
pub struct Globs {
    /// In the order of the command line, each with whether it includes.
    pub files: Vec<(Glob, bool)>,
    pub folders: Vec<Glob>,
}

impl Globs {
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.folders.is_empty()
    }

    /// The last glob that matches decides. If none does, the file is taken unless the first glob
    /// includes. `is_operand` is for a path on the command line.
    pub fn take_file(&self, path: &Path, is_operand: bool) -> bool {
        match self.files.iter().rfind(|(glob, _)| glob.matches(path, is_operand)) {
            Some(&(_, includes)) => includes,
            None => self.files.first().is_none_or(|&(_, includes)| !includes),
        }
    }

    pub fn take_folder(&self, path: &Path, is_operand: bool) -> bool {
        !self.folders.iter().any(|glob| glob.matches(path, is_operand))
    }
}

/// Each way to read the glob's braces is judged by itself: one may be a name, and another a path.
#[derive(Clone)]
pub struct Glob(Vec<Alternative>);

#[derive(Clone)]
struct Alternative {
    expression: Regex,
    has_slash: bool,
    /// Whether it starts at the root, or at `./`.
    is_whole_path: bool,
}

impl Glob {
    pub fn parse(text: &str) -> Result<Self, String> {
        let alternatives = glob_syntax::alternatives(text)?;
        alternatives.iter().map(|text| Alternative::new(text)).collect::<Result<_, _>>().map(Self)
    }

    /// `is_operand` is for a path on the command line.
    fn matches(&self, path: &Path, is_operand: bool) -> bool {
        let path = tidy(path);
        self.0.iter().any(|alternative| alternative.matches(&path, is_operand))
    }
}

impl Alternative {
    fn new(text: &str) -> Result<Self, String> {
        let path = tidy(Path::new(text));
        let flags = if os::GLOBS_IGNORE_CASE { "(?i)" } else { "" };
        let expression = flags.to_owned() + &glob_syntax::expression(&path.to_string_lossy())?;
        let start = path.components().next();
        Ok(Self {
            expression: Regex::new(&expression).map_err(|_| "it is too long")?,
            has_slash: path.components().count() > 1,
            is_whole_path: matches!(
                start,
                Some(Component::RootDir | Component::Prefix(_) | Component::CurDir)
            ),
        })
    }

    /// A glob without a slash is matched against the name of what was found in a folder. Otherwise
    /// any end of the path counts.
    fn matches(&self, path: &Path, is_operand: bool) -> bool {
        let is_match = |spelling: &PathBuf| self.is_match(&tidy(spelling));
        if self.is_whole_path && whole_spellings(path).iter().any(is_match) {
            return true;
        }
        let mut end = path.components();
        while end.clone().nth(1).is_some() {
            if (is_operand || self.has_slash) && self.is_match(end.as_path()) {
                return true;
            }
            end.next();
        }
        self.is_match(end.as_path())
    }

    /// What is not UTF-8 in `path` counts as a character that only wildcards match.
    fn is_match(&self, path: &Path) -> bool {
        self.expression.is_match(&*path.to_string_lossy())
    }
}

/// `path` without doubled or final slashes, and without `.` except at its start.
fn tidy(path: &Path) -> PathBuf {
    path.components().collect()
}

/// `path` from the root and from the current folder, with and without its symlinks and `..`.
fn whole_spellings(path: &Path) -> Vec<PathBuf> {
    let here = env::current_dir().unwrap_or_default();
    // The shell's name for that folder may lead through symlinks.
    let is_here = |folder: &PathBuf| folder.canonicalize().is_ok_and(|real| real == here);
    let shell_name = env::var_os("PWD").map(PathBuf::from).filter(is_here);

    let mut spellings = Vec::new();
    for whole in [path::absolute(path), path.canonicalize()].into_iter().flatten() {
        if let Ok(below) = whole.strip_prefix(&here) {
            spellings.push(Path::new(".").join(below));
            spellings.extend(shell_name.as_ref().map(|folder| folder.join(below)));
        }
        spellings.push(whole);
    }
    spellings
}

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
