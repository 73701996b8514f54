//! `-c`: compresses one input.

use std::io::{self, Read};

use anyhow::Result;
use z78::Summary;

use crate::cli::files::names;
use crate::cli::flags::settings::Framing;
use crate::cli::os::{self, StopRequest};
use crate::cli::run::task::Task;
use crate::cli::run::{deliver, live};

pub fn run(task: &Task, framing: Framing) -> Result<Option<Summary>> {
    let Task { job, input, console, .. } = *task;
    let no_extension = job.path.as_deref().is_some_and(names::lacks_extension);
    let options = task.options.clone().no_extension(no_extension);
    deliver::write(task, names::compressed(&job.output_base), |output, verifier| {
        if let Framing::Live(interval) = framing {
            let stop = os::note_stop_requests();
            return Ok(live::compress(&input.file, output, interval, &options, &stop)?);
        }
        // What has been read from a pipe has no other copy, so a log gets it before the run ends.
        let stop = (output.is_log() && input.metadata.is_none()).then(os::note_stop_requests);
        let text = UntilStopped { text: console.track(input.reader()), stop: stop.as_ref() };
        Ok(deliver::compress(task, text, output, verifier, &options.progress(console.progress()))?)
    })
}

/// A text that ends early if the process is asked to stop.
struct UntilStopped<'a, R> {
    text: R,
    stop: Option<&'a StopRequest>,
}

impl<R: Read> Read for UntilStopped<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stop.is_some_and(StopRequest::has_come) { Ok(0) } else { self.text.read(buffer) }
    }
}
