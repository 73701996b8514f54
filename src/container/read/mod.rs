//! Reading compressed files. [`sniff`] tells an archive from other files. [`walk`] steps through its
//! members and blocks, and the [`engine`] decodes those that it is asked for. The readers differ in
//! which they ask for.

mod block;
mod engine;
pub mod input;
pub mod reader;
#[cfg(feature = "recovery")]
pub mod repair;
pub mod salvage;
pub mod seek_reader;
pub mod sieve;
pub mod skip;
pub mod sniff;
pub mod splits;
mod walk;
mod window;

use std::io::{self, BufRead, Read};

/// [`Read::read`] for a reader that holds its text in a buffer of its own.
pub fn read_from_buffer(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    // Asking for nothing must not wait for input, or meet a fault.
    if buffer.is_empty() {
        return Ok(0);
    }
    let count = reader.fill_buf()?.read(buffer)?;
    reader.consume(count);
    Ok(count)
}
