//! An input whose position can be set without the chance of failure.

use std::io::{self, Read, Seek, SeekFrom};

/// Seeks only when it is next read. A failed seek or read may leave the inner position anywhere,
/// so the read after it seeks again.
pub struct Seekable<R> {
    inner: R,
    /// The inner position of offset 0.
    start: u64,
    /// The offset of the next byte to read.
    offset: u64,
    /// Whether the inner position is known to be that.
    is_in_place: bool,
}

impl<R: Seek> Seekable<R> {
    /// Offsets count from where `inner` is now.
    pub fn new(mut inner: R) -> io::Result<Self> {
        Ok(Self { start: inner.stream_position()?, inner, offset: 0, is_in_place: true })
    }

    pub fn set_offset(&mut self, offset: u64) {
        self.is_in_place &= offset == self.offset;
        self.offset = offset;
    }
}

impl<R: Read + Seek> Read for Seekable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.is_in_place {
            self.inner.seek(SeekFrom::Start(self.start + self.offset))?;
        }
        let result = self.inner.read(buffer);
        self.is_in_place = result.is_ok();
        result.inspect(|&count| self.offset += count as u64)
    }
}
