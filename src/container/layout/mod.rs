//! What the bytes of a compressed file mean. There is no I/O here: a parser is given the bytes
//! that have come, and answers [`Truncated`](crate::Error::Truncated) if it needs more.

pub mod detect;
pub mod frame;
pub mod index;
pub mod recovery;
pub mod stream;

use crate::error::{Error, Result};

/// The message for a text that is not the one that was compressed.
const BAD_CHECKSUM: &str = "the checksum does not match";

/// Whether more bytes can follow those that a parser is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Open,
    /// Nothing has come for a while, but more still may.
    Paused,
    Ended,
}

const NO_EXTENSION: u8 = 1;
/// Only in a frame, whose payloads then each have a checksum.
pub const HAS_PAYLOAD_CHECKS: u8 = 2;
/// Only in a frame, whose header then states a window.
pub const HAS_WINDOW: u8 = 4;
/// Only in a frame, which then has recovery data.
pub const HAS_RECOVERY: u8 = 8;

/// The flags that trailers and frames share. See "Files" in `docs/format.md`.
///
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

/// Two kinds of stream start with zeros of their own, which are not padding. Each is given by the
/// number of those, and the bytes after them.
const STREAMS_WITH_ZEROS: [(usize, &[u8]); 2] = [
    // The empty stream, and the start of its trailer.
    (5, &[0xff, 0xff]),
    // A stream with all 256 bytes in its alphabet.
    (1, &[1, 2, 4, 6, 8, 10]),
];

/// The padding at the start of some bytes.
pub struct Padding {
    /// This many bytes are sure to be padding.
    pub size: usize,
    /// False if only more bytes can tell where it ends.
    pub is_complete: bool,
}

impl Padding {
    pub fn at_start_of(bytes: &[u8], flow: Flow) -> Self {
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        let rest = &bytes[zeros..];

        for (own_zeros, start) in STREAMS_WITH_ZEROS {
            if zeros >= own_zeros && rest.starts_with(start) {
                return Self { size: zeros - own_zeros, is_complete: true };
            }
            let may_come = rest.is_empty() || (zeros >= own_zeros && start.starts_with(rest));
            if may_come && flow != Flow::Ended {
                return Self { size: zeros.saturating_sub(own_zeros), is_complete: false };
            }
        }
        Self { size: zeros, is_complete: true }
    }
}
