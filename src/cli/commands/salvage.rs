//! `--salvage`: each loss fails the run, but the output is kept, unless nothing at all was saved.

use std::io::{self, Read, Write};

use anyhow::{Context, Result, anyhow};
use z78::{Error, Salvager, Summary};

use crate::cli::display::damage;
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
        Ok(salvager) => work(salvager.limit_memory(task.options).progress(task.console.progress())),
        Err(error) => Err(task.blame_input(error)),
    };
    for (part, cause) in disk.unreadable {
        let what = damage::describe_unreadable(part);
        task.console.fail(anyhow!(cause).context(what).context(task.job.label()));
    }
    result
}

fn save(task: &Task, salvager: AnySalvager, output: &mut dyn Write) -> Result<Summary, Error> {
    let mut has_lost = false;
    let summary = salvager.copy_to(output, |loss| {
        has_lost = true;
        let advice = if loss.lacks_memory { "; more memory may save it" } else { "" };
        task.console.fail(anyhow!(damage::describe_loss(&loss) + advice).context(task.job.label()));
    })?;
    if has_lost && summary.original_bytes == 0 {
        return Err(Error::Read(io::Error::other("no part of it is intact")));
    }
    if !has_lost {
        task.warn_if_unchecked(&summary);
    }
    Ok(summary)
}
