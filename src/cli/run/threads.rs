//! How many threads a run gets, and how files share them.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use z78::{Options, SpareThreads};

use crate::cli::os;

/// The address space that the program takes before it starts any work.
const PROGRAM_MEMORY: u64 = 16 << 20;

/// A job holds its input, its output, and for a moment a folder or a probe file.
const DESCRIPTORS_PER_JOB: usize = 3;

/// The threads that `options` ask for, or as many as fit in the memory that is allowed, at
/// `per_thread` bytes each.
pub fn that_fit(options: &Options, per_thread: usize) -> usize {
    os::enforce_memory_limit();
    let fitting = match os::allowed_memory() {
        Some(limit) => limit.saturating_sub(PROGRAM_MEMORY) / per_thread.max(1) as u64,
        None => u64::MAX,
    };
    // One thread is always tried: a short input needs less than a whole block does.
    fitting.clamp(1, options.thread_count() as u64) as usize
}

/// Calls `work` for each of `items` on up to `threads` threads, and returns the results in any
/// order. A thread that has no item left becomes a spare one for the blocks of the others, through
/// the options that `work` is given.
pub fn share<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    options: &Options,
    work: impl Fn(&T, &Options) -> R + Sync,
) -> Vec<R> {
    let mut item_threads = threads.min(items.len()).max(1);
    if item_threads > 1 {
        item_threads = item_threads.min(os::free_descriptors() / DESCRIPTORS_PER_JOB).max(1);
    }
    let spare = SpareThreads::new(threads - item_threads);
    let options = options.clone().threads(threads).spare_threads(&spare);

    let next_item = AtomicUsize::new(0);
    let take_items = || {
        let mut results = Vec::new();
        while let Some(item) = items.get(next_item.fetch_add(1, Ordering::Relaxed)) {
            results.push(work(item, &options));
        }
        spare.add(1);
        results
    };

    thread::scope(|scope| {
        // If the system has no more threads, fewer do the same work.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, take_items).ok();
        let others: Vec<_> = (1..item_threads).map_while(spawn).collect();

        let mut results = take_items();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    })
}
