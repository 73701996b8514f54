//! `-x` and `-d`: extracts one input, or a part of it. `-t` does that without an output.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::PathBuf;

use anyhow::{Context, Result};
use z78::{Options, SeekReader, Summary};

use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::flags::range::Part;
use crate::cli::run::deliver;
use crate::cli::run::part::{self, Located};
use crate::cli::run::task::Task;
use crate::cli::text::{Accept, LocatedError};

pub fn run(task: &Task, part: Option<Part>) -> Result<Option<Summary>> {
    let Task { job, input, options, policy, .. } = *task;
    if let Some(part) = part
        && let Some((mut reader, part)) = seek_part(input, part, options).context(job.label())?
    {
        // A part never takes the default name.
        return deliver::write_text(task, PathBuf::new(), |output| {
            let result = match part {
                Located::Bytes(range) => reader.copy_range(range, output),
                Located::Lines(range) => reader.copy_lines(range, output),
            };
            result.map_err(|error| LocatedError { error, offset: reader.fault_offset() })
        });
    }

    let accept = match (job.goes_to_stdout(&policy.place), policy.force) {
        (false, _) => Accept::Z78Only,
        (true, false) => Accept::Foreign,
        (true, true) => Accept::ForeignOrPlain,
    };
    let mut text = task.open_text(accept, options)?;
    let name = names::extracted(&job.output_base, text.no_extension());
    deliver::write_text(task, name, |output| match part {
        Some(part) => part::from_stream(&mut text, part, output),
        None => text.copy_to(output),
    })
}

/// The input for random access, if it is a regular file in which the library can find `part`.
/// Otherwise it stays where it was, to be read as a stream: a damaged file has no end to count from.
fn seek_part<'a>(
    input: &'a Input,
    part: Part,
    options: &Options,
) -> Result<Option<(SeekReader<&'a File>, Located)>> {
    let mut file = &*input.file;
    let Some(start) = input.position() else { return Ok(None) };
    if let Ok(mut reader) = SeekReader::new(file, options)
        && let Ok(part) = part::locate(&mut reader, part)
    {
        return Ok(Some((reader, part)));
    }
    file.seek(SeekFrom::Start(start))?;
    Ok(None)
}

pub fn test(task: &Task) -> Result<Summary> {
    let mut text = task.open_text(Accept::Foreign, task.options)?;
    let summary = text.copy_to(io::sink()).map_err(|error| task.blame_input(error))?;
    task.warn_if_unchecked(&summary);
    Ok(summary)
}
