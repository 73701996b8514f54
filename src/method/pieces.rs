//! What the decoders of hybrid and grammar share: their two streams, and writing a text from a list
//! of bytes and copies.

use crate::bitio::{BitReader, WRONG_LENGTH};
use crate::cpu;
use crate::error::{Result, require};

/// Enough pieces to hide the time of a fetch, and few enough that what they read stays cached.
pub const BATCH: usize = 128;

/// Short copies take this many bytes whatever their length, which is one or two instructions. What
/// follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// Marks a source that is a byte itself. No text is that long.
const BYTE: u32 = 1 << 31;

/// A byte, or a copy of earlier text, which may overlap what it writes.
#[derive(Clone, Copy, Default)]
pub struct Piece {
    source: u32,
    pub length: u32,
}

impl Piece {
    #[inline(always)]
    pub fn byte(byte: u8) -> Self {
        Self { source: BYTE | u32::from(byte), length: 1 }
    }

    #[inline(always)]
    pub fn copy(source: u32, length: u32) -> Self {
        Self { source, length }
    }

    /// Starts to fetch what it copies.
    #[inline(always)]
    pub fn prefetch(self, text: &[u8]) {
        cpu::prefetch_at(text, (self.source & !BYTE) as usize);
    }
}

/// The main and the extra stream of `payload`. The size of the extra one is next in `header`.
pub fn split_streams<'a>(
    payload: &'a [u8],
    header: &mut BitReader,
) -> Result<(&'a [u8], &'a [u8])> {
    let extra_size = header.take_gamma()?;
    require(extra_size <= payload.len(), WRONG_LENGTH)?;
    Ok(payload.split_at(payload.len() - extra_size))
}

/// Writes `pieces`, which all lie within `text`, from `position` on.
#[inline(always)]
pub fn write(pieces: &[Piece], text: &mut [u8], mut position: usize) {
    for &Piece { source, length } in pieces {
        let (start, length) = (source as usize, length as usize);
        if source >= BYTE {
            text[position] = source as u8;
        } else if length <= WIDE_COPY.min(position - start) && position + WIDE_COPY <= text.len() {
            text.copy_within(start..start + WIDE_COPY, position);
        } else {
            copy_exactly(text, start, position, length);
        }
        position += length;
    }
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
