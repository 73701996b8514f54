//! Compressed input, with lookahead.
//!
//! Parsers peek at a whole field before they consume any of it. So a read that fails loses
//! nothing, and the same step can be tried again.

use std::io::{ErrorKind, Read, Seek};
use std::mem;

use crate::error::{Error, Result};

/// Each read leaves room for this many bytes beyond those that are needed. What arrives there
/// spares a read for the next header, and shows that the next block is on its way.
const LOOKAHEAD: usize = 256;

/// The buffer grows by at most this much for one read, so a false size in a header costs little.
const MAX_READ: usize = 1 << 20;

/// Capacity up to this size is reserved at once, which spares the copies of a growing buffer.
/// It is the largest payload of a block.
const MAX_RESERVE: usize = 16 << 20;

/// A reader that can look ahead, and knows its offset in the input.
pub struct Source<R> {
    input: R,
    /// The bytes that were read and not yet consumed are `buffer[start..end]`.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    /// Set once: a terminal or a growing file can deliver more after an end of file.
    ended: bool,
    /// Whether an interrupted read is tried again, or else reported.
    pub retry_interrupted: bool,
}

impl<R> Source<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            offset: 0,
            ended: false,
            retry_interrupted: true,
        }
    }

    /// The number of bytes consumed so far.
    pub fn offset(&self) -> u64 {
        self.offset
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

impl<R: Read> Source<R> {
    /// The next `count` bytes, left in place; fewer only at the end of the input.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.buffered().len() < count && !self.ended {
            self.read_towards(count)?;
        }
        let buffered = self.buffered();
        Ok(&buffered[..count.min(buffered.len())])
    }

    /// Exactly the next `N` bytes, left in place.
    pub fn peek_array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.peek(N)?.first_chunk().copied().ok_or(Error::Truncated)
    }

    /// Whatever is buffered or comes with one read, up to about `most` bytes. It is empty only at
    /// the end of the input.
    pub fn peek_some(&mut self, most: usize) -> Result<&[u8]> {
        while self.buffered().is_empty() && !self.ended {
            self.read_towards(most)?;
        }
        Ok(self.buffered())
    }

    /// Reads once, on the way to having `count` bytes buffered.
    fn read_towards(&mut self, count: usize) -> Result<()> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }

        let limit = count.min(self.end + MAX_READ) + LOOKAHEAD;
        if self.buffer.len() < limit {
            let capacity = count.min(MAX_RESERVE) + LOOKAHEAD;
            self.buffer.reserve_exact(capacity.saturating_sub(self.buffer.len()));
            self.buffer.resize(limit, 0);
        }

        match self.input.read(&mut self.buffer[self.end..limit]) {
            Ok(0) => self.ended = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == ErrorKind::Interrupted && self.retry_interrupted => {}
            Err(error) => return Err(Error::Read(error)),
        }
        Ok(())
    }
}

impl<R: Seek> Source<R> {
    /// Goes on from `offset`, which may lie past the end of the input.
    pub fn seek_to(&mut self, offset: u64) -> Result<()> {
        let buffered = self.buffered().len() as u64;
        if let Some(ahead) = offset.checked_sub(self.offset).filter(|&ahead| ahead <= buffered) {
            self.consume(ahead as usize);
            return Ok(());
        }

        // Relative, since the input may not have been at its start when it was given to us.
        let distance = offset.wrapping_sub(self.offset + buffered) as i64;
        self.input.seek_relative(distance).map_err(Error::Read)?;
        self.start = 0;
        self.end = 0;
        self.offset = offset;
        self.ended = false;
        Ok(())
    }
}
