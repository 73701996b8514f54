//! How files share the threads of a run.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use z78::{Options, SpareThreads};

use crate::cli::os;

/// A job holds its input, its output, and for a moment a folder or a probe file.
const DESCRIPTORS_PER_JOB: usize = 3;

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
