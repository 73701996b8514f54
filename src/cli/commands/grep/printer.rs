//! Prints the lines of one file, in grep's form.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::{env, ops::Range};

use clap::ColorChoice;
use grep_searcher::{Searcher, Sink, SinkContext, SinkError, SinkMatch};

use super::ordered::FileOutput;
use super::patterns::Patterns;
use crate::cli::flags::grep_args::GrepArgs;

/// grep's default colours, as parameters of the terminal's "select graphic rendition".
const MATCH_COLOR: &str = "01;31";
const NAME_COLOR: &str = "35";
const NUMBER_COLOR: &str = "32";
const SEPARATOR_COLOR: &str = "36";

/// What follows a name or a number, on a selected line and on a line of context.
const SELECTED: &[u8] = b":";
const CONTEXT: &[u8] = b"-";

/// What is printed for each file.
#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    Lines,
    Count,
    NameIfSelected,
    NameIfNone,
    Nothing,
}

/// What the flags say about the output.
pub struct Style {
    pub report: Report,
    pub before: usize,
    pub after: usize,
    pub has_color: bool,
    /// Whether `--` parts lines that are not neighbours.
    has_groups: bool,
}

impl Style {
    pub fn new(args: &GrepArgs) -> Self {
        let report = match args {
            GrepArgs { quiet: true, .. } => Report::Nothing,
            GrepArgs { files_with_matches: true, .. } => Report::NameIfSelected,
            GrepArgs { files_without_match: true, .. } => Report::NameIfNone,
            GrepArgs { count: true, .. } => Report::Count,
            _ => Report::Lines,
        };
        let lines = |side: Option<usize>| side.or(args.context).filter(|_| report == Report::Lines);
        let before = lines(args.before_context);
        let after = lines(args.after_context);

        let has_color = match args.color {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                io::stdout().is_terminal() && env::var_os("TERM").is_some_and(|name| name != "dumb")
            }
        };
        let has_groups = before.is_some() || after.is_some();
        Self {
            report,
            before: before.unwrap_or(0),
            after: after.unwrap_or(0),
            has_color,
            has_groups,
        }
    }

    /// The line between two groups of lines; empty if there are no groups.
    pub fn group_separator(&self) -> Vec<u8> {
        let mut line = Vec::new();
        if self.has_groups {
            self.paint(b"--", SEPARATOR_COLOR, &mut line);
            line.push(b'\n');
        }
        line
    }

    fn paint(&self, text: &[u8], color: &str, output: &mut Vec<u8>) {
        if self.has_color {
            output.extend(format!("\x1b[{color}m\x1b[K").bytes());
        }
        output.extend(text);
        if self.has_color {
            output.extend(b"\x1b[m\x1b[K");
        }
    }
}

/// Receives the lines that the searcher finds in one file.
pub struct Printer<'a> {
    pub args: &'a GrepArgs,
    pub style: &'a Style,
    pub patterns: &'a Patterns,
    pub name: &'a [u8],
    pub shows_name: bool,
    pub output: FileOutput<'a>,
    pub progress: Progress,
}

#[derive(Default)]
pub struct Progress {
    /// The number of selected lines.
    pub selected: u64,
    /// Whether the search ended at damage, so that `selected` counts the lines before that.
    pub has_met_damage: bool,
    /// The lines of context that are still due after the last selected one.
    context_due: usize,
    /// Where in the file the last printed line ends.
    printed_up_to: Option<u64>,
}

/// A line of the file.
struct Line<'a> {
    /// With its line end, if it has one.
    bytes: &'a [u8],
    offset: u64,
    number: Option<u64>,
}

/// Why a search ended before its file did.
pub enum Halt {
    /// No more lines are wanted. This travels as an error because, with `-v`, the searcher takes
    /// no notice of `Ok(false)`: it hands over lines again, and reads on.
    Enough,
    Failed(io::Error),
}

impl SinkError for Halt {
    fn error_message<T: Display>(message: T) -> Self {
        Self::Failed(io::Error::other(message.to_string()))
    }

    fn error_io(error: io::Error) -> Self {
        Self::Failed(error)
    }
}

