//! A stream whose first bytes can be looked at before it is read, even if it is a pipe.

use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};

use z78::Format;

/// The longest magic number, that of bzip2 with its first block. None has a line end in it.
const MAGIC_BYTES: usize = 10;

pub struct Peeked<R> {
    head: Vec<u8>,
    /// How much of `head` has been read again.
    position: usize,
    /// The end or the error that came while peeking, and is yet to be passed on. A terminal reports
    /// its end only once.
    ending: Option<io::Result<()>>,
    rest: R,
}

impl<R: Read> Peeked<R> {
    /// Waits only for a magic number's worth of bytes, or for a shorter line: the writer of that
    /// may be waiting for an answer.
    pub fn new(mut rest: R) -> io::Result<Self> {
        let mut head = Vec::new();
        let mut ending = None;
        let mut buffer = [0; Format::HEAD_BYTES];
        while head.len() < MAGIC_BYTES && !head.contains(&b'\n') && ending.is_none() {
            match rest.read(&mut buffer[head.len()..]) {
                Ok(0) => ending = Some(Ok(())),
                Ok(count) => head.extend_from_slice(&buffer[head.len()..][..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if head.is_empty() => return Err(error),
                Err(error) => ending = Some(Err(error)),
            }
        }
        Ok(Self { head, position: 0, ending, rest })
    }

    /// The first bytes, up to [`Format::HEAD_BYTES`] of them.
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
        match self.ending.take() {
            Some(ending) => ending.map(|()| 0),
            None => self.rest.read(buffer),
        }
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
        self.ending = None;
        Ok(position)
    }
}

impl<R: BufRead> BufRead for Peeked<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position < self.head.len() {
            return Ok(&self.head[self.position..]);
        }
        match self.ending.take() {
            Some(ending) => ending.map(|()| &[][..]),
            None => self.rest.fill_buf(),
        }
    }

    fn consume(&mut self, count: usize) {
        if self.position < self.head.len() {
            self.position += count;
        } else {
            self.rest.consume(count);
        }
    }
}
