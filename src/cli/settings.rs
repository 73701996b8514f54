//! What the flags mean together, and which combinations make no sense.

use std::path::{Path, PathBuf};

use z78::{Method, Options};

use super::args::{Args, View};
use super::level;

/// What is done with each input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Compress,
    Extract,
    Test,
    List,
    Compare,
    Explain,
}

impl Mode {
    /// Whether the inputs are z78 files.
    pub fn reads_compressed(self) -> bool {
        matches!(self, Self::Extract | Self::Test | Self::List)
    }
}

/// Where the outputs go.
#[derive(PartialEq, Eq)]
pub enum Place {
    BesideInput,
    Stdout,
    File(PathBuf),
    Folder(PathBuf),
}

/// A checked command line.
pub struct Settings {
    pub mode: Mode,
    pub place: Place,
    pub options: Options,
    pub args: Args,
}

/// Whether `path` stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Settings {
    /// Interprets `args`. An error is the text of a usage error.
    pub fn new(mut args: Args) -> Result<Self, String> {
        if args.files.is_empty() {
            args.files.push("-".into());
        }
        let mode = mode(&args);
        let options = if mode == Mode::Compress { coding(&args)? } else { Options::new() }
            .threads(args.threads);
        let settings = Self { mode, place: place(&args), options, args };
        settings.conflict().map_or(Ok(settings), |conflict| Err(conflict.to_owned()))
    }

    fn conflict(&self) -> Option<&'static str> {
        let Args { files, recursive, json, bare, explain, .. } = &self.args;
        let has_report = matches!(self.mode, Mode::List | Mode::Compare | Mode::Explain);
        let several = files.len() > 1 || *recursive && files[0].is_dir();
        let dashes = files.iter().filter(|path| is_dash(path)).count();
        Some(match self.place {
            _ if *json && (!has_report || *explain == Some(View::Dot)) => {
                "--json goes with -l, --compare or a plain --explain"
            }
            _ if several && self.mode == Mode::Explain => "--explain takes one input",
            _ if dashes > 1 => "standard input can be read only once",
            Place::File(_) if several => {
                "-o takes one input; use --output-dir or --stdout for more"
            }
            Place::Folder(_) if dashes > 0 => {
                "--output-dir needs named inputs; use -o for standard input"
            }
            Place::Stdout if several && *bare && self.mode == Mode::Compress => {
                "bare streams cannot be concatenated; leave out --bare or name one input"
            }
            _ => return None,
        })
    }
}

/// The options that shape compression. Flags win over `Z78_LEVEL`.
fn coding(args: &Args) -> Result<Options, String> {
    level::check_arguments()?;
    let is_pairs =
        args.level.0.unwrap_or(0) == 0 && args.method.unwrap_or_default() == Method::Pairs;
    match (args.level.0, args.method) {
        _ if args.bare && is_pairs => Ok(Options::new().bare(true)),
        _ if args.bare => {
            Err("--bare is the pair format; it takes no level or other method".to_owned())
        }
        (Some(_), Some(_)) if !is_pairs => Err("choose either a level or --method".to_owned()),
        (_, Some(method)) => Ok(Options::new().method(method)),
        (Some(level), None) => Ok(Options::new().level(level)),
        (None, None) => Ok(Options::new().level(level::from_environment()?)),
    }
}

fn mode(args: &Args) -> Mode {
    match args {
        Args { test: true, .. } => Mode::Test,
        Args { list: true, .. } => Mode::List,
        Args { compare: true, .. } => Mode::Compare,
        Args { explain: Some(_), .. } => Mode::Explain,
        Args { extract: true, .. } | Args { decompress: true, .. } => Mode::Extract,
        _ => Mode::Compress,
    }
}

fn place(args: &Args) -> Place {
    match (&args.output, &args.output_dir) {
        (Some(path), _) if is_dash(path) => Place::Stdout,
        (Some(path), _) => Place::File(path.clone()),
        (_, Some(folder)) => Place::Folder(folder.clone()),
        _ if args.stdout || args.compress && args.decompress => Place::Stdout,
        _ => Place::BesideInput,
    }
}
