//! How the memory that is allowed is shared out among threads and windows, and the threads among files.

use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::{Result, ensure};
use z78::unstable::outline;
use z78::{Options, SpareThreads};

use crate::cli::os;

/// The address space that the program takes before it starts any work.
const PROGRAM_MEMORY: u64 = 16 << 20;

/// The memory for a thread is reckoned for the hardest file, so a pipe, which cannot go back for
/// the source of a copy, may use this part of all memory for its window in any case.
const PIPE_WINDOW_PART: u64 = 4;

/// What a run may use.
pub struct Budget {
    pub threads: usize,
    /// With the window that fits.
    pub options: Options,
    /// Whether the level's window had to be given up.
    pub lacks_window: bool,
}

/// What the inputs of a run are like.
#[derive(Clone, Copy)]
pub struct Workload {
    pub files: usize,
    /// `None` if that is not known.
    pub longest_text: Option<u64>,
    pub has_pipe: bool,
    /// Whether it fits any machine, and one thread.
    pub is_small: bool,
}

/// No level cuts less text than this into several blocks, or takes long over it.
pub const SHORT_INPUT: u64 = 512 << 10;

/// Whether the file at `path` is short, and so is the text that its headers state.
pub fn is_small_input(path: &Path) -> bool {
    let states_long_text =
        |file: File| outline(file).is_ok_and(|outline| outline.original_bytes > Some(SHORT_INPUT));
    path.metadata().is_ok_and(|found| found.is_file() && found.len() < SHORT_INPUT)
        && !File::open(path).is_ok_and(states_long_text)
}

fn available_memory() -> u64 {
    os::enforce_memory_limit();
    os::allowed_memory().map_or(u64::MAX, |limit| limit.saturating_sub(PROGRAM_MEMORY))
}

/// Asking for the cores and the limits would be a good part of such a run.
pub fn for_short_input(options: &Options) -> Budget {
    Budget { threads: 1, options: options.clone(), lacks_window: false }
}

/// For extracting with `options`. Windows get what the threads leave.
pub fn for_reading(options: &Options, workload: Workload) -> Budget {
    if workload.is_small {
        return for_short_input(options);
    }
    let available = available_memory();
    let per_thread = options.extraction_memory() as u64;
    // Holding the usual window saves more time than another thread does.
    let threads =
        threads_that_fit(options, available, per_thread, Options::DEFAULT_WINDOW, workload);
    let left = available.saturating_sub(threads as u64 * per_thread);
    Budget {
        threads,
        options: with_reading_window(options, left, available, threads, workload),
        lacks_window: false,
    }
}

/// For compressing with `options`, which takes `extra` bytes more for each thread than they say.
/// A window that does not fit beside one thread is given up, unless `needs_window`.
pub fn for_writing(
    options: &Options,
    extra: usize,
    needs_window: bool,
    workload: Workload,
) -> Result<Budget> {
    let available = available_memory();
    let per_thread = (options.compression_memory() + extra) as u64;
    let mut window = window_memory(options, workload);
    let lacks_window = window > 0 && per_thread + window > available;
    ensure!(
        !(lacks_window && needs_window),
        "--long needs {} MiB of memory with this window and level, and only {} MiB are allowed",
        (PROGRAM_MEMORY + per_thread + window).div_ceil(1 << 20),
        (PROGRAM_MEMORY + available) >> 20
    );
    let mut options = options.clone();
    if lacks_window {
        (options, window) = (options.window(0), 0);
    }

    let threads = threads_that_fit(&options, available, per_thread, window, workload);
    // What is left is for the window of an archive that is recompressed.
    let taken = threads as u64 * per_thread + workload.files.min(threads) as u64 * window;
    let left = available.saturating_sub(taken);
    Ok(Budget {
        threads,
        options: with_reading_window(&options, left, available, threads, workload),
        lacks_window,
    })
}

/// The highest level up to `highest` that fits beside the window of `xz -9`; 1 if none does.
pub fn level_that_fits(highest: u8) -> u8 {
    const XZ_WINDOW: u64 = 64 << 20;

    let room = available_memory().saturating_sub(XZ_WINDOW);
    let fits = |&level: &u8| Options::new().level(level).compression_memory() as u64 <= room;
    (1..=highest).rfind(fits).unwrap_or(1)
}

/// What the window takes for one file.
fn window_memory(options: &Options, workload: Workload) -> u64 {
    let window = options.window_bytes();
    match workload.longest_text {
        Some(size) if size <= options.block_bytes() as u64 => 0,
        size => window.min(size.unwrap_or(window)) + window / 8,
    }
}

/// Each file in progress has a window. One thread is always tried: a short input needs less than a
/// whole block does.
fn threads_that_fit(
    options: &Options,
    available: u64,
    per_thread: u64,
    window: u64,
    workload: Workload,
) -> usize {
    let needed =
        |threads: usize| threads as u64 * per_thread + workload.files.min(threads) as u64 * window;
    (1..=options.thread_count()).rfind(|&threads| needed(threads) <= available).unwrap_or(1)
}

fn with_reading_window(
    options: &Options,
    left: u64,
    available: u64,
    threads: usize,
    workload: Workload,
) -> Options {
    let for_windows = if workload.has_pipe { left.max(available / PIPE_WINDOW_PART) } else { left };
    options.clone().window_memory(for_windows / workload.files.clamp(1, threads) as u64)
}

/// A job holds its input, its output, and for a moment a folder or a probe file.
const DESCRIPTORS_PER_JOB: usize = 3;

/// Calls `work` for each of `items` on up to `threads` threads, and returns the results in any
/// order. A thread that has no item left becomes a spare one for the blocks of the others, through
/// the options that `work` is given.
pub fn share_threads<T: Sync, R: Send>(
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
