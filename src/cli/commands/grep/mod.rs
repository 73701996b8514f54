//! `--grep`: searches archives and plain files. ripgrep's crates find the lines; the output and the
//! exit status are grep's.

mod ordered;
mod patterns;
mod printer;
mod syntax;
mod text;

use std::io::{self, BufRead, IsTerminal, Read};
use std::mem;
use std::path::{Path, PathBuf};
use std::process::{self, ExitCode};

use anyhow::{Context, Result, anyhow, ensure};
use grep_searcher::SearcherBuilder;
use ordered::OrderedOutput;
use patterns::Patterns;
use printer::{Halt, Printer, Progress, Report, Style};
use z78::Options;

use super::threads;
use crate::cli::display::console::Console;
use crate::cli::display::escape;
use crate::cli::files::blocking::Blocking;
use crate::cli::files::input::Input;
use crate::cli::files::walk::{self, Symlinks};
use crate::cli::flags::environment;
use crate::cli::flags::grep_args::GrepArgs;
use crate::cli::flags::settings::is_dash;
use crate::cli::os::{self, FileId};

const NONE_SELECTED: u8 = 1;
const FAILED: u8 = 2;

/// A line is held whole, together with the context before it. A longer one is refused.
const MAX_LINE_MIB: usize = 256;

const BYTE_ORDER_MARK_BYTES: usize = 3;

const STDIN_NAME: &str = "(standard input)";

/// Searches as `args` say, and gives the exit status.
pub fn run(args: &GrepArgs) -> ExitCode {
    os::set_out_of_memory_status(FAILED);
    let console = Console::new(false);
    match console.check(search_all(args, &console)) {
        _ if console.has_failed() => ExitCode::from(FAILED),
        Some(true) => ExitCode::SUCCESS,
        _ => ExitCode::from(NONE_SELECTED),
    }
}

/// One file to search.
struct Haystack {
    number: usize,
    /// `None` is standard input.
    path: Option<PathBuf>,
    shows_name: bool,
}

/// What the files of one search share.
struct Search<'a> {
    args: &'a GrepArgs,
    console: &'a Console,
    style: Style,
    patterns: Patterns,
    output: OrderedOutput,
    /// The file behind standard output, which must not be searched while it grows.
    stdout_id: Option<FileId>,
    is_line_buffered: bool,
}

/// Whether any line was selected.
fn search_all(args: &GrepArgs, console: &Console) -> Result<bool> {
    let style = Style::new(args);
    let shows_matches = style.report == Report::Lines && (args.only_matching || style.has_color);
    let patterns = Patterns::new(args, shows_matches)?;
    if (patterns.select_nothing || args.line_limit() == 0) && style.report != Report::NameIfNone {
        return Ok(false);
    }

    let stdout = Blocking::stdout().context("(stdout)")?;
    let stdout_file = stdout.get_ref().metadata().ok().filter(|metadata| metadata.is_file());
    let search = Search {
        args,
        console,
        stdout_id: stdout_file.and_then(|metadata| os::file_id(None, &metadata)),
        is_line_buffered: args.line_buffered || stdout.get_ref().is_terminal(),
        output: OrderedOutput::new(stdout, style.group_separator()),
        style,
        patterns,
    };

    let threads = args.threads.map_or_else(environment::threads, Ok).map_err(anyhow::Error::msg)?;
    let options = Options::new().threads(threads);
    let threads = threads::that_fit(&options, options.extraction_memory());
    let search_one = |haystack: &Haystack, options: &Options| search.file(haystack, options);
    let selected = threads::share(&haystacks(args, console), threads, &options, search_one);

    search.output.into_result().context("(stdout)")?;
    Ok(selected.contains(&true))
}

