//! How to compress.

use crate::error::{Error, Result};
use crate::method::{self, Codec, Method};

/// Settings for [`compress`](crate::compress) and [`decompress`](crate::decompress).
///
/// The default is what a plain `z78 -c` writes: checked pairs, on all cores.
///
/// ```
/// let mut packed = Vec::new();
/// z78::compress(&b"a"[..], &mut packed, &z78::Options::new().bare(true).threads(1))?;
/// assert_eq!(packed, [0x01, 0xc2, 0x02, 0, 0, 0, 0]);
/// # Ok::<(), z78::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) level: u8,
    method: Method,
    pub(crate) bare: bool,
    pub(crate) threads: usize,
    pub(crate) no_extension: bool,
}

impl Options {
    /// No more threads than this are used, whatever is asked for.
    pub const MAX_THREADS: usize = 256;

    /// The highest level.
    pub const MAX_LEVEL: u8 = 9;

    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the level, in place of any method: 0 is the pair format, 1 the fastest and 9 the
    /// smallest; 5 suits most text.
    pub fn level(self, level: u8) -> Self {
        Self { level, method: Method::Pairs, ..self }
    }

    /// Sets a classic method, in place of any level.
    pub fn method(self, method: Method) -> Self {
        Self { method, level: 0, ..self }
    }

    /// Writes one pair stream with no checksum and no flags. The input is held in memory.
    pub fn bare(self, bare: bool) -> Self {
        Self { bare, ..self }
    }

    /// Uses at most this many threads; 0 means one for each core.
    ///
    /// Called from a thread of a rayon pool, z78 works in that pool and starts no threads.
    /// Otherwise it starts its own, and only for input of more than one block.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Records that the original's name has no extension, so `z78 -x` will not add `.txt`.
    pub fn no_extension(self, no_extension: bool) -> Self {
        Self { no_extension, ..self }
    }

    pub(crate) fn codec(&self) -> Result<&'static Codec> {
        match self.level {
            _ if self.bare && (self.level, self.method) != (0, Method::Pairs) => {
                Err(Error::InvalidOptions("only pairs can be bare"))
            }
            0 => Ok(self.method.codec()),
            1..=7 => Ok(&method::PHRASES),
            8 | 9 => Ok(&method::MIX),
            _ => Err(Error::InvalidOptions("there is no such level")),
        }
    }
}
