//! How the memory that is allowed is shared out among threads and windows.

use anyhow::{Result, ensure};
use z78::Options;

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
pub struct Load {
    pub files: usize,
    /// `None` if that is not known.
    pub longest_text: Option<u64>,
    pub has_pipe: bool,
}

fn available_memory() -> u64 {
    os::enforce_memory_limit();
    os::allowed_memory().map_or(u64::MAX, |limit| limit.saturating_sub(PROGRAM_MEMORY))
}

/// For extracting with `options`. Windows get what the threads leave.
pub fn for_reading(options: &Options, load: Load) -> Budget {
    let available = available_memory();
    let per_thread = options.extraction_memory() as u64;
    // Holding the usual window saves more time than another thread does.
    let threads = threads_that_fit(options, available, per_thread, Options::DEFAULT_WINDOW, load);
    let left = available.saturating_sub(threads as u64 * per_thread);
    Budget {
        threads,
        options: with_reading_window(options, left, available, threads, load),
        lacks_window: false,
    }
}

/// For compressing with `options`, which takes `extra` bytes more for each thread than they say.
/// A window that does not fit beside one thread is given up, unless `needs_window`.
pub fn for_writing(
    options: &Options,
    extra: usize,
    needs_window: bool,
    load: Load,
) -> Result<Budget> {
    let available = available_memory();
    let per_thread = (options.compression_memory() + extra) as u64;
    let mut window = window_memory(options, load);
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

    let threads = threads_that_fit(&options, available, per_thread, window, load);
    // What is left is for the window of an archive that is recompressed.
    let taken = threads as u64 * per_thread + load.files.min(threads) as u64 * window;
    let left = available.saturating_sub(taken);
    Ok(Budget {
        threads,
        options: with_reading_window(&options, left, available, threads, load),
        lacks_window,
    })
}

/// What the window takes for one file.
fn window_memory(options: &Options, load: Load) -> u64 {
    let window = options.window_bytes();
    match load.longest_text {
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
    load: Load,
) -> usize {
    let needed =
        |threads: usize| threads as u64 * per_thread + load.files.min(threads) as u64 * window;
    (1..=options.thread_count()).rfind(|&threads| needed(threads) <= available).unwrap_or(1)
}

fn with_reading_window(
    options: &Options,
    left: u64,
    available: u64,
    threads: usize,
    load: Load,
) -> Options {
    let for_windows = if load.has_pipe { left.max(available / PIPE_WINDOW_PART) } else { left };
    options.clone().window_memory(for_windows / load.files.clamp(1, threads) as u64)
}
