//! The compressed input, buffered.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// What a pipe holds.
const BUFFER_BYTES: usize = 64 << 10;

/// An input that waits through pauses, so that no decoder has to.
pub struct Buffered<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    bytes_read: u64,
    /// The end stays the end, although a terminal or a growing file can deliver more after it.
    has_ended: bool,
    pub progress: Option<Arc<AtomicU64>>,
}

impl<'a> Buffered<'a> {
    pub fn new(input: impl Read + 'a) -> Self {
        let input = BufReader::with_capacity(BUFFER_BYTES, Box::new(input) as _);
        Self { input, bytes_read: 0, has_ended: false, progress: None }
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// The bytes that can be had without waiting.
    pub fn buffered(&self) -> &[u8] {
        self.input.buffer()
    }

    /// The next bytes; none only at the end.
    pub fn fill(&mut self) -> io::Result<&[u8]> {
        while self.buffered().is_empty() && !self.has_ended {
            let count = match self.input.fill_buf() {
                Ok(bytes) => bytes.len() as u64,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            };
            self.has_ended = count == 0;
            self.bytes_read += count;
            if let Some(progress) = &self.progress {
                progress.fetch_add(count, Ordering::Relaxed);
            }
        }
        Ok(self.buffered())
    }

    pub fn consume(&mut self, count: usize) {
        self.input.consume(count);
    }

    /// Moves past any zeros, and counts them.
    pub fn skip_zeros(&mut self) -> io::Result<u64> {
        let mut total = 0;
        loop {
            let count = self.fill()?.iter().take_while(|&&byte| byte == 0).count();
            if count == 0 {
                return Ok(total);
            }
            self.consume(count);
            total += count as u64;
        }
    }
}

impl Read for Buffered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
