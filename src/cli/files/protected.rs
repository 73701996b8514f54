//! The files that a run never writes onto, even with `-f`.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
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

/// Why a file is protected, and its name if it has one. Once a file is gone, the system gives its
/// identity to another, so a claim holds only while the name still leads to that file.
#[derive(Clone)]
struct Claim {
    role: Role,
    path: Option<PathBuf>,
}

/// The inputs of this run, and the outputs that it has written.
#[derive(Default)]
pub struct Protected(Mutex<HashMap<Key, Vec<Claim>>>);

impl Protected {
    /// `None` is standard input.
    pub fn add_input(&self, path: Option<&Path>, metadata: &Metadata) {
        if let Some(key) = Key::file(path.map_or(Via::Stdin, Via::Name), metadata) {
            let claim = Claim { role: Role::Input, path: path.map(Path::to_owned) };
            self.lock().entry(key).or_default().push(claim);
        }
    }

    /// The file is at `path`, or is about to be.
    pub fn add_output(&self, path: &Path, via: Via, metadata: &Metadata) {
        if let Some(key) = Key::link(via, metadata).or_else(|| Key::file(via, metadata)) {
            let claim = Claim { role: Role::Output, path: Some(path.to_owned()) };
            self.lock().entry(key).or_default().push(claim);
        }
    }

    /// Why the file with this `metadata` is protected, if it is. The latest reason counts.
    pub fn role(&self, via: Via, metadata: &Metadata) -> Option<Role> {
        let id = os::file_id(via, metadata);
        let leads_there = |path: &Path| {
            fs::metadata(path).is_ok_and(|found| os::file_id(Via::Name(path), &found) == id)
        };
        let keys = [Key::link(via, metadata), Key::file(via, metadata)];
        let claims = keys.iter().flatten().flat_map(|key| self.lock().get(key).cloned());
        let mut latest_first = claims.flat_map(|claims| claims.into_iter().rev());
        let claim = latest_first.find(|claim| claim.path.as_deref().is_none_or(leads_there))?;
        Some(claim.role)
    }

    /// Whether there is a protected file at `path`.
    pub fn contains(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|metadata| self.role(Via::Name(path), &metadata).is_some())
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Key, Vec<Claim>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
