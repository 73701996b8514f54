//! The threads that the files of a run may start for their pieces.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Keeps the threads of the files and those of the pieces within one limit.
pub struct Helpers {
    limit: usize,
    /// One for each helper, and one for each queue of files that is not done.
    claims: AtomicUsize,
}

impl Helpers {
    /// Each of `queues` has first claim to a thread, until it calls [`Helpers::release`].
    pub fn new(limit: usize, queues: usize) -> Self {
        Self { limit, claims: AtomicUsize::new(queues) }
    }

    /// Claims a thread, if one is free.
    pub fn try_claim(&self) -> bool {
        let one_more = |claims| (claims < self.limit).then_some(claims + 1);
        self.claims.fetch_update(Relaxed, Relaxed, one_more).is_ok()
    }

    pub fn release(&self) {
        self.claims.fetch_sub(1, Relaxed);
    }
}
