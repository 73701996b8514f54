//! How to compress and extract, and what calls can share: a count of progress, and spare threads.

use std::fs::File;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::thread;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::method::choose::Level;
use crate::method::classic::Method;
use crate::method::levels;

/// Settings for [`compress`](crate::compress) and [`decompress`](crate::decompress).
///
/// The default is what a plain `z78 -c` writes: checked pairs, on all cores.
///
/// ```
/// let mut packed = Vec::new();
/// z78::compress(&b"a"[..], &mut packed, &z78::Options::new().bare(true).threads(1))?;
/// assert_eq!(packed, [0x01, 0xc2, 0x02, 0, 0, 0, 0]);
/// # Ok::<(), z78::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    level: u8,
    method: Method,
    /// `None` leaves it to the level.
    window: Option<u64>,
    pub(crate) window_memory: Option<u64>,
    pub(crate) bare: bool,
    pub(crate) index: bool,
    pub(crate) recovery_percent: u8,
    pub(crate) rsyncable: bool,
    pub(crate) appending: bool,
    pub(crate) check_index: bool,
    pub(crate) no_extension: bool,
    pub(crate) wait_for_writer: Duration,
    pub(crate) growing_file: Option<Arc<File>>,
    pub(crate) progress: Option<Progress>,
    threads: usize,
    pub(crate) spare_threads: Option<SpareThreads>,
}

impl Options {
    /// No more threads than this are used, whatever is asked for.
    pub const MAX_THREADS: usize = 256;

    /// The highest level.
    pub const MAX_LEVEL: u8 = 9;

    /// The window that levels 6 to 9 have unless they are given another: 64 MiB.
    pub const DEFAULT_WINDOW: u64 = 64 << 20;

    /// The largest window: 2 GiB.
    pub const MAX_WINDOW: u64 = 2 << 30;

    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the level, in place of any method: 0 is the pair format, 1 the fastest and 9 the
    /// smallest; 5 suits most text.
    pub fn level(self, level: u8) -> Self {
        Self { level, method: Method::Pairs, ..self }
    }

    /// Sets a classic method, in place of any level.
    pub fn method(self, method: Method) -> Self {
        Self { method, level: 0, ..self }
    }

    /// Lets a block copy long stretches from earlier blocks, as `--long` does. It can reach back over
    /// this many `bytes` of text that was no copy itself, rounded up to a whole MiB and to a block.
    /// Writing and reading then hold that much. 0 turns copies off.
    ///
    /// Any other size needs a level from 1 up, and does not go with [`Options::rsyncable`]. It
    /// changes nothing in a text of one block below level 6.
    ///
    /// ```
    /// let text = Vec::from_iter(std::iter::repeat_with(|| fastrand::u8(..)).take(600_000)).repeat(3);
    /// let options = z78::Options::new().level(1).window(z78::Options::DEFAULT_WINDOW);
    /// assert!(z78::compress(&text[..], std::io::sink(), &options)?.compressed_bytes < 610_000);
    /// # Ok::<(), z78::Error>(())
    /// ```
    pub fn window(self, bytes: u64) -> Self {
        Self { window: Some(bytes), ..self }
    }

    /// Has extraction hold at most this many `bytes` of a file's window. The default is all of it.
    ///
    /// A [`SeekReader`](crate::SeekReader) reads the rest again when it is needed, and so does a
    /// [`Reader`](crate::Reader) that [may seek](crate::Reader::allow_seeking). Any other then
    /// fails with [`Error::WindowTooLarge`].
    pub fn window_memory(self, bytes: u64) -> Self {
        Self { window_memory: Some(bytes), ..self }
    }

    /// Writes one pair stream with no checksum and no flags. The input is held in memory.
    pub fn bare(self, bare: bool) -> Self {
        Self { bare, ..self }
    }

