//! `-c`: compresses one input.

use std::io::{self, Read};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use z78::Summary;

use crate::cli::files::names;
use crate::cli::flags::settings::Framing;
use crate::cli::os::{self, StopRequest};
use crate::cli::run::task::Task;
use crate::cli::run::{deliver, live};

pub fn run(task: &Task, framing: Framing) -> Result<Option<Summary>> {
    let Task { job, input, console, .. } = *task;
    let is_dated = !task.policy.updates || input.metadata.is_some();
    ensure!(is_dated, "{}: is not a regular file, as --update needs", job.label());
    let no_extension = job.path.as_deref().is_some_and(names::lacks_extension);
    let options = task.options.clone().no_extension(no_extension);
    deliver::write(task, names::compressed(&job.output_base), |output, verifier| {
        if let Framing::Live(interval) = framing {
            let stop = os::note_stop_requests();
            return Ok(live::compress(&input.file, output, interval, &options, &stop)?);
        }
        // What has been read from a pipe has no other copy, so a log gets it before the run ends.
        let stop = (output.is_log() && input.metadata.is_none()).then(os::note_stop_requests);
        let text = UntilStopped {
            text: console.track(input.reader()),
            stop: stop.as_ref(),
            is_in_line: false,
            deadline: None,
        };
        Ok(deliver::compress(task, text, output, verifier, &options.progress(console.progress()))?)
    })
}

/// A text that ends early if the process is asked to stop: at a line end, if one comes soon. The
/// next append would otherwise go on in the middle of a line.
struct UntilStopped<'a, R> {
    text: R,
    stop: Option<&'a StopRequest>,
    is_in_line: bool,
    deadline: Option<Instant>,
}

impl<R: Read> Read for UntilStopped<'_, R> {
    fn read(&mut self, mut buffer: &mut [u8]) -> io::Result<usize> {
        /// The rest of a line is as a rule in the pipe already.
        const LONGEST_WAIT: Duration = Duration::from_millis(200);

        if self.stop.is_some_and(StopRequest::has_come) {
            let deadline = *self.deadline.get_or_insert_with(|| Instant::now() + LONGEST_WAIT);
            if !self.is_in_line || Instant::now() > deadline {
                return Ok(0);
            }
            buffer = buffer.get_mut(..1).unwrap_or_default();
        }
        let count = self.text.read(buffer)?;
        self.is_in_line = buffer[..count].last().is_some_and(|&byte| byte != b'\n');
        Ok(count)
    }
}
