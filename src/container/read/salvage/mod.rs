//! Extraction that goes on past damage.
//!
//! While all is well, this follows the walk. After a fault, every later place is tested until a
//! block is found whose checksum holds, and the walk resumes there. What lies between is one loss.

mod run;
mod search;

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::ops::Range;

use super::block::BlockText;
use super::engine::Engine;
use super::walk::{Step, Walk};
use crate::bitio::PairHeader;
use crate::container::layout::stream::{self, TRAILER_BYTES};
use crate::error::{Error, Result};
use crate::method::classic::pairs;
use crate::options::Options;
use crate::summary::Summary;
use crate::trie;
use run::Run;

/// Extracts every block of a damaged file whose checksum holds, and reports the rest.
///
/// ```
/// let mut packed = Vec::new();
/// for line in ["one\n", "two\n", "three\n"] {
///     z78::compress(line.as_bytes(), &mut packed, &z78::Options::new().level(5))?;
/// }
/// packed[52] ^= 1;
///
/// let mut text = Vec::new();
/// let mut losses = Vec::new();
/// z78::Salvager::new(&packed[..])?.copy_to(&mut text, |loss| losses.push(loss))?;
/// assert_eq!(text, b"one\nthree\n");
/// assert_eq!((losses[0].original_start, losses[0].original_bytes), (Some(4), Some(4)));
/// # Ok::<(), z78::Error>(())
/// ```
///
/// It never seeks, works on one thread, and takes time in proportion to the input and the text. A
/// read that fails is tried again.
pub struct Salvager<R> {
    walk: Walk<Retrying<R>>,
    /// As the first header has stated it.
    window_size: Option<u64>,
    options: Options,
}

impl<R: Read> Salvager<R> {
    /// Reads the start of `input`.
    ///
    /// # Errors
    ///
    /// [`Error::Read`]; or [`Error::Empty`], [`Error::Foreign`] or [`Error::Unsupported`], since
    /// such a file is not damaged.
    pub fn new(input: R) -> Result<Self> {
        let mut walk = Walk::new(Retrying { inner: input, failure: None }, &Options::new());
        let window_size = match walk.step() {
            Err(error @ (Error::Empty | Error::Foreign(_) | Error::Unsupported { .. })) => {
                return Err(walk.input.get_mut().failure.take().map_or(error, Error::Read));
            }
            Ok(Step::FrameHeader { window, .. }) => Some(window),
            // Damage is met again when the walk goes on.
            _ => None,
        };
        Ok(Self { walk, window_size, options: Options::new() })
    }

    /// Follows [`Options::window_memory`] and [`Options::progress`]. A block whose source did not
    /// fit is lost, and its [`Loss`] says so.
    #[must_use]
    pub fn options(self, options: &Options) -> Self {
        Self { options: options.clone(), ..self }
    }

    /// Whether the file was written with [`Options::no_extension`], as far as that can still be
    /// read.
    pub fn no_extension(&self) -> bool {
        self.walk.flags().no_extension()
    }

    /// Writes what can be saved to `output`, and flushes it. Each loss goes to `report`, in order.
    ///
    /// # Errors
    ///
    /// [`Error::Write`]; and [`Error::Read`] if reading keeps failing, once all that was read
    /// before has been saved.
    pub fn copy_to(self, mut output: impl Write, mut report: impl FnMut(Loss)) -> Result<Summary> {
        let mut engine = Engine::new(self.walk, &self.options);
        let run = Run::new(&mut engine, &mut output, &mut report, self.window_size);
        let summary = run.save_all(self.options.progress.unwrap_or_default())?;
        output.flush().map_err(Error::Write)?;
        let failure = engine.walk.input.get_mut().failure.take();
        failure.map_or(Ok(summary), |cause| Err(Error::Read(cause)))
    }
}

impl<R> fmt::Debug for Salvager<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Salvager")
            .field("flags", &self.walk.flags())
            .finish_non_exhaustive()
    }
}

/// A read that has failed this often in a row is not expected to succeed.
const ATTEMPTS: usize = 3;

/// Tries a failed read again. If it keeps failing, the input ends there, so that what has been
/// read is still saved.
struct Retrying<R> {
    inner: R,
    /// Why the input has ended early, if it has.
    failure: Option<io::Error>,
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

/// No writer's pairs have this many equal bytes in a row, since no pair comes three times. They
/// are what a crash or an unreadable sector has left.
pub const WIPED_BYTES: usize = 16;

/// A part of a damaged file that gave no verified text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// Its offsets in the compressed file. They are empty where bytes are missing from that.
    pub compressed: Range<u64>,
    /// Where the lost text starts in the original. Unknown after a loss of unknown size.
    pub original_start: Option<u64>,
    /// The size of the lost text, if the block's header has survived. It is 0 for an index.
    pub original_bytes: Option<u64>,
    /// How much text was written from this part all the same. It comes from a pair stream that
    /// lacks its end, and so its checksum.
    pub unverified_bytes: u64,
    /// Whether the block is intact, and its source may only have been dropped for lack of memory.
    pub lacks_memory: bool,
}

/// A loss whose end has not been found yet.
pub struct OpenLoss {
    pub start: u64,
    /// The header and the valid pairs of a stream that starts there, and the number of those.
    stream: Option<(Vec<u8>, usize)>,
    /// Where the first trailer in the loss ends. A stream that has its trailer was not cut: its
    /// pairs are wrong.
    trailer_end: Option<u64>,
}

impl OpenLoss {
    pub fn new(start: u64) -> Self {
        Self { start, stream: None, trailer_end: None }
    }

    /// A loss that starts with `bytes`, where a member should have.
    pub fn of_member(start: u64, bytes: &[u8]) -> Self {
        let stream = pairs::open_cut(bytes).ok().map(|pairs| {
            let mut valid = 0;
            _ = pairs.check_from(&mut valid);
            (bytes[..pairs.first(valid).size()].to_vec(), valid)
        });
        Self { stream, ..Self::new(start) }
    }

    /// The bytes that were read to find the stream's valid pairs.
    pub fn stream_size(&self) -> usize {
        self.stream.as_ref().map_or(0, |(bytes, _)| bytes.len())
    }

    /// Takes note of the input from `offset` on, which belongs to the loss.
    #[inline]
    pub fn pass(&mut self, offset: u64, rest: &[u8]) {
        if self.stream.is_some() && self.trailer_end.is_none() && stream::starts_with_trailer(rest)
        {
            self.trailer_end = Some(offset + TRAILER_BYTES as u64);
        }
    }

    /// The text of the stream that was cut, if the loss is one and ends at `end`.
    pub fn unverified_text(self, end: u64) -> Option<BlockText> {
        let has_trailer = self.trailer_end.is_some_and(|trailer_end| trailer_end <= end);
        let (mut bytes, valid_pairs) = self.stream.filter(|_| !has_trailer)?;

        // The stream ends where the next intact thing starts, or at the zeros that a crash leaves.
        bytes.truncate((end - self.start).try_into().unwrap_or(usize::MAX));
        let pairs_start = PairHeader::read(&bytes).ok()?.bits() / 8;
        let mut runs = bytes[pairs_start..].windows(WIPED_BYTES);
        if let Some(wiped) = runs.position(|run| run == [0; WIPED_BYTES]) {
            bytes.truncate(pairs_start + wiped);
        }

        let pairs = pairs::open_cut(&bytes).ok()?.first(valid_pairs);
        let size = trie::measure(&pairs, trie::MAX_TEXT).ok()?;
        (size > 0).then(|| BlockText::of_pairs(bytes, valid_pairs, size))
    }
}
