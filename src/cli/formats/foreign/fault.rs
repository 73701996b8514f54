//! What can be wrong with another compressor's file.

use std::io::{self, ErrorKind};

const MIB: u64 = 1 << 20;

/// Why decoding stopped, in any format.
pub enum Problem {
    Read(io::Error),
    Truncated,
    Damaged(String),
    TrailingBytes,
    WindowTooLarge { bytes: u64 },
    Unsupported(String),
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        Self::Read(error)
    }
}

impl Problem {
    /// An error of the input comes back as it was. Any other holds a [`Fault`].
    pub fn in_format(self, format: &'static str) -> io::Error {
        io::Error::from(match self {
            Self::Read(error) => return error,
            Self::Truncated => Fault::Truncated { format },
            Self::Damaged(cause) => Fault::Damaged { format, cause },
            Self::TrailingBytes => Fault::TrailingBytes { format },
            Self::WindowTooLarge { bytes } => Fault::WindowTooLarge {
                format,
                needed_mib: bytes / MIB,
                allowed_mib: super::max_window_bytes() / MIB,
            },
            Self::Unsupported(what) => Fault::Unsupported { format, what },
        })
    }
}

/// A [`Problem`], as people are told of it.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("truncated: the {format} data ends early")]
    Truncated { format: &'static str },
    #[error("damaged {format} data: {cause}")]
    Damaged { format: &'static str, cause: String },
    #[error("trailing bytes after the {format} data")]
    TrailingBytes { format: &'static str },
    #[error(
        "its {format} window needs {needed_mib} MiB of memory, and only {allowed_mib} MiB are \
         allowed for one"
    )]
    WindowTooLarge { format: &'static str, needed_mib: u64, allowed_mib: u64 },
    #[error("cannot read this kind of {format} data: {what}")]
    Unsupported { format: &'static str, what: String },
    #[error("is named like an archive, but starts like neither one nor text; it may be damaged")]
    UnknownStart,
}

impl Fault {
    /// The fault that `error` holds, if any.
    pub fn within(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    /// Whether the file is at fault, so that what it gave before is all that it can give.
    pub fn is_damage(&self) -> bool {
        matches!(self, Self::Truncated { .. } | Self::Damaged { .. } | Self::TrailingBytes { .. })
    }
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        Self::new(ErrorKind::InvalidData, fault)
    }
}
