//! Compresses, extracts, tests or lists one input, or hands it to `recompress` or `salvage`.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use z78::{Options, Reader, SeekReader, Summary};

use super::deliver::Failure;
use super::rsyncable::{self, Helpers};
use super::verify::Contents;
use super::{live, part};
use crate::cli::display::console::Console;
use crate::cli::display::damage;
use crate::cli::files::folders::Folders;
use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::files::output::Output;
use crate::cli::files::protected::Protected;
use crate::cli::files::walk::Job;
use crate::cli::flags::range::Part;
use crate::cli::flags::settings::{Mode, Settings};
use crate::cli::formats::{Accept, Source, Text};

/// What the jobs of one run share.
pub struct Run<'a> {
    pub settings: &'a Settings,
    pub console: &'a Console,
    pub protected: Protected,
    pub folders: Folders,
    pub piece_helpers: Helpers,
}

impl Run<'_> {
    /// Does one job; `None` if its input is left alone. An error's outermost context is the path at
    /// fault.
    pub fn convert(&self, job: &Job, options: &Options) -> Result<Option<Summary>> {
        let input = self.open_input(job).context(job.label())?;
        let options = &input.reading_options(options);
        match self.settings.mode {
            _ if self.settings.args.recompress => self.recompress(job, &input, options),
            _ if self.settings.args.salvage => self.salvage(job, &input).map(Some),
            Mode::Extract => self.extract(job, &input, options).map(Some),
            Mode::Test | Mode::List => self.inspect(job, &input, options).map(Some),
            _ => self.compress(job, &input, options).map(Some),
        }
    }

    fn compress(&self, job: &Job, input: &Input, options: &Options) -> Result<Summary> {
        let no_extension = job.path.as_deref().is_some_and(names::lacks_extension);
        let options = options.clone().no_extension(no_extension);
        let name = names::compressed(&job.placed);
        self.write(job, input, name, Contents::Archive(&options), |output, verifier| {
            let result = match self.settings.args.flush_after {
                Some(interval) => live::compress(&input.file, output, interval, &options),
                None => {
                    let options = options.clone().progress(self.console.progress());
                    self.encode(
                        verifier.watch(self.console.track(input.reader())),
                        output,
                        &options,
                    )
                }
            };
            result.map_err(|error| Failure { error, offset: None })
        })
    }

    /// Compresses all of `text`, whole or in pieces.
    pub(super) fn encode(
        &self,
        text: impl Read,
        output: &mut Output,
        options: &Options,
    ) -> Result<Summary, z78::Error> {
        if self.settings.args.rsyncable {
            rsyncable::compress(text, output, options, &self.piece_helpers)
        } else {
            z78::compress(text, output, options)
        }
    }

    fn extract(&self, job: &Job, input: &Input, options: &Options) -> Result<Summary> {
        let accept = match (job.goes_to_stdout(self.settings), self.settings.args.force) {
            (false, _) => Accept::Z78Only,
            (true, false) => Accept::Foreign,
            (true, true) => Accept::ForeignOrPlain,
        };

        if let Some(part) = self.settings.part
            && let Some(mut reader) = open_seekable(input, part, options).context(job.label())?
        {
            // A part never takes the default name.
            return self.write_text(job, input, PathBuf::new(), |output| {
                part::from_file(&mut reader, part, output)
                    .map_err(|error| Failure { error, offset: reader.fault_offset() })
            });
        }

        let mut reader = self.open_text(job, input, accept, options)?;
        let name = names::extracted(&job.placed, reader.no_extension());
        self.write_text(job, input, name, |output| {
            let result = match self.settings.part {
                Some(part) => part::from_stream(&mut reader, part, output),
                None => reader.copy_to(output),
            };
            result.map_err(|error| Failure { error, offset: reader.fault_offset() })
        })
    }

    /// Tests or lists, which both read the whole input and write nothing.
    fn inspect(&self, job: &Job, input: &Input, options: &Options) -> Result<Summary> {
        let is_test = self.settings.mode == Mode::Test;
        let options = options.clone().progress(self.console.progress());
        let reader = Reader::new(self.console.track(input.reader()), &options);
        let mut reader =
            reader.map_err(|error| damage::explain(error, None)).context(job.label())?;
        let result = if is_test { reader.copy_to(io::sink()) } else { reader.list() };
        let summary = result
            .map_err(|error| damage::explain(error, reader.fault_offset()))
            .context(job.label())?;

        self.warn_of_gaps(job, &summary);
        if is_test {
            self.warn_if_unchecked(job, &summary);
        }
        Ok(summary)
    }

    pub(super) fn open_text<'a>(
        &self,
        job: &Job,
        input: &'a Input,
        accept: Accept,
        options: &Options,
    ) -> Result<Text<'a>> {
        let name = input.archive_name(job.path.as_deref());
        let options = options.clone().progress(self.console.progress());
        let source = Source::stream(self.console.track(input.reader()));
        let text = Text::open(source, name.as_deref(), accept, &options);
        let mut text = text.map_err(|error| damage::explain(error, None)).context(job.label())?;
        if let Text::Foreign(reader) = &mut text {
            reader.count_input_in(self.console.foreign_progress());
        }
        Ok(text)
    }

    fn open_input(&self, job: &Job) -> Result<Input> {
        let input = Input::open(job.path.as_deref())?;
        let is_compressed = self.settings.mode.reads_compressed() || self.settings.args.recompress;
        let may_be_terminal = self.settings.args.force || !is_compressed;
        ensure!(
            may_be_terminal || !input.file.is_terminal(),
            "compressed data is not read from a terminal; use -f to do it anyway"
        );
        Ok(input)
    }

    pub(super) fn warn_if_unchecked(&self, job: &Job, summary: &Summary) {
        if !summary.checked {
            let label = job.label();
            self.console
                .warn(&format!("{label}: has no checksum, so only its structure was tested"));
        }
    }

    pub(super) fn warn_of_gaps(&self, job: &Job, summary: &Summary) {
        for gap in damage::describe_gaps(summary) {
            self.console.warn(&format!("{}: {gap}", job.label()));
        }
    }
}

/// The input for random access, if it is a regular file in which the library can find `part`.
/// Otherwise it stays where it was, to be read as a stream: a damaged file has no end to count from.
fn open_seekable<'a>(
    input: &'a Input,
    part: Part,
    options: &Options,
) -> Result<Option<SeekReader<&'a File>>> {
    let mut file = &input.file;
    let Some(start) = input.metadata.as_ref().and_then(|_| file.stream_position().ok()) else {
        return Ok(None);
    };
    let mut reader = SeekReader::new(file, options).ok();
    reader.take_if(|reader| part.counts_from_end() && reader.original_bytes().is_err());
    if reader.is_none() {
        file.seek(SeekFrom::Start(start))?;
    }
    Ok(reader)
}
