//! `--grep`: searches archives and plain files. ripgrep's crates find the lines; the output and the
//! exit status are grep's.

mod backtracker;
mod binary;
mod doubts;
mod expression;
mod grams;
mod haystacks;
mod holes;
mod ordered;
mod patterns;
mod printer;
mod runs;
mod searched;
mod skipping;
mod syntax;
mod text;
mod tree;
mod utf16;

use std::cell::RefCell;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::process::{self, ExitCode};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Error, Result, anyhow, ensure};
use binary::BinaryGuard;
use grep_matcher::LineTerminator;
use grep_searcher::{Searcher, SearcherBuilder};
use haystacks::Haystack;
use ordered::OrderedOutput;
use patterns::Patterns;
use printer::{Halt, Printer, Progress, Report, Style};
use runs::{Excerpt, Runs};
use searched::{MAX_LINE_MIB, SearchedText};
use skipping::Skipping;
use z78::Options;

use super::threads;
use crate::cli::display::console::Console;
use crate::cli::display::escape;
use crate::cli::files::blocking::Blocking;
use crate::cli::files::input::Input;
use crate::cli::flags::environment;
use crate::cli::flags::grep_args::GrepArgs;
use crate::cli::os::{self, FileId};

const NONE_SELECTED: u8 = 1;
const FAILED: u8 = 2;

const STDIN_NAME: &str = "(standard input)";

/// Searches as `args` say, and gives the exit status.
pub fn run(args: &GrepArgs) -> ExitCode {
    os::set_out_of_memory_status(FAILED);
    let failures = Failures {
        console: Console::new(false),
        hides_unreadable: args.no_messages,
        has_hidden: AtomicBool::new(false),
    };
    match failures.console.check(search_all(args, &failures)) {
        _ if failures.has_any() => ExitCode::from(FAILED),
        Some(true) => ExitCode::SUCCESS,
        _ => ExitCode::from(NONE_SELECTED),
    }
}

/// The errors of a search. `-s` hides some of them, but not from the exit status.
struct Failures {
    console: Console,
    hides_unreadable: bool,
    has_hidden: AtomicBool,
}

impl Failures {
    /// Reports a file that is missing or cannot be opened.
    fn unreadable(&self, error: Error) {
        if self.hides_unreadable {
            self.has_hidden.store(true, Ordering::Relaxed);
        } else {
            self.console.fail(error);
        }
    }

    fn has_any(&self) -> bool {
        self.console.has_failed() || self.has_hidden.load(Ordering::Relaxed)
    }
}

/// What the files of one search share.
struct Search<'a> {
    args: &'a GrepArgs,
    failures: &'a Failures,
    style: Style,
    patterns: Patterns,
    /// `None` if every block must be read.
    skipping: Option<Skipping>,
    output: OrderedOutput,
    /// The file behind standard output, which must not be searched while it grows.
    stdout_id: Option<FileId>,
    is_line_buffered: bool,
}

/// Whether any line was selected.
fn search_all(args: &GrepArgs, failures: &Failures) -> Result<bool> {
    let style = Style::new(args);
    let shows_matches = style.report == Report::Lines && (args.only_matching || style.has_color);
    let patterns = Patterns::new(args, shows_matches)?;
    if (patterns.select_nothing || args.line_limit() == 0) && style.report != Report::NameIfNone {
        return Ok(false);
    }

    let stdout = Blocking::stdout().context("(stdout)")?;
    let stdout_file = os::regular_metadata(stdout.get_ref());
    let search = Search {
        args,
        failures,
        stdout_id: stdout_file
            .and_then(|metadata| os::file_id(os::Via::Open(stdout.get_ref()), &metadata)),
        is_line_buffered: args.line_buffered || stdout.get_ref().is_terminal(),
        output: OrderedOutput::new(stdout, style.group_separator()),
        skipping: Skipping::new(args, &style, &patterns),
        style,
        patterns,
    };

    let threads = args.threads.map_or_else(environment::threads, Ok).map_err(Error::msg)?;
    let options = Options::new().threads(threads);
    let threads = threads::that_fit(&options, options.extraction_memory());
    let search_one = |haystack: &Haystack, options: &Options| search.file(haystack, options);
    let selected = threads::share(&haystacks::list(args, failures), threads, &options, search_one);

    search.output.into_result().context("(stdout)")?;
    if let Some(hint) = search.patterns.hint() {
        failures.console.warn(&format!("nothing matched; {hint}"));
    }
    Ok(selected.contains(&true))
}

