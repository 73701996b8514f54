//! Extraction that goes on past damage.
//!
//! While all is well, this follows the walk. After a fault, every later place is tested until a
//! block is found whose checksum holds, and the walk resumes there. What lies between is one loss.

mod budget;
mod loss;
mod retrying;
mod run;
mod search;

use std::fmt;
use std::io::{Read, Write};

pub use loss::Loss;
use retrying::Retrying;
use run::Run;

use super::walk::{Step, Walk};
use super::window::Window;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::progress::Progress;
use crate::summary::Summary;

/// Extracts every block of a damaged file whose checksum holds, and reports the rest.
///
/// ```
/// let mut packed = Vec::new();
/// for line in ["one\n", "two\n", "three\n"] {
///     z78::compress(line.as_bytes(), &mut packed, &z78::Options::new().level(5))?;
/// }
/// packed[48] ^= 1;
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
    progress: Progress,
    /// As the first header has stated it.
    window_size: Option<u64>,
    window_memory: Option<u64>,
}

impl<R: Read> Salvager<R> {
    /// Reads the start of `input`.
    ///
    /// # Errors
    ///
    /// [`Error::Read`]; or [`Error::Empty`], [`Error::Foreign`] or [`Error::Unsupported`], since
    /// such a file is not damaged.
    pub fn new(input: R) -> Result<Self> {
        let mut walk = Walk::new(Retrying::new(input), &Options::new());
        let window_size = match walk.step() {
            Err(error @ (Error::Empty | Error::Foreign(_) | Error::Unsupported { .. })) => {
                return Err(walk.input.get_mut().failure.take().map_or(error, Error::Read));
            }
            Ok(Step::FrameHeader { window, .. }) => Some(window),
            // Damage is met again when the walk goes on.
            _ => None,
        };
        Ok(Self { walk, progress: Progress::new(), window_size, window_memory: None })
    }

    /// Holds no more of a window than [`Options::window_memory`] allows in `options`. A block whose
    /// source did not fit is lost, and its [`Loss`] says so.
    #[must_use]
    pub fn limit_memory(self, options: &Options) -> Self {
        Self { window_memory: options.window_memory, ..self }
    }

    /// Whether the file was written with [`Options::no_extension`], as far as that can still be
    /// read.
    pub fn no_extension(&self) -> bool {
        self.walk.flags().no_extension()
    }

    /// Has each block that is saved, and each loss, counted in `progress`.
    #[must_use]
    pub fn progress(self, progress: &Progress) -> Self {
        Self { progress: progress.clone(), ..self }
    }

    /// Writes what can be saved to `output`, and flushes it. Each loss goes to `report`, in order.
    ///
    /// # Errors
    ///
    /// [`Error::Write`]; and [`Error::Read`] if reading keeps failing, once all that was read
    /// before has been saved.
    pub fn copy_to(
        mut self,
        mut output: impl Write,
        mut report: impl FnMut(Loss),
    ) -> Result<Summary> {
        let window = Window::new(self.window_memory);
        let run = Run::new(&mut self.walk, &mut output, &mut report, self.progress, window);
        let summary = run.save_all(self.window_size)?;
        output.flush().map_err(Error::Write)?;
        self.walk
            .input
            .get_mut()
            .failure
            .take()
            .map_or(Ok(summary), |cause| Err(Error::Read(cause)))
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
