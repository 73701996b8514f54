//! Compresses, extracts, tests or lists one input.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, ensure};
use z78::{Options, Reader, Summary};

use crate::cli::display::console::Console;
use crate::cli::files::folders::Folders;
use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::files::output::{Output, Request};
use crate::cli::files::protected::Protected;
use crate::cli::files::target::Target;
use crate::cli::files::walk::Job;
use crate::cli::flags::settings::{Mode, Place, Settings};

/// What the jobs of one run share.
pub struct Run<'a> {
    pub settings: &'a Settings,
    pub console: &'a Console,
    pub protected: Protected,
    pub folders: Folders,
}

impl Run<'_> {
    /// Does one job. An error's outermost context is the path at fault.
    pub fn convert(&self, job: &Job, options: &Options) -> Result<Summary> {
        let input = self.open_input(job).context(job.label())?;
        match self.settings.mode {
            Mode::Extract => self.extract(job, &input, options),
            Mode::Test => self.test(job, &input, options),
            Mode::List => self.list(job, &input),
            _ => self.compress(job, &input, options),
        }
    }

    fn compress(&self, job: &Job, input: &Input, options: &Options) -> Result<Summary> {
        let no_extension = job.path.as_deref().is_some_and(names::lacks_extension);
        let options = options.clone().no_extension(no_extension);
        let text = self.console.track(input.reader());
        self.write(job, input, names::compressed(&job.placed), |output| {
            z78::compress(text, output, &options)
        })
    }

    fn extract(&self, job: &Job, input: &Input, options: &Options) -> Result<Summary> {
        // As `zcat -f` does. But a file that is named like an archive must be one.
        let pass_through = self.settings.args.force
            && job.goes_to_stdout(self.settings)
            && !input.has_compressed_name(job.path.as_deref());
        let options = options.clone().pass_through(pass_through);

        let packed = self.console.track(input.reader());
        let mut reader = Reader::new(packed, &options).context(job.label())?;
        let name = names::extracted(&job.placed, reader.no_extension());
        self.write(job, input, name, |output| reader.copy_to(output))
    }

    fn test(&self, job: &Job, input: &Input, options: &Options) -> Result<Summary> {
        let packed = self.console.track(input.reader());
        let summary = z78::decompress(packed, io::sink(), options).context(job.label())?;
        self.warn_of_gaps(job, &summary);
        self.warn_if_unchecked(job, &summary);
        Ok(summary)
    }

    fn list(&self, job: &Job, input: &Input) -> Result<Summary> {
        let summary = z78::list(self.console.track(input.reader())).context(job.label())?;
        self.warn_of_gaps(job, &summary);
        Ok(summary)
    }

    fn open_input(&self, job: &Job) -> Result<Input> {
        let input = Input::open(job.path.as_deref())?;
        let may_be_terminal = self.settings.args.force || !self.settings.mode.reads_compressed();
        ensure!(
            may_be_terminal || !input.file.is_terminal(),
            "compressed data is not read from a terminal; use -f to do it anyway"
        );
        Ok(input)
    }

    /// Has `produce` fill the output, makes that final, and honours `--rm`.
    fn write(
        &self,
        job: &Job,
        input: &Input,
        derived_name: PathBuf,
        produce: impl FnOnce(&mut Output) -> Result<Summary, z78::Error>,
    ) -> Result<Summary> {
        let target = Target::of(job, self.settings, derived_name).context(job.label())?;
        let mut output = self.open_output(job, &target, input).with_context(|| target.label())?;

        let summary = produce(&mut output).map_err(|error| blame(error, job, &target))?;
        self.warn_of_gaps(job, &summary);

        let to_remove = self.path_to_remove(job, input, &output, &summary);
        output.commit(to_remove.is_some()).with_context(|| target.label())?;
        if let Some(path) = to_remove {
            self.remove_input(job, input, path, &summary)?;
        }
        Ok(summary)
    }

    fn open_output<'a>(
        &'a self,
        job: &Job,
        target: &Target,
        input: &'a Input,
    ) -> Result<Output<'a>> {
        let Settings { mode, place, args, .. } = self.settings;
        if matches!(place, Place::Folder(_)) {
            self.folders.create_for(job)?;
        }

        let request = Request { job, input, settings: self.settings, protected: &self.protected };
        let output = Output::open(target, request)?;
        ensure!(
            args.force || *mode != Mode::Compress || !output.is_terminal(),
            "compressed data is not written to a terminal; use -f to do it anyway"
        );
        Ok(output)
    }

    /// The input's path, if `--rm` was given and applies. Says so where it does not.
    fn path_to_remove<'a>(
        &self,
        job: &'a Job,
        input: &Input,
        output: &Output,
        summary: &Summary,
    ) -> Option<&'a Path> {
        let path = job.path.as_deref().filter(|_| self.settings.args.rm)?;
        let obstacle = if !output.is_regular_file() {
            "the output is not a named regular file"
        } else if input.metadata.is_none() || path.is_symlink() {
            "it is not a regular file"
        } else if !summary.gaps.is_empty() {
            "data may be missing from it"
        } else {
            return Some(path);
        };
        self.console.warn(&format!("{}: not removed: {obstacle}", job.label()));
        None
    }

    fn remove_input(&self, job: &Job, input: &Input, path: &Path, summary: &Summary) -> Result<()> {
        if matches!(self.settings.place, Place::Folder(_)) {
            self.folders.sync_for(job).context(job.label())?;
        }
        let bytes_read = if self.settings.mode == Mode::Extract {
            self.warn_if_unchecked(job, summary);
            summary.compressed_bytes
        } else {
            summary.original_bytes
        };
        input.remove(path, bytes_read).context(job.label())
    }

    fn warn_if_unchecked(&self, job: &Job, summary: &Summary) {
        if !summary.checked {
            let label = job.label();
            self.console
                .warn(&format!("{label}: has no checksum, so only its structure was tested"));
        }
    }

    fn warn_of_gaps(&self, job: &Job, summary: &Summary) {
        for gap in &summary.gaps {
            self.console.warn(&format!(
                "{}: {} zero bytes between members at offset {}; a member may be missing",
                job.label(),
                gap.end - gap.start,
                gap.start,
            ));
        }
    }
}

/// Attaches the path at fault, and the way out where the library cannot know it.
fn blame(error: z78::Error, job: &Job, target: &Target) -> Error {
    match error {
        z78::Error::Write(cause) => Error::from(cause).context(target.label()),
        z78::Error::TooLong => anyhow!("{error}; leave out --bare").context(job.label()),
        _ => Error::from(error).context(job.label()),
    }
}
