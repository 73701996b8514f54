//! `--flush-after`: a log that can be read while it grows.
//!
//! Text is written as whole members, each in one call. So the file is always complete, also if
//! this process is killed, and other writers can append to it meanwhile.

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use z78::{Error, Options, Summary};

use crate::cli::os::{self, Direction, StopRequest};

/// A busy input is written in members of about this size, without waiting for the interval. Larger
/// ones would shrink a little more, but keep the producer waiting while they are compressed.
const MEMBER_BYTES: usize = 1 << 20;

/// What a pipe holds.
const READ_BYTES: usize = 64 << 10;

/// A signal that comes just before a wait does not end that, so no wait is longer than this.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

/// Compresses `input` to `output`, and writes every byte at most `interval` after it came.
pub fn compress(
    mut input: &File,
    output: impl Write,
    interval: Duration,
    options: &Options,
) -> Result<Summary, Error> {
    let stop = StopRequest::install();
    let mut log =
        LiveLog { output, options, pending: Vec::new(), since: None, last_line: None, total: None };
    let mut buffer = vec![0; READ_BYTES];

    // What has been read is written even if reading then fails.
    let read_result = loop {
        let waited = log.since.map(|since| since.elapsed());
        if stop.has_come() {
            break Ok(());
        }
        if log.pending.len() >= MEMBER_BYTES || waited.is_some_and(|waited| waited >= interval) {
            log.write_whole_lines()?;
            continue;
        }

        let time_left = waited.map_or(LONGEST_WAIT, |waited| LONGEST_WAIT.min(interval - waited));
        if !os::wait_until_ready(input, Direction::Read, time_left) {
            continue;
        }
        match input.read(&mut buffer) {
            Ok(0) => break Ok(()),
            Ok(count) => log.push(&buffer[..count]),
            Err(error)
                if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
            Err(error) => break Err(Error::Read(error)),
        }
    };

    let summary = log.finish()?;
    stop.obey();
    read_result.map(|()| summary)
}

struct LiveLog<'a, W> {
    output: W,
    options: &'a Options,
    pending: Vec<u8>,
    /// When the first pending byte came.
    since: Option<Instant>,
    /// Where the pending text after the last line end starts, and when that line end came.
    last_line: Option<(usize, Instant)>,
    /// `None` until a member has been written.
    total: Option<Summary>,
}

impl<W: Write> LiveLog<'_, W> {
    fn push(&mut self, bytes: &[u8]) {
        let now = Instant::now();
        self.since.get_or_insert(now);
        if let Some(line_end) = bytes.iter().rposition(|&byte| byte == b'\n') {
            self.last_line = Some((self.pending.len() + line_end + 1, now));
        } else if let Some((start, since)) = &mut self.last_line
            && *start == self.pending.len()
        {
            // The open line starts only now.
            *since = now;
        }
        self.pending.extend(bytes);
    }

    /// Writes up to the last line end, or everything if there is none.
    fn write_whole_lines(&mut self) -> Result<(), Error> {
        let last_line = self.last_line.take();
        self.write_member(last_line.map_or(self.pending.len(), |(start, _)| start))?;
        self.since = last_line.map(|(_, since)| since).filter(|_| !self.pending.is_empty());
        Ok(())
    }

    /// Writes the rest. An input without any bytes gets one empty member, to be a z78 file.
    fn finish(mut self) -> Result<Summary, Error> {
        match self.total.take() {
            Some(total) if self.pending.is_empty() => Ok(total),
            total => {
                self.total = total;
                self.write_member(self.pending.len())
            }
        }
    }

    /// Writes the first `size` pending bytes, and returns the sizes of all members so far.
    fn write_member(&mut self, size: usize) -> Result<Summary, Error> {
        let mut member = Vec::new();
        let mut summary = z78::compress(&self.pending[..size], &mut member, self.options)?;
        self.output.write_all(&member).map_err(Error::Write)?;
        self.pending.drain(..size);

        if let Some(earlier) = &self.total {
            summary.original_bytes += earlier.original_bytes;
            summary.compressed_bytes += earlier.compressed_bytes;
        }
        self.total = Some(summary.clone());
        Ok(summary)
    }
}
