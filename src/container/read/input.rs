//! Compressed input, with lookahead.
//!
//! Parsers peek at a whole field before they consume any of it. So a read that fails loses
//! nothing, and the same step can be tried again.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::mem;

use crate::container::layout::{Flow, Padding};
use crate::error::{Error, Result};

/// Each read leaves room for this many bytes beyond those that are needed. What arrives there
/// spares a read for the next header, and shows that the next block is on its way.
const LOOKAHEAD: usize = 256;

/// The buffer grows by at most this much for one read, so a false size in a header costs little.
const MAX_READ: usize = 1 << 20;

/// Capacity up to this size is reserved at once, which spares the copies of a growing buffer.
/// It holds the largest block, and what salvage looks at.
const MAX_RESERVE: usize = 24 << 20;

/// Long padding is read in steps of up to this size.
const MAX_PADDING_STEP: u64 = 64 << 10;

/// An input in which a [`Reader`](crate::Reader) may seek, to
/// [skip blocks](crate::Reader::skip_blocks).
#[derive(Debug)]
pub struct Seekable<R>(R);

impl<R: Seek> Seekable<R> {
    /// Nothing is read or sought yet.
    pub fn new(inner: R) -> Self {
        Self(inner)
    }
}

impl<R: Read> Read for Seekable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R: Seek> Seek for Seekable<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.seek(target)
    }
}

/// How an input seeks.
struct Seeking<R> {
    seek: fn(&mut R, SeekFrom) -> io::Result<u64>,
    /// The inner position of offset 0.
    start: u64,
    /// The offset that the inner reader is at, if that is known. A failed seek or read may leave it
    /// anywhere, so the read after that seeks again.
    offset: Option<u64>,
}

/// A reader that can look ahead, and knows its offset in the input.
pub struct Input<R> {
    inner: R,
    /// `None` if the input is only read from start to end.
    seeking: Option<Seeking<R>>,
    /// The bytes that were read and not yet consumed are `buffer[start..end]`.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    /// The end stays the end, although a terminal or a growing file can deliver more after it.
    flow: Flow,
    /// Whether an interrupted read is tried again, or else reported.
    pub retry_interrupted: bool,
}

impl<R> Input<R> {
    pub fn new(inner: R) -> Self {
        Self {
            inner,
            seeking: None,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            offset: 0,
            flow: Flow::Open,
            retry_interrupted: true,
        }
    }

    /// The number of bytes consumed so far.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    pub fn flow(&self) -> Flow {
        self.flow
    }

    /// Forgets that the input has ended, since it may have grown.
    pub fn reopen(&mut self) {
        self.flow = Flow::Open;
    }

    /// The bytes that can be had without reading.
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Moves past `count` buffered bytes.
    pub fn consume(&mut self, count: usize) {
        debug_assert!(count <= self.buffered().len());
        self.start += count;
        self.offset += count as u64;
    }

    /// Moves past `count` buffered bytes, and returns them.
    pub fn take(&mut self, count: usize) -> Vec<u8> {
        let (wanted, rest) = self.buffered().split_at(count);
        if self.start > 0 || count <= rest.len() {
            let copy = wanted.to_vec();
            self.consume(count);
            return copy;
        }

        // It is cheaper to give the buffer away, and keep a copy of the rest.
        let rest = rest.to_vec();
        self.end = rest.len();
        self.offset += count as u64;
        let mut taken = mem::replace(&mut self.buffer, rest);
        taken.truncate(count);
        taken
    }
}

impl<R: Read> Input<R> {
    /// The next `count` bytes, left in place; fewer only at the end of the input.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.buffered().len() < count && self.flow != Flow::Ended {
            self.read_towards(count)?;
        }
        let buffered = self.buffered();
        Ok(&buffered[..count.min(buffered.len())])
    }

    /// Gives `parser` the next bytes, with more each time that it answers [`Error::Truncated`].
    /// It is expected to need about `expected` of them, but none are waited for that it does not.
    pub fn parse<T>(
        &mut self,
        expected: usize,
        mut parser: impl FnMut(&[u8], Flow) -> Result<T>,
    ) -> Result<T> {
        loop {
            match parser(self.buffered(), self.flow) {
                Err(Error::Truncated) if self.flow != Flow::Ended => {
                    // Past what was expected, doubling keeps the number of reads low.
                    let count = self.buffered().len();
                    self.read_towards(if count < expected { expected } else { 2 * count })?;
                }
                result => return result,
            }
        }
    }

    /// Reads once, on the way to having `count` bytes buffered.
    fn read_towards(&mut self, count: usize) -> Result<()> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }

        let limit = count.clamp(self.end, self.end + MAX_READ) + LOOKAHEAD;
        if self.buffer.len() < limit {
            let capacity = count.min(MAX_RESERVE) + LOOKAHEAD;
            self.buffer.reserve_exact(capacity.saturating_sub(self.buffer.len()));
            self.buffer.resize(limit, 0);
        }

        match self.read_up_to(limit) {
            Ok(0) => self.flow = Flow::Ended,
            Ok(count) => {
                self.end += count;
                self.flow = Flow::Open;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted && self.retry_interrupted => {
                self.flow = Flow::Paused;
            }
            Err(error) => return Err(Error::Read(error)),
        }
        Ok(())
    }

    /// Reads what follows the buffered bytes, which start the buffer, into that up to `limit`.
    fn read_up_to(&mut self, limit: usize) -> io::Result<usize> {
        let room = &mut self.buffer[self.end..limit];
        let Some(seeking) = &mut self.seeking else {
            return self.inner.read(room);
        };
        let offset = self.offset + self.end as u64;
        if seeking.offset.take() != Some(offset) {
            (seeking.seek)(&mut self.inner, SeekFrom::Start(seeking.start + offset))?;
        }
        let count = self.inner.read(room)?;
        seeking.offset = Some(offset + count as u64);
        Ok(count)
    }

    /// Moves past the padding that began at `start`. Then a byte is buffered, if there is one.
    pub fn skip_padding(&mut self, start: u64) -> Result<()> {
        loop {
            let padding = Padding::at_start_of(self.buffered(), self.flow);
            self.consume(padding.size);
            if padding.is_complete {
                return Ok(());
            }
            self.read_towards((self.offset - start).min(MAX_PADDING_STEP) as usize)?;
        }
    }
}

impl<R: Seek> Input<R> {
    /// Fails if the inner reader cannot tell its position, as a pipe cannot.
    pub fn enable_seeking(&mut self) -> io::Result<()> {
        if !self.can_seek() {
            let bytes_read = self.offset + self.buffered().len() as u64;
            let start = self.inner.stream_position()?.checked_sub(bytes_read);
            let start = start.ok_or(ErrorKind::NotSeekable)?;
            self.seeking = Some(Seeking { seek: R::seek, start, offset: Some(bytes_read) });
        }
        Ok(())
    }
}

impl<R> Input<R> {
    pub fn can_seek(&self) -> bool {
        self.seeking.is_some()
    }

    /// Goes on from `offset`, which may lie past the end of the input. Seeking must be enabled.
    pub fn seek_to(&mut self, offset: u64) {
        debug_assert!(self.can_seek());
        let buffered = self.buffered().len() as u64;
        if let Some(ahead) = offset.checked_sub(self.offset).filter(|&ahead| ahead <= buffered) {
            self.consume(ahead as usize);
            return;
        }
        self.read_anew_from(offset);
    }

    /// The same, and forgets what has been buffered.
    pub fn read_anew_from(&mut self, offset: u64) {
        self.start = 0;
        self.end = 0;
        self.offset = offset;
        self.flow = Flow::Open;
    }
}
