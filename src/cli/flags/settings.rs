//! What the flags mean together, and which combinations make no sense.

use std::path::{Path, PathBuf};

use z78::{Method, Options};

use super::args::{Args, View};
use super::range::Part;
use super::{environment, level};

/// What is done with each input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Also `--recompress`, which has all the same guards.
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

    /// Whether each input has an output.
    pub fn has_outputs(self) -> bool {
        matches!(self, Self::Compress | Self::Extract)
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
    /// `None` for the whole original.
    pub part: Option<Part>,
    pub args: Args,
}

/// Whether `path` stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Settings {
    /// The level, which is 0 for a classic method. `None` if it is 0 without a flag that says so.
    pub fn level(&self) -> Option<u8> {
        let from_flags = self.args.level.0.or(self.args.method.map(|_| 0));
        from_flags.or(environment::level().ok().filter(|&level| level > 0))
    }

    /// Interprets `args`. An error is the text of a usage error.
    pub fn new(mut args: Args) -> Result<Self, String> {
        if args.files.is_empty() {
            args.files.push("-".into());
        }
        if environment::is_called("z78cat") {
            args.compress = true;
            args.decompress = true;
        } else if environment::is_called("unz78") {
            args.decompress = true;
        }

        let mode = mode(&args);
        let options = match mode {
            Mode::Compress => coding(&args)?.index(wants_index(&args)?),
            Mode::Test => Options::new().check_index(true),
            _ => Options::new(),
        };
        let threads = match args.threads {
            Some(threads) => threads,
            None => environment::threads()?,
        };

        let part = args.lines.map(Part::Lines).or(Part::new(args.from, args.to, args.tail));
        let settings =
            Self { mode, place: place(&args), options: options.threads(threads), part, args };
        match settings.conflict() {
            Some(conflict) => Err(conflict.to_owned()),
            None => Ok(settings),
        }
    }

    fn conflict(&self) -> Option<&'static str> {
        let Args { files, recursive, json, bare, explain, .. } = &self.args;
        let has_json = match self.mode {
            Mode::List | Mode::Compare => true,
            Mode::Explain => *explain != Some(View::Dot),
            Mode::Compress | Mode::Extract | Mode::Test => false,
        };
        let has_several = files.len() > 1 || (*recursive && files[0].is_dir());
        let dashes = files.iter().filter(|path| is_dash(path)).count();

        if *json && !has_json {
            return Some("--json goes with -l, --compare or a plain --explain");
        }
        if has_several && self.mode == Mode::Explain {
            return Some("--explain takes one input");
        }
        if dashes > 1 {
            return Some("standard input can be read only once");
        }
        if self.args.grep {
            return Some("--grep must be the first argument");
        }
        if self.args.salvage && !matches!(self.mode, Mode::Extract | Mode::Test) {
            return Some("--salvage goes with -x, -d or -t");
        }

        if self.args.recompress && self.mode != Mode::Compress {
            return Some("--recompress goes with no other mode");
        }
        if self.args.recompress && self.args.exclude_compressed {
            return Some("--exclude-compressed would leave nothing for --recompress");
        }
        if self.mode == Mode::Compress
            && (self.args.recompress || self.args.rsyncable)
            && (*bare || self.args.flush_after.is_some())
        {
            return Some("--recompress and --rsyncable go with neither --bare nor --flush-after");
        }

        let is_filter = self.place == Place::Stdout
            || (self.place == Place::BesideInput && dashes == files.len());
        let has_own_name = is_filter || matches!(self.place, Place::File(_));
        if self.part.is_some() && !(self.mode == Mode::Extract && has_own_name) {
            return Some(
                "--lines, --from, --to and --tail go with -dc or -x -o, since a part must not take the whole's name",
            );
        }
        if self.args.flush_after.is_some()
            && !(self.mode == Mode::Compress && is_filter && !has_several)
        {
            return Some(
                "--flush-after compresses one input to standard output; append that to a file with >>",
            );
        }

        match self.place {
            Place::File(_) if has_several => {
                Some("-o takes one input; use --output-dir or --stdout for more")
            }
            Place::Folder(_) if dashes > 0 => {
                Some("--output-dir needs named inputs; use -o for standard input")
            }
            Place::Stdout if has_several && *bare && self.mode == Mode::Compress => {
                Some("bare streams cannot be concatenated; leave out --bare or name one input")
            }
            _ => None,
        }
    }
}

/// The options that shape compression. Flags win over `Z78_LEVEL`.
fn coding(args: &Args) -> Result<Options, String> {
    level::check_arguments()?;
    let level = args.level.0;
    let is_pairs = level.unwrap_or(0) == 0 && args.method.unwrap_or_default() == Method::Pairs;

    if args.bare && !is_pairs {
        return Err("--bare is the pair format; it takes no level or other method".to_owned());
    }
    if args.bare {
        return Ok(Options::new().bare(true));
    }
    match (level, args.method) {
        (Some(_), Some(_)) if !is_pairs => Err("choose either a level or --method".to_owned()),
        (_, Some(method)) => Ok(Options::new().method(method)),
        (Some(level), None) => Ok(Options::new().level(level)),
        (None, None) => Ok(Options::new().level(environment::level()?)),
    }
}

/// Flags win over `Z78_INDEX`, and `--bare` is one that rules an index out.
fn wants_index(args: &Args) -> Result<bool, String> {
    match args {
        Args { index: true, bare: true, .. } => {
            Err("--bare has no place for an index; leave out one of them".to_owned())
        }
        Args { index: true, .. } => Ok(true),
        Args { no_index: true, .. } | Args { bare: true, .. } => Ok(false),
        _ => environment::index(),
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
    // Together with -d, -c has the meaning that gzip gives it.
    let is_dc = args.decompress && args.compress;
    match (&args.output, &args.output_dir) {
        (Some(path), _) if is_dash(path) => Place::Stdout,
        (Some(path), _) => Place::File(path.clone()),
        (_, Some(folder)) => Place::Folder(folder.clone()),
        _ if args.stdout || is_dc => Place::Stdout,
        _ => Place::BesideInput,
    }
}
