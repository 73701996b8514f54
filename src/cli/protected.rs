//! The files that a run never writes onto, even with `-f`.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::os::FileId;

/// Why a file is protected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
}

/// The inputs of this run, and the outputs that it has written.
#[derive(Default)]
pub struct Protected(Mutex<HashMap<FileId, Role>>);

impl Protected {
    /// Protects a file, if it has an identity.
    pub fn add(&self, id: Option<FileId>, role: Role) {
        self.lock().extend(id.map(|id| (id, role)));
    }

    /// Why this file is protected, if it is.
    pub fn role(&self, id: Option<&FileId>) -> Option<Role> {
        self.lock().get(id?).copied()
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<FileId, Role>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
