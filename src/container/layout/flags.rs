//! The flags that trailers and frames share. See "Files" in `docs/format.md`.

use crate::error::{Error, Result};

const NO_EXTENSION: u8 = 1;
/// Only in a frame, whose header then states a window.
pub const HAS_WINDOW: u8 = 4;

/// What a compressed file records about its original.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flags(u8);

impl Flags {
    pub fn new(no_extension: bool) -> Self {
        Self(if no_extension { NO_EXTENSION } else { 0 })
    }

    pub fn from_bits(bits: u8) -> Self {
        Self(bits)
    }

    pub fn bits(self) -> u8 {
        self.0
    }

    /// Whether the original's name had no extension.
    pub fn no_extension(self) -> bool {
        self.0 & NO_EXTENSION != 0
    }

    /// Call this after the flags have passed their check, so that a damaged flag is not reported
    /// as a newer version.
    pub fn require_known(self) -> Result<()> {
        match self.0 & !NO_EXTENSION {
            0 => Ok(()),
            value => Err(Error::Unsupported { what: "flag", value }),
        }
    }
}
