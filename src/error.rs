//! The one error type.

use std::io::{self, ErrorKind};

pub(crate) const BAD_MAGIC: &str = "the frame's magic number is altered";
pub(crate) const BAD_FRAME_HEADER: &str = "the frame's header fails its check";
pub(crate) const BAD_WINDOW: &str = "the frame's window is not valid";
pub(crate) const BAD_BLOCK_HEADER: &str = "a block's header is altered or out of place";
pub(crate) const BAD_PAYLOAD: &str = "a payload fails its checksum";
pub(crate) const BAD_END_MARK: &str = "the end mark does not match the blocks";
pub(crate) const BAD_RECOVERY: &str = "the recovery data is altered or out of place";
pub(crate) const CUT_RECOVERY: &str = "the recovery data ends early";
pub(crate) const LOST_START: &str = "the start of the archive is destroyed";
pub(crate) const ZEROS_AT_START: &str = "the file starts with nothing but zeros";
pub(crate) const ZEROS_BETWEEN: &str = "there are zeros between members, where one may be missing";

/// The damage that repair has a chance with.
const MENDABLE: [&str; 11] = [
    BAD_MAGIC,
    BAD_FRAME_HEADER,
    BAD_WINDOW,
    BAD_BLOCK_HEADER,
    BAD_PAYLOAD,
    BAD_END_MARK,
    BAD_RECOVERY,
    CUT_RECOVERY,
    LOST_START,
    ZEROS_AT_START,
    ZEROS_BETWEEN,
];

/// Why compressing or extracting failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error("cannot read: {0}")]
    Read(#[source] io::Error),
    /// The output could not be written or flushed.
    #[error("cannot write: {0}")]
    Write(#[source] io::Error),
    /// The compressed input has no bytes. Even empty data compresses to some.
    #[error("not a z78 file: it is empty")]
    Empty,
    /// The input starts like no z78 file.
    #[error("not a z78 file")]
    NotZ78,
    /// The input is in another tool's format, named here.
    #[error("not a z78 file: it is in {0} format")]
    Foreign(&'static str),
    /// The input ends before the compressed data does.
    #[error("truncated: the compressed data ends early")]
    Truncated,
    /// The input breaks a rule of the format or fails a checksum. The text is for people.
    #[error("damaged: {0}")]
    Damaged(&'static str),
    /// The input uses a version, flag or method unknown to this release. It is intact, unless that
    /// is a method inside another, in a file from before 2.0, where no check covers it.
    #[error("a newer z78 is needed: unknown {what} {value}")]
    #[non_exhaustive]
    Unsupported {
        /// The field that holds the unknown value.
        what: &'static str,
        /// That value.
        value: u8,
    },
    /// Something other than zeros or more z78 data follows the compressed data.
    #[error("trailing bytes after the compressed data")]
    TrailingData,
    /// The input is longer than a bare pair stream can hold.
    #[error("too long for a bare pair stream, which holds 2^30 - 1 bytes")]
    TooLong,
    /// A block copies from text that [`Options::window_memory`](crate::Options::window_memory) had no
    /// room for, and the input cannot seek back to that.
    #[error("its window needs {} MiB of memory, and decoding leaves less than that", bytes >> 20)]
    #[non_exhaustive]
    WindowTooLarge {
        /// The size of the window.
        bytes: u64,
    },
    /// The options contradict each other or are out of range.
    #[error("invalid options: {0}")]
    InvalidOptions(&'static str),
}

impl Error {
    /// Whether this is a kind of damage that repair has a chance with.
    pub fn may_be_repaired(&self) -> bool {
        match self {
            Self::Damaged(damage) => MENDABLE.contains(damage),
            other => matches!(other, Self::TrailingData),
        }
    }

    /// The same error again. An I/O error keeps only its kind, since it cannot be cloned.
    pub(crate) fn duplicate(&self) -> Self {
        match *self {
            Self::Read(ref cause) => Self::Read(cause.kind().into()),
            Self::Write(ref cause) => Self::Write(cause.kind().into()),
            Self::Empty => Self::Empty,
            Self::NotZ78 => Self::NotZ78,
            Self::Foreign(format) => Self::Foreign(format),
            Self::Truncated => Self::Truncated,
            Self::Damaged(damage) => Self::Damaged(damage),
            Self::Unsupported { what, value } => Self::Unsupported { what, value },
            Self::TrailingData => Self::TrailingData,
            Self::TooLong => Self::TooLong,
            Self::WindowTooLarge { bytes } => Self::WindowTooLarge { bytes },
            Self::InvalidOptions(conflict) => Self::InvalidOptions(conflict),
        }
    }
}

/// An error of the caller's reader or writer comes back as it was. Any other is wrapped, and
/// [`io::Error::downcast`] recovers it.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Read(cause) | Error::Write(cause) => return cause,
            Error::Empty | Error::Truncated => ErrorKind::UnexpectedEof,
            Error::NotZ78 | Error::Foreign(_) | Error::Damaged(_) | Error::TrailingData => {
                ErrorKind::InvalidData
            }
            Error::Unsupported { .. } => ErrorKind::Unsupported,
            Error::WindowTooLarge { .. } => ErrorKind::OutOfMemory,
            Error::TooLong | Error::InvalidOptions(_) => ErrorKind::InvalidInput,
        };
        Self::new(kind, error)
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Fails with [`Error::Damaged`] unless `rule` holds.
#[inline(always)]
pub(crate) fn require(rule: bool, damage: &'static str) -> Result<()> {
    if rule { Ok(()) } else { Err(Error::Damaged(damage)) }
}
