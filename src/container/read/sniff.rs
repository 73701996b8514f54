//! Looks at the start of any input, and then gives all of it.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::input::Input;
use crate::container::layout::Flow;
use crate::container::layout::detect::{self, Format, JUDGED_BYTES, Start};
use crate::error::{Error, Result};

/// What an input is likely to be. That settles the few bytes that can be both text and the start of
/// an archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// They are the start of an archive.
    Archive,
    /// They are text if they are whole lines, and the input ends or reports
    /// [`Interrupted`](io::ErrorKind::Interrupted) after them.
    Either,
    /// They are text if they are whole lines.
    Text,
}

/// An input whose format is known. It reads as the whole input, even if that is a pipe.
///
/// ```
/// use z78::{Expected, Format, Sniffed};
///
/// let mut input = Sniffed::new(&b"plain text\n"[..], Expected::Either)?;
/// assert_eq!(input.format(), Format::Text);
/// assert!(!input.may_be_z78(false));
/// assert_eq!(std::io::read_to_string(input)?, "plain text\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Sniffed<R> {
    input: Input<R>,
    start: Start,
    /// The zeros before the buffered bytes. They have been read, and are yet to be given.
    zeros: u64,
    /// An error that has cut the look short. It is due after the bytes before it.
    error: Option<io::Error>,
}

impl<R: Read> Sniffed<R> {
    /// Reads the start of `inner`. It waits for no more than a line of text.
    ///
    /// # Errors
    ///
    /// That of `inner`, if no byte has come before it.
    pub fn new(inner: R, expected: Expected) -> io::Result<Self> {
        let mut sniffed =
            Self { input: Input::new(inner), start: Start::Plain, zeros: 0, error: None };
        let start = sniffed.judge(|bytes, flow| {
            let is_eager = expected == Expected::Text && flow == Flow::Open;
            let flow = if is_eager { Flow::Paused } else { flow };
            detect::identify(bytes, flow, expected != Expected::Archive).ok_or(Error::Truncated)
        });
        match sniffed.error.take_if(|_| sniffed.input.buffered().is_empty()) {
            Some(error) => Err(error),
            None => Ok(Self { start: start.unwrap_or(Start::Plain), ..sniffed }),
        }
    }

    /// What the input is, as far as its first bytes tell for sure.
    pub fn format(&self) -> Format {
        self.start.format(self.head())
    }

    /// Before any reading: whether the input is a z78 file, or may be a damaged one. This can read
    /// on for some megabytes.
    ///
    /// After leading zeros, data that looks compressed counts as an archive that has lost its
    /// start. With `trusts_zeros`, which is for a file that is not named like one, only an intact
    /// archive does.
    pub fn may_be_z78(&mut self, trusts_zeros: bool) -> bool {
        match self.start {
            Start::Member | Start::Broken(_) => true,
            Start::Foreign(_) | Start::Plain => false,
            Start::Binary(_) => self.judge(detect::has_trailer).unwrap_or(false),
            Start::Zeros => {
                if let Err(error) = self.input.skip_padding(0) {
                    self.error = Some(error.into());
                }
                self.zeros = self.input.offset();
                let is_plain = self
                    .judge(|bytes, flow| detect::is_plain_after_zeros(bytes, flow, trusts_zeros));
                !is_plain.unwrap_or(true)
            }
        }
    }

    /// Gives `judge` ever more bytes until it has an answer. After an error there are no more.
    fn judge<T>(&mut self, judge: impl Fn(&[u8], Flow) -> Result<T>) -> Option<T> {
        if self.error.is_none() {
            match self.input.parse(JUDGED_BYTES, &judge) {
                Ok(answer) => return Some(answer),
                Err(error) => self.error = Some(error.into()),
            }
        }
        judge(self.input.buffered(), Flow::Ended).ok()
    }
}

impl<R> Sniffed<R> {
    /// Before any reading: the bytes that were looked at.
    pub fn head(&self) -> &[u8] {
        self.input.buffered()
    }

    /// The inner reader, which stands after those.
    pub fn get_mut(&mut self) -> &mut R {
        self.input.get_mut()
    }

    /// Whether the next bytes come from the inner reader.
    fn is_caught_up(&self) -> bool {
        let has_ended = self.error.is_some() || self.input.flow() == Flow::Ended;
        self.zeros == 0 && self.head().is_empty() && !has_ended
    }

    /// The next of the bytes that have been read, or else the error or the end that came after
    /// them. A terminal reports its end only once.
    fn replay(&mut self) -> io::Result<&[u8]> {
        static ZEROS: [u8; 4096] = [0; _];

        if self.zeros > 0 {
            return Ok(&ZEROS[..self.zeros.min(ZEROS.len() as u64) as usize]);
        }
        if self.head().is_empty() {
            self.input.reopen();
            self.error.take().map_or(Ok(()), Err)?;
        }
        Ok(self.head())
    }

    fn consume_replayed(&mut self, count: usize) {
        match self.zeros {
            0 => self.input.consume(count),
            _ => self.zeros -= count as u64,
        }
    }
}

impl<R: Read> Read for Sniffed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_caught_up() {
            return self.get_mut().read(buffer);
        }
        let count = self.replay()?.read(buffer)?;
        self.consume_replayed(count);
        Ok(count)
    }
}

impl<R: BufRead> BufRead for Sniffed<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.is_caught_up() { self.get_mut().fill_buf() } else { self.replay() }
    }

    fn consume(&mut self, count: usize) {
        if self.is_caught_up() {
            self.get_mut().consume(count)
        } else {
            self.consume_replayed(count)
        }
    }
}

impl<R: Seek> Seek for Sniffed<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let unread = self.zeros as i64 + self.head().len() as i64;
        let position = self.get_mut().seek(match target {
            SeekFrom::Current(distance) => SeekFrom::Current(distance.saturating_sub(unread)),
            target => target,
        })?;
        self.zeros = 0;
        self.error = None;
        self.input.consume(self.head().len());
        self.input.reopen();
        Ok(position)
    }
}

impl<R> fmt::Debug for Sniffed<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Sniffed").finish_non_exhaustive()
    }
}
