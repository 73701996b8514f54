//! What the writer asks of an encoder, where that collects its text, and where it puts its bytes.

use std::io::{self, ErrorKind, Write};

use crate::error::{Error, Result};
use crate::options::Progress;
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

/// The room that a new buffer offers first. A short input then touches few pages.
const FIRST_ROOM: usize = 32 << 10;

/// Up to this size the buffer doubles. Past it, the capacity for a whole block is reserved, which
/// costs nothing until it is touched, and spares the copies of a growing buffer.
const SHORT_INPUT: usize = 128 << 10;

/// The largest block. Only a bare stream grows past it, by a quarter at a time.
const MAX_RESERVE: usize = 16 << 20;

/// Room is cleared in steps that stay in the cache until they are filled.
const ROOM_STEP: usize = 256 << 10;

/// Bytes that a reader can fill in place. It keeps its room from one block to the next.
#[derive(Default)]
pub struct BlockBuffer {
    bytes: Vec<u8>,
    filled: usize,
}

impl BlockBuffer {
    pub fn text(&self) -> &[u8] {
        &self.bytes[..self.filled]
    }

    /// An empty one, in a buffer that has been used before.
    pub fn reusing(bytes: Vec<u8>) -> Self {
        Self { bytes, filled: 0 }
    }

    pub fn into_text(mut self) -> Vec<u8> {
        self.bytes.truncate(self.filled);
        self.bytes
    }

    pub fn remove_start(&mut self, count: usize) {
        self.bytes.copy_within(count..self.filled, 0);
        self.filled -= count;
    }

    /// Room for more text, in a block of `block_size` bytes. It is empty only if that is full.
    pub fn room(&mut self, block_size: usize) -> &mut [u8] {
        if self.filled == self.bytes.len() && self.filled < block_size {
            let step = self.filled.clamp(FIRST_ROOM, ROOM_STEP);
            let length = block_size.min(self.filled + step);
            if self.filled >= SHORT_INPUT && length > self.bytes.capacity() {
                let capacity = block_size.min(MAX_RESERVE.max(length + length / 4));
                self.bytes.reserve_exact(capacity - self.filled);
            }
            self.bytes.resize(length, 0);
        }
        // An earlier block may have been larger.
        let end = self.bytes.len().min(block_size);
        &mut self.bytes[self.filled..end]
    }

    /// Counts the first `count` bytes of the room as text.
    pub fn advance(&mut self, count: usize) {
        self.filled += count;
    }
}
