//! What holds for all the outputs of a run.

use std::path::PathBuf;

#[derive(Clone)]
pub struct Policy {
    pub place: Place,
    pub contents: Contents,
    /// `-f`.
    pub force: bool,
    /// `--update`.
    pub updates: bool,
    /// Whether an archive is to have an index.
    pub wants_index: bool,
    /// The least recovery data that it is to have.
    pub recovery_percent: u8,
    pub verification: Verification,
    pub removal: Removal,
}

/// Where the outputs go.
#[derive(Clone, PartialEq, Eq)]
pub enum Place {
    BesideInput,
    Stdout,
    File(PathBuf),
    Folder(PathBuf),
}

/// What an output holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    Text,
    Archive,
    /// An archive without flags or a checksum.
    BareStream,
    /// An archive that others read, and append to, while it grows.
    LiveLog,
    /// An archive of the text in another one, whose place it may take.
    Recompressed,
    /// The bytes that an archive had before it was damaged. It may take that one's place too.
    Repaired,
}

impl Contents {
    /// Whether it is a new archive, which is verified and compared by its text.
    pub fn is_encoded(self) -> bool {
        !matches!(self, Self::Text | Self::Repaired)
    }
}

/// Which outputs are read back, and compared with the text that they were made from.
#[derive(Clone, Copy, PartialEq)]
pub enum Verification {
    Always,
    /// Those that may become the only copy.
    BeforeRemoval,
    Never,
}

/// What becomes of an input once its output is final.
#[derive(Clone, Copy, PartialEq)]
pub enum Removal {
    Keep,
    Remove,
    /// `--rm` was given, but cannot apply for this reason.
    Refuse(&'static str),
}
