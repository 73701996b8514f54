//! An archive that is there before its job starts: whether it can stand for the one that the job
//! would write. That is found out without compressing.

use std::cmp::Ordering;
use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;

use anyhow::{Result, bail};
use z78::unstable::{MIN_INDEXED_BYTES, Outline, can_be_indexed, outline};
use z78::{Error, Options, Reader, Seekable, Summary};

use super::input::Input;
use super::job::Job;
use super::names;
use super::policy::{Contents, Policy, Removal};
use crate::cli::display::escape;

/// The text is read in pieces of this size, which stay in the cache.
pub const COMPARE_BYTES: usize = 64 << 10;

/// What an archive must have, besides its text.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub has_checksums: bool,
    pub has_index: bool,
    pub recovery_percent: u8,
}

/// What `--update` makes of an existing file.
#[derive(PartialEq)]
pub enum Age {
    UpToDate,
    OutOfDate,
    NewerThanInput,
    NoArchive,
}

/// Judges `file`, which has `metadata`, by its time and its headers.
pub fn age(mut file: &File, metadata: &Metadata, job: &Job, input: &Input, policy: &Policy) -> Age {
    let outline = outline(file);
    let is_archive = match &outline {
        Ok(_) => true,
        // One that is damaged further on is made anew.
        Err(Error::Truncated | Error::Damaged(_)) => {
            file.rewind().is_ok() && Reader::new(file, &Options::new()).is_ok()
        }
        Err(_) => false,
    };
    if !is_archive {
        return Age::NoArchive;
    }

    let size = input.metadata.as_ref().map(Metadata::len);
    let lacks_extension = job.path.as_deref().is_some_and(names::lacks_extension);
    let suits_input = |outline: Outline| {
        let lacks_index = policy.wants_index && !outline.has_index && could_have_index(file, size);
        let is_of_namesake =
            outline.no_extension != lacks_extension && policy.contents != Contents::BareStream;
        outline.original_bytes.is_none_or(|stated| Some(stated) == size)
            && outline.is_checked == (policy.contents != Contents::BareStream)
            && !lacks_index
            && outline.recovery_percent >= policy.recovery_percent
            && !is_of_namesake
    };
    match metadata.modified().ok().cmp(&input.modified) {
        Ordering::Greater => Age::NewerThanInput,
        Ordering::Equal if outline.is_ok_and(suits_input) => Age::UpToDate,
        _ => Age::OutOfDate,
    }
}

/// Whether any block of an archive, whose text has `size` bytes, would get an index.
fn could_have_index(mut file: &File, size: Option<u64>) -> bool {
    let mut search = || -> io::Result<bool> {
        file.rewind()?;
        let mut reader = Reader::new(file, &Options::new().threads(1))?;
        while let block @ [_, ..] = reader.fill_buf()? {
            if can_be_indexed(block) {
                return Ok(true);
            }
            let count = block.len();
            reader.consume(count);
        }
        Ok(false)
    };
    size >= Some(MIN_INDEXED_BYTES as u64) && search().unwrap_or(true)
}

/// Why an archive cannot stand for a text.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Mismatch {
    #[error("with other contents")]
    Contents,
    #[error("without an index")]
    NoIndex,
    #[error("without that much recovery data")]
    NoRecovery,
}

/// Compares `text` with that in `archive`, and describes the archive if it can stand for the text.
/// The error is that of `text`.
pub fn compare(
    mut archive: &File,
    text: impl Read,
    wanted: Wanted,
    options: &Options,
) -> io::Result<Result<Summary, Mismatch>> {
    let options = options.clone().check_index(true);
    let opened = archive.rewind().ok().map(|()| Reader::new(Seekable::new(archive), &options));
    let Some(Ok(mut reader)) = opened else {
        return Ok(Err(Mismatch::Contents));
    };
    reader.allow_seeking();

    let mut text = BufReader::with_capacity(COMPARE_BYTES, text);
    let mut lacks_index = false;
    loop {
        let indexed_before = reader.summary().indexed_bytes;
        let Ok(block) = reader.fill_buf() else {
            return Ok(Err(Mismatch::Contents));
        };
        if block.is_empty() {
            break;
        }
        if !skip_prefix(&mut text, block)? {
            return Ok(Err(Mismatch::Contents));
        }
        let (count, needs_index) = (block.len(), wanted.has_index && can_be_indexed(block));
        reader.consume(count);
        lacks_index |= needs_index && reader.summary().indexed_bytes == indexed_before;
    }

    let summary = reader.summary();
    let is_longer = text.bytes().next().transpose()?.is_some();
    Ok(if is_longer || summary.checked != wanted.has_checksums {
        Err(Mismatch::Contents)
    } else if lacks_index {
        Err(Mismatch::NoIndex)
    } else if summary.recovery_percent < wanted.recovery_percent {
        Err(Mismatch::NoRecovery)
    } else {
        Ok(summary)
    })
}

/// Moves past `prefix`. False if `text` does not go on with that.
pub fn skip_prefix(text: &mut impl BufRead, mut prefix: &[u8]) -> io::Result<bool> {
    while !prefix.is_empty() {
        let piece = match text.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            piece => piece?,
        };
        let count = piece.len().min(prefix.len());
        if count == 0 || piece[..count] != prefix[..count] {
            return Ok(false);
        }
        text.consume(count);
        prefix = &prefix[count..];
    }
    Ok(true)
}

/// `notes` and `notes.txt` are namesakes: both compress to `notes.z78`. That archive may be the
/// only copy of one of them, so not even `-f` lets the other replace it.
///
/// Fails if `archive`, found at `path`, holds the namesake of the job's input. It is left rewound.
pub fn check_archive(mut archive: &File, path: &Path, job: &Job, policy: &Policy) -> Result<()> {
    archive.rewind()?;
    let no_extension = records_no_extension(archive);
    archive.rewind()?;
    // What is not an archive is nobody's namesake.
    let Some(no_extension) = no_extension else { return Ok(()) };

    let held = names::extracted(path, no_extension);
    if held == job.output_base {
        return Ok(());
    }
    // A bare stream has no flag, so one may well be this input's own, from an earlier run.
    if policy.contents == Contents::BareStream {
        let is_bare = z78::list(archive).is_ok_and(|summary| !summary.checked);
        archive.rewind()?;
        if is_bare {
            return Ok(());
        }
    }
    bail!("already exists, and holds {}; use -o to give this one another name", escape::path(&held))
}

/// Fails if a bare stream would become the only copy of an input whose namesake is beside it, since
/// nothing in that stream would then stop the namesake from replacing it.
pub fn check_bare(job: &Job, policy: &Policy) -> Result<()> {
    let is_only_copy = policy.contents == Contents::BareStream && policy.removal == Removal::Remove;
    let Some(input) = job.path.as_deref().filter(|_| is_only_copy) else {
        return Ok(());
    };
    let namesake = names::extracted(&names::compressed(input), !names::lacks_extension(input));
    if namesake.is_file() {
        bail!("as a bare stream could be replaced by {}; use -o", escape::path(&namesake));
    }
    Ok(())
}

/// The flag of `archive`; `None` if it is no archive.
pub fn records_no_extension(archive: &File) -> Option<bool> {
    Some(Reader::new(archive, &Options::new()).ok()?.no_extension())
}
