//! How far some calls have come.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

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

    pub(crate) fn add(&self, input_bytes: usize) {
        self.0.fetch_add(input_bytes as u64, Relaxed);
    }
}
