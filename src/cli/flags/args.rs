//! The flags, as clap defines them.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Parser, ValueEnum};
use clap_complete::Shell;
use z78::Method;

use super::globs::Globs;
use super::level::Level;
use super::range::{Lines, Offset};

const EXAMPLES: &str = "\
Examples:
  z78 -c file.txt                 Write file.z78 and keep file.txt
  z78 -c -5 file.txt              The same, smaller and faster than gzip
  export Z78_LEVEL=5              Make that the default
  z78 -x file.z78 -o out.txt      Extract to out.txt
  z78 -dc file.z78 | less         Extract to standard output
  z78 --grep ERROR app.log*       Search archives and plain files
  z78 -c -5 --index app.log       Make searches for rare strings fast
  z78 -cr logs --output-dir old   Compress a folder into another
  z78 --recompress -6r --rm old   Convert a folder's .gz files
  tar -I z78 -cf site.tar.z78 site

Unlike gzip's, -c means compress; for standard output use --stdout.
Called as z78cat, z78 acts as -dc; as unz78, as -d; and as z78grep, as --grep.
Exit status: 0 success, 1 any file failed, 2 usage.";

const EXTRACTING: [&str; 2] = ["extract", "decompress"];

/// An LZ78 compressor for text
#[derive(Parser)]
#[command(name = "z78", version, after_help = EXAMPLES, args_override_self = true)]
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
    /// Like -x; and -dc extracts to standard output, also from gzip, zstd, xz and bzip2
    #[arg(short, long, visible_alias = "uncompress", help_heading = "Modes")]
    pub decompress: bool,
    /// Convert gzip, zstd, xz and bzip2 files; take a named z78 file to another level, in place
    #[arg(long, help_heading = "Modes")]
    pub recompress: bool,
    /// Decode and verify; write nothing
    #[arg(short, long, help_heading = "Modes", group = "report")]
    pub test: bool,
    /// Show method, sizes, ratio, and whether there is a checksum and an index
    #[arg(short, long, help_heading = "Modes", group = "report")]
    pub list: bool,
    /// Try every method and level in memory, and show sizes and speeds
    #[arg(long, help_heading = "Modes", group = "report", conflicts_with_all = EXTRACTING)]
    pub compare: bool,
    /// Show the fields and pairs of a text or a pair-format file, or its trie
    #[arg(long, help_heading = "Modes", group = "report", conflicts_with_all = EXTRACTING)]
    #[arg(value_name = "VIEW", num_args = 0..=1, default_missing_value = "table")]
    #[arg(require_equals = true, conflicts_with = "recursive")]
    pub explain: Option<View>,

    /// Search, with grep's options; it must come first. See --grep --help
    #[arg(long, help_heading = "Modes")]
    pub grep: bool,

    /// Start at byte N of the original; N may end in K, M or G, and -N counts from the end
    #[arg(long, value_name = "N", help_heading = "Extraction", allow_hyphen_values = true)]
    pub from: Option<Offset>,
    /// Stop before byte N
    #[arg(long, value_name = "N", help_heading = "Extraction", allow_hyphen_values = true)]
    pub to: Option<Offset>,
    /// Give only the last N lines
    #[arg(long, value_name = "N", help_heading = "Extraction", conflicts_with_all = ["from", "to"])]
    pub tail: Option<u64>,
    /// Give only these lines, counted from 1 and inclusive; either number may be left out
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
    #[arg(long, visible_alias = "to-stdout", help_heading = "Output", group = "place")]
    pub stdout: bool,
    /// Write into DIR, mirroring the folders as cp -r does
    #[arg(
        long,
        value_name = "DIR",
        help_heading = "Output",
        group = "place",
        conflicts_with = "report"
    )]
    pub output_dir: Option<PathBuf>,
    /// Overwrite outputs, allow compressed data on a terminal, and have -dc pass plain files
    #[arg(short, long, help_heading = "Output")]
    pub force: bool,
    /// Keep the input (the default)
    #[arg(short, long, help_heading = "Output", overrides_with = "rm")]
    pub keep: bool,
    /// Remove the input once its output is verified and safely on disk
    #[arg(long, help_heading = "Output", overrides_with = "keep")]
    pub rm: bool,
    /// Read each output back and compare its text with the input's (the default with --rm)
    #[arg(long, help_heading = "Output", overrides_with = "no_verify")]
    #[arg(conflicts_with_all = ["report", "flush_after"])]
    pub verify: bool,
    /// Do not read outputs back, even with --rm
    #[arg(long, help_heading = "Output", overrides_with = "verify")]
    pub no_verify: bool,
    /// Does nothing: no name or time is ever stored
    #[arg(short, long, help_heading = "Output")]
    pub no_name: bool,

    #[command(flatten)]
    pub level: Level,
    /// Use a classic method instead of a level
    #[arg(long, value_name = "NAME", help_heading = "Compression", value_parser = method_parser())]
    pub method: Option<Method>,
    /// Write one pair stream with no checksum
    #[arg(long, help_heading = "Compression")]
    pub bare: bool,
    /// Write what has come as a whole member after SECONDS, for a live log; append it with >>
    #[arg(long, value_name = "SECONDS", help_heading = "Compression", value_parser = seconds, conflicts_with = "bare")]
    pub flush_after: Option<Duration>,
    /// Keep most of the archive the same after an edit, for rsync and backups
    #[arg(long, help_heading = "Compression")]
    pub rsyncable: bool,
    /// Add an index, with which --grep and --lines skip most blocks [default: Z78_INDEX]
    #[arg(long, help_heading = "Compression", overrides_with = "no_index")]
    pub index: bool,
    /// Add no index, whatever Z78_INDEX says
    #[arg(long, help_heading = "Compression", overrides_with = "index")]
    pub no_index: bool,

    /// Work on the files in folders
    #[arg(short, long)]
    pub recursive: bool,
    #[command(flatten)]
    pub globs: Globs,
    /// When compressing, skip the files that are named like any compressor's, such as .gz and .zip
    #[arg(long)]
    pub exclude_compressed: bool,
    /// Use up to N threads; 0 is one for each core [default: Z78_THREADS, or 0]
    #[arg(short = 'T', long, value_name = "N")]
    pub threads: Option<usize>,
    /// Print each file's sizes, ratio and speed
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Print no warnings and no progress bar
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Print -l, --compare or --explain as JSON
    #[arg(long)]
    pub json: bool,
    /// Have --explain show N pairs; 0 is all [default: 100]
    #[arg(long, value_name = "N", requires = "explain")]
    pub limit: Option<usize>,
    /// Print the manual page
    #[arg(long, exclusive = true)]
    pub man: bool,
    /// Print a completion script
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<Shell>,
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

fn method_parser() -> impl TypedValueParser<Value = Method> {
    let by_name = |name: String| {
        Method::ALL.iter().copied().find(|method| method.name() == name).unwrap_or_default()
    };
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).map(by_name)
}
