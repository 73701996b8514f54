//! `-t`: decodes one input, and writes nothing.

use std::io;

use anyhow::Result;
use z78::Summary;

use crate::cli::formats::Accept;
use crate::cli::run::task::Task;

pub fn run(task: &Task) -> Result<Summary> {
    let mut text = task.open_text(Accept::Foreign, task.options)?;
    let summary = text.copy_to(io::sink()).map_err(|error| task.blame_input(text.locate(error)))?;
    task.warn_if_unchecked(&summary);
    Ok(summary)
}
