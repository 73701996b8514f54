//! `--salvage`: each loss fails the run, but the output is kept, unless nothing at all was saved.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Context, Result, anyhow};
use z78::{Error, Loss, Salvager, Summary};

use crate::cli::files::input::Input;
use crate::cli::files::names;
use crate::cli::run::deliver;
use crate::cli::run::task::Task;

type AnySalvager<'a> = Salvager<Box<dyn Read + 'a>>;

pub fn run(task: &Task) -> Result<Option<Summary>> {
    with_salvager(task, |salvager| {
        let name = names::extracted(&task.job.output_base, salvager.no_extension());
        deliver::write_text(task, name, |output| Ok(save(task, salvager, output)?))
    })
}

/// With `-t`: only reports what is lost.
pub fn list_losses(task: &Task) -> Result<Summary> {
    with_salvager(task, |salvager| save(task, salvager, &mut io::sink()).context(task.job.label()))
}

/// Gives `work` the input, and then reports what the disk could not read of that.
fn with_salvager<T>(task: &Task, work: impl FnOnce(AnySalvager) -> Result<T>) -> Result<T> {
    let mut disk = BadSectors::new(task.input);
    let result = match Salvager::new(task.console.track(&mut disk)) {
        Ok(salvager) => {
            work(salvager.options(&task.options.clone().progress(task.console.progress())))
        }
        Err(error) => Err(task.blame_input(error)),
    };
    for (part, cause) in disk.unreadable {
        let what = describe_unreadable(part);
        task.console.fail(anyhow!(cause).context(what).context(task.job.label()));
    }
    result
}

fn save(task: &Task, salvager: AnySalvager, output: &mut dyn Write) -> Result<Summary, Error> {
    let mut has_lost = false;
    let summary = salvager.copy_to(output, |loss| {
        has_lost = true;
        let advice = if loss.lacks_memory { "; more memory may save it" } else { "" };
        task.console.fail(anyhow!(describe_loss(&loss) + advice).context(task.job.label()));
    })?;
    if has_lost && summary.original_bytes == 0 {
        return Err(Error::Read(io::Error::other("no part of it is intact")));
    }
    if !has_lost {
        task.warn_if_unchecked(&summary);
    }
    Ok(summary)
}

/// One line for a part that `--salvage` could not verify.
pub fn describe_loss(loss: &Loss) -> String {
    let start = loss.compressed.start;
    let mut line = match loss.compressed.end - start {
        0 => format!("lost: data is missing at offset {start} of the archive"),
        size => format!("lost: {size} bytes at offset {start} of the archive"),
    };
    match (loss.original_start, loss.original_bytes) {
        (_, Some(0)) => line += ", which are an index and hold no text",
        (Some(start), Some(size)) => {
            line += &format!(", {size} bytes at offset {start} of the original")
        }
        (Some(start), None) => line += &format!(", from offset {start} of the original"),
        (None, Some(size)) => line += &format!(", {size} bytes of the original"),
        (None, None) => {}
    }
    if loss.unverified_bytes > 0 {
        line += &format!(
            "; the {} bytes before that were read from it, and are unverified",
            loss.unverified_bytes
        );
    }
    line
}

/// The start of the line for a part that `--salvage` could not read. An empty one is all the rest.
pub fn describe_unreadable(part: Range<u64>) -> String {
    match part.end - part.start {
        0 => format!("cannot read from offset {} on", part.start),
        size => format!("cannot read {size} bytes at offset {}", part.start),
    }
}

/// The system reads a file in pages of this size, so a bad sector costs no less.
const PAGE_BYTES: u64 = 4096;

/// Stands in for an unreadable byte. Zeros would pass for padding, or for pairs.
const FILLER: u8 = 0xff;

/// Reads on past the parts of an input that the disk cannot deliver, for `--salvage`.
///
/// An input whose reads do not fail. What cannot be read at the second try is noted, and replaced
/// by filler. An input that cannot seek ends there.
pub struct BadSectors<'a> {
    input: &'a Input,
    /// The positions in the file that are to be read, if it can seek.
    extent: Option<Range<u64>>,
    /// The bytes that have been given so far.
    offset: u64,
    /// The offsets that could not be read, and why. An empty range stands for all the rest.
    pub unreadable: Vec<(Range<u64>, io::Error)>,
}

impl<'a> BadSectors<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, extent: extent_of(&input.file).ok(), offset: 0, unreadable: Vec::new() }
    }

    fn read_again(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = &*self.input.file;
        let Some(extent) = &self.extent else {
            return file.read(buffer);
        };
        let position = extent.start + self.offset;
        let page_end = (position + 1).next_multiple_of(PAGE_BYTES).min(extent.end);
        let count = page_end.saturating_sub(position).min(buffer.len() as u64);
        let page = &mut buffer[..count as usize];

        file.seek(SeekFrom::Start(position))?;
        if let Err(error) = file.read_exact(page) {
            file.seek(SeekFrom::Start(position + count))?;
            page.fill(FILLER);
            self.note(count, error);
        }
        Ok(page.len())
    }

    fn note(&mut self, count: u64, error: io::Error) {
        match self.unreadable.last_mut() {
            Some((last, _)) if last.end == self.offset && count > 0 => last.end += count,
            _ => self.unreadable.push((self.offset..self.offset + count, error)),
        }
    }
}

impl Read for BadSectors<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.input.reader().read(buffer) {
            Err(error) if error.kind() != ErrorKind::Interrupted => {
                self.read_again(buffer).unwrap_or_else(|error| {
                    self.note(0, error);
                    0
                })
            }
            result => result?,
        };
        self.offset += count as u64;
        Ok(count)
    }
}

/// From the position of `file` to its end. Unlike the metadata, this knows the size of a disk.
fn extent_of(mut file: &File) -> io::Result<Range<u64>> {
    let start = file.stream_position()?;
    let end = file.seek(SeekFrom::End(0))?;
    file.seek(SeekFrom::Start(start))?;
    Ok(start..end)
}
