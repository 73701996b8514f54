//! Runs all the jobs of a command line. A failure is reported and the rest go on.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use z78::{Options, Summary};

use super::budget::{self, Budget, Workload};
use super::task::Task;
use super::{jobs, redirection};
use crate::cli::display::console::Console;
use crate::cli::display::report::{self, Sizes};
use crate::cli::files::folders::Folders;
use crate::cli::files::input::Input;
use crate::cli::files::job::Job;
use crate::cli::files::output::Refusal;
use crate::cli::files::policy::Place;
use crate::cli::files::protected::Protected;
use crate::cli::flags::settings::{Conversion, Framing, Mode, Settings};
use crate::cli::os;

/// Has `command` do each of `jobs`, and returns those that succeeded, in order. It gives `None` for
/// an input that it leaves alone. The outermost context of its errors is the path at fault.
pub fn run<'a>(
    jobs: &'a [Job],
    settings: &Settings,
    console: &mut Console,
    command: impl Fn(&Task) -> Result<Option<Summary>> + Sync,
) -> Vec<(&'a Job, Summary)> {
    if console.check(redirection::check(jobs, settings, console)).is_none() {
        return Vec::new();
    }
    let protected = &Protected::default();
    let folders = &Folders::default();
    let sizes = protect_inputs(jobs, protected);
    let total_bytes =
        sizes.as_ref().map(|sizes| sizes.iter().copied().fold(0, u64::saturating_add));
    let is_short = jobs.len() == 1 && total_bytes.is_some_and(|total| total < budget::SHORT_INPUT);
    let queues = queues(jobs, settings);
    let workload = Workload {
        files: queues.len(),
        // Salvage reads a file as it would a pipe.
        has_pipe: sizes.is_none() || matches!(settings.mode, Mode::Salvage | Mode::ListLosses),
        is_small: is_short
            && settings.mode.reads_z78()
            && jobs[0].path.as_deref().is_some_and(budget::is_small_input),
        longest_text: sizes.into_iter().flatten().max(),
    };
    let Some(budget) = console.check(budget(settings, workload, is_short, console)) else {
        return Vec::new();
    };
    if shows_progress(jobs, settings, is_short) {
        console.start_progress(total_bytes);
    }

    let console = &*console;
    let say_speed = |label: &str, sizes: Sizes, start: Instant| {
        console.say(&report::verbose(label, sizes, settings.mode.reads_z78(), start.elapsed()));
    };
    let do_job = |job: &Job, options: &Options| -> Result<Option<Summary>> {
        let start = Instant::now();
        let input = &open_input(job, settings).context(job.label())?;
        let options = &input.reading_options(options);
        let Settings { output: ref policy, is_verbose, needs_window, .. } = *settings;
        let task = Task {
            job,
            input,
            options,
            policy,
            console,
            protected,
            folders,
            is_verbose,
            needs_window,
        };
        let summary = command(&task)?;
        let is_long = |summary: &Summary| summary.original_bytes > options.block_bytes() as u64;
        if budget.lacks_window && summary.as_ref().is_some_and(is_long) {
            console.warn_of(
                &job.label(),
                "too little memory to look for far repeats; --no-long silences this",
            );
        }
        if let Some(summary) = summary.as_ref().filter(|_| settings.is_verbose) {
            say_speed(&job.label(), summary.into(), start);
        }
        Ok(summary)
    };
    let do_queue = |queue: &Vec<usize>, options: &Options| -> Vec<(usize, Summary)> {
        let attempt = |&index: &usize| {
            let job = &jobs[index];
            let result = match do_job(job, options) {
                // A run that overlaps with this one may have made the very output that is wanted.
                Err(error) if has_lost_race(job, &error) => do_job(job, options),
                result => result,
            };
            Some((index, console.check(result)??))
        };
        queue.iter().filter_map(attempt).collect()
    };

    let start = Instant::now();
    let mut done =
        budget::share_threads(&queues, budget.threads, &budget.options, do_queue).concat();
    done.sort_by_key(|&(index, _)| index);
    console.stop_progress();

    let total = done.iter().map(|(_, summary)| Sizes::from(summary)).sum();
    match settings.mode {
        _ if !settings.is_verbose => {}
        Mode::Recompress(_) => console.say(&report::saving(total)),
        _ if jobs.len() > 1 => say_speed("total", total, start),
        _ => {}
    }
    done.into_iter().map(|(index, summary)| (&jobs[index], summary)).collect()
}

