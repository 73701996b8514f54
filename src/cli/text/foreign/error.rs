//! What can be wrong with another compressor's file.

use std::{fmt, io};

const MIB: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
pub struct Error {
    format: &'static str,
    kind: ErrorKind,
}

/// Why decoding stopped, in any format.
#[derive(Debug)]
pub enum ErrorKind {
    Read(io::Error),
    Truncated,
    Damaged(String),
    TrailingBytes,
    WindowTooLarge { bytes: u64, allowed: u64 },
    OutOfMemory,
    Unsupported(&'static str),
}

impl From<io::Error> for ErrorKind {
    fn from(error: io::Error) -> Self {
        Self::Read(error)
    }
}

impl ErrorKind {
    pub fn damaged(cause: &str) -> Self {
        Self::Damaged(cause.to_owned())
    }

    /// An error of the input comes back as it was. Any other holds an [`Error`].
    pub fn in_format(self, format: &'static str) -> io::Error {
        match self {
            Self::Read(error) => error,
            kind => io::Error::new(io::ErrorKind::InvalidData, Error { format, kind }),
        }
    }
}

impl Error {
    /// The one that `error` holds, if any.
    pub fn within(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    pub fn is_damage(&self) -> bool {
        matches!(self.kind, ErrorKind::Truncated | ErrorKind::Damaged(_) | ErrorKind::TrailingBytes)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let format = self.format;
        match &self.kind {
            ErrorKind::Read(error) => error.fmt(out),
            ErrorKind::Truncated => write!(out, "truncated: the {format} data ends early"),
            ErrorKind::Damaged(cause) => write!(out, "damaged {format} data: {cause}"),
            ErrorKind::TrailingBytes => write!(out, "trailing bytes after the {format} data"),
            ErrorKind::WindowTooLarge { bytes, allowed } => write!(
                out,
                "its {format} window needs {} MiB of memory, and only {} MiB are allowed",
                bytes / MIB,
                allowed / MIB
            ),
            ErrorKind::OutOfMemory => {
                write!(out, "its {format} window does not fit in the memory that is left")
            }
            ErrorKind::Unsupported(what) => {
                write!(out, "cannot read this kind of {format} data: {what}")
            }
        }
    }
}
