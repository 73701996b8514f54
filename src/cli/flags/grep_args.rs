//! The flags of `--grep`, which are grep's.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, ColorChoice, Parser};

use super::environment;
use super::globs::Globs;

const NOTES: &str = "\
Files may be z78 archives or plain. Patterns are extended regular expressions, without
back-references. Exit status: 0 a line was selected, 1 none was, 2 an error.";

/// Search z78 archives and plain files, as grep -aE does
#[derive(Parser)]
#[command(name = "z78grep", version, after_help = NOTES, args_override_self = true)]
#[command(override_usage = "z78 --grep [OPTIONS] PATTERN [FILE]...", disable_help_flag = true)]
pub struct GrepArgs {
    /// The pattern, unless -e or -f gives one; then the files. None, or -, is standard input
    #[arg(value_name = "PATTERN|FILE")]
    pub operands: Vec<OsString>,

    /// Use this pattern; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub regexp: Vec<OsString>,
    /// Take patterns from FILE, one to a line
    #[arg(short, long, value_name = "FILE")]
    pub file: Vec<PathBuf>,
    /// Patterns are extended regular expressions (the default)
    #[arg(short = 'E', long, conflicts_with = "fixed_strings")]
    pub extended_regexp: bool,
    /// Patterns are plain strings
    #[arg(short = 'F', long)]
    pub fixed_strings: bool,
    /// Ignore case
    #[arg(short, long)]
    pub ignore_case: bool,
    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    pub invert_match: bool,
    /// Match only whole words
    #[arg(short, long)]
    pub word_regexp: bool,
    /// Match only whole lines
    #[arg(short = 'x', long)]
    pub line_regexp: bool,

    /// Print line numbers
    #[arg(short = 'n', long)]
    pub line_number: bool,
    /// Print only how many lines are selected
    #[arg(short, long)]
    pub count: bool,
    /// Print only the names of files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    pub files_with_matches: bool,
    /// Print only the names of files with none
    #[arg(short = 'L', long, overrides_with = "files_with_matches")]
    pub files_without_match: bool,
    /// Print no file names
    #[arg(short = 'h', long, overrides_with = "with_filename")]
    pub no_filename: bool,
    /// Print the file's name before each line
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    pub with_filename: bool,
    /// Print only the parts that match
    #[arg(short, long)]
    pub only_matching: bool,
    /// Print nothing, and stop at the first selected line
    #[arg(short, long, visible_alias = "silent")]
    pub quiet: bool,
    /// Stop reading a file after N selected lines
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    pub max_count: Option<i64>,
    /// Print N lines after each selected one
    #[arg(short = 'A', long, value_name = "N")]
    pub after_context: Option<usize>,
    /// Print N lines before each selected one
    #[arg(short = 'B', long, value_name = "N")]
    pub before_context: Option<usize>,
    /// Print N lines on both sides
    #[arg(short = 'C', long, value_name = "N")]
    pub context: Option<usize>,
    /// Mark the matches
    #[arg(long, alias = "colour", value_name = "WHEN", require_equals = true, num_args = 0..=1)]
    #[arg(default_value = "never", default_missing_value = "auto")]
    pub color: ColorChoice,
    /// Write each line at once, as on a terminal
    #[arg(long)]
    pub line_buffered: bool,
    /// Does nothing: every file is taken for text
    #[arg(short = 'a', long)]
    pub text: bool,

    /// Search the files in folders; with no file, in the current one
    #[arg(short, long)]
    pub recursive: bool,
    #[command(flatten)]
    pub globs: Globs,
    /// Use up to N threads; 0 is one for each core [default: Z78_THREADS, or 0]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    pub help: (),
}

impl GrepArgs {
    /// The command line for a search: if `--grep` comes first, or the program is called `z78grep`.
    pub fn command_line() -> Option<Vec<OsString>> {
        let mut arguments: Vec<OsString> = env::args_os().collect();
        if arguments.get(1).is_some_and(|first| first == "--grep") {
            arguments.remove(1);
            return Some(arguments);
        }
        environment::is_called("z78grep").then_some(arguments)
    }

    /// Takes the pattern off the operands, if no flag gives one. False if there is none at all.
    pub fn take_pattern(&mut self) -> bool {
        if self.regexp.is_empty() && self.file.is_empty() {
            if self.operands.is_empty() {
                return false;
            }
            self.regexp.push(self.operands.remove(0));
        }
        true
    }

    /// A negative number is no limit.
    pub fn line_limit(&self) -> u64 {
        self.max_count.and_then(|count| count.try_into().ok()).unwrap_or(u64::MAX)
    }
}
