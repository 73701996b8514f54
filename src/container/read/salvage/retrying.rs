//! An input whose errors do not end salvage early.

use std::io::{self, ErrorKind, Read};

/// A read that has failed this often in a row is not expected to succeed.
const ATTEMPTS: usize = 3;

/// Tries a failed read again. If it keeps failing, the input ends there, so that what has been
/// read is still saved.
pub struct Retrying<R> {
    inner: R,
    /// Why the input has ended early, if it has.
    pub failure: Option<io::Error>,
}

impl<R> Retrying<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, failure: None }
    }
}

impl<R: Read> Read for Retrying<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        for _ in 0..ATTEMPTS {
            match self.inner.read(buffer) {
                Err(error) if error.kind() != ErrorKind::Interrupted => self.failure = Some(error),
                result => {
                    self.failure = None;
                    return result;
                }
            }
        }
        Ok(0)
    }
}
