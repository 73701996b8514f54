//! Compressed input with lookahead.

use std::io::{self, Read};

use crate::error::{Error, Result};

/// Appends up to `limit` bytes to `buffer`; fewer only at the end of the input.
///
/// The buffer grows with what arrives, so a false `limit` costs no memory.
fn read_up_to(input: impl Read, limit: u64, buffer: &mut Vec<u8>) -> Result<()> {
    input.take(limit).read_to_end(buffer).map(drop).map_err(Error::Read)
}

/// A reader that can look ahead, and counts the bytes it has handed out.
pub struct Source<R> {
    input: R,
    ahead: Vec<u8>,
    /// How much of `ahead` has been handed out.
    used: usize,
    consumed: u64,
    /// Set once: a terminal or a growing file can deliver more after an end of file.
    ended: bool,
}

impl<R: Read> Source<R> {
    pub fn new(input: R) -> Self {
        Self { input, ahead: Vec::new(), used: 0, consumed: 0, ended: false }
    }

    /// The bytes handed out or skipped so far.
    pub fn consumed(&self) -> u64 {
        self.consumed
    }

    /// The next `count` bytes, left in place; fewer only at the end of the input.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        if self.ahead.len() - self.used < count && !self.ended {
            self.ahead.drain(..self.used);
            self.used = 0;
            let missing = count - self.ahead.len();
            self.ahead.reserve(missing.min(1 << 16));
            read_up_to(&mut self.input, missing as u64, &mut self.ahead)?;
            self.ended = self.ahead.len() < count;
        }
        let ahead = &self.ahead[self.used..];
        Ok(&ahead[..count.min(ahead.len())])
    }

    /// Moves past `count` bytes that [`Source::peek`] has shown.
    pub fn skip(&mut self, count: usize) {
        self.used += count;
        self.consumed += count as u64;
    }

    /// Exactly `N` bytes.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = *self.peek(N)?.first_chunk().ok_or(Error::Truncated)?;
        self.skip(N);
        Ok(bytes)
    }

    /// Replaces the contents of `buffer` by the next `count` bytes, or all that are left.
    pub fn fill(&mut self, count: u64, buffer: &mut Vec<u8>) -> Result<()> {
        buffer.clear();
        // A short input stays in a short buffer. Past that, untouched capacity is free and
        // spares the copies of a growing buffer.
        let head = count.min(1 << 17);
        buffer.reserve(head.min(1 << 15) as usize);
        read_up_to(&mut *self, head, buffer)?;
        if buffer.len() as u64 == head {
            buffer.reserve_exact((count - head).min(16 << 20) as usize);
            read_up_to(self, count - head, buffer)?;
        }
        Ok(())
    }
}

impl<R: Read> Read for Source<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.used < self.ahead.len() {
            let count = (&self.ahead[self.used..]).read(buffer)?;
            self.used += count;
            count
        } else if self.ended {
            0
        } else {
            let count = self.input.read(buffer)?;
            self.ended = count == 0 && !buffer.is_empty();
            count
        };
        self.consumed += count as u64;
        Ok(count)
    }
}
