//! What the flags mean together, and which combinations make no sense.

use z78::{Method, Options};

use super::args::{Args, View};
use super::range::Part;
use super::settings::{Conversion, Explanation, Framing, Inputs, Mode, Settings};
use super::{environment, level};
use crate::cli::files::names::is_dash;
use crate::cli::files::policy::{Contents, Place, Policy, Removal, Verification};
use crate::cli::os;

/// The pairs that `--explain` shows by default: about two screens.
const DEFAULT_PAIR_LIMIT: usize = 100;

/// The level of `--recompress` if none is named: the lowest that as a rule shrinks what it converts.
const CONVERSION_LEVEL: u8 = 6;

/// An error is the text of a usage error.
pub fn settings(mut args: Args) -> Result<Settings, String> {
    os::expand_wildcards(&mut args.files);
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
    let wants_index = mode.writes_archives() && wants_index(&args)?;
    let options = match mode {
        Mode::Compress(_) | Mode::Recompress(_) => {
            let is_rsyncable = framing(&args) == Framing::Rsyncable;
            let options = with_window(coding(&args)?, &args)?.index(wants_index);
            options.recovery(args.recovery.unwrap_or(0)).rsyncable(is_rsyncable)
        }
        Mode::Test => Options::new().check_index(true),
        _ => Options::new(),
    };
    let threads = args.threads.map_or_else(environment::threads, Ok)?;
    let output = policy(&args, mode, wants_index);
    if let Some(conflict) = mode_conflict(&args, mode).or(output_conflict(&args, mode, &output)) {
        return Err(conflict.to_owned());
    }
    Ok(Settings {
        mode,
        output,
        options: options.threads(threads),
        needs_window: args.long.is_some(),
        is_quiet: args.quiet,
        is_verbose: args.verbose && !matches!(mode, Mode::List { .. }),
        inputs: Inputs {
            operands: args.files,
            is_recursive: args.recursive,
            globs: args.globs,
            excludes_archives: args.exclude_compressed,
        },
    })
}

fn mode(args: &Args) -> Mode {
    let extracts = args.extract || args.decompress;
    match *args {
        Args { repair: true, .. } => Mode::Repair,
        Args { test: true, salvage: true, .. } => Mode::ListLosses,
        Args { test: true, .. } => Mode::Test,
        Args { list: true, json, .. } => Mode::List { as_json: json },
        Args { compare: true, json, threads, .. } => {
            Mode::Compare { as_json: json, threads: threads.unwrap_or(1).max(1) }
        }
        Args { explain: Some(view), json, limit, .. } => {
            let view = match view {
                View::Dot => Explanation::Dot,
                View::Table if json => Explanation::Json,
                View::Table => Explanation::Tables,
            };
            Mode::Explain { view, limit: limit.unwrap_or(DEFAULT_PAIR_LIMIT) }
        }
        Args { salvage: true, .. } if extracts => Mode::Salvage,
        _ if extracts => Mode::Extract(part(args)),
        Args { recompress: true, .. } => Mode::Recompress(Conversion {
            level: level(args),
            is_level_named: named_level(args).is_some(),
            may_copy: !args.rsyncable,
            keeps_index: !args.no_index,
            keeps_recovery: args.recovery.is_none() && !args.no_recovery,
        }),
        _ => Mode::Compress(framing(args)),
    }
}

fn part(args: &Args) -> Option<Part> {
    args.lines.map(Part::Lines).or(Part::new(args.from, args.to, args.tail))
}

fn framing(args: &Args) -> Framing {
    match args.flush_after {
        Some(interval) => Framing::Live(interval),
        None if args.rsyncable => Framing::Rsyncable,
        None => Framing::Whole,
    }
}

fn policy(args: &Args, mode: Mode, wants_index: bool) -> Policy {
    let contents = match mode {
        Mode::Compress(Framing::Live(_)) => Contents::LiveLog,
        Mode::Compress(_) if args.bare => Contents::BareStream,
        Mode::Compress(_) => Contents::Archive,
        Mode::Recompress(_) => Contents::Recompressed,
        Mode::Repair => Contents::Repaired,
        _ => Contents::Text,
    };
    let verification = match args {
        Args { verify: true, .. } => Verification::Always,
        Args { no_verify: true, .. } => Verification::Never,
        _ => Verification::BeforeRemoval,
    };
    let removal = match mode {
        _ if !args.rm => Removal::Keep,
        Mode::Extract(Some(_)) => Removal::Refuse("only a part of it was extracted"),
        Mode::Salvage => Removal::Refuse("--salvage keeps its input"),
        _ => Removal::Remove,
    };
    Policy {
        place: place(args),
        contents,
        force: args.force,
        updates: args.update,
        wants_index,
        recovery_percent: args.recovery.unwrap_or(0),
        verification,
        removal,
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
        (None, None) => {
            Ok(Options::new().level(environment::level()?.unwrap_or(default_level(args))))
        }
    }
}

