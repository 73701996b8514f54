//! `--include`, `--exclude` and `--exclude-dir`, which mean the same in a batch as in grep.

use std::env;
use std::path::{self, Component, Path, PathBuf, is_separator};

use clap::{Arg, ArgAction, ArgMatches, Command, Error};
use globset::{GlobBuilder, GlobMatcher};

use crate::cli::os;

const INCLUDE: &str = "include";
const EXCLUDE: &str = "exclude";
const EXCLUDE_DIR: &str = "exclude-dir";

/// Which files and folders are taken, by their names.
#[derive(Default)]
pub struct Globs {
    /// In the order of the command line, each with whether it includes.
    files: Vec<(GlobMatcher, bool)>,
    folders: Vec<GlobMatcher>,
    /// Whether a glob with a slash also matches the paths within a folder. In grep it does not.
    pub match_paths: bool,
}

impl Globs {
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.folders.is_empty()
    }

    /// The last glob that matches decides. If none does, the file is taken unless the first glob
    /// includes. `is_operand` is for a path on the command line.
    pub fn take_file(&self, path: &Path, is_operand: bool) -> bool {
        match self.files.iter().rfind(|(glob, _)| self.matches(glob, path, is_operand)) {
            Some(&(_, includes)) => includes,
            None => self.files.first().is_none_or(|&(_, includes)| !includes),
        }
    }

    pub fn take_folder(&self, path: &Path, is_operand: bool) -> bool {
        !self.folders.iter().any(|glob| self.matches(glob, path, is_operand))
    }

    /// What was found in a folder is matched by its name, and an operand by any end of its path.
    fn matches(&self, glob: &GlobMatcher, path: &Path, is_operand: bool) -> bool {
        if self.match_paths && matches_from_root(glob, path) {
            return true;
        }
        let takes_any_end =
            is_operand || (self.match_paths && glob.glob().glob().contains(is_separator));
        let mut end = path.components();
        while end.clone().nth(1).is_some() {
            if takes_any_end && glob.is_match(end.as_path()) {
                return true;
            }
            end.next();
        }
        glob.is_match(end.as_path())
    }
}

/// Whether `glob` starts at the root or at `./`, and matches `path` when that is written so too.
fn matches_from_root(glob: &GlobMatcher, path: &Path) -> bool {
    let start = Path::new(glob.glob().glob()).components().next();
    matches!(start, Some(Component::RootDir | Component::Prefix(_) | Component::CurDir))
        && whole_spellings(path).iter().any(|whole| glob.is_match(whole.components().as_path()))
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

fn parse_glob(text: &str) -> Result<GlobMatcher, String> {
    let mut builder = GlobBuilder::new(text.trim_end_matches(is_separator));
    let glob = builder.allow_unclosed_class(true).case_insensitive(os::GLOBS_IGNORE_CASE).build();
    glob.map(|glob| glob.compile_matcher()).map_err(|error| error.kind().to_string())
}

impl clap::Args for Globs {
    fn augment_args(command: Command) -> Command {
        let flag = |name: &'static str, help: &'static str| {
            let flag = Arg::new(name).long(name).value_name("GLOB").help(help);
            flag.action(ArgAction::Append).value_parser(parse_glob)
        };
        command.args([
            flag(INCLUDE, "Take only the files whose names match GLOB"),
            flag(EXCLUDE, "Skip the files whose names match GLOB"),
            flag(EXCLUDE_DIR, "Skip the folders whose names match GLOB"),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Globs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let globs = |name| matches.get_many::<GlobMatcher>(name).into_iter().flatten().cloned();

        let mut files = Vec::new();
        for name in [INCLUDE, EXCLUDE] {
            let places = matches.indices_of(name).into_iter().flatten();
            files.extend(places.zip(globs(name).map(|glob| (glob, name == INCLUDE))));
        }
        files.sort_by_key(|&(place, _)| place);

        let files = files.into_iter().map(|(_, rule)| rule).collect();
        Ok(Self { files, folders: globs(EXCLUDE_DIR).collect(), match_paths: false })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