impl Printer<'_> {
    /// Prints what comes after the whole file has been searched.
    pub fn print_summary(&mut self) {
        let has_selected = self.progress.selected > 0;
        match self.style.report {
            Report::Count => {
                self.print_prefix(None, SELECTED);
                self.output.bytes.extend(self.progress.selected.to_string().bytes());
            }
            Report::NameIfSelected if has_selected => {
                self.style.paint(self.name, NAME_COLOR, &mut self.output.bytes)
            }
            Report::NameIfNone if !has_selected => {
                self.style.paint(self.name, NAME_COLOR, &mut self.output.bytes)
            }
            _ => return,
        }
        self.output.bytes.push(b'\n');
    }

    /// Takes a line, and says whether the search is to go on.
    fn take(&mut self, line: Line, is_selected: bool) -> bool {
        // Once `-m` is reached, even a line that matches is only context.
        let limit = self.args.line_limit();
        let is_selected = is_selected && self.progress.selected < limit;
        if is_selected {
            self.progress.selected += 1;
            self.progress.context_due = self.style.after;
        } else {
            self.progress.context_due = self.progress.context_due.saturating_sub(1);
        }

        let wants_more = self.progress.selected < limit || self.progress.context_due > 0;
        match self.style.report {
            Report::Lines => self.print_line(line, is_selected) && wants_more,
            Report::Count => wants_more,
            Report::NameIfSelected | Report::NameIfNone | Report::Nothing => false,
        }
    }

    /// False if standard output has failed.
    fn print_line(&mut self, line: Line, is_selected: bool) -> bool {
        let last_end = self.progress.printed_up_to.replace(line.offset + line.bytes.len() as u64);
        if last_end.is_some_and(|end| end != line.offset) {
            self.output.bytes.extend(self.style.group_separator());
        }

        let text = line.bytes.strip_suffix(b"\n").unwrap_or(line.bytes);
        let separator = if is_selected { SELECTED } else { CONTEXT };
        let shows_matches = is_selected != self.args.invert_match;
        let matches = if shows_matches { self.patterns.matches_in(text) } else { Vec::new() };

        if self.args.only_matching {
            for found in matches {
                self.print_prefix(line.number, separator);
                self.style.paint(&text[found], MATCH_COLOR, &mut self.output.bytes);
                self.output.bytes.push(b'\n');
            }
        } else {
            self.print_prefix(line.number, separator);
            self.print_marked(text, matches);
        }
        self.output.end_line()
    }

    fn print_prefix(&mut self, number: Option<u64>, separator: &[u8]) {
        let output = &mut self.output.bytes;
        if self.shows_name {
            self.style.paint(self.name, NAME_COLOR, output);
            self.style.paint(separator, SEPARATOR_COLOR, output);
        }
        if let Some(number) = number {
            self.style.paint(number.to_string().as_bytes(), NUMBER_COLOR, output);
            self.style.paint(separator, SEPARATOR_COLOR, output);
        }
    }

    fn print_marked(&mut self, text: &[u8], matches: Vec<Range<usize>>) {
        let output = &mut self.output.bytes;
        let mut position = 0;
        for found in matches {
            output.extend(&text[position..found.start]);
            position = found.end;
            self.style.paint(&text[found], MATCH_COLOR, output);
        }
        output.extend(&text[position..]);
        output.push(b'\n');
    }
}

impl Sink for Printer<'_> {
    type Error = Halt;

    fn matched(&mut self, _: &Searcher, found: &SinkMatch) -> Result<bool, Halt> {
        let line = Line {
            bytes: found.bytes(),
            offset: found.absolute_byte_offset(),
            number: found.line_number(),
        };
        if self.take(line, true) { Ok(true) } else { Err(Halt::Enough) }
    }

    fn context(&mut self, _: &Searcher, found: &SinkContext) -> Result<bool, Halt> {
        let line = Line {
            bytes: found.bytes(),
            offset: found.absolute_byte_offset(),
            number: found.line_number(),
        };
        if self.take(line, false) { Ok(true) } else { Err(Halt::Enough) }
    }
}
