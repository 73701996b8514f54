//! The command line of a search, with each flag's meaning settled.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::cli::files::walk::{Globs, Symlinks};

pub struct Settings {
    pub query: Query,
    pub files: Files,
    pub style: Style,
    /// The most lines that are selected in one file.
    pub line_limit: u64,
    /// `-I`: a text with a NUL byte has no match.
    pub skips_binary: bool,
    /// `-U`: UTF-16 is not converted.
    pub keeps_bytes: bool,
    /// Whether a flag says that NUL bytes are no news.
    pub expects_binary: bool,
    pub threads: Option<usize>,
}

/// Which lines a search is to select.
pub struct Query {
    /// Each line of these, and of the files, is a pattern.
    pub patterns: Vec<OsString>,
    pub pattern_files: Vec<PathBuf>,
    /// `None` if no flag has chosen one.
    pub chosen_syntax: Option<Syntax>,
    pub extent: Extent,
    pub ignores_case: bool,
    /// Whether the lines without a match are the selected ones.
    pub is_inverted: bool,
    pub line_end: u8,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Basic,
    Extended,
    Fixed,
    Perl,
}

/// What a match must be all of.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Anywhere,
    Word,
    Line,
}

impl Query {
    pub fn syntax(&self) -> Syntax {
        self.chosen_syntax.unwrap_or(Syntax::Extended)
    }
}

/// Which files are searched, and what they are called.
pub struct Files {
    pub operands: Vec<OsString>,
    /// `None` if folders are not searched.
    pub recursion: Option<Symlinks>,
    pub globs: Globs,
    /// `None` to show them if there are several.
    pub shows_names: Option<bool>,
    pub stdin_name: OsString,
    /// `-s`.
    pub hides_unreadable: bool,
}

/// What is printed for each file.
#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    Lines,
    Count,
    NameIfSelected,
    NameIfNone,
    Nothing,
}

/// What the output looks like.
pub struct Style {
    pub report: Report,
    /// The lines of context on each side.
    pub before: usize,
    pub after: usize,
    /// What parts lines that are not neighbours, if anything does.
    pub separator: Option<Vec<u8>>,
    pub has_color: bool,
    pub has_line_numbers: bool,
    pub has_offsets: bool,
    pub has_only_matches: bool,
    pub ends_names_in_nul: bool,
    pub is_line_buffered: bool,
}