impl Search<'_> {
    /// Searches one file, and says whether a line was selected.
    fn file(&self, haystack: &Haystack, options: &Options) -> bool {
        let path = haystack.path.as_deref();
        let stdin_name = self.args.label.as_deref().unwrap_or(STDIN_NAME.as_ref());
        let name = path.map_or(stdin_name, Path::as_os_str).as_encoded_bytes();
        let holes = RefCell::default();
        let mut printer = Printer {
            holes: &holes,
            args: self.args,
            style: &self.style,
            patterns: &self.patterns,
            name,
            shows_name: haystack.shows_name,
            output: self.output.for_file(haystack.number, self.is_line_buffered),
            progress: Progress::default(),
        };

        let input = match self.open(path) {
            Ok(input) => input,
            Err(error) => {
                printer.output.finish();
                self.failures.unreadable(error.context(escape::text(name)));
                return false;
            }
        };
        let result = input.map_or(Ok(()), |input| self.read(&input, path, &mut printer, options));
        let has_selected = printer.progress.selected > 0;
        // The answer is known, and other threads may be waiting for input that never comes.
        if has_selected && self.style.report == Report::Nothing {
            process::exit(0);
        }

        // What was found before damage is of use. A claim that none matches is not.
        let is_of_use = matches!(self.style.report, Report::Count | Report::NameIfSelected);
        if result.is_ok() || (printer.progress.has_met_damage && is_of_use) {
            printer.print_summary();
        }
        printer.output.finish();
        self.failures.console.check(result.with_context(|| escape::text(name)));
        has_selected
    }

    /// `None` if there is no need to read the file.
    fn open(&self, path: Option<&Path>) -> Result<Option<Input>> {
        if self.output.has_failed() {
            return Ok(None);
        }
        let input = Input::open(path)?;
        let is_output = input.id.is_some() && input.id == self.stdout_id;
        ensure!(!is_output || self.style.report != Report::Lines, "is also the output");
        Ok((self.args.line_limit() > 0).then_some(input))
    }

    fn read(
        &self,
        input: &Input,
        path: Option<&Path>,
        printer: &mut Printer,
        options: &Options,
    ) -> Result<()> {
        let name = escape::text(printer.name);
        let warn = |warning| self.failures.console.warn(&format!("{name}: {warning}"));
        let is_regular_file = input.metadata.is_some();
        let request = text::Request {
            options: options.clone(),
            skipping: self.skipping.as_ref(),
            keeps_bytes: self.args.binary,
            lines_end_in_nul: self.args.null_data,
            warn: &warn,
        };
        match text::read(input, path, request, |text| self.search(text, is_regular_file, printer)) {
            Ok((result, doubt)) => {
                if let Some(doubt) = doubt.filter(|_| printer.progress.selected == 0) {
                    warn(format!("nothing matched, but {doubt}"));
                }
                result
            }
            Err(fault) => {
                printer.progress.has_met_damage = fault.is_damage;
                Err(fault.error)
            }
        }
    }

    /// The outer error is one that reading has given.
    fn search(
        &self,
        text: &mut dyn Excerpt,
        is_regular_file: bool,
        printer: &mut Printer,
    ) -> io::Result<Result<()>> {
        if !self.args.skips_binary() || self.args.null_data {
            return self.search_runs(Runs::new(text, self.args.line_number), printer);
        }
        let mut text = BinaryGuard::new(text, is_regular_file);
        let result = self.search_lines(&mut self.searcher(), &mut text, printer);
        if text.has_met_nul {
            // As in grep, this holds even if lines have been printed.
            printer.progress.selected = 0;
            return Ok(Ok(()));
        }
        Ok(result?.map(drop))
    }

    fn search_runs(&self, mut runs: Runs, printer: &mut Printer) -> io::Result<Result<()>> {
        let mut searcher = self.searcher();
        loop {
            let wants_more = self.search_lines(&mut searcher, &mut runs, printer)?;
            match (wants_more, runs.next_run()) {
                (Ok(true), Some(start)) => printer.progress.run_start = start,
                (result, _) => return Ok(result.map(drop)),
            }
        }
    }

    fn searcher(&self) -> Searcher {
        SearcherBuilder::new()
            .line_terminator(LineTerminator::byte(self.args.line_end()))
            .line_number(self.args.line_number)
            .invert_match(self.args.invert_match)
            .before_context(self.style.before)
            .after_context(self.style.after)
            .bom_sniffing(false)
            .heap_limit(Some(MAX_LINE_MIB << 20))
            .build()
    }

    /// Whether more lines are wanted after those of `text`.
    fn search_lines(
        &self,
        searcher: &mut Searcher,
        text: &mut dyn Read,
        printer: &mut Printer,
    ) -> io::Result<Result<bool>> {
        let holes = printer.holes;
        holes.take();
        let mut text = SearchedText::new(text, (!self.args.null_data).then_some(holes));
        let result = searcher.search_reader(&self.patterns, &mut text, printer);
        if let Some(error) = text.into_error() {
            return Err(error);
        }
        match result {
            Ok(()) => Ok(Ok(true)),
            Err(Halt::Enough) => Ok(Ok(false)),
            Err(Halt::GaveUp(message)) => Ok(Err(Error::msg(message))),
            Err(Halt::LineTooLong) => {
                Ok(Err(anyhow!("has a line that is over {MAX_LINE_MIB} MiB long with its context")))
            }
        }
    }
}
