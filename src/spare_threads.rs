//! One limit on threads for several calls.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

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
