//! [`Read`] for the readers that hold their text in a buffer of their own.

use std::io::{self, BufRead, Read};

/// Moves some of the text that `reader` holds into `buffer`, and returns how much.
pub fn read(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    // Asking for nothing must not wait for input, or meet a fault.
    if buffer.is_empty() {
        return Ok(0);
    }
    let count = reader.fill_buf()?.read(buffer)?;
    reader.consume(count);
    Ok(count)
}
