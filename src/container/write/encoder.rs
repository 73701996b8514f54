//! What the writer asks of an encoder, and where that puts its bytes.

use std::io::{self, ErrorKind, Write};

use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::summary::Summary;

/// Collects text in *parts*, and has each coded once it is full.
pub trait Encoder: Send + Sync {
    /// Room for more text. It is empty only if the part is full.
    fn room(&mut self) -> &mut [u8];

    /// Counts the first `count` bytes of the room as text.
    fn advance(&mut self, count: usize);

    /// Makes room, once it is known that more text follows a full part.
    fn start_next_part(&mut self, sink: &mut AnySink) -> Result<()>;

    /// Writes the parts that have been coded meanwhile.
    fn write_ready(&mut self, sink: &mut AnySink) -> Result<()>;

    /// Writes all the text so far, so that it can be read.
    fn flush(&mut self, sink: &mut AnySink) -> Result<()>;

    /// Writes all the rest.
    fn finish(&mut self, sink: &mut AnySink) -> Result<()>;

    /// Takes some of `text`, which is not empty, and says how much.
    fn append(&mut self, text: &[u8], sink: &mut AnySink) -> Result<usize> {
        if self.room().is_empty() {
            self.start_next_part(sink)?;
        }
        let room = self.room();
        let count = room.len().min(text.len());
        room[..count].copy_from_slice(&text[..count]);
        self.advance(count);
        Ok(count)
    }

    fn append_all(&mut self, mut text: &[u8], sink: &mut AnySink) -> Result<()> {
        while !text.is_empty() {
            text = &text[self.append(text, sink)?..];
        }
        Ok(())
    }
}

/// The inner writer, and what has been written to it.
pub struct Sink<W: ?Sized> {
    pub summary: Summary,
    progress: Option<Progress>,
    /// How the inner writer failed, if it has.
    failure: Option<ErrorKind>,
    pub output: W,
}

pub type AnySink<'a> = Sink<dyn Write + 'a>;

impl<W> Sink<W> {
    pub fn new(output: W, progress: Option<Progress>) -> Self {
        Self { summary: Summary::default(), progress, failure: None, output }
    }
}

impl<W: Write + ?Sized> Sink<W> {
    /// Writes `bytes` in one call. They hold `text_size` bytes of text.
    pub fn write(&mut self, bytes: &[u8], text_size: usize) -> Result<()> {
        self.output.write_all(bytes).map_err(|error| self.note_failure(error))?;
        self.summary.compressed_bytes += bytes.len() as u64;
        if let Some(progress) = &self.progress {
            progress.add(text_size);
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.output.flush().map_err(|error| self.note_failure(error))
    }

    fn note_failure(&mut self, error: io::Error) -> Error {
        self.failure = Some(error.kind());
        Error::Write(error)
    }

    /// A failed write or flush may have lost a block, so no whole file can follow.
    pub fn require_no_failure(&self) -> Result<()> {
        match self.failure {
            Some(kind) => Err(Error::Write(io::Error::other(format!("it failed before: {kind}")))),
            None => Ok(()),
        }
    }
}
