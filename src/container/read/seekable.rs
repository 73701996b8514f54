//! Lets the position of an input be set without the chance of failure.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// An input in which a [`Reader`](crate::Reader) may seek, to
/// [skip blocks](crate::Reader::skip_blocks).
// A reader that kept `R::seek` itself would no longer be covariant in `R`, which callers may rely on.
#[derive(Debug)]
pub struct Seekable<R> {
    inner: R,
    /// `None` while the input is only read from start to end.
    place: Option<Place>,
}

#[derive(Debug)]
struct Place {
    /// The inner position of offset 0.
    start: u64,
    /// The offset that the inner reader is at, if that is known. A failed seek or read may leave it
    /// anywhere, so the read after that seeks again.
    offset: Option<u64>,
    next_read: NextRead,
}

/// The offset at which a [`Seekable`] is read next. Code for any reader can set it.
#[derive(Clone, Debug)]
pub(super) struct NextRead(Arc<AtomicU64>);

impl NextRead {
    pub fn set(&self, offset: u64) {
        self.0.store(offset, Ordering::Relaxed);
    }

    fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

impl<R: Seek> Seekable<R> {
    /// Nothing is read or sought yet.
    pub fn new(inner: R) -> Self {
        Self { inner, place: None }
    }

    /// For an input that is at `offset` now. From here on, the result says where each read starts.
    pub(super) fn start_seeking(&mut self, offset: u64) -> io::Result<NextRead> {
        let start = self.inner.stream_position()?.checked_sub(offset);
        let start = start.ok_or(io::ErrorKind::NotSeekable)?;
        let next_read = NextRead(Arc::new(offset.into()));
        self.place = Some(Place { start, offset: Some(offset), next_read: next_read.clone() });
        Ok(next_read)
    }
}

impl<R: Read + Seek> Read for Seekable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(place) = &mut self.place else {
            return self.inner.read(buffer);
        };
        let offset = place.next_read.get();
        if place.offset.take() != Some(offset) {
            self.inner.seek(SeekFrom::Start(place.start + offset))?;
        }
        let count = self.inner.read(buffer)?;
        place.offset = Some(offset + count as u64);
        Ok(count)
    }
}
