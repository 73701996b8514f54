//! Compresses, extracts, tests or lists one input.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use z78::{Decoder, Summary};

use super::console::Console;
use super::input::Input;
use super::output::{Output, Target, link_chain};
use super::protected::Protected;
use super::settings::{Mode, Place, Settings};
use super::walk::Job;
use super::{escape, names, os};

/// What the jobs of one run share.
pub struct Run<'a> {
    pub settings: &'a Settings,
    pub console: &'a Console,
    pub protected: Protected,
}

impl Run<'_> {
    /// Does one job. An error's outermost context is the path at fault.
    pub fn convert(&self, job: &Job) -> Result<Summary> {
        let Settings { mode, options, .. } = self.settings;
        let input = self.open_input(job).context(job.label())?;
        let reader = self.console.track(&input.file);
        match mode {
            Mode::Extract => {
                let decoder = Decoder::new(reader).context(job.label())?;
                let name = names::extracted(&job.placed, decoder.no_extension());
                self.write(job, &input, name, |output| decoder.decompress(output, options))
            }
            Mode::Test => {
                let summary = z78::decompress(reader, io::sink(), options).context(job.label())?;
                self.warn_if_unchecked(job, &summary);
                Ok(summary)
            }
            Mode::List => z78::list(reader).context(job.label()),
            _ => {
                let options = options
                    .clone()
                    .no_extension(job.path.as_deref().is_some_and(names::lacks_extension));
                self.write(job, &input, names::compressed(&job.placed), |output| {
                    z78::compress(reader, output, &options)
                })
            }
        }
    }

    fn warn_if_unchecked(&self, job: &Job, summary: &Summary) {
        if !summary.checked {
            let label = job.label();
            self.console
                .warn(&format!("{label}: has no checksum, so only its structure was tested"));
        }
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
        let target = self.target(job, derived_name).context(job.label())?;
        let mut output = self.open_output(job, &target, input).with_context(|| target.label())?;
        let summary = produce(&mut output).map_err(|error| blame(error, job, &target))?;
        let remove = self.may_remove(job, input, &output);
        output.commit(input.metadata.as_ref(), remove).with_context(|| target.label())?;
        if let Some(path) = job.path.as_deref().filter(|_| remove) {
            let is_extracting = self.settings.mode == Mode::Extract;
            if is_extracting {
                self.warn_if_unchecked(job, &summary);
            }
            let consumed =
                if is_extracting { summary.compressed_bytes } else { summary.original_bytes };
            input.remove(path, consumed).context(job.label())?;
        }
        Ok(summary)
    }

    fn target(&self, job: &Job, derived_name: PathBuf) -> Result<Target> {
        Ok(match (&self.settings.place, &job.path) {
            (Place::File(path), _) => Target::Named(path.clone()),
            (Place::BesideInput | Place::Folder(_), Some(path)) => {
                let is_descriptor = link_chain(path).any(|link| os::descriptor(&link).is_some());
                ensure!(!is_descriptor, "has no name to give the output; use -o or --stdout");
                Target::Derived(derived_name)
            }
            _ => Target::Stdout,
        })
    }

    fn open_output(&self, job: &Job, target: &Target, input: &Input) -> Result<Output<'_>> {
        let Settings { mode, place, args, .. } = self.settings;
        if matches!(place, Place::Folder(_)) {
            job.create_folders()?;
        }
        let output = Output::open(target, input, args.force, &self.protected)?;
        ensure!(
            args.force || *mode != Mode::Compress || !output.is_terminal(),
            "compressed data is not written to a terminal; use -f to do it anyway"
        );
        if let (Mode::Compress, Target::Derived(path), false) = (mode, target, args.bare)
            && output.needs_force()
        {
            refuse_namesake(path, &job.placed)?;
        }
        Ok(output)
    }

    /// Whether `--rm` was given and applies. Says so where it does not.
    fn may_remove(&self, job: &Job, input: &Input, output: &Output) -> bool {
        let Some(path) = job.path.as_deref().filter(|_| self.settings.args.rm) else {
            return false;
        };
        let obstacle = if !output.is_regular_file() {
            "the output is not a named regular file"
        } else if input.metadata.is_none() || path.is_symlink() {
            "it is not a regular file"
        } else {
            return true;
        };
        self.console.warn(&format!("{}: not removed: {obstacle}", job.label()));
        false
    }
}

/// `notes` and `notes.txt` share a compressed name, so `-f` could cost the other its only copy.
fn refuse_namesake(existing: &Path, original: &Path) -> Result<()> {
    let decoder = File::open(existing).ok().and_then(|file| Decoder::new(file).ok());
    match decoder.map(|decoder| names::extracted(existing, decoder.no_extension())) {
        Some(other) if other != original => bail!(
            "already exists, and holds {}; use -o to keep both, or -f to overwrite it",
            escape::path(&other)
        ),
        _ => Ok(()),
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
