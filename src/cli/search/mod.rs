//! `--grep`: searches archives and plain files. ripgrep's crates find the lines; the output and the
//! exit status are grep's.

pub mod flags;
mod haystacks;
mod ordered;
mod pattern;
mod printer;
mod searched;
mod settings;
mod skipping;
mod text;

use std::cell::RefCell;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::process::{self, ExitCode};

use anyhow::{Context, Error, Result, anyhow, ensure};
use grep_matcher::LineTerminator;
use grep_searcher::{Searcher, SearcherBuilder};
use z78::Options;

use super::display::console::Console;
use super::display::escape;
use super::files::input::Input;
use super::flags::environment;
use super::os::blocking::Blocking;
use super::os::{self, FileId};
use super::run::budget::{self, Budget, Workload};
use haystacks::Haystack;
use ordered::OrderedOutput;
use pattern::Patterns;
use printer::{Halt, Printer, Progress};
use searched::{BinaryGuard, MAX_LINE_MIB, SearchedText};
use settings::{Report, Settings};
use skipping::{Excerpt, Runs, Skipping};

const NONE_SELECTED: u8 = 1;
const FAILED: u8 = 2;

/// Searches as `settings` say, and gives the exit status.
pub fn run(settings: &Settings) -> ExitCode {
    os::set_out_of_memory_status(FAILED);
    let console = Console::new(false);
    match console.check(search_all(settings, &console)) {
        _ if console.has_failed() => ExitCode::from(FAILED),
        Some(true) => ExitCode::SUCCESS,
        _ => ExitCode::from(NONE_SELECTED),
    }
}

/// What the files of one search share.
struct Search<'a> {
    settings: &'a Settings,
    console: &'a Console,
    patterns: Patterns,
    /// `None` if every block must be read.
    skipping: Option<Skipping>,
    output: OrderedOutput,
    /// The file behind standard output, which must not be searched while it grows.
    stdout_id: Option<FileId>,
    is_line_buffered: bool,
}

/// Whether any line was selected.
fn search_all(settings: &Settings, console: &Console) -> Result<bool> {
    let style = &settings.style;
    let shows_matches =
        style.report == Report::Lines && (style.has_only_matches || style.has_color);
    let patterns = Patterns::new(&settings.query, shows_matches)?;
    if (patterns.select_nothing || settings.line_limit == 0) && style.report != Report::NameIfNone {
        return Ok(false);
    }

    let stdout = Blocking::stdout().context("(stdout)")?;
    let stdout_file = os::regular_metadata(stdout.get_ref());
    let search = Search {
        settings,
        console,
        stdout_id: stdout_file
            .and_then(|metadata| os::file_id(os::Via::Open(stdout.get_ref()), &metadata)),
        is_line_buffered: style.is_line_buffered || stdout.get_ref().is_terminal(),
        output: OrderedOutput::new(stdout, printer::group_separator(style)),
        skipping: Skipping::new(settings, &patterns),
        patterns,
    };

    let threads = settings.threads.map_or_else(environment::threads, Ok).map_err(Error::msg)?;
    let haystacks = haystacks::list(&settings.files, console);
    let has_pipe =
        haystacks.iter().any(|haystack| !haystack.path.as_deref().is_some_and(Path::is_file));
    let is_small = matches!(&haystacks[..], [Haystack { path: Some(path), .. }] if budget::is_small_input(path));
    let workload = Workload { files: haystacks.len(), longest_text: None, has_pipe, is_small };
    let Budget { threads, options, .. } =
        budget::for_reading(&Options::new().threads(threads), workload);
    let search_one = |haystack: &Haystack, options: &Options| search.file(haystack, options);
    let selected = budget::share_threads(&haystacks, threads, &options, search_one);

    search.output.into_result().context("(stdout)")?;
    if let Some(hint) = search.patterns.hint() {
        console.warn(&format!("nothing matched; {hint}"));
    }
    Ok(selected.contains(&true))
}

impl Search<'_> {
    /// Searches one file, and says whether a line was selected.
    fn file(&self, haystack: &Haystack, options: &Options) -> bool {
        let path = haystack.path.as_deref();
        let stdin_name = self.settings.files.stdin_name.as_os_str();
        let name = path.map_or(stdin_name, Path::as_os_str).as_encoded_bytes();
        let holes = RefCell::default();
        let mut printer = Printer {
            holes: &holes,
            settings: self.settings,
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
                let error = error.context(escape::text(name));
                haystacks::report_unreadable(error, &self.settings.files, self.console);
                return false;
            }
        };
        let result = input.map_or(Ok(()), |input| self.read(&input, path, &mut printer, options));
        let has_selected = printer.progress.selected > 0;
        // The answer is known, and other threads may be waiting for input that never comes.
        if has_selected && self.settings.style.report == Report::Nothing {
            process::exit(0);
        }

        // What was found before damage is of use. A claim that none matches is not.
        let is_of_use =
            matches!(self.settings.style.report, Report::Count | Report::NameIfSelected);
        if result.is_ok() || (printer.progress.has_met_damage && is_of_use) {
            printer.print_summary();
        }
        printer.output.finish();
        self.console.check(result.with_context(|| escape::text(name)));
        has_selected
    }

    /// `None` if there is no need to read the file.
    fn open(&self, path: Option<&Path>) -> Result<Option<Input>> {
        if self.output.has_failed() {
            return Ok(None);
        }
        let input = Input::open(path)?;
        let is_output = input.id.is_some() && input.id == self.stdout_id;
        ensure!(!is_output || self.settings.style.report != Report::Lines, "is also the output");
        Ok((self.settings.line_limit > 0).then_some(input))
    }

    fn read(
        &self,
        input: &Input,
        path: Option<&Path>,
        printer: &mut Printer,
        options: &Options,
    ) -> Result<()> {
        let text =
            text::open(input, path, options, self.skipping.as_ref(), self.settings.keeps_bytes);
        let is_regular_file = input.metadata.is_some();
        let result =
            text.and_then(|mut text| Ok(self.search(&mut *text, is_regular_file, printer)?));
        result.unwrap_or_else(|error| {
            printer.progress.has_met_damage = error.is_damage();
            Err(match error.error {
                z78::Error::Read(cause) => cause.into(),
                _ => error.explain(),
            })
        })
    }

    /// The outer error is one that reading has given.
    fn search(
        &self,
        text: &mut dyn Excerpt,
        is_regular_file: bool,
        printer: &mut Printer,
    ) -> io::Result<Result<()>> {
        if !self.settings.skips_binary || self.settings.query.line_end == 0 {
            return self
                .search_runs(Runs::new(text, self.settings.style.has_line_numbers), printer);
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
            .line_terminator(LineTerminator::byte(self.settings.query.line_end))
            .line_number(self.settings.style.has_line_numbers)
            .invert_match(self.settings.query.is_inverted)
            .before_context(self.settings.style.before)
            .after_context(self.settings.style.after)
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
        let (name, is_first_run) = (printer.name, printer.progress.run_start.offset == 0);
        let warn = || {
            if is_first_run && !self.settings.expects_binary {
                let warning = "is binary, and was searched as bytes; -a silences this";
                self.console.warn_of(&escape::text(name), warning);
            }
        };
        let holes = (self.settings.query.line_end != 0).then_some(holes);
        let mut text = SearchedText::new(text, holes, &warn);
        let result = searcher.search_reader(&self.patterns, &mut text, &mut *printer);
        if let Some(error) = text.error {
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
