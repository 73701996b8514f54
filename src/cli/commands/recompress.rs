//! `--recompress`: turns another compressor's file into a z78 file, or takes a z78 file to another
//! level.

use std::io::Seek;

use anyhow::Result;
use z78::{Error, Options, Summary};

use super::convert::Run;
use super::deliver::Failure;
use super::verify::Contents;
use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::files::walk::Job;
use crate::cli::flags::settings::Place;
use crate::cli::formats::{Accept, Source, Text, unwrap_read_error};

impl Run<'_> {
    /// `None` if the input is left alone. The summary's original size is that of the old archive.
    pub(super) fn recompress(
        &self,
        job: &Job,
        input: &Input,
        options: &Options,
    ) -> Result<Option<Summary>> {
        // Compressing is the slower half, so it gets all the helper threads.
        let text = match self.open_text(job, input, Accept::Foreign, &options.clone().threads(1)) {
            Ok(text) => text,
            Err(_) if self.may_skip(job) && is_plain_file(job, input) => {
                self.console.warn(&format!("{}: is not compressed; left alone", job.label()));
                return Ok(None);
            }
            Err(error) => return Err(error),
        };
        if matches!(text, Text::Z78(_)) && job.is_from_folder() {
            return Ok(None);
        }

        let summary = self.rewrite(job, input, text, options)?;
        if let Some(growth) = describe_growth(&summary, self.settings.level()) {
            self.console.warn(&format!("{}: {growth}", job.label()));
        }
        Ok(Some(summary))
    }

    fn rewrite(
        &self,
        job: &Job,
        input: &Input,
        mut text: Text,
        options: &Options,
    ) -> Result<Summary> {
        let (original, name, no_extension) = if let Text::Z78(reader) = &text {
            let no_extension = reader.no_extension();
            (names::extracted(&job.placed, no_extension), job.placed.clone(), no_extension)
        } else {
            let original = names::unpacked(&job.placed);
            let no_extension = job.path.is_some() && names::lacks_extension(&original);
            (original, names::recompressed(&job.placed), no_extension)
        };

        let options = options.clone().no_extension(no_extension);
        // To the guards against namesakes, this is the compression of the original.
        let job = &job.placed_at(original);
        self.write(job, input, name, Contents::Archive(&options), |output, verifier| {
            let result = self.encode(verifier.watch(&mut text), output, &options);
            let mut summary = result.map_err(|error| Failure {
                error: unwrap_fault(error),
                offset: text.fault_offset(),
            })?;

            let old = text.summary();
            // The new checksums would vouch for a text that none has covered.
            self.warn_if_unchecked(job, &old);
            summary.original_bytes = old.compressed_bytes;
            summary.gaps = old.gaps;
            Ok(summary)
        })
    }

    /// Whether the job may do without an output. One that was named, or a pipe, must not stay empty.
    fn may_skip(&self, job: &Job) -> bool {
        job.path.is_some() && matches!(self.settings.place, Place::BesideInput | Place::Folder(_))
    }
}

/// What to say if the new file is noticeably larger than the old. `level` is `None` by default.
fn describe_growth(summary: &Summary, level: Option<u8>) -> Option<String> {
    /// Less than both of these is not worth another run.
    const NOTICEABLE_PERCENT: u64 = 1;
    const NOTICEABLE_BYTES: u64 = 512;
    /// An index was asked for, and as a rule adds less than this.
    const INDEX_PERCENT: u64 = 25;

    let (old, new) = (summary.original_bytes, summary.compressed_bytes);
    let Some(level) = level else {
        return (new > old).then(|| "grew at the default level; name one, such as -5".to_owned());
    };
    let percent = NOTICEABLE_PERCENT + if summary.indexed_bytes > 0 { INDEX_PERCENT } else { 0 };
    let advice = match level {
        0..5 => "try -6, or -9 for the smallest files",
        5 => "try -6, or -8 or -9, which are slow to extract",
        6..8 => "try -8 or -9, which are slow to extract",
        8 => "try -9",
        _ => "no level is smaller than -9",
    };
    let is_noticeable = new > old + NOTICEABLE_BYTES.max(old / 100 * percent);
    is_noticeable.then(|| format!("grew from {old} to {new} bytes; {advice}"))
}

/// Whether the input is a regular file that `-dcf` would pass through.
fn is_plain_file(job: &Job, input: &Input) -> bool {
    let mut file = &input.file;
    let name = input.archive_name(job.path.as_deref());
    input.metadata.is_some()
        && file.rewind().is_ok()
        && Text::open(
            Source::stream(file),
            name.as_deref(),
            Accept::ForeignOrPlain,
            &input.reading_options(&Options::new()),
        )
        .is_ok()
}

/// The fault in the old archive, if that is why the encoder could not read.
fn unwrap_fault(error: Error) -> Error {
    match error {
        Error::Read(cause) => unwrap_read_error(cause),
        error => error,
    }
}
