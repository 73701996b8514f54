//! One job whose input has been opened. It is all that a command is given.

use anyhow::Result;
use z78::{Options, Summary};

use crate::cli::display::console::Console;
use crate::cli::files::folders::Folders;
use crate::cli::files::input::Input;
use crate::cli::files::job::Job;
use crate::cli::files::policy::Policy;
use crate::cli::files::protected::Protected;
use crate::cli::text::{Accept, LocatedError, Source, Text};

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub job: &'a Job,
    pub input: &'a Input,
    /// With this job's share of the threads.
    pub options: &'a Options,
    pub policy: &'a Policy,
    pub console: &'a Console,
    pub protected: &'a Protected,
    pub folders: &'a Folders,
    pub is_verbose: bool,
    /// Whether a flag has asked for the window.
    pub needs_window: bool,
}

impl<'a> Task<'a> {
    /// Reads the start of the input's text, which then moves the progress bar.
    pub fn open_text(&self, accept: Accept, options: &Options) -> Result<Text<'a>> {
        let name = self.input.archive_name(self.job.path.as_deref());
        let source = match Source::of(self.input) {
            Source::Stream(stream) => Source::Stream(self.console.track(stream)),
            file => file,
        };
        let text = Text::open(source, name.as_deref(), accept, options, self.console.progress());
        text.map_err(|error| self.blame_input(error))
    }

    /// `error` as it is reported, with the input's path for its outermost context.
    pub fn blame_input(&self, error: impl Into<LocatedError>) -> anyhow::Error {
        error.into().explain().context(self.job.label())
    }

    pub fn warn(&self, message: &str) {
        self.console.warn_of(&self.job.label(), message);
    }

    pub fn warn_if_unchecked(&self, summary: &Summary) {
        if !summary.checked {
            self.warn("has no checksum, so only its structure was tested");
        }
    }
}
