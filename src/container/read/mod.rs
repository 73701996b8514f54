//! Reading compressed files. [`walk`] steps through the members and blocks of an [`input`], and
//! [`block`] turns each into [`block_text`], with copies from the [`window`].
//! The readers differ in what they do with that.

mod block;
mod block_text;
pub mod decompress;
mod forecast;
mod framed;
mod input;
mod plan;
pub mod reader;
pub mod salvage;
pub mod seek_reader;
pub mod seekable;
pub mod splits;
mod walk;
mod window;

use std::io::{self, BufRead, Read};

/// [`Read::read`] for a reader that holds its text in a buffer of its own.
fn read_from_buffer(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    // Asking for nothing must not wait for input, or meet a fault.
    if buffer.is_empty() {
        return Ok(0);
    }
    let count = reader.fill_buf()?.read(buffer)?;
    reader.consume(count);
    Ok(count)
}
