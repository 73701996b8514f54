//! The steps around every output: open it, fill it, verify it, make it final, remove the input.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, ensure};
use z78::Summary;

use super::convert::Run;
use super::verify::{Contents, Verifier};
use crate::cli::display::damage;
use crate::cli::files::input::Input;
use crate::cli::files::output::{Output, Request};
use crate::cli::files::target::Target;
use crate::cli::files::walk::Job;
use crate::cli::flags::settings::{Mode, Place, Settings};
use crate::cli::os;

impl Run<'_> {
    /// As [`Run::write`], for an output that is the text itself.
    pub(super) fn write_text(
        &self,
        job: &Job,
        input: &Input,
        derived_name: PathBuf,
        produce: impl FnOnce(&mut dyn Write) -> Result<Summary, Failure>,
    ) -> Result<Summary> {
        self.write(job, input, derived_name, Contents::Text, |output, verifier| {
            produce(&mut verifier.watch(output))
        })
    }

    /// Has `produce` fill the output, verifies that, makes it final, and honours `--rm`.
    /// `produce` must let the verifier watch all of the text.
    pub(super) fn write(
        &self,
        job: &Job,
        input: &Input,
        derived_name: PathBuf,
        contents: Contents,
        produce: impl FnOnce(&mut Output, &mut Verifier) -> Result<Summary, Failure>,
    ) -> Result<Summary> {
        let target = Target::of(job, self.settings, derived_name).context(job.label())?;
        let label = || self.label_of(&target, job);
        let mut output = self.open_output(job, &target, input).with_context(label)?;

        let fill = || -> Result<Summary> {
            let mut verifier = Verifier::new(self.verifies(&target, &output));
            let produced = produce(&mut output, &mut verifier);
            let summary = produced.map_err(|failure| failure.blame(job, label()))?;
            output.finish().with_context(label)?;

            let verdict = verifier.check(contents, || output.read_back());
            verdict.with_context(|| format!("{}: failed verification", label()))?;
            Ok(summary)
        };
        let summary = match fill() {
            Ok(summary) => summary,
            Err(error) => {
                self.abandon(output, &target);
                return Err(error);
            }
        };
        self.warn_of_gaps(job, &summary);
        if let Target::InPlace(_) = target {
            self.replace_input(job, input, output, &summary).context(job.label())?;
            return Ok(summary);
        }

        let to_remove = self.path_to_remove(job, input, &output, &summary);
        output.commit(to_remove.is_some()).with_context(label)?;
        match to_remove {
            Some(path) => self.remove_input(job, input, path, &summary)?,
            None => self.warn_if_changed(job, input),
        }
        Ok(summary)
    }

    /// The output as messages name it. Archives of several formats can share one, so under
    /// `--recompress` it comes with its input.
    fn label_of(&self, target: &Target, job: &Job) -> String {
        match target {
            Target::Derived(_) if self.settings.args.recompress => {
                format!("{} (for {})", target.label(), job.label())
            }
            _ => target.label(),
        }
    }

    /// Whether `output` is to be read back: on request, or if it may become the only copy.
    fn verifies(&self, target: &Target, output: &Output) -> bool {
        let args = &self.settings.args;
        let is_only_copy =
            matches!(target, Target::InPlace(_)) || (args.rm && output.is_regular_file());
        args.verify || (is_only_copy && !args.no_verify)
    }

    fn replace_input(
        &self,
        job: &Job,
        input: &Input,
        output: Output,
        summary: &Summary,
    ) -> Result<()> {
        // The zeros are all that shows where, and the new file does not have them.
        ensure!(summary.gaps.is_empty(), "not replaced: data may be missing from it; use -o");
        let has_other_links = input.has_other_links();
        output.commit(true)?;
        if has_other_links {
            let label = job.label();
            self.console
                .warn(&format!("{label}: replaced, but other hard links keep its old data"));
        }
        Ok(())
    }

    fn warn_if_changed(&self, job: &Job, input: &Input) {
        // An archive that grows while it is extracted is a live log, and no cause for alarm.
        if self.settings.mode == Mode::Compress && input.has_changed() {
            let label = job.label();
            self.console.warn(&format!(
                "{label}: changed while it was being read; the archive may lack some of it"
            ));
        }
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
        ensure!(
            !args.verify || output.can_be_read_back(),
            "cannot be read back, as --verify needs; name a regular file with -o"
        );
        Ok(output)
    }

    fn abandon(&self, output: Output, target: &Target) {
        if let Err(cause) = output.abandon() {
            let label = target.label();
            self.console.warn(&format!("{label}: its unfinished part is not cut off: {cause}"));
        }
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
        } else if self.settings.part.is_some() {
            "only a part of it was extracted"
        } else if self.settings.args.salvage {
            "--salvage keeps its input"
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
        // What such a program writes later would go to a file without a name.
        let may_have_writer = !self.settings.args.force && os::has_writer(&input.file);
        ensure!(
            !(may_have_writer && self.settings.args.recompress),
            "{}: not removed: a program seems to have it open for writing; use -f if none has",
            job.label()
        );
        let has_other_links = input.has_other_links();
        input.remove(path, bytes_read).context(job.label())?;
        if may_have_writer {
            let label = job.label();
            self.console.warn(&format!(
                "{label}: removed, but a program has it open for writing; what that writes is lost"
            ));
        }
        if has_other_links {
            let label = job.label();
            self.console.warn(&format!("{label}: removed, but other hard links keep its data"));
        }
        Ok(())
    }
}

/// Why an output could not be produced.
pub struct Failure {
    pub error: z78::Error,
    /// Where in the compressed input, if that is damaged.
    pub offset: Option<u64>,
}

impl Failure {
    /// Attaches the path at fault, and the way out where the library cannot know it.
    fn blame(self, job: &Job, output_label: String) -> Error {
        match self.error {
            z78::Error::Write(cause) => Error::from(cause).context(output_label),
            z78::Error::TooLong => anyhow!("{}; leave out --bare", self.error).context(job.label()),
            error => damage::explain(error, self.offset).context(job.label()),
        }
    }
}
