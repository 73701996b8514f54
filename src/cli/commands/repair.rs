//! `--repair`: restores an archive byte for byte, or changes nothing.

use std::io::{Cursor, Read, Seek};

use anyhow::{Context, Result, anyhow};
use z78::{Repair, Summary};

use crate::cli::files::bad_sectors::BadSectors;
use crate::cli::files::policy::Place;
use crate::cli::run::deliver;
use crate::cli::run::task::Task;
use crate::cli::text::LocatedError;

/// `None` if the input is intact, and is left alone.
pub fn run(task: &Task) -> Result<Option<Summary>> {
    let disk = BadSectors::new(task.input);
    if disk.can_seek() {
        repair(task, disk)
    } else {
        repair(task, Cursor::new(task.input.read_whole().context(task.job.label())?))
    }
}

fn repair(task: &Task, input: impl Read + Seek) -> Result<Option<Summary>> {
    let Task { job, console, .. } = *task;
    let options = task.options.clone().progress(console.progress());
    let repair = Repair::new(input, &options).map_err(|error| match LocatedError::from(error) {
        fault if fault.is_damage() => {
            anyhow!("cannot be repaired: {fault}; --salvage extracts what is intact")
                .context(job.label())
        }
        other => task.blame_input(other),
    })?;

    let mended_bytes = repair.mended_bytes();
    if mended_bytes == 0 && job.path.is_some() && task.policy.place == Place::BesideInput {
        task.warn_if_unchecked(repair.summary());
        if task.is_verbose {
            console.say(&format!("{}: is intact", job.label()));
        }
        return Ok(None);
    }
    let summary =
        deliver::write_text(task, job.output_base.clone(), |output| Ok(repair.copy_to(output)?))?;
    if mended_bytes > 0 {
        let unit = if mended_bytes == 1 { "byte" } else { "bytes" };
        task.warn(&format!("mended {mended_bytes} {unit}"));
    }
    // What `-v` shows is the archive, before and after.
    Ok(summary.map(|mut summary| {
        summary.original_bytes = summary.compressed_bytes;
        summary
    }))
}