fn haystacks(args: &GrepArgs, console: &Console) -> Vec<Haystack> {
    let mut haystacks = Vec::new();
    let mut add = |path: Option<PathBuf>, is_among_several: bool| {
        let shows_name = args.with_filename || (is_among_several && !args.no_filename);
        haystacks.push(Haystack { number: haystacks.len(), path, shows_name });
    };
    let files_in = |folder: &Path| {
        walk::regular_files(folder, &args.globs, Symlinks::Skip, |error| console.fail(error))
    };

    if args.operands.is_empty() && args.recursive {
        for path in files_in(Path::new(".")) {
            add(Some(path.strip_prefix(".").unwrap_or(&path).to_owned()), true);
        }
    } else if args.operands.is_empty() {
        add(None, false);
    }
    for path in args.operands.iter().map(Path::new) {
        if args.recursive && path.is_dir() {
            for path in files_in(path) {
                add(Some(path), true);
            }
        } else {
            add((!is_dash(path)).then(|| path.to_owned()), args.operands.len() > 1);
        }
    }
    haystacks
}

impl Search<'_> {
    /// Searches one file, and says whether a line was selected.
    fn file(&self, haystack: &Haystack, options: &Options) -> bool {
        let path = haystack.path.as_deref();
        let name = path.map_or(STDIN_NAME.as_bytes(), |path| path.as_os_str().as_encoded_bytes());
        let mut printer = Printer {
            args: self.args,
            style: &self.style,
            patterns: &self.patterns,
            name,
            shows_name: haystack.shows_name,
            output: self.output.for_file(haystack.number, self.is_line_buffered),
            progress: Progress::default(),
        };

        let skips_reading = self.args.line_limit() == 0 || self.output.has_failed();
        let result = if skips_reading { Ok(()) } else { self.read(path, &mut printer, options) };
        let has_selected = printer.progress.selected > 0;
        // The answer is known, and other threads may be waiting for input that never comes.
        if has_selected && self.style.report == Report::Nothing {
            process::exit(0);
        }

        // A count of the lines before damage is of use. A claim that none matches is not.
        let has_partial_count =
            printer.progress.has_met_damage && self.style.report == Report::Count;
        if result.is_ok() || has_partial_count {
            printer.print_summary();
        }
        printer.output.finish();
        self.console.check(result.with_context(|| escape::text(name)));
        has_selected
    }

    fn read(&self, path: Option<&Path>, printer: &mut Printer, options: &Options) -> Result<()> {
        let input = Input::open(path)?;
        let is_output = input.id.is_some() && input.id == self.stdout_id;
        ensure!(!is_output || self.style.report != Report::Lines, "is also the output");

        let name = escape::text(printer.name);
        let warn = |warning| self.console.warn(&format!("{name}: {warning}"));
        match text::read(&input, path, options, warn, |text| self.search(text, printer)) {
            Ok(result) => result,
            Err(fault) => {
                printer.progress.has_met_damage = fault.is_damage;
                Err(fault.error)
            }
        }
    }

    /// The outer error is one that reading has given.
    fn search(&self, text: &mut dyn BufRead, printer: &mut Printer) -> io::Result<Result<()>> {
        let mut text = SearchedText { reader: text, has_begun: false, has_failed: false };
        let result = SearcherBuilder::new()
            .line_number(self.args.line_number)
            .invert_match(self.args.invert_match)
            .before_context(self.style.before)
            .after_context(self.style.after)
            .bom_sniffing(false)
            .heap_limit(Some(MAX_LINE_MIB << 20))
            .build()
            .search_reader(&self.patterns.matcher, &mut text, printer);

        match result {
            Ok(()) | Err(Halt::Enough) => Ok(Ok(())),
            Err(Halt::Failed(error)) if text.has_failed => Err(error),
            // The searcher has no other way to fail.
            Err(Halt::Failed(_)) => {
                Ok(Err(anyhow!("has a line that is over {MAX_LINE_MIB} MiB long with its context")))
            }
        }
    }
}

/// The text, as the searcher reads it.
struct SearchedText<R> {
    reader: R,
    has_begun: bool,
    /// Tells a failure of the reader from one of the searcher.
    has_failed: bool,
}

impl<R: Read> Read for SearchedText<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The searcher first waits for the three bytes of a byte-order mark, which would hold back
        // a shorter line. It goes on without one if that read gives nothing.
        let is_first = !mem::replace(&mut self.has_begun, true);
        if is_first && buffer.len() == BYTE_ORDER_MARK_BYTES {
            return Ok(0);
        }
        self.reader.read(buffer).inspect_err(|_| self.has_failed = true)
    }
}
