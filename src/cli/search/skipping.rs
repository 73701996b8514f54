//! Whether a search can skip the blocks of an archive, and the text that it then gets.
//!
//! That text is *runs* of lines between gaps. Each run is searched like a file of its own. A gap
//! never cuts a line, or the context of one that matches, so only line numbers and offsets have to
//! be carried over.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::{Arc, LazyLock};

use memchr::memchr_iter;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::Hir;
use z78::{Filter, Skipped, Sniffed};

use super::pattern::{Patterns, literals};
use super::settings::Settings;
use crate::cli::text::Text;

pub struct Skipping {
    /// Matches in every line that the patterns match. It is parsed when the first filter comes, so
    /// that a search without one does not pay for it.
    expression: Arc<LazyLock<Option<Hir>, Parse>>,
    before: usize,
    after: usize,
}

type Parse = Box<dyn FnOnce() -> Option<Hir> + Send>;

impl Skipping {
    /// `None` if a block without a match still counts: with `-v` its lines are selected, with `-z`
    /// they are not the lines that the library knows, and with `-I` a NUL in it changes the answer.
    pub fn new(settings: &Settings, patterns: &Patterns) -> Option<Self> {
        let Settings { query, style, .. } = settings;
        if query.is_inverted || query.line_end == 0 || settings.skips_binary {
            return None;
        }
        let source = patterns.line_expression.clone();
        let parse = move || ParserBuilder::new().utf8(false).build().parse(&source).ok();
        let expression = Arc::new(LazyLock::new(Box::new(parse) as Parse));
        Some(Self { expression, before: style.before, after: style.after })
    }

    pub fn apply_to(&self, text: &mut Text) {
        let Text::Z78(reader) = text else { return };
        let expression = Arc::clone(&self.expression);
        let may_match = move |filter: &Filter| {
            let parsed = LazyLock::force(&expression).as_ref();
            let may_contain = |string: &[u8], ignores_case| match ignores_case {
                true => filter.may_contain(string),
                false => filter.may_contain_exactly(string),
            };
            parsed.is_none_or(|hir| literals::may_match(hir, &may_contain))
        };
        reader.skip_blocks(may_match, self.before, self.after);
    }
}

/// A text that may have gaps.
pub trait Excerpt: BufRead {
    /// All that was left out before the bytes in the buffer.
    fn skipped(&mut self) -> Skipped {
        Skipped::default()
    }
}

impl Excerpt for io::Empty {}

impl<R: Read> Excerpt for BufReader<R> {}

impl Excerpt for Text<'_> {
    fn skipped(&mut self) -> Skipped {
        if let Self::Z78(reader) = self { reader.skipped() } else { Skipped::default() }
    }
}

/// Its head was read before any block was skipped.
impl Excerpt for Sniffed<Text<'_>> {
    fn skipped(&mut self) -> Skipped {
        self.get_mut().skipped()
    }
}

/// How much of the whole text comes before a run.
#[derive(Clone, Copy, Default)]
pub struct Start {
    pub offset: u64,
    pub lines: u64,
}

/// Reads as one run, until [`Runs::next_run`] is called.
pub struct Runs<'a> {
    text: &'a mut dyn Excerpt,
    /// What was left out before this run.
    skipped: Skipped,
    bytes_read: u64,
    /// `None` if no line numbers are wanted.
    lines_read: Option<u64>,
}

impl<'a> Runs<'a> {
    pub fn new(text: &'a mut dyn Excerpt, counts_lines: bool) -> Self {
        let lines_read = counts_lines.then_some(0);
        Self { text, skipped: Skipped::default(), bytes_read: 0, lines_read }
    }

    /// Moves past the gap at which reading has stopped. `None` if it stopped at the end of the text.
    pub fn next_run(&mut self) -> Option<Start> {
        self.skipped = Some(self.text.skipped()).filter(|&skipped| skipped != self.skipped)?;
        Some(Start {
            offset: self.bytes_read + self.skipped.bytes,
            lines: self.lines_read.unwrap_or(0) + self.skipped.lines,
        })
    }
}

impl Read for Runs<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Only filling the buffer shows whether a gap comes next.
        let is_at_end = self.text.fill_buf()?.is_empty();
        if is_at_end || self.text.skipped() != self.skipped {
            return Ok(0);
        }
        let count = self.text.read(buffer)?;
        self.bytes_read += count as u64;
        if let Some(lines) = &mut self.lines_read {
            *lines += memchr_iter(b'\n', &buffer[..count]).count() as u64;
        }
        Ok(count)
    }
}