    /// Gives each block an index, for [`Reader::skip_blocks`](crate::Reader::skip_blocks) and
    /// [`SeekReader::copy_lines`](crate::SeekReader::copy_lines). A block gets none if it is small,
    /// or does not start and end in short lines of text. The output is always a frame, so this does
    /// not go with [`Options::bare`].
    pub fn index(self, index: bool) -> Self {
        Self { index, ..self }
    }

    /// Adds recovery data, with which [`Repair`](crate::Repair) mends sectors of up to this `percent`
    /// of the output's size without it: 0 for none, and at most 100. Each member grows by that share, and by up to
    /// 10 KiB. The output is always a frame, so this does not go with [`Options::bare`].
    #[cfg(feature = "recovery")]
    pub fn recovery(self, percent: u8) -> Self {
        Self { recovery_percent: percent, ..self }
    }

    /// Cuts the text where its content chooses, and writes each piece of about 2 MiB as a member.
    /// An edit then changes little of the output. This does not go with [`Options::bare`].
    pub fn rsyncable(self, rsyncable: bool) -> Self {
        Self { rsyncable, ..self }
    }

    /// Writes only whole members, each in one call, for a file that others append to as well. A
    /// writer that fails or is killed then leaves nothing that hides later members.
    ///
    /// A member holds up to a block of text, and ends at a line end if it has one. So there is no
    /// [window](Options::window). A bare stream is written as it is without this.
    pub fn appending(self, appending: bool) -> Self {
        Self { appending, ..self }
    }

    /// Has a [`Reader`](crate::Reader) check that each index is true of its block, and that recovery
    /// data is intact, as `z78 -t` does. Otherwise only the index's own checksum is verified.
    pub fn check_index(self, check_index: bool) -> Self {
        Self { check_index, ..self }
    }

    /// Uses at most this many threads; 0 means one for each core.
    ///
    /// The calling thread is one of them. A call starts the others itself, and only for input of
    /// more than one block. It never borrows a thread pool, so it is safe to call from within one.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Records that the original's name has no extension, so `z78 -x` will not add `.txt`.
    pub fn no_extension(self, no_extension: bool) -> Self {
        Self { no_extension, ..self }
    }

    /// Takes helper threads only from `spare`, so that several calls stay within one limit.
    pub fn spare_threads(self, spare: &SpareThreads) -> Self {
        Self { spare_threads: Some(spare.clone()), ..self }
    }

    /// Has extraction wait for a file that is still being written. If the input ends inside a
    /// member, it is read again until it has not grown for `patience`. The default is not to wait.
    pub fn wait_for_writer(self, patience: Duration) -> Self {
        Self { wait_for_writer: patience, ..self }
    }

    /// Says which file the input is, so that [`Options::wait_for_writer`] counts from its last
    /// change. A file that has long stood still is then not waited for.
    pub fn growing_file(self, file: Option<Arc<File>>) -> Self {
        Self { growing_file: file, ..self }
    }

    /// Has each finished block counted in `progress`.
    pub fn progress(self, progress: &Progress) -> Self {
        Self { progress: Some(progress.clone()), ..self }
    }

    /// The most threads that a call will use.
    pub fn thread_count(&self) -> usize {
        let count = match self.threads {
            0 => thread::available_parallelism().map_or(1, NonZeroUsize::get),
            count => count,
        };
        count.min(Self::MAX_THREADS)
    }

    /// The window that compressing with these options has; 0 if it makes no copies. It takes that
    /// much memory and an eighth more, once for each call, if the text is long enough.
    pub fn window_bytes(&self) -> u64 {
        let Ok(level) = self.to_level() else { return 0 };
        match self.window {
            _ if self.appending => 0,
            None if level.has_window && !self.rsyncable => Self::DEFAULT_WINDOW,
            None | Some(0) => 0,
            Some(bytes) => {
                bytes.clamp(level.block_size as u64, Self::MAX_WINDOW).next_multiple_of(1 << 20)
            }
        }
    }

