//! Prints the lines of one file, in grep's form.

use std::cell::RefCell;
use std::fmt::Display;
use std::io;
use std::ops::Range;

use grep_searcher::{Searcher, Sink, SinkContext, SinkError, SinkMatch};

use super::ordered::FileOutput;
use super::pattern::Patterns;
use super::searched::Holes;
use super::settings::{Report, Settings, Style};
use super::skipping::Start;

/// grep's default colours, as parameters of the terminal's "select graphic rendition".
const MATCH_COLOR: &str = "01;31";
const NAME_COLOR: &str = "35";
const NUMBER_COLOR: &str = "32";
const SEPARATOR_COLOR: &str = "36";

/// What follows a name or a number, on a selected line and on a line of context.
const SELECTED: &[u8] = b":";
const CONTEXT: &[u8] = b"-";

/// The line between two groups of lines; empty if there are no groups.
pub fn group_separator(style: &Style) -> Vec<u8> {
    let mut line = Vec::new();
    if let Some(separator) = &style.separator {
        Colors(style.has_color).paint(separator, SEPARATOR_COLOR, &mut line);
        line.push(b'\n');
    }
    line
}

/// Whether there are any.
#[derive(Clone, Copy)]
struct Colors(bool);

impl Colors {
    fn paint(self, text: &[u8], color: &str, output: &mut Vec<u8>) {
        self.start_color(color, output);
        output.extend(text);
        self.end_color(output);
    }

    fn start_color(self, color: &str, output: &mut Vec<u8>) {
        if self.0 {
            output.extend(format!("\x1b[{color}m\x1b[K").bytes());
        }
    }

    fn end_color(self, output: &mut Vec<u8>) {
        if self.0 {
            output.extend(b"\x1b[m\x1b[K");
        }
    }
}

/// Receives the lines that the searcher finds in one file.
pub struct Printer<'a> {
    pub settings: &'a Settings,
    pub patterns: &'a Patterns,
    /// What the searcher was not given of the run that it is searching.
    pub holes: &'a RefCell<Holes>,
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
    /// Where the run of lines that is being searched starts. The searcher counts from there.
    pub run_start: Start,
    /// The lines of context that are still due after the last selected one.
    context_due: usize,
    /// Where in the file the last printed line ends.
    printed_up_to: Option<u64>,
}

/// A line of the file.
struct Line<'a> {
    /// With its line end, if it has one.
    bytes: &'a [u8],
    /// As the searcher counts: from the start of the run, and without holes.
    offset: u64,
    number: Option<u64>,
}

/// Why a search ended before its file did.
pub enum Halt {
    /// No more lines are wanted. This travels as an error because, with `-v`, the searcher takes
    /// no notice of `Ok(false)`: it hands over lines again, and reads on.
    Enough,
    /// The backtracker has reached its limit.
    GaveUp(String),
    LineTooLong,
}

impl SinkError for Halt {
    fn error_message<T: Display>(message: T) -> Self {
        Self::GaveUp(message.to_string())
    }

    /// The text that the searcher reads never fails, so this is its limit on memory.
    fn error_io(_: io::Error) -> Self {
        Self::LineTooLong
    }
}

