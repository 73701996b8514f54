//! A command line that has been checked, with each flag's meaning settled.

use std::path::PathBuf;
use std::time::Duration;

use z78::Options;

use super::range::Part;
use crate::cli::files::policy::Policy;
use crate::cli::files::walk::Globs;

pub struct Settings {
    pub mode: Mode,
    pub inputs: Inputs,
    pub output: Policy,
    /// For the library: the level, the index and the threads.
    pub options: Options,
    /// Whether the window was asked for, and so is not given up to save memory.
    pub needs_window: bool,
    pub is_quiet: bool,
    pub is_verbose: bool,
}

/// What is done with each input. `commands::run` picks the command for it.
#[derive(Clone, Copy)]
pub enum Mode {
    Compress(Framing),
    Recompress(Conversion),
    /// `None` for the whole original.
    Extract(Option<Part>),
    Repair,
    Salvage,
    /// Salvage without an output.
    ListLosses,
    Test,
    List {
        as_json: bool,
    },
    Compare {
        as_json: bool,
        threads: usize,
    },
    /// Shows `limit` pairs; 0 is all.
    Explain {
        view: Explanation,
        limit: usize,
    },
}

/// What `--recompress` makes of an archive.
#[derive(Clone, Copy)]
pub struct Conversion {
    pub level: u8,
    pub is_level_named: bool,
    /// Whether the other flags would allow `--long`.
    pub may_copy: bool,
    /// Whether an archive with an index gets one again.
    pub keeps_index: bool,
    /// The same for recovery data, at its old percentage.
    pub keeps_recovery: bool,
}

/// How a text is shared out among the members of its archive.
#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    Whole,
    /// A member for each piece that the content chooses.
    Rsyncable,
    /// A member for what comes within this time.
    Live(Duration),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Explanation {
    Tables,
    Json,
    Dot,
}

/// Which files are worked on.
pub struct Inputs {
    /// At least one. `-` is standard input.
    pub operands: Vec<PathBuf>,
    pub is_recursive: bool,
    pub globs: Globs,
    /// Whether files that are named like any compressor's are skipped.
    pub excludes_archives: bool,
}

impl Mode {
    /// Whether the inputs are z78 files.
    pub fn reads_z78(self) -> bool {
        self.writes_text()
            || matches!(self, Self::Repair | Self::ListLosses | Self::Test | Self::List { .. })
    }

    pub fn writes_text(self) -> bool {
        matches!(self, Self::Extract(_) | Self::Salvage)
    }

    pub fn writes_archives(self) -> bool {
        matches!(self, Self::Compress(_) | Self::Recompress(_))
    }
}