    /// How much text goes into one block with these options. 0 for a level that does not exist.
    pub fn block_bytes(&self) -> usize {
        self.to_level().map_or(0, |level| level.block_size)
    }

    pub(crate) fn check_window(&self) -> Result<()> {
        let conflict = match self.window {
            None | Some(0) => return Ok(()),
            Some(_) if self.level == 0 => "a window needs a level from 1 up",
            Some(_) if self.rsyncable => "rsyncable members cannot copy from each other",
            Some(bytes) if bytes > Self::MAX_WINDOW => "a window has at most 2 GiB",
            Some(_) => return Ok(()),
        };
        Err(Error::InvalidOptions(conflict))
    }

    /// About the most bytes of memory that each thread needs to compress with these options. A
    /// bare stream needs more, in proportion to its input. 0 for a level that does not exist.
    pub fn compression_memory(&self) -> usize {
        /// A stretch and its recovery data, each as it is and in the coder, at the usual sizes.
        const RECOVERY_MEMORY: usize = 64 << 20;

        let for_recovery = if self.recovery_percent > 0 { RECOVERY_MEMORY } else { 0 };
        self.to_level().map_or(0, |level| level.memory + for_recovery)
    }

    /// About the most bytes of memory that each thread needs to extract what z78 has written,
    /// bare streams aside.
    pub fn extraction_memory(&self) -> usize {
        levels::EXTRACTION_MEMORY
    }

    /// Whether the output is in the pair format.
    pub(crate) fn is_pairs(&self) -> bool {
        self.level == 0 && self.method == Method::Pairs
    }

    pub(crate) fn to_level(&self) -> Result<&'static Level> {
        if self.level == 0 {
            return Ok(levels::classic(self.method));
        }
        let level = levels::LEVELS.get(usize::from(self.level));
        level.ok_or(Error::InvalidOptions("there is no such level"))
    }
}

/// A count of the input that calls have finished with, for another thread to watch. Clones share it.
///
/// It grows as each block is done. The bytes that were read tell less, since several blocks are
/// read before the first of them is finished.
///
/// ```
/// let progress = z78::Progress::new();
/// z78::compress(&b"abracadabra"[..], Vec::new(), &z78::Options::new().progress(&progress))?;
/// assert_eq!(progress.input_bytes(), 11);
/// # Ok::<(), z78::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
    /// A count of 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The size in the input of the finished blocks.
    pub fn input_bytes(&self) -> u64 {
        self.0.load(Relaxed)
    }

    /// Counts in work that was done outside the library.
    pub fn add(&self, input_bytes: usize) {
        self.0.fetch_add(input_bytes as u64, Relaxed);
    }
}

/// A number of helper threads that several calls share. Clones share the same number.
///
/// A call always works on its caller's thread. It starts a helper only while one is spare, and
/// gives that back at its end. So no call ever waits for another.
///
/// ```
/// // Four files at once, each on a thread of its own, and two helpers among them all.
/// let spare = z78::SpareThreads::new(2);
/// let options = z78::Options::new().spare_threads(&spare);
/// std::thread::scope(|scope| {
///     for text in ["a", "b", "c", "d"] {
///         scope.spawn(|| z78::compress(text.as_bytes(), Vec::new(), &options));
///     }
/// });
/// ```
#[derive(Clone, Debug)]
pub struct SpareThreads(Arc<AtomicUsize>);

impl SpareThreads {
    /// Allows `count` helpers at a time.
    pub fn new(count: usize) -> Self {
        Self(Arc::new(AtomicUsize::new(count)))
    }

    /// Allows `count` more, as when one of the callers' own threads has run out of work.
    pub fn add(&self, count: usize) {
        _ = self.0.fetch_update(Relaxed, Relaxed, |spare| Some(spare.saturating_add(count)));
    }

    /// Takes one thread, if one is spare.
    pub(crate) fn try_take(&self) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |spare| spare.checked_sub(1)).is_ok()
    }
}
