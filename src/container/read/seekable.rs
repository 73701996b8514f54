//! Lets the position of an input be set without the chance of failure.

use std::io::{self, Read, Seek, SeekFrom};

/// Seeks only when the input is next read. A failed seek or read may leave the inner position
/// anywhere, so the read after it seeks again.
pub struct Seeker<R> {
    /// `R`'s own, kept here so that code for any reader can call it.
    seek: fn(&mut R, SeekFrom) -> io::Result<u64>,
    /// The inner position of offset 0.
    start: u64,
    /// The offset that the inner reader is at, if that is known.
    offset: Option<u64>,
}

impl<R: Seek> Seeker<R> {
    /// For an `inner` that is at `offset` now.
    pub fn new(inner: &mut R, offset: u64) -> io::Result<Self> {
        let start = inner.stream_position()?.checked_sub(offset);
        let start = start.ok_or(io::ErrorKind::NotSeekable)?;
        Ok(Self { seek: R::seek, start, offset: Some(offset) })
    }
}

impl<R: Read> Seeker<R> {
    pub fn read_at(&mut self, inner: &mut R, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        if self.offset.take() != Some(offset) {
            (self.seek)(inner, SeekFrom::Start(self.start + offset))?;
        }
        let count = inner.read(buffer)?;
        self.offset = Some(offset + count as u64);
        Ok(count)
    }
}
