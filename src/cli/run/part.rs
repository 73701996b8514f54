//! Extracts a part of the original: from a z78 file by seeking, and from a pipe or another
//! compressor's file by holding back.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Seek, Write};
use std::ops::Range;

use memchr::memchr_iter;
use z78::unstable::select_lines;
use z78::{Error, SeekReader, Summary};

use crate::cli::flags::range::Offset::{FromEnd, FromStart};
use crate::cli::flags::range::{self, Lines, Part};
use crate::cli::text::{LocatedError, Text};

/// A pipe's end is not known until it comes, so what may belong to it is held, up to this much.
const MAX_HELD_MIB: usize = 256;

/// A part of a file that has been found.
pub enum Located {
    Bytes(Range<u64>),
    Lines(Range<u64>),
}

/// Fails if the part counts from the end, and damage hides that.
pub fn locate(reader: &mut SeekReader<impl Read + Seek>, part: Part) -> Result<Located, Error> {
    Ok(match part {
        Part::Bytes { from: FromStart(from), to: FromStart(to) } => Located::Bytes(from..to),
        Part::Bytes { from, to } => {
            Located::Bytes(range::between(from, to, reader.original_bytes()?))
        }
        Part::LastLines(count) => Located::Bytes(reader.start_of_last_lines(count)?..u64::MAX),
        Part::Lines(Lines { start, end }) => Located::Lines(start..end),
    })
}

/// Writes `part` of an input that cannot seek. It is read no further than is needed. After a
/// fault, the part is that of the text before it.
pub fn from_stream(
    reader: &mut Text,
    part: Part,
    output: impl Write,
) -> Result<Summary, LocatedError> {
    let mut held =
        HeldText { part, output, start: 0, bytes: VecDeque::new(), line_ends: 0, written: 0 };

    while held.wants_more() {
        let text = match reader.fill_buf() {
            Ok([]) => break,
            Ok(text) => text,
            Err(error) => {
                held.write_up_to_end()?;
                return Err(error.into());
            }
        };
        held.push(text)?;
        let count = text.len();
        reader.consume(count);
    }
    held.write_up_to_end()?;
    reader.check_text_so_far()?;

    let mut summary = reader.summary();
    summary.original_bytes = held.written;
    Ok(summary)
}

/// The last bytes of the text so far: those of which it is not yet known whether they are wanted.
struct HeldText<W> {
    part: Part,
    output: W,
    /// The position of the first of `bytes`.
    start: u64,
    bytes: VecDeque<u8>,
    /// How many of `bytes` end a line. It is kept for `--tail`. For `--lines`, which holds no
    /// bytes, it is the count in all the text so far.
    line_ends: u64,
    written: u64,
}

impl<W: Write> HeldText<W> {
    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    fn wants_more(&self) -> bool {
        match self.part {
            Part::Bytes { from: FromStart(_), to: FromStart(to) } => self.end() < to,
            Part::Lines(Lines { start, end }) => self.line_ends.max(start) < end,
            _ => true,
        }
    }

    fn push(&mut self, text: &[u8]) -> Result<(), Error> {
        match self.part {
            Part::Lines(Lines { start, end }) => {
                let lines = select_lines(text, &mut self.line_ends, &(start..end));
                self.output.write_all(lines).map_err(Error::Write)?;
                self.written += lines.len() as u64;
            }
            Part::Bytes { from: FromStart(_), .. } => {
                self.bytes.extend(text);
                self.write_up_to_end()?;
            }
            Part::Bytes { from: FromEnd(bytes), .. } => {
                self.bytes.extend(text);
                self.skip_to(self.end().saturating_sub(bytes))
            }
            Part::LastLines(count) => {
                self.bytes.extend(text);
                self.line_ends += memchr_iter(b'\n', text).count() as u64;
                self.keep_last_lines(count);
            }
        }

        if self.bytes.len() > MAX_HELD_MIB << 20 {
            let why = format!(
                "from a pipe or another format, at most {MAX_HELD_MIB} MiB of the end can be held; \
                 name a z78 file"
            );
            return Err(Error::Read(io::Error::other(why)));
        }
        Ok(())
    }

    /// Writes what would be wanted if the text ended here.
    fn write_up_to_end(&mut self) -> Result<(), Error> {
        let wanted = match self.part {
            Part::Bytes { from, to } => range::between(from, to, self.end()),
            Part::LastLines(_) | Part::Lines(_) => self.start..self.end(),
        };
        self.skip_to(wanted.start);

        let count = wanted.end.saturating_sub(self.start);
        io::copy(&mut (&mut self.bytes).take(count), &mut self.output).map_err(Error::Write)?;
        self.start += count;
        self.written += count;
        Ok(())
    }

    fn skip_to(&mut self, position: u64) {
        let count = position.saturating_sub(self.start);
        self.bytes.drain(..count as usize);
        self.start += count;
    }

    fn keep_last_lines(&mut self, count: u64) {
        let is_line_open = self.bytes.back().is_some_and(|&byte| byte != b'\n');
        let excess = (self.line_ends + u64::from(is_line_open)).saturating_sub(count);
        let Some(last_dropped) = excess.checked_sub(1) else { return };

        let mut line_ends = self.bytes.iter().enumerate().filter(|&(_, &byte)| byte == b'\n');
        let dropped =
            line_ends.nth(last_dropped as usize).map_or(self.bytes.len(), |(index, _)| index + 1);
        self.line_ends = self.line_ends.saturating_sub(excess);
        self.skip_to(self.start + dropped as u64);
    }
}