fn with_window(options: Options, args: &Args) -> Result<Options, String> {
    let has_one_member = framing(args) == Framing::Whole;
    let Some(window) = args.long else {
        return Ok(if args.no_long || !has_one_member { options.window(0) } else { options });
    };
    let is_classic = args.bare || level(args) == 0;
    if is_classic {
        Err("--long needs a level from -1 up, such as -5".to_owned())
    } else if !has_one_member {
        Err("--long goes with neither --rsyncable nor --flush-after".to_owned())
    } else {
        Ok(options.window(window))
    }
}

/// The level, which is 0 for a classic method.
fn level(args: &Args) -> u8 {
    named_level(args).unwrap_or(default_level(args))
}

fn named_level(args: &Args) -> Option<u8> {
    args.level.0.or(args.method.map(|_| 0)).or(environment::level().ok().flatten())
}

fn default_level(args: &Args) -> u8 {
    if args.recompress { CONVERSION_LEVEL } else { 0 }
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

fn has_several_inputs(args: &Args) -> bool {
    args.files.len() > 1 || (args.recursive && args.files[0].is_dir())
}

fn count_dashes(args: &Args) -> usize {
    args.files.iter().filter(|path| is_dash(path)).count()
}

/// Why a flag does not go with the mode.
fn mode_conflict(args: &Args, mode: Mode) -> Option<&'static str> {
    let has_json = matches!(
        mode,
        Mode::List { .. } | Mode::Compare { .. } | Mode::Explain { view: Explanation::Json, .. }
    );
    let rewrites_members = mode.writes_archives() && (args.recompress || args.rsyncable);
    if args.json && !has_json {
        Some("--json goes with -l, --compare or a plain --explain")
    } else if matches!(mode, Mode::Explain { .. }) && has_several_inputs(args) {
        Some("--explain takes one input")
    } else if count_dashes(args) > 1 {
        Some("standard input can be read only once")
    } else if args.grep {
        Some("--grep must be the first argument")
    } else if args.salvage && !matches!(mode, Mode::Salvage | Mode::ListLosses) {
        Some("--salvage goes with -x, -d or -t")
    } else if args.update && !matches!(mode, Mode::Compress(_)) {
        Some("--update goes only with compressing")
    } else if args.update && args.rm {
        Some(
            "--update does not go with --rm, since an older archive may be the only copy of its text",
        )
    } else if args.recompress && !mode.writes_archives() {
        Some("--recompress goes with no other mode")
    } else if args.recompress && args.exclude_compressed {
        Some("--exclude-compressed would leave nothing for --recompress")
    } else if rewrites_members && (args.bare || args.flush_after.is_some()) {
        Some("--recompress and --rsyncable go with neither --bare nor --flush-after")
    } else {
        None
    }
}

/// Why the outputs cannot go where they are to.
fn output_conflict(args: &Args, mode: Mode, output: &Policy) -> Option<&'static str> {
    let has_several = has_several_inputs(args);
    let dashes = count_dashes(args);
    let is_filter = output.place == Place::Stdout
        || (output.place == Place::BesideInput && dashes == args.files.len());
    let has_own_name = is_filter || matches!(output.place, Place::File(_));
    if part(args).is_some() && !(mode.writes_text() && has_own_name) {
        return Some(
            "--lines, --from, --to and --tail go with -dc or -x -o FILE, which print or save that part",
        );
    }
    if args.flush_after.is_some() && !(mode.writes_archives() && is_filter && !has_several) {
        return Some(
            "--flush-after compresses one input to standard output; append that to a file with >>",
        );
    }
    if args.update && (dashes > 0 || output.place == Place::Stdout) {
        return Some("--update compares the times of files; it takes no standard input or output");
    }

    match output.place {
        Place::File(_) if has_several => {
            Some("-o takes one input; use --output-dir or --stdout for more")
        }
        Place::Folder(_) if dashes > 0 => {
            Some("--output-dir needs named inputs; use -o for standard input")
        }
        Place::Stdout if has_several && output.contents == Contents::BareStream => {
            Some("bare streams cannot be concatenated; leave out --bare or name one input")
        }
        _ => None,
    }
}