/// Whether another program has made the job's output meanwhile, and the input is no pipe, which is spent.
fn has_lost_race(job: &Job, error: &anyhow::Error) -> bool {
    error.downcast_ref() == Some(&Refusal::HasAppeared)
        && job.path.as_deref().is_some_and(|path| path.is_file() || !path.exists())
}

fn open_input(job: &Job, settings: &Settings) -> Result<Input> {
    let input = Input::open(job.path.as_deref())?;
    let may_be_terminal = settings.output.force || matches!(settings.mode, Mode::Compress(_));
    ensure!(
        may_be_terminal || !input.file.is_terminal(),
        "compressed data is not read from a terminal; use -f to do it anyway"
    );
    Ok(input)
}

fn budget(
    settings: &Settings,
    workload: Workload,
    is_short: bool,
    console: &Console,
) -> Result<Budget> {
    let Settings { options, needs_window, .. } = settings;
    match settings.mode {
        Mode::Compress(_) if is_short => Ok(budget::for_short_input(options)),
        Mode::Compress(_) => budget::for_writing(options, 0, *needs_window, workload),
        Mode::Recompress(Conversion { level, is_level_named, .. }) => {
            let fitting = if is_level_named { level } else { budget::level_that_fits(level) };
            let mut options = options.clone();
            if fitting < level {
                console.warn(&format!("too little memory for -{level}; using -{fitting}"));
                options = options.level(fitting);
            }
            let workload = Workload { longest_text: None, ..workload };
            budget::for_writing(&options, options.extraction_memory(), *needs_window, workload)
        }
        _ => Ok(budget::for_reading(options, workload)),
    }
}

/// Protects every input, and gives their sizes if all are known.
fn protect_inputs(jobs: &[Job], protected: &Protected) -> Option<Vec<u64>> {
    let mut sizes = Vec::new();
    for job in jobs {
        if let Some(metadata) = job.metadata() {
            protected.add_input(job.path.as_deref(), &metadata);
            sizes.push(metadata.len());
        }
    }
    (sizes.len() == jobs.len()).then_some(sizes)
}

fn shows_progress(jobs: &[Job], settings: &Settings, is_short: bool) -> bool {
    match settings.mode {
        // A live log has no end to make progress towards, nor has a part a known size.
        Mode::Compress(Framing::Live(_)) | Mode::Extract(Some(_)) => false,
        // A small archive can hold a long text.
        Mode::Recompress(_) => true,
        Mode::Compress(_) => !is_short,
        _ => !is_short && !shares_the_screen(jobs, settings),
    }
}

/// Whether a progress bar would draw over extracted text, or over a pager that shows it.
fn shares_the_screen(jobs: &[Job], settings: &Settings) -> bool {
    let place = &settings.output.place;
    let is_named_device = matches!(place, Place::File(path) if path.exists() && !path.is_file());
    let extracts_to_stream = settings.mode.writes_text()
        && (is_named_device || jobs.iter().any(|job| job.goes_to_stdout(place)));
    os::is_pipe(io::stdout()) || (extracts_to_stream && io::stdout().is_terminal())
}

/// Groups the jobs that must run one after another: those that write to standard output, and
/// those whose output names may collide, so that the first always wins.
fn queues(jobs: &[Job], settings: &Settings) -> Vec<Vec<usize>> {
    let mut queues: Vec<Vec<usize>> = Vec::new();
    let mut queue_by_output: HashMap<Option<PathBuf>, usize> = HashMap::new();

    for (index, job) in jobs.iter().enumerate() {
        let has_name = settings.output.place != Place::Stdout;
        let output = has_name.then(|| jobs::likely_output(job, settings.mode));
        let queue = *queue_by_output.entry(output).or_insert_with(|| {
            queues.push(Vec::new());
            queues.len() - 1
        });
        queues[queue].push(index);
    }
    queues
}
