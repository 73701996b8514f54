//! `--flush-after`: a log that can be read while it grows.
//!
//! Text is written as whole members, each in one call. So the file is always complete, also if
//! this process is killed, and other writers can append to it meanwhile.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use z78::{Error, Options, Summary};

use crate::cli::files::output::Output;
use crate::cli::os::{self, Direction, StopRequest};

/// A busy input is written in members of about this size, without waiting for the interval. Larger
/// ones would shrink a little more, but keep the producer waiting while they are compressed.
const MEMBER_BYTES: usize = 1 << 20;

/// What a pipe holds.
const READ_BYTES: usize = 64 << 10;

/// A signal that comes just before a wait does not end that, so no wait is longer than this.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

/// How long the input is read on after a signal. Ctrl-C reaches the producer too, and this lets it
/// write its last lines. It is well within the 10 s after which Docker kills.
const GRACE_PERIOD: Duration = Duration::from_secs(2);

/// The longest interval during that period, in which a second signal or a kill is likely.
const GRACE_INTERVAL: Duration = Duration::from_millis(100);

/// Compresses `input` to `output`, and writes every byte at most `interval` after it came.
pub fn compress(
    input: &File,
    output: &mut Output,
    interval: Duration,
    options: &Options,
    stop: &StopRequest,
) -> Result<Summary, Error> {
    let mut log = LiveLog {
        output,
        options,
        pending: Vec::new(),
        since: None,
        last_line: None,
        total: Summary::default(),
    };

    let mut ending = log.follow(input, interval, || stop.has_come())?;
    if matches!(ending, Ending::Stopped) {
        log.write_pending()?;
        let deadline = Instant::now() + GRACE_PERIOD;
        ending = log.follow(input, interval.min(GRACE_INTERVAL), || Instant::now() >= deadline)?;
    }

    // What has been read is written even if reading then failed.
    let summary = log.finish()?;
    match ending {
        Ending::ReadFailed(error) => Err(Error::Read(error)),
        Ending::EndOfInput | Ending::Stopped => Ok(summary),
    }
}

/// Why the input is not followed any further.
enum Ending {
    EndOfInput,
    Stopped,
    ReadFailed(io::Error),
}

struct LiveLog<'a, 'output> {
    output: &'a mut Output<'output>,
    options: &'a Options,
    pending: Vec<u8>,
    /// When the first pending byte came.
    since: Option<Instant>,
    /// Where the pending text after the last line end starts, and when that line end came.
    last_line: Option<(usize, Instant)>,
    total: Summary,
}

impl LiveLog<'_, '_> {
    /// Reads `input` and writes what is due, until that ends or `must_stop`.
    fn follow(
        &mut self,
        mut input: &File,
        interval: Duration,
        must_stop: impl Fn() -> bool,
    ) -> Result<Ending, Error> {
        let mut buffer = vec![0; READ_BYTES];
        while !must_stop() {
            let waited = self.since.map(|since| since.elapsed());
            let is_due = waited.is_some_and(|waited| waited >= interval);
            if is_due || self.pending.len() >= MEMBER_BYTES {
                self.write_whole_lines()?;
                continue;
            }

            let time_left =
                waited.map_or(LONGEST_WAIT, |waited| LONGEST_WAIT.min(interval - waited));
            if !os::wait_until_ready(input, Direction::Read, time_left) {
                continue;
            }
            match input.read(&mut buffer) {
                Ok(0) => return Ok(Ending::EndOfInput),
                Ok(count) => self.push(&buffer[..count]),
                Err(error)
                    if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
                Err(error) => return Ok(Ending::ReadFailed(error)),
            }
        }
        Ok(Ending::Stopped)
    }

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

    /// Writes all that has come, even an open line.
    fn write_pending(&mut self) -> Result<(), Error> {
        if !self.pending.is_empty() {
            self.write_member(self.pending.len())?;
        }
        self.since = None;
        self.last_line = None;
        Ok(())
    }

    /// Writes the rest. An input without any bytes gets one empty member, to be a z78 file.
    fn finish(mut self) -> Result<Summary, Error> {
        self.write_pending()?;
        if self.total.compressed_bytes == 0 {
            self.write_member(0)?;
        }
        Ok(self.total)
    }

    /// Writes the first `size` pending bytes.
    fn write_member(&mut self, size: usize) -> Result<(), Error> {
        let mut member = Vec::new();
        let summary = z78::compress(&self.pending[..size], &mut member, self.options)?;
        self.output.write_all(&member).map_err(Error::Write)?;
        self.pending.drain(..size);
        self.total.append(&summary);
        Ok(())
    }
}
