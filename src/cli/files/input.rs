//! An opened input and what is known about it.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, anyhow, ensure};
use z78::Options;

use super::names;
use crate::cli::os::blocking::Pausing;
use crate::cli::os::{self, FileId, Via};

const IS_FOLDER: &str = "is a folder; use -r for the files in it";

/// The modes that work in memory take no more than this.
const MAX_WHOLE_MIB: u64 = 256;

/// How long an archive that ends inside a member may stay as it is before it counts as cut. A
/// writer needs some milliseconds for a block, and more on a busy machine.
const WRITER_PATIENCE: Duration = Duration::from_secs(1);

/// A file or standard input, read to its end whatever size it claims.
pub struct Input {
    pub file: Arc<File>,
    pub id: Option<FileId>,
    /// As it was when opened; `None` unless it is a regular file.
    pub metadata: Option<Metadata>,
    /// The time that its output gets. Standard input passes none on.
    pub modified: Option<SystemTime>,
}

impl Input {
    /// Opens `path`, or standard input if there is none.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let file = match path {
            // Windows refuses to open a folder, and says only that access is denied.
            Some(path) => File::open(path)
                .map_err(|error| if path.is_dir() { anyhow!(IS_FOLDER) } else { error.into() })?,
            None => os::as_file(io::stdin())?,
        };
        let metadata = os::regular_metadata(&file);
        let is_folder = metadata.is_none() && file.metadata().is_ok_and(|found| found.is_dir());
        ensure!(!is_folder, IS_FOLDER);

        let id = metadata.as_ref().and_then(|metadata| os::file_id(Via::Open(&file), metadata));
        let modified = path.and(metadata.as_ref()).and_then(|metadata| metadata.modified().ok());
        Ok(Self { file: file.into(), id, metadata, modified })
    }

    pub fn reader(&self) -> Pausing<'_> {
        Pausing::new(&self.file, self.metadata.is_some())
    }

    /// Where a regular file stands, so that it can be put back there.
    pub fn position(&self) -> Option<u64> {
        self.metadata.as_ref().and_then(|_| (&*self.file).stream_position().ok())
    }

    /// `options`, with what the file's kind and age say about how to read it.
    pub fn reading_options(&self, options: &Options) -> Options {
        // The end of a pipe is final.
        if self.metadata.is_none() {
            return options.clone();
        }
        let options = options.clone().wait_for_writer(WRITER_PATIENCE);
        options.growing_file(Some(Arc::clone(&self.file)))
    }

    /// `path`, or the name of the file behind it or behind standard input, if that is like the name
    /// of any compressor's archive.
    pub fn archive_name(&self, path: Option<&Path>) -> Option<PathBuf> {
        path.and_then(names::as_archive).or_else(|| names::as_archive(&os::name_of(&self.file)?))
    }

    /// All of the input, for the modes that work in memory.
    pub fn read_whole(&self) -> Result<Vec<u8>> {
        let limit = MAX_WHOLE_MIB << 20;
        let mut bytes = Vec::new();
        self.reader().take(limit + 1).read_to_end(&mut bytes).context("cannot read")?;
        ensure!(
            bytes.len() as u64 <= limit,
            "is over {MAX_WHOLE_MIB} MiB; pass a part of it, as from head -c"
        );
        Ok(bytes)
    }

    /// Whether a regular file has another size or time than when it was opened.
    pub fn has_changed(&self) -> bool {
        let (Some(then), Ok(now)) = (&self.metadata, self.file.metadata()) else {
            return false;
        };
        then.len() != now.len() || then.modified().ok() != now.modified().ok()
    }

    /// Whether the file now has more than one name.
    pub fn has_other_links(&self) -> bool {
        self.file.metadata().is_ok_and(|now| os::has_several_links(Via::Open(&self.file), &now))
    }

    /// Whether `path` still is this regular file, untouched since it was opened.
    pub fn is_unchanged(&self, path: &Path) -> io::Result<bool> {
        let now = fs::symlink_metadata(path)?;
        Ok(self.metadata.as_ref().is_some_and(|then| {
            os::file_id(Via::Name(path), &now) == self.id
                && then.len() == now.len()
                && then.modified().ok() == now.modified().ok()
                && os::is_untouched(then, &now)
        }))
    }

    /// Fails if a program is known to have the file open for writing. What that writes once the file
    /// is removed or replaced would be lost.
    pub fn require_no_writer(&self) -> Result<()> {
        ensure!(!os::has_writer(&self.file), "a program has it open for writing");
        Ok(())
    }

    /// Removes the input, provided that `path` still is exactly the bytes that were read.
    pub fn remove(&self, path: &Path, bytes_read: u64) -> Result<()> {
        let is_all_read = self.metadata.as_ref().is_some_and(|then| then.len() == bytes_read);
        ensure!(
            self.is_unchanged(path)? && is_all_read,
            "not removed: it changed while it was being read"
        );
        self.require_no_writer().context("not removed")?;
        fs::remove_file(path).context("not removed")
    }
}
