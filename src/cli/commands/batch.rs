//! Runs all the jobs of a command line. A failure is reported and the rest go on.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;

use z78::{Options, Summary};

use super::convert::Run;
use super::rsyncable::Helpers;
use super::threads;
use crate::cli::display::console::Console;
use crate::cli::display::report::{self, Sizes};
use crate::cli::files::folders::Folders;
use crate::cli::files::protected::Protected;
use crate::cli::files::walk::Job;
use crate::cli::files::{names, redirection};
use crate::cli::flags::settings::{Mode, Place, Settings};
use crate::cli::os;

/// No level cuts less text than this into several blocks, or takes long over it.
const SHORT_INPUT: u64 = 512 << 10;

/// Does `jobs` and returns those that succeeded, in order.
pub fn run<'a>(
    jobs: &'a [Job],
    settings: &Settings,
    console: &mut Console,
) -> Vec<(&'a Job, Summary)> {
    if console.check(redirection::check(jobs, settings, console)).is_none() {
        return Vec::new();
    }
    let protected = Protected::default();
    let total_bytes = protect_inputs(jobs, &protected);

    // Asking for the cores and the limits would be a good part of such a run.
    let is_short = jobs.len() == 1 && total_bytes.is_some_and(|total| total < SHORT_INPUT);
    // A small archive can hold a long text.
    let is_short = is_short && !settings.args.recompress;
    let is_one_block = is_short && settings.mode == Mode::Compress;
    let memory = match settings.mode {
        Mode::Compress if settings.args.recompress => {
            settings.options.compression_memory() + settings.options.extraction_memory()
        }
        Mode::Compress => settings.options.compression_memory(),
        _ => settings.options.extraction_memory(),
    };
    let threads = if is_one_block { 1 } else { threads::that_fit(&settings.options, memory) };
    // A live log has no end to make progress towards, nor has a part a known size.
    let has_progress = settings.args.flush_after.is_none() && settings.part.is_none();
    if has_progress && !is_short && !shares_the_screen(jobs, settings) {
        console.start_progress(total_bytes);
    }

    let start = Instant::now();
    let queues = queues(jobs, settings);
    let piece_helpers = Helpers::new(threads, queues.len());
    let run = Run { settings, console, protected, folders: Folders::default(), piece_helpers };
    let do_queue = |queue: &Vec<usize>, options: &Options| -> Vec<(usize, Summary)> {
        let results =
            queue.iter().map(|&index| Some((index, attempt(&run, &jobs[index], options)?)));
        let done = results.flatten().collect();
        run.piece_helpers.release();
        done
    };
    let mut done = threads::share(&queues, threads, &settings.options, do_queue).concat();
    done.sort_by_key(|&(index, _)| index);
    console.stop_progress();

    let total = done.iter().map(|(_, summary)| Sizes::from(summary)).sum();
    if is_verbose(settings) && settings.args.recompress {
        console.say(&report::saving(total));
    } else if is_verbose(settings) && jobs.len() > 1 {
        console.say(&report::verbose("total", total, settings.mode, start.elapsed()));
    }
    done.into_iter().map(|(index, summary)| (&jobs[index], summary)).collect()
}

fn attempt(run: &Run, job: &Job, options: &Options) -> Option<Summary> {
    let start = Instant::now();
    let summary = run.console.check(run.convert(job, options)).flatten()?;
    if is_verbose(run.settings) {
        let sizes = Sizes::from(&summary);
        run.console.say(&report::verbose(&job.label(), sizes, run.settings.mode, start.elapsed()));
    }
    Some(summary)
}

fn is_verbose(settings: &Settings) -> bool {
    settings.args.verbose && settings.mode != Mode::List
}

/// Protects every input, and adds up their sizes if all are known.
fn protect_inputs(jobs: &[Job], protected: &Protected) -> Option<u64> {
    let mut total_bytes = Some(0u64);
    for job in jobs {
        let Some(metadata) = job.metadata() else {
            total_bytes = None;
            continue;
        };
        protected.add_input(job.path.as_deref().map_or(os::Via::Stdin, os::Via::Name), &metadata);
        total_bytes = total_bytes.map(|total| total.saturating_add(metadata.len()));
    }
    total_bytes
}

/// Whether a progress bar would draw over the output, or over a pager that shows it.
fn shares_the_screen(jobs: &[Job], settings: &Settings) -> bool {
    if settings.mode == Mode::Compress {
        return false;
    }
    let is_named_device =
        matches!(&settings.place, Place::File(path) if path.exists() && !path.is_file());
    let extracts_to_stream = settings.mode == Mode::Extract
        && (is_named_device || jobs.iter().any(|job| job.goes_to_stdout(settings)));
    os::is_pipe(io::stdout()) || (extracts_to_stream && io::stdout().is_terminal())
}

/// Groups the jobs that must run one after another: those that write to standard output, and
/// those whose output names may collide, so that the first always wins.
fn queues(jobs: &[Job], settings: &Settings) -> Vec<Vec<usize>> {
    let mut queues: Vec<Vec<usize>> = Vec::new();
    let mut queue_by_output: HashMap<Option<PathBuf>, usize> = HashMap::new();

    for (index, job) in jobs.iter().enumerate() {
        let output = match settings.mode {
            _ if settings.place == Place::Stdout => None,
            Mode::Compress => Some(job.compressed_name(settings)),
            _ => Some(names::extracted(&job.placed, false)),
        };
        let queue = *queue_by_output.entry(output).or_insert_with(|| {
            queues.push(Vec::new());
            queues.len() - 1
        });
        queues[queue].push(index);
    }
    queues
}
