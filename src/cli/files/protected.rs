//! The files that a run never writes onto, even with `-f`.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::names;
use crate::cli::os::{self, FileId, Via};

/// Why a file is protected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
}

/// What is protected.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    /// A file, under whatever name it is found.
    File(FileId),
    /// One name in a folder. An output with several hard links is protected under its own name
    /// only, since the others may be the outputs of other jobs, merged to save space.
    Link { folder: FileId, name: OsString },
}

impl Key {
    fn file(via: Via, metadata: &Metadata) -> Option<Self> {
        os::file_id(via, metadata).map(Self::File)
    }

    /// `None` unless the file has several hard links.
    fn link(via: Via, metadata: &Metadata) -> Option<Self> {
        let path = match via {
            Via::Name(path) if os::has_several_links(via, metadata) => path,
            _ => return None,
        };
        let folder = names::folder_of(path);
        Some(Self::Link {
            folder: os::file_id(Via::Name(folder), &fs::metadata(folder).ok()?)?,
            name: path.file_name()?.to_owned(),
        })
    }
}

/// The inputs of this run, and the outputs that it has written.
#[derive(Default)]
pub struct Protected(Mutex<HashMap<Key, Role>>);

impl Protected {
    pub fn add_input(&self, via: Via, metadata: &Metadata) {
        if let Some(key) = Key::file(via, metadata) {
            self.lock().insert(key, Role::Input);
        }
    }

    pub fn add_output(&self, via: Via, metadata: &Metadata) {
        if let Some(key) = Key::link(via, metadata).or_else(|| Key::file(via, metadata)) {
            self.lock().insert(key, Role::Output);
        }
    }

    /// Why the file with this `metadata` is protected, if it is.
    pub fn role(&self, via: Via, metadata: &Metadata) -> Option<Role> {
        let keys = [Key::link(via, metadata), Key::file(via, metadata)];
        let roles = self.lock();
        keys.iter().flatten().find_map(|key| roles.get(key).copied())
    }

    /// Whether there is a protected file at `path`.
    pub fn contains(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|metadata| self.role(Via::Name(path), &metadata).is_some())
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Key, Role>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
