//! A stream whose first bytes can be looked at before it is read, even if it is a pipe.

use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};
use std::mem;

/// The longest magic number, that of bzip2 with its first block. None has a line end in it.
pub const MAGIC_BYTES: usize = 10;

/// Enough to tell text from compressed data.
pub const HEAD_BYTES: usize = 256;

pub struct Peeked<R> {
    head: Vec<u8>,
    /// How much of `head` has been read again.
    position: usize,
    /// The end came while peeking, and is yet to be passed on. A terminal reports it only once.
    is_end_due: bool,
    rest: R,
}

impl<R: Read> Peeked<R> {
    /// Waits only for a magic number's worth of bytes, or for a shorter line: the writer of that
    /// may be waiting for an answer.
    pub fn new(mut rest: R) -> io::Result<Self> {
        let mut head = Vec::new();
        let mut is_end_due = false;
        let mut buffer = [0; HEAD_BYTES];
        while head.len() < MAGIC_BYTES && !head.contains(&b'\n') && !is_end_due {
            match rest.read(&mut buffer[head.len()..]) {
                Ok(0) => is_end_due = true,
                Ok(count) => head.extend_from_slice(&buffer[head.len()..][..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Self { head, position: 0, is_end_due, rest })
    }

    /// The first bytes, up to [`HEAD_BYTES`] of them.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    pub fn get_ref(&self) -> &R {
        &self.rest
    }

    pub fn get_mut(&mut self) -> &mut R {
        &mut self.rest
    }
}

impl<R: Read> Read for Peeked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position < self.head.len() {
            let count = (&self.head[self.position..]).read(buffer)?;
            self.position += count;
            return Ok(count);
        }
        if mem::take(&mut self.is_end_due) { Ok(0) } else { self.rest.read(buffer) }
    }
}

impl<R: Seek> Seek for Peeked<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let unread = (self.head.len() - self.position) as i64;
        let position = self.rest.seek(match target {
            SeekFrom::Current(distance) => SeekFrom::Current(distance.saturating_sub(unread)),
            target => target,
        })?;
        self.position = self.head.len();
        self.is_end_due = false;
        Ok(position)
    }
}

impl<R: BufRead> BufRead for Peeked<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position < self.head.len() {
            return Ok(&self.head[self.position..]);
        }
        if mem::take(&mut self.is_end_due) { Ok(&[]) } else { self.rest.fill_buf() }
    }

    fn consume(&mut self, count: usize) {
        if self.position < self.head.len() {
            self.position += count;
        } else {
            self.rest.consume(count);
        }
    }
}
