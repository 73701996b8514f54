//! Copies earlier text for the decoder. The result is as if bytes went one at a time, so a copy may
//! overlap what it writes.
//!
//! A short copy moves a fixed number of bytes, which needs no loop. Later tokens overwrite the
//! excess.

use crate::error::{Error, Result};
use crate::method::codec::WRONG_SIZE;

/// The size of a fixed copy: one AVX2 register.
const WIDE_COPY: usize = 32;
/// The same for a single trie, whose tokens are shorter: one SSE register.
const NARROW_COPY: usize = 16;

/// A copy of more bytes than this is left to `memmove`.
const MAX_IN_STEPS: usize = 512;

/// Copies `length` bytes, and returns the last.
#[inline(always)]
pub fn copy(text: &mut [u8], from: usize, to: usize, length: usize) -> Result<u8> {
    if length <= WIDE_COPY && from + length <= to && to + WIDE_COPY <= text.len() {
        let last = text[from + length - 1];
        text.copy_within(from..from + WIDE_COPY, to);
        return Ok(last);
    }

    // The long tokens of logs take a few more, which is quicker than a call of `memmove`.
    if length <= MAX_IN_STEPS && from + WIDE_COPY <= to && to + length + WIDE_COPY <= text.len() {
        for offset in (0..length).step_by(WIDE_COPY) {
            text.copy_within(from + offset..from + offset + WIDE_COPY, to + offset);
        }
        return Ok(text[to + length - 1]);
    }

    match copy_exactly(text, from, to, length) {
        Some(last) => Ok(last),
        None => Err(Error::Damaged(WRONG_SIZE)),
    }
}

/// [`copy`] for a single trie, whose tokens are shorter and whose last byte is not needed.
#[inline(always)]
pub fn copy_mostly_short(text: &mut [u8], from: usize, to: usize, length: usize) -> Result<()> {
    let (done, rest) = text.split_at_mut(to);
    let source = done.get(from..from + NARROW_COPY);
    let room = rest.first_chunk_mut::<NARROW_COPY>();

    if let (..=NARROW_COPY, Some(source), Some(room)) = (length, source, room) {
        room.copy_from_slice(source);
    } else {
        copy(text, from, to, length)?;
    }
    Ok(())
}

/// Copies any number of bytes and no excess. Returns the last, or `None` if they do not fit.
#[inline(never)]
pub fn copy_exactly(text: &mut [u8], from: usize, mut to: usize, length: usize) -> Option<u8> {
    let text = text.get_mut(..to + length)?;

    // Where the ranges overlap the text is periodic, and each round can take twice as much.
    while to < text.len() {
        let count = (to - from).min(text.len() - to);
        text.copy_within(from..from + count, to);
        to += count;
    }
    text.last().copied()
}
