//! The flags of `--grep`, which are grep's.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ColorChoice, Command, CommandFactory, Parser, ValueEnum};

use crate::cli::files::walk::Globs;

const NOTES: &str = "\
Patterns are extended regular expressions; those written for zgrep need -G.
Exit status: 0 a line was selected, 1 none was, 2 an error.
The manual page (z78 --grep --man | man -l -) also has --group-separator,
--no-group-separator, --color, --binary-files and --completions.";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum BinaryFiles {
    Text,
    WithoutMatch,
}

/// Search z78, gzip, zstd, xz, bzip2 and plain files, as grep -aE does
#[derive(Parser)]
#[command(name = "z78grep", version, after_help = NOTES, args_override_self = true)]
#[command(override_usage = "z78 --grep [OPTIONS] PATTERN [FILE]...", disable_help_flag = true)]
pub struct GrepArgs {
    /// The pattern, unless -e or -f gives it; then the files
    ///
    /// None, or -, is standard input.
    #[arg(value_name = "PATTERN|FILE")]
    pub operands: Vec<OsString>,

    /// Use this pattern; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub regexp: Vec<OsString>,
    /// Take patterns from FILE, one to a line
    #[arg(short, long, value_name = "FILE")]
    pub file: Vec<PathBuf>,
    /// Extended regular expressions (the default)
    #[arg(short = 'E', long, group = "syntax")]
    pub extended_regexp: bool,
    /// Basic regular expressions, as in zgrep
    #[arg(short = 'G', long, group = "syntax")]
    pub basic_regexp: bool,
    /// A Perl regular expression
    #[arg(short = 'P', long, group = "syntax")]
    pub perl_regexp: bool,
    /// Plain strings
    #[arg(short = 'F', long, group = "syntax")]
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
    /// Lines end in NUL, in the text and the output
    #[arg(short = 'z', long)]
    pub null_data: bool,

    /// Print line numbers
    #[arg(short = 'n', long)]
    pub line_number: bool,
    /// Print the offset of each line, or -o match
    #[arg(short, long)]
    pub byte_offset: bool,
    /// Print only how many lines are selected
    #[arg(short, long)]
    pub count: bool,
    /// Print only the names of files with one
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
    /// Print NAME for standard input
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    pub label: Option<OsString>,
    /// Print a NUL byte after each file name
    #[arg(short = 'Z', long)]
    pub null: bool,
    /// Print only the parts that match
    #[arg(short, long)]
    pub only_matching: bool,
    /// Print nothing
    ///
    /// Stops at the first selected line.
    #[arg(short, long, visible_alias = "silent")]
    pub quiet: bool,
    /// Say nothing about missing or unreadable files
    #[arg(short = 's', long)]
    pub no_messages: bool,
    /// Stop reading a file after N selected lines
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    pub max_count: Option<i64>,
    /// Print N lines after each selected one
    #[arg(short = 'A', long, value_name = "N")]
    pub after_context: Option<usize>,
    /// Print N lines before each selected one
    #[arg(short = 'B', long, value_name = "N")]
    pub before_context: Option<usize>,
    /// Print N lines on both sides; -3 is -C3
    #[arg(short = 'C', long, value_name = "N")]
    pub context: Option<usize>,
    /// Print this line between groups of lines
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "--",
        allow_hyphen_values = true,
        hide_short_help = true
    )]
    pub group_separator: OsString,
    /// Print no line between them
    #[arg(long, overrides_with = "group_separator", hide_short_help = true)]
    pub no_group_separator: bool,
    /// Mark the matches
    #[arg(long, alias = "colour", value_name = "WHEN", require_equals = true, num_args = 0..=1)]
    #[arg(default_value = "never", default_missing_value = "auto", hide_short_help = true)]
    pub color: ColorChoice,
    /// Write each line at once, as on a terminal
    #[arg(long)]
    pub line_buffered: bool,
    /// Do not warn of binary files
    #[arg(short = 'a', long, overrides_with_all = ["without_match", "binary_files"])]
    pub text: bool,
    /// A text with a NUL byte has no match
    #[arg(short = 'I', overrides_with = "binary_files")]
    pub without_match: bool,
    /// Search UTF-16 as bytes, and not as UTF-8
    #[arg(short = 'U', long)]
    pub binary: bool,
    /// The same as -a, or as -I
    #[arg(long, value_name = "TYPE", hide_short_help = true)]
    pub binary_files: Option<BinaryFiles>,

    /// Search folders; with no file, the current one
    #[arg(short, long)]
    pub recursive: bool,
    /// The same, and follow the symlinks in them
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,
    #[command(flatten)]
    pub globs: Globs,
    /// Use up to N threads; 0, the default, is all cores
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Print the manual page
    #[arg(long, exclusive = true, hide_short_help = true)]
    pub man: bool,
    /// Print a completion script
    #[arg(long, value_name = "SHELL", exclusive = true, hide_short_help = true)]
    pub completions: Option<clap_complete::Shell>,
    /// Print help
    #[arg(long, action = ArgAction::HelpShort)]
    pub help: (),
}

impl GrepArgs {
    /// Parses a command line in which `-NUM` may stand for `--context=NUM`.
    pub fn from_command_line(command_line: Vec<OsString>) -> Result<Self, clap::Error> {
        let command = Self::command();
        let mut arguments = command_line.into_iter();
        let mut spelled_out: Vec<OsString> = arguments.next().into_iter().collect();
        while let Some(argument) = arguments.next() {
            let text = argument.to_str().unwrap_or_default();
            let values = if text == "--" {
                spelled_out.push(argument);
                usize::MAX
            } else if let Some(name) = text.strip_prefix("--") {
                let has_value = takes_value(&command, |flag| flag.get_long() == Some(name));
                spelled_out.push(argument);
                usize::from(has_value)
            } else if let Some(letters) = text.strip_prefix('-').filter(|rest| !rest.is_empty()) {
                usize::from(spell_out(letters, &command, &mut spelled_out))
            } else {
                spelled_out.push(argument);
                0
            };
            spelled_out.extend(arguments.by_ref().take(values));
        }
        Self::try_parse_from(spelled_out)
    }
}

/// Adds a cluster of flags such as `-n12i` to `arguments`, with `--context` for each number in it.
/// True if the next argument is the value of its last flag.
fn spell_out(cluster: &str, command: &Command, arguments: &mut Vec<OsString>) -> bool {
    let has_value = |letter| takes_value(command, |flag| flag.get_short() == Some(letter));
    let (switches, with_value) = cluster.split_at(cluster.find(has_value).unwrap_or(cluster.len()));
    if switches.contains('-') {
        // It is for clap to refuse. Without its digits it could pass for a long flag.
        arguments.push(format!("-{cluster}").into());
        return false;
    }

    let numbers = switches.split(|letter: char| !letter.is_ascii_digit());
    for number in numbers.filter(|number| !number.is_empty()) {
        arguments.push(format!("--context={number}").into());
    }
    let others = switches.replace(|letter: char| letter.is_ascii_digit(), "") + with_value;
    if !others.is_empty() {
        arguments.push(format!("-{others}").into());
    }
    with_value.len() == 1
}

/// Whether the flag that `is_meant` picks takes a value that may be an argument of its own.
fn takes_value(command: &Command, is_meant: impl Fn(&Arg) -> bool) -> bool {
    let flag = command.get_arguments().find(|flag| is_meant(flag));
    flag.is_some_and(|flag| flag.get_action().takes_values() && !flag.is_require_equals_set())
}
