//! A text from which lines were left out, as the runs of lines between the gaps.
//!
//! Each run is searched like a file of its own. A gap never cuts a line, or the context of one that
//! matches, so only line numbers and offsets have to be carried over.

use std::io::{self, BufRead, Read};

use memchr::memchr_iter;
use z78::Skipped;

use crate::cli::formats::TextReader;
use crate::cli::formats::peeked::Peeked;

/// A text that may have gaps.
pub trait Excerpt: BufRead {
    /// All that was left out before the bytes in the buffer.
    fn skipped(&self) -> Skipped {
        Skipped::default()
    }
}

impl Excerpt for io::Empty {}

/// Peeking stops at a line end, so the head that it holds lies before any gap.
impl Excerpt for Peeked<&mut TextReader<'_>> {
    fn skipped(&self) -> Skipped {
        match self.get_ref() {
            TextReader::Z78(reader) => reader.skipped(),
            TextReader::Foreign(_) => Skipped::default(),
        }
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
