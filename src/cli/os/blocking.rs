//! Streams that wait, even if another program has made them non-blocking.
//!
//! That mode belongs to the open pipe or terminal and is shared with other processes, so z78 may
//! not switch it off.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::time::Duration;

use crate::cli::os::{self, Direction, Stream};

/// After this long without input, the reader is told. A busy producer never pauses so long.
const SHORTEST_PAUSE: Duration = Duration::from_millis(20);
/// The interval doubles up to this, so that an idle input costs next to nothing.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// An output whose writes wait for room.
pub struct Blocking<W>(W);

impl<W> Blocking<W> {
    pub fn new(output: W) -> Self {
        Self(output)
    }

    pub fn get_ref(&self) -> &W {
        &self.0
    }
}

impl Blocking<File> {
    /// Standard output, free of the standard library's line buffering.
    pub fn stdout() -> io::Result<Self> {
        os::as_file(io::stdout()).map(Self)
    }
}

impl<W: Write + Stream> Write for Blocking<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.0.write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    os::wait_until_ready(&self.0, Direction::Write, LONGEST_PAUSE);
                }
                result => return result,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// An input that reports [`ErrorKind::Interrupted`] from time to time while nothing arrives.
///
/// Every caller tries such a read again. The library first hands on the blocks that its threads
/// have finished meanwhile, or the damage that they have found.
pub struct Pausing<'a> {
    file: &'a File,
    /// `None` for a regular file, which never pauses.
    timeout: Option<Duration>,
}

impl<'a> Pausing<'a> {
    pub fn new(file: &'a File, is_regular: bool) -> Self {
        Self { file, timeout: (!is_regular).then_some(SHORTEST_PAUSE) }
    }
}

impl Read for Pausing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(timeout) = &mut self.timeout else {
            return self.file.read(buffer);
        };
        if !os::wait_until_ready(self.file, Direction::Read, *timeout) {
            *timeout = LONGEST_PAUSE.min(*timeout * 2);
            return Err(ErrorKind::Interrupted.into());
        }

        *timeout = SHORTEST_PAUSE;
        match self.file.read(buffer) {
            // Another process has taken the bytes.
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                Err(ErrorKind::Interrupted.into())
            }
            result => result,
        }
    }
}
