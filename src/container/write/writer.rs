//! Compression as a [`Write`], and of a whole input.

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};

use super::encoder::{Encoder, Sink};
use super::member::Member;
use super::pieces::Pieces;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::summary::Summary;

/// When a block is full, a read of this size finds out whether it is the last. It is one page, so
/// that later reads stay aligned.
const PROBE_BYTES: usize = 4096;

/// Compresses what is written to it, into another writer.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = z78::Writer::new(Vec::new(), &z78::Options::new().level(5))?;
/// writeln!(writer, "to be, or not to be")?;
/// let packed = writer.finish()?;
/// assert_eq!(z78::list(&packed[..])?.original_bytes, 20);
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// Only the calling thread touches the inner writer, which need not be [`Send`]. Blocks are
/// compressed on other threads too. Unless it is flushed, the writer gives the same bytes as
/// [`compress`].
///
/// **Call [`Writer::finish`].** A writer that is dropped writes no more, so that what it leaves is
/// refused as truncated or empty. Once the inner writer has failed, every later call fails too.
///
/// [`flush`](Write::flush) ends the current block early, so that a [`Reader`](crate::Reader) can
/// read all that was written. Each block starts with an empty dictionary, so frequent flushes cost
/// size. A bare stream has no blocks: flushing one that holds data is an error.
#[must_use = "the output is not whole until `finish` is called"]
pub struct Writer<W> {
    encoder: Box<dyn Encoder>,
    sink: Sink<W>,
}

impl<W: Write> Writer<W> {
    /// A writer that compresses into `inner`. Nothing is written yet.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOptions`].
    pub fn new(inner: W, options: &Options) -> Result<Self> {
        options.check_window()?;
        if options.recovery_percent > 100 {
            return Err(Error::InvalidOptions("recovery data is at most 100 percent"));
        }
        let has_pieces = options.rsyncable || (options.appending && !options.bare);
        let encoder: Box<dyn Encoder> = if has_pieces {
            Box::new(Pieces::new(options)?)
        } else {
            Box::new(Member::new(options)?)
        };
        Ok(Self { encoder, sink: Sink::new(inner, options.progress.clone()) })
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.sink.output
    }

    /// Writes the rest of the compressed data, flushes the inner writer and returns it.
    ///
    /// # Errors
    ///
    /// [`Error::Write`].
    pub fn finish(mut self) -> Result<W> {
        self.write_end()?;
        Ok(self.sink.output)
    }

    /// Takes in all of `input` and finishes. It reads straight into the blocks.
    pub(super) fn compress_all(mut self, input: &mut dyn Read) -> Result<Summary> {
        let mut probe = [0; PROBE_BYTES];
        loop {
            let room = self.encoder.room();
            let is_full = room.is_empty();
            match input.read(if is_full { &mut probe } else { room }) {
                Ok(0) => break,
                Ok(count) if is_full => self.encoder.append_all(&probe[..count], &mut self.sink)?,
                Ok(count) => self.encoder.advance(count),
                // The input may have paused, and finished blocks should not wait for it.
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    self.encoder.write_ready(&mut self.sink)?
                }
                Err(error) => return Err(Error::Read(error)),
            }
        }
        self.write_end()?;
        Ok(self.sink.summary)
    }

    fn write_end(&mut self) -> Result<()> {
        self.sink.require_no_failure()?;
        self.encoder.finish(&mut self.sink)?;
        self.sink.flush()
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.sink.require_no_failure()?;
        if text.is_empty() {
            return Ok(0);
        }
        Ok(self.encoder.append(text, &mut self.sink)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.require_no_failure()?;
        self.encoder.flush(&mut self.sink)?;
        Ok(self.sink.flush()?)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Writer")
            .field("written", &self.sink.summary)
            .finish_non_exhaustive()
    }
}

/// Compresses all of `input` to `output`, and flushes it.
///
/// The bytes written depend on the data and the options, but not on the number of threads or on
/// how the reader delivers the data.
///
/// # Errors
///
/// [`Read`](crate::Error::Read), [`Write`](crate::Error::Write),
/// [`InvalidOptions`](crate::Error::InvalidOptions), and [`TooLong`](crate::Error::TooLong) for a
/// bare stream. After an error, what was written is not a whole file.
///
/// ```
/// let mut packed = Vec::new();
/// let summary = z78::compress(&b"abracadabra"[..], &mut packed, &z78::Options::new())?;
/// assert_eq!(summary.original_bytes, 11);
/// assert_eq!(summary.compressed_bytes, packed.len() as u64);
/// # Ok::<(), z78::Error>(())
/// ```
pub fn compress(mut input: impl Read, output: impl Write, options: &Options) -> Result<Summary> {
    Writer::new(output, options)?.compress_all(&mut input)
}
