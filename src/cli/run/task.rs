//! One job whose input has been opened. It is all that a command is given.

use anyhow::Result;
use z78::{Options, Reader, Seekable, Summary};

use crate::cli::display::console::Console;
use crate::cli::files::folders::Folders;
use crate::cli::files::input::Input;
use crate::cli::files::job::Job;
use crate::cli::files::policy::Policy;
use crate::cli::files::protected::Protected;
use crate::cli::formats::{Accept, LocatedError, Source, TextReader};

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
    pub fn open_text(&self, accept: Accept, options: &Options) -> Result<TextReader<'a>> {
        let name = self.input.archive_name(self.job.path.as_deref());
        let options = options.clone().progress(self.console.progress());
        let text = TextReader::open(self.source(), name.as_deref(), accept, &options);
        let mut text = text.map_err(|error| self.blame_input(error))?;
        if let TextReader::Foreign(reader) = &mut text {
            reader.count_input_in(self.console.foreign_progress());
        }
        Ok(text)
    }

    /// Has `read` go through all of the input, which must be a z78 file.
    pub fn inspect(
        &self,
        read: impl FnOnce(&mut Reader<Seekable<Source<'a>>>) -> Result<Summary, z78::Error>,
    ) -> Result<Summary> {
        let options = self.options.clone().progress(self.console.progress());
        let reader = Reader::new(Seekable::new(self.source()), &options);
        let mut reader = reader.map_err(|error| self.blame_input(error))?;
        reader.allow_seeking();
        read(&mut reader).map_err(|error| {
            self.blame_input(LocatedError { error, offset: reader.fault_offset() })
        })
    }

    fn source(&self) -> Source<'a> {
        match Source::of(self.input) {
            Source::Stream(stream) => Source::Stream(self.console.track(stream)),
            file => file,
        }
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
