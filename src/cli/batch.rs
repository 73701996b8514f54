//! Runs all the jobs of a command line. A failure is reported and the rest go on.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::thread;
use std::time::Instant;

use rayon::iter::{ParallelBridge, ParallelIterator};
use z78::Summary;

use super::console::Console;
use super::convert::Run;
use super::protected::{Protected, Role};
use super::settings::{Mode, Place, Settings};
use super::walk::Job;
use super::{names, os, report};

/// Does `jobs` and returns those that succeeded, in order.
pub fn run<'a>(
    jobs: &'a [Job],
    settings: &Settings,
    console: &mut Console,
) -> Vec<(&'a Job, Summary)> {
    let (protected, total_bytes) = survey(jobs);
    warn_of_redirection(jobs, settings, console);
    let to_stdout = settings.place == Place::Stdout || jobs.iter().any(|job| job.path.is_none());
    if !(to_stdout && settings.mode == Mode::Extract && io::stdout().is_terminal()) {
        console.watch(jobs.len(), total_bytes);
    }
    let (run, start) = (Run { settings, console, protected }, Instant::now());
    let mut done = in_parallel(&queues(jobs, settings), settings.args.threads, |index| {
        attempt(&run, &jobs[index]).map(|summary| (index, summary))
    });
    console.stop_watching();
    done.sort_by_key(|&(index, _)| index);
    if settings.args.verbose && settings.mode != Mode::List && jobs.len() > 1 {
        let total = report::Sizes::total(done.iter().map(|(_, summary)| summary));
        console.say(&report::verbose("total", total, settings.mode, start.elapsed()));
    }
    done.into_iter().map(|(index, summary)| (&jobs[index], summary)).collect()
}

fn attempt(run: &Run, job: &Job) -> Option<Summary> {
    let start = Instant::now();
    let summary = run.convert(job).map_err(|error| run.console.fail(error)).ok()?;
    let Settings { mode, args, .. } = run.settings;
    if args.verbose && *mode != Mode::List {
        run.console.say(&report::verbose(&job.label(), (&summary).into(), *mode, start.elapsed()));
    }
    Some(summary)
}

/// Protects every input, and adds up their sizes if all are known.
fn survey(jobs: &[Job]) -> (Protected, Option<u64>) {
    let (protected, mut total_bytes) = (Protected::default(), Some(0u64));
    for job in jobs {
        let metadata = job.metadata();
        total_bytes = total_bytes
            .zip(metadata.as_ref())
            .map(|(total, file)| total.saturating_add(file.len()));
        protected
            .add(metadata.and_then(|file| os::file_id(job.path.as_deref(), &file)), Role::Input);
    }
    (protected, total_bytes)
}

/// gzip users type `z78 -c file > out` and would find `out` empty.
fn warn_of_redirection(jobs: &[Job], settings: &Settings, console: &Console) {
    let Some(first) = jobs.first().filter(|_| jobs.iter().all(|job| job.path.is_some())) else {
        return;
    };
    let stdout = || os::as_file(io::stdout())?.metadata();
    if settings.mode == Mode::Compress
        && settings.place == Place::BesideInput
        && io::stderr().is_terminal()
        && stdout().is_ok_and(|stdout| stdout.is_file() && stdout.len() == 0)
    {
        let output = super::escape::path(&names::compressed(&first.placed));
        console.warn(&format!(
            "{}: the output goes to {output}, not to standard output; use --stdout for that",
            first.label()
        ));
    }
}

/// Groups the jobs that must run one after another: those that write to standard output, and
/// those whose output names may collide, so that the first always wins.
fn queues(jobs: &[Job], settings: &Settings) -> Vec<Vec<usize>> {
    let (mut queues, mut by_output) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (index, job) in jobs.iter().enumerate() {
        let output = match settings.mode {
            _ if settings.place == Place::Stdout => None,
            Mode::Compress => Some(names::compressed(&job.placed)),
            _ => Some(names::extracted(&job.placed, false)),
        };
        let queue = *by_output.entry(output).or_insert(queues.len());
        queues.resize(queues.len().max(queue + 1), Vec::new());
        queues[queue].push(index);
    }
    queues
}

/// Works through `queues` in one pool, which the library then uses for the blocks too.
fn in_parallel<T: Send>(
    queues: &[Vec<usize>],
    threads: usize,
    work: impl Fn(usize) -> Option<T> + Sync,
) -> Vec<T> {
    let drain =
        |queue: &Vec<usize>| queue.iter().filter_map(|&index| work(index)).collect::<Vec<_>>();
    let pool = (queues.len() > 1 && threads != 1).then(|| {
        let cores = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let threads = if threads == 0 { cores() } else { threads };
        rayon::ThreadPoolBuilder::new().num_threads(threads.min(z78::Options::MAX_THREADS)).build()
    });
    match pool {
        Some(Ok(pool)) => {
            pool.install(|| queues.iter().par_bridge().flat_map_iter(drain).collect())
        }
        _ => queues.iter().flat_map(drain).collect(),
    }
}
