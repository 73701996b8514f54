//! Compression of a whole input.

use std::io::{Read, Write};

use super::writer::Writer;
use crate::error::Result;
use crate::options::Options;
use crate::summary::Summary;

/// Compresses all of `input` to `output`, and flushes it.
///
/// The bytes written depend on the data and the options, but not on the number of threads or on
/// how the reader delivers the data.
///
/// # Errors
///
/// [`Read`](crate::Error::Read), [`Write`](crate::Error::Write),
/// [`InvalidOptions`](crate::Error::InvalidOptions), and [`TooLong`](crate::Error::TooLong) for a
/// bare stream. After an error, what was written is not a whole file.
///
/// ```
/// let mut packed = Vec::new();
/// let summary = z78::compress(&b"abracadabra"[..], &mut packed, &z78::Options::new())?;
/// assert_eq!(summary.original_bytes, 11);
/// assert_eq!(summary.compressed_bytes, packed.len() as u64);
/// # Ok::<(), z78::Error>(())
/// ```
pub fn compress(mut input: impl Read, output: impl Write, options: &Options) -> Result<Summary> {
    Writer::new(output, options)?.compress_all(&mut input)
}
