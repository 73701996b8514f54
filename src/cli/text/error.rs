//! What is said of an archive that cannot be read.

use std::io;

use anyhow::anyhow;
use z78::Error;

use super::foreign::{self, Codec};

/// An error of the library, with its offset in the compressed input if that is damaged. A fault in
/// the very start has none.
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub struct LocatedError {
    pub error: Error,
    pub offset: Option<u64>,
}

impl From<Error> for LocatedError {
    fn from(error: Error) -> Self {
        match error {
            // What is read may be the text of another archive.
            Error::Read(cause) => cause.into(),
            error => Self { error, offset: None },
        }
    }
}

/// For an error that reading has given.
impl From<io::Error> for LocatedError {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self {
            error: error.downcast().unwrap_or_else(Error::Read),
            offset: None,
        })
    }
}

/// An input under an archive's name that is no archive, and no text either.
#[derive(Debug, thiserror::Error)]
#[error("is named like an archive, but starts like neither one nor text; it may be damaged")]
pub struct UnknownStart;

impl LocatedError {
    /// `error`, which a z78 file has given, with the `offset` of its fault if it has one.
    pub fn at(offset: Option<u64>, error: io::Error) -> io::Error {
        if offset.is_none() { error } else { io::Error::other(Self { offset, ..error.into() }) }
    }

    /// Whether the file is at fault, so that the text before the fault is all that it can give.
    pub fn is_damage(&self) -> bool {
        match &self.error {
            Error::Read(cause) => {
                foreign::Error::within(cause).is_some_and(foreign::Error::is_damage)
            }
            error => matches!(error, Error::Damaged(_) | Error::Truncated | Error::TrailingData),
        }
    }

    /// The error as people are told of it: with the place and the way out, where there is one.
    pub fn explain(self) -> anyhow::Error {
        let is_about_format = |cause: &io::Error| {
            let inner = cause.get_ref();
            inner.is_some_and(|inner| inner.is::<foreign::Error>() || inner.is::<UnknownStart>())
        };
        // In a file from before 2.0, an unknown method inside another can be damage too.
        let may_be_damage =
            self.is_damage() || matches!(self.error, Error::Unsupported { what: "method", .. });
        match self.error {
            Error::Read(cause) if is_about_format(&cause) => cause.into(),
            error @ Error::Foreign(format) if Codec::named(format).is_some() => {
                anyhow!("{error}; -dc reads it, and --recompress converts it")
            }
            error @ Error::Foreign(_) => anyhow!("{error}, which z78 does not read"),
            error @ Error::WindowTooLarge { .. } => {
                anyhow!("{error}; try --threads=1, or read it from a file and not a pipe")
            }
            error @ Error::TooLong => anyhow!("{error}; leave out --bare"),
            error if may_be_damage => {
                let place = if matches!(error, Error::Truncated) { "in the part at" } else { "at" };
                let offset = self.offset.unwrap_or(0);
                let repair =
                    if error.may_be_repaired() { "--repair may mend it, and " } else { "" };
                anyhow!(
                    "{error}, {place} offset {offset}; {repair}--salvage extracts what is intact"
                )
            }
            error => error.into(),
        }
    }
}
