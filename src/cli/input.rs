//! An opened input and what is known about it.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::os::{self, FileId};

/// A file or standard input, read to its end whatever size it claims.
pub struct Input {
    pub file: File,
    pub id: Option<FileId>,
    /// As it was when opened. Only a named regular file has metadata worth keeping.
    pub metadata: Option<Metadata>,
}

impl Input {
    /// Opens `path`, or standard input if there is none.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let file = path.map_or_else(|| os::as_file(io::stdin()), File::open)?;
        let metadata = file.metadata().ok();
        ensure!(
            !metadata.as_ref().is_some_and(Metadata::is_dir),
            "is a folder; use -r for the files in it"
        );
        let metadata = metadata.filter(Metadata::is_file);
        let id = metadata.as_ref().and_then(|metadata| os::file_id(path, metadata));
        Ok(Self { file, id, metadata: metadata.filter(|_| path.is_some()) })
    }

    /// All of the input, for the modes that work in memory.
    pub fn read_whole(self) -> Result<Vec<u8>> {
        const LIMIT: u64 = 256 << 20;
        let mut bytes = Vec::new();
        self.file.take(LIMIT + 1).read_to_end(&mut bytes).context("cannot read")?;
        ensure!(bytes.len() as u64 <= LIMIT, "is over 256 MiB; pass a part of it, as from head -c");
        Ok(bytes)
    }

    /// Removes the input, provided that `path` still is exactly the `consumed` bytes read.
    pub fn remove(&self, path: &Path, consumed: u64) -> Result<()> {
        let now = fs::symlink_metadata(path)?;
        let unchanged = self.metadata.as_ref().is_some_and(|then| {
            os::file_id(Some(path), &now) == self.id
                && [then.len(), now.len()] == [consumed; 2]
                && then.modified().ok() == now.modified().ok()
                && os::is_untouched(then, &now)
        });
        ensure!(unchanged, "not removed: it changed while it was being read");
        fs::remove_file(path).context("not removed")
    }
}