impl Printer<'_> {
    /// Prints what comes after the whole file has been searched.
    pub fn print_summary(&mut self) {
        let has_selected = self.progress.selected > 0;
        match self.settings.style.report {
            Report::Count => {
                self.print_file_prefix(SELECTED);
                self.output.bytes.extend(format!("{}\n", self.progress.selected).bytes());
            }
            Report::NameIfSelected if has_selected => self.print_name_alone(),
            Report::NameIfNone if !has_selected => self.print_name_alone(),
            _ => {}
        }
    }

    fn colors(&self) -> Colors {
        Colors(self.settings.style.has_color)
    }

    fn print_name_alone(&mut self) {
        self.colors().paint(self.name, NAME_COLOR, &mut self.output.bytes);
        self.output.bytes.push(if self.settings.style.ends_names_in_nul { 0 } else { b'\n' });
    }

    /// Takes a line, and halts the search if no more are wanted.
    fn take(&mut self, mut line: Line, is_selected: bool) -> Result<bool, Halt> {
        line.number = line.number.map(|number| number + self.progress.run_start.lines);

        // Once `-m` is reached, even a line that matches is only context.
        let limit = self.settings.line_limit;
        let is_selected = is_selected && self.progress.selected < limit;
        if is_selected {
            self.progress.selected += 1;
            self.progress.context_due = self.settings.style.after;
        } else {
            self.progress.context_due = self.progress.context_due.saturating_sub(1);
        }

        let wants_more = self.progress.selected < limit || self.progress.context_due > 0;
        let goes_on = match self.settings.style.report {
            Report::Lines => self.print_line(line, is_selected)? && wants_more,
            Report::Count => wants_more,
            Report::NameIfSelected | Report::NameIfNone | Report::Nothing => false,
        };
        if goes_on { Ok(true) } else { Err(Halt::Enough) }
    }

    /// False if standard output has failed.
    fn print_line(&mut self, line: Line, is_selected: bool) -> Result<bool, Halt> {
        let text = line.bytes.strip_suffix(&[self.settings.query.line_end]).unwrap_or(line.bytes);
        if !self.settings.style.has_only_matches && self.is_withheld(text) {
            return Ok(true);
        }
        let shows_matches = is_selected != self.settings.query.is_inverted;
        let matches = if shows_matches { self.patterns.matches_in(text) } else { Ok(Vec::new()) };
        let matches = matches.map_err(Halt::error_message)?;

        let start = self.offset_in_file(line.offset);
        let end = self.offset_in_file(line.offset + line.bytes.len() as u64);
        if self.progress.printed_up_to.replace(end).is_some_and(|last_end| last_end != start) {
            self.output.bytes.extend(group_separator(&self.settings.style));
        }

        let separator = if is_selected { SELECTED } else { CONTEXT };
        if self.settings.style.has_only_matches {
            for found in matches {
                if self.is_withheld(&text[found.clone()]) {
                    break;
                }
                let start = self.offset_in_file(line.offset + found.start as u64);
                self.print_prefix(line.number, start, separator);
                self.print_match(&line, found);
                self.output.bytes.push(self.settings.query.line_end);
            }
        } else {
            self.print_prefix(line.number, start, separator);
            self.print_marked(&line, text.len(), matches);
        }
        Ok(self.output.end_line())
    }

    /// `-I` prints nothing that is not text in the locale.
    fn is_withheld(&self, text: &[u8]) -> bool {
        self.settings.skips_binary
            && self.patterns.alphabet.is_utf8
            && str::from_utf8(text).is_err()
    }

    fn print_file_prefix(&mut self, separator: &[u8]) {
        if !self.shows_name {
            return;
        }
        self.colors().paint(self.name, NAME_COLOR, &mut self.output.bytes);
        if self.settings.style.ends_names_in_nul {
            self.output.bytes.push(0);
        } else {
            self.colors().paint(separator, SEPARATOR_COLOR, &mut self.output.bytes);
        }
    }

    fn print_prefix(&mut self, line_number: Option<u64>, offset: u64, separator: &[u8]) {
        self.print_file_prefix(separator);
        let colors = self.colors();
        let output = &mut self.output.bytes;
        let offset = self.settings.style.has_offsets.then_some(offset);
        for number in [line_number, offset].into_iter().flatten() {
            colors.paint(number.to_string().as_bytes(), NUMBER_COLOR, output);
            colors.paint(separator, SEPARATOR_COLOR, output);
        }
    }

    /// Prints the first `length` bytes of `line`, and a line end.
    fn print_marked(&mut self, line: &Line, length: usize, matches: Vec<Range<usize>>) {
        let mut position = 0;
        for found in matches {
            self.print_part(line, position..found.start);
            position = found.end;
            self.print_match(line, found);
        }
        self.print_part(line, position..length);
        self.output.bytes.push(self.settings.query.line_end);
    }

    fn print_match(&mut self, line: &Line, found: Range<usize>) {
        self.colors().start_color(MATCH_COLOR, &mut self.output.bytes);
        self.print_part(line, found);
        self.colors().end_color(&mut self.output.bytes);
    }

    /// Prints a part of `line`, with the zeros of any holes in it.
    fn print_part(&mut self, line: &Line, mut part: Range<usize>) {
        let offsets = line.offset + part.start as u64..line.offset + part.end as u64;
        for hole in self.holes.borrow().within(offsets) {
            let position = (hole.offset - line.offset) as usize;
            self.output.bytes.extend(&line.bytes[part.start..position]);
            self.output.add_zeros(hole.size);
            part.start = position;
        }
        self.output.bytes.extend(&line.bytes[part]);
    }

    fn offset_in_file(&self, offset: u64) -> u64 {
        self.progress.run_start.offset + self.holes.borrow().whole_offset(offset)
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
        self.take(line, true)
    }

    fn context(&mut self, _: &Searcher, found: &SinkContext) -> Result<bool, Halt> {
        let line = Line {
            bytes: found.bytes(),
            offset: found.absolute_byte_offset(),
            number: found.line_number(),
        };
        self.take(line, false)
    }
}
