//! The flags, as clap defines them.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Parser, ValueEnum};
use clap_complete::Shell;
use z78::{Method, Options};

use super::level::Level;
use super::range::{Lines, Offset};
use crate::cli::files::walk::Globs;

/// The end of `--help`. That must fit two screens, so it only names the flags that have
/// `hide_short_help`, and gives only the first paragraph of the others. The manual page has the rest.
const NOTES: &str = "\
Examples:
  z78 -c -5 file.txt              Write file.z78 and keep file.txt
  z78 -x file.z78 -o out.txt      Extract to out.txt
  z78 --grep ERROR app.log*       Search archives and plain files

Unlike gzip's, -c means compress; for standard output use --stdout.
The manual page (z78 --man | man -l -) also has --explain, --limit, --json,
--from, --to, --keep, --verify, --no-verify, --no-name, --method, --bare,
--no-index, --no-long, --no-recovery, --rsyncable, --exclude-compressed,
--compare, --flush-after, --quiet, --completions, and more levels.";

const EXTRACTING: [&str; 2] = ["extract", "decompress"];

/// An LZ78 compressor for text
#[derive(Parser)]
#[command(name = "z78", version, after_help = NOTES, args_override_self = true)]
#[command(disable_help_flag = true)]
pub struct Args {
    /// Files to work on; none, or -, is standard input
    // An empty name is one file that fails, not a usage error that stops the batch.
    #[arg(value_name = "FILE", value_parser = OsStringValueParser::new().map(PathBuf::from))]
    pub files: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short, long, help_heading = "Modes", conflicts_with_all = ["extract", "report"])]
    pub compress: bool,
    /// Extract; the format is found from the content
    #[arg(short = 'x', long, help_heading = "Modes")]
    pub extract: bool,
    /// Like -x; -dc prints the text
    ///
    /// With -dc, gzip, zstd, xz and bzip2 files are read too. Also spelt --uncompress.
    #[arg(short, long, visible_alias = "uncompress", help_heading = "Modes")]
    pub decompress: bool,
    /// Convert gzip, zstd, xz and bzip2 files to z78
    ///
    /// The level is 6 unless another is named. A z78 file that is named is taken to that level, in
    /// place, and keeps its index and its recovery data, unless --no-index or --no-recovery is given.
    #[arg(long, help_heading = "Modes")]
    pub recompress: bool,
    /// Restore damaged archives, byte for byte
    ///
    /// It mends one byte in each block from level 1 up, and lost sectors of an archive made with
    /// --recovery. The file is replaced only if the result passes -t.
    #[arg(long, help_heading = "Modes", conflicts_with_all = ["compress", "extract", "decompress", "recompress", "report", "rm", "recovery"])]
    pub repair: bool,
    /// Decode and verify; write nothing
    ///
    /// It takes every format that -dc reads.
    #[arg(short, long, help_heading = "Modes", group = "report")]
    pub test: bool,
    /// Show methods, sizes and ratio
    ///
    /// Also shows whether there is a checksum, an index and recovery data.
    #[arg(short, long, help_heading = "Modes", group = "report")]
    pub list: bool,
    /// Try every method and level; show sizes and speeds
    #[arg(long, help_heading = "Modes", group = "report", conflicts_with_all = EXTRACTING)]
    #[arg(hide_short_help = true)]
    pub compare: bool,
    /// Show the fields and pairs of a text or a pair-format file, or its trie
    #[arg(long, help_heading = "Modes", group = "report", conflicts_with_all = EXTRACTING)]
    #[arg(value_name = "VIEW", num_args = 0..=1, default_missing_value = "table")]
    #[arg(require_equals = true, conflicts_with = "recursive", hide_short_help = true)]
    pub explain: Option<View>,

    /// Search; it must come first. See --grep --help
    #[arg(long, help_heading = "Modes")]
    pub grep: bool,

    /// Start at byte N of the original; N may end in K, M or G, and -N counts from the end
    #[arg(long, value_name = "N", help_heading = "Extraction", allow_hyphen_values = true)]
    #[arg(hide_short_help = true)]
    pub from: Option<Offset>,
    /// Stop before byte N
    #[arg(long, value_name = "N", help_heading = "Extraction", allow_hyphen_values = true)]
    #[arg(hide_short_help = true)]
    pub to: Option<Offset>,
    /// Give only the last N lines
    #[arg(long, value_name = "N", help_heading = "Extraction", conflicts_with_all = ["from", "to"])]
    pub tail: Option<u64>,
    /// Give only these lines, counted from 1
    ///
    /// Both are included, and either number may be left out. 100:+5 is five lines from line 100.
    #[arg(long, value_name = "FIRST:LAST", help_heading = "Extraction")]
    #[arg(conflicts_with_all = ["from", "to", "tail", "salvage"])]
    pub lines: Option<Lines>,
    /// Go on past damage, and report what is lost
    #[arg(long, help_heading = "Extraction", conflicts_with_all = ["from", "to", "tail"])]
    pub salvage: bool,

    /// Write to PATH; - is standard output
    #[arg(
        short,
        long,
        value_name = "PATH",
        help_heading = "Output",
        group = "place",
        conflicts_with = "report"
    )]
    pub output: Option<PathBuf>,
    /// Write to standard output
    ///
    /// Also spelt --to-stdout.
    #[arg(long, visible_alias = "to-stdout", help_heading = "Output", group = "place")]
    pub stdout: bool,
    /// Write into DIR, mirroring folders as cp -r does
    #[arg(
        long,
        value_name = "DIR",
        help_heading = "Output",
        group = "place",
        conflicts_with = "report"
    )]
    pub output_dir: Option<PathBuf>,
    /// Overwrite outputs
    ///
    /// Also allows compressed data on a terminal, and has -dc pass plain files.
    #[arg(short, long, help_heading = "Output")]
    pub force: bool,
    /// Compress only the files that have changed
    ///
    /// Skips an input whose archive has its time and size, and replaces an archive that is out of
    /// date. A file that is no z78 archive, or is newer than its input, stays. Not with --rm.
    #[arg(short, long, help_heading = "Output")]
    pub update: bool,
    /// Keep the input (the default)
    #[arg(short, long, help_heading = "Output", overrides_with = "rm", hide_short_help = true)]
    pub keep: bool,
    /// Remove the input once its output is verified
    #[arg(long, help_heading = "Output", overrides_with = "keep")]
    pub rm: bool,
    /// Read each output back and compare its text with the input's (the default with --rm)
    #[arg(long, help_heading = "Output", overrides_with = "no_verify")]
    #[arg(conflicts_with_all = ["report", "flush_after"], hide_short_help = true)]
    pub verify: bool,
    /// Do not read outputs back, even with --rm
    #[arg(long, help_heading = "Output", overrides_with = "verify", hide_short_help = true)]
    pub no_verify: bool,
    /// Does nothing: no name or time is ever stored
    #[arg(short, long, help_heading = "Output", hide_short_help = true)]
    pub no_name: bool,

    #[command(flatten)]
    pub level: Level,
    /// Find repeats up to SIZE apart, as -6 to -9 do
    ///
    /// SIZE is 64M by default and at most 2G, and compressing and extracting need that much more
    /// memory. As in zstd, a number from 10 to 31 is a power of two.
    #[arg(long, value_name = "SIZE", help_heading = "Compression", overrides_with = "no_long")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "64M", value_parser = window)]
    pub long: Option<u64>,
    /// Keep blocks independent, so that damage costs only those that it touches
    #[arg(long, help_heading = "Compression", overrides_with = "long", hide_short_help = true)]
    pub no_long: bool,
    /// Use a classic method instead of a level
    #[arg(long, value_name = "NAME", help_heading = "Compression", value_parser = method_parser(), hide_short_help = true)]
    pub method: Option<Method>,
    /// Write one pair stream with no checksum
    #[arg(long, help_heading = "Compression", hide_short_help = true)]
    pub bare: bool,
    /// For a live log: write out after SECONDS
    ///
    /// What has come is written as a whole member. Append the output with >>.
    #[arg(long, value_name = "SECONDS", help_heading = "Compression", value_parser = seconds, conflicts_with = "bare")]
    #[arg(hide_short_help = true)]
    pub flush_after: Option<Duration>,
    /// Keep most of the archive the same after an edit
    #[arg(long, help_heading = "Compression", hide_short_help = true)]
    pub rsyncable: bool,
    /// Add an index, which speeds up --grep and --lines
    #[arg(long, help_heading = "Compression", overrides_with = "no_index")]
    pub index: bool,
    /// Add no index, whatever Z78_INDEX says
    #[arg(long, help_heading = "Compression", overrides_with = "index", hide_short_help = true)]
    pub no_index: bool,
    /// Add recovery data for --repair; 2% by default
    ///
    /// PERCENT is from 1 to 100. Sectors of up to that share of the archive's size without recovery data
    /// can then be lost.
    #[arg(
        long,
        value_name = "PERCENT",
        help_heading = "Compression",
        overrides_with = "no_recovery"
    )]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "2", value_parser = percent, conflicts_with = "bare")]
    pub recovery: Option<u8>,
    /// Have --recompress drop recovery data
    #[arg(long, help_heading = "Compression", overrides_with = "recovery", hide_short_help = true)]
    pub no_recovery: bool,

    /// Work on the files in folders
    #[arg(short, long)]
    pub recursive: bool,
    #[command(flatten)]
    pub globs: Globs,
    /// When compressing, skip the files that are named like any compressor's, such as .gz and .zip
    #[arg(long, hide_short_help = true)]
    pub exclude_compressed: bool,
    /// Use up to N threads; 0, the default, is all cores
    #[arg(short = 'T', long, value_name = "N")]
    pub threads: Option<usize>,
    /// Print each file's sizes, ratio and speed
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Print no warnings and no progress bar
    #[arg(short, long, overrides_with = "verbose", hide_short_help = true)]
    pub quiet: bool,
    /// Print -l, --compare or --explain as JSON
    #[arg(long, hide_short_help = true)]
    pub json: bool,
    /// Have --explain show N pairs; 0 is all [default: 100]
    #[arg(long, value_name = "N", requires = "explain", hide_short_help = true)]
    pub limit: Option<usize>,
    /// Print the manual page
    #[arg(long, exclusive = true, hide_short_help = true)]
    pub man: bool,
    /// Print a completion script
    #[arg(long, value_name = "SHELL", exclusive = true, hide_short_help = true)]
    pub completions: Option<Shell>,
    /// Print help
    #[arg(short, long, action = ArgAction::HelpShort)]
    pub help: (),
}

/// What `--explain` prints.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum View {
    Table,
    Dot,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("it must be a number of seconds, such as 5 or 0.2")
}

fn percent(text: &str) -> Result<u8, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number
        .filter(|percent| (1..=100).contains(percent))
        .ok_or("it must be a whole number from 1 to 100")
}

fn window(text: &str) -> Result<u64, &'static str> {
    match text.parse() {
        Ok(Offset::FromStart(bits @ 10..=31)) => Ok(1 << bits),
        Ok(Offset::FromStart(bytes @ 1024..=Options::MAX_WINDOW)) => Ok(bytes),
        _ => Err("it must be a size from 1K to 2G, such as 256M, or an exponent from 10 to 31"),
    }
}

fn method_parser() -> impl TypedValueParser<Value = Method> {
    let by_name = |name: String| {
        Method::ALL.iter().copied().find(|method| method.name() == name).unwrap_or_default()
    };
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).map(by_name)
}
