//! Which lines a search is to select.

use std::ffi::OsString;
use std::path::PathBuf;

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
