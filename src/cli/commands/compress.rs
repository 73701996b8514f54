//! `-c`: compresses one input.

use anyhow::Result;
use z78::Summary;

use crate::cli::files::names;
use crate::cli::flags::settings::Framing;
use crate::cli::run::task::Task;
use crate::cli::run::{deliver, live};

pub fn run(task: &Task, framing: Framing) -> Result<Summary> {
    let Task { job, input, console, .. } = *task;
    let no_extension = job.path.as_deref().is_some_and(names::lacks_extension);
    let options = task.options.clone().no_extension(no_extension);
    deliver::write(task, names::compressed(&job.output_base), |output, verifier| {
        Ok(match framing {
            Framing::Live(interval) => live::compress(&input.file, output, interval, &options)?,
            // The options tell the library which.
            Framing::Whole | Framing::Rsyncable => {
                let text = verifier.watch(console.track(input.reader()));
                z78::compress(text, output, &options.progress(console.progress()))?
            }
        })
    })
}
