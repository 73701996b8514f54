//! `--salvage`: each loss fails the run, but the output is kept, unless nothing at all was saved.

use std::io::{self, Read, Write};
use std::ops::Range;

use anyhow::{Context, Result, anyhow};
use z78::{Error, Loss, Salvager, Summary};

use crate::cli::files::bad_sectors::BadSectors;
use crate::cli::files::names;
use crate::cli::run::deliver;
use crate::cli::run::task::Task;

type AnySalvager<'a> = Salvager<Box<dyn Read + 'a>>;

pub fn run(task: &Task) -> Result<Option<Summary>> {
    with_salvager(task, |salvager| {
        let name = names::extracted(&task.job.output_base, salvager.no_extension());
        deliver::write_text(task, name, |output| Ok(save(task, salvager, output)?))
    })
}

/// With `-t`: only reports what is lost.
pub fn list_losses(task: &Task) -> Result<Summary> {
    with_salvager(task, |salvager| save(task, salvager, &mut io::sink()).context(task.job.label()))
}

/// Gives `work` the input, and then reports what the disk could not read of that.
fn with_salvager<T>(task: &Task, work: impl FnOnce(AnySalvager) -> Result<T>) -> Result<T> {
    let mut disk = BadSectors::new(task.input);
    let result = match Salvager::new(task.console.track(&mut disk)) {
        Ok(salvager) => {
            work(salvager.options(&task.options.clone().progress(task.console.progress())))
        }
        Err(error) => Err(task.blame_input(error)),
    };
    for (part, cause) in disk.unreadable {
        let what = describe_unreadable(part);
        task.console.fail(anyhow!(cause).context(what).context(task.job.label()));
    }
    result
}

fn save(task: &Task, salvager: AnySalvager, output: &mut dyn Write) -> Result<Summary, Error> {
    let mut has_lost = false;
    let summary = salvager.copy_to(output, |loss| {
        has_lost = true;
        let advice = if loss.lacks_memory { "; more memory may save it" } else { "" };
        task.console.fail(anyhow!(describe_loss(&loss) + advice).context(task.job.label()));
    })?;
    if has_lost && summary.original_bytes == 0 {
        return Err(Error::Read(io::Error::other("no part of it is intact")));
    }
    if !has_lost {
        task.warn_if_unchecked(&summary);
    }
    Ok(summary)
}

/// One line for a part that `--salvage` could not verify.
pub fn describe_loss(loss: &Loss) -> String {
    let start = loss.compressed.start;
    let mut line = match loss.compressed.end - start {
        0 => format!("lost: data is missing at offset {start} of the archive"),
        size => format!("lost: {size} bytes at offset {start} of the archive"),
    };
    match (loss.original_start, loss.original_bytes) {
        (_, Some(0)) => line += ", which hold no text",
        (Some(start), Some(size)) => {
            line += &format!(", {size} bytes at offset {start} of the original")
        }
        (Some(start), None) => line += &format!(", from offset {start} of the original"),
        (None, Some(size)) => line += &format!(", {size} bytes of the original"),
        (None, None) => {}
    }
    if loss.unverified_bytes > 0 {
        line += &format!(
            "; the {} bytes before that were read from it, and are unverified",
            loss.unverified_bytes
        );
    }
    line
}

/// The start of the line for a part that `--salvage` could not read. An empty one is all the rest.
pub fn describe_unreadable(part: Range<u64>) -> String {
    match part.end - part.start {
        0 => format!("cannot read from offset {} on", part.start),
        size => format!("cannot read {size} bytes at offset {}", part.start),
    }
}
