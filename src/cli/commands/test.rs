//! `-t`: decodes one input, and writes nothing.

use std::io;

use anyhow::Result;
use z78::Summary;

use crate::cli::run::task::Task;

pub fn run(task: &Task) -> Result<Summary> {
    let summary = task.inspect(|reader| reader.copy_to(io::sink()))?;
    task.warn_if_unchecked(&summary);
    Ok(summary)
}
