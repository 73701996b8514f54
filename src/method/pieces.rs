//! What the decoders of hybrid and grammar share: writing a text from a list of bytes and copies.

use std::hint::select_unpredictable;

use crate::cpu;

/// Enough pieces to hide the time of a fetch, and few enough that what they read stays cached.
pub const BATCH: usize = 512;

/// Short copies take this many bytes whatever their length, which is one or two instructions. What
/// follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// Marks a source that is a byte itself. No text is that long.
pub const BYTE: u32 = 1 << 31;

/// Every byte, so that one is written as a copy is, without a branch.
static BYTES: [u8; 256 + WIDE_COPY] = {
    let mut bytes = [0; 256 + WIDE_COPY];
    let mut byte = 0;
    while byte < bytes.len() {
        bytes[byte] = byte as u8;
        byte += 1;
    }
    bytes
};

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
        let start = (self.source & !BYTE) as usize;
        cpu::prefetch_at(text, start);
        cpu::prefetch_at(text, start + WIDE_COPY - 1);
    }
}

/// Writes `pieces`, which all lie within `text`, from `position` on.
#[inline(always)]
pub fn write(pieces: &[Piece], text: &mut [u8], mut position: usize) {
    for &Piece { source, length } in pieces {
        let (start, length) = ((source & !BYTE) as usize, length as usize);
        let is_byte = source >= BYTE;
        let origin = select_unpredictable(is_byte, &BYTES[..], &text[..]);
        let is_apart = is_byte | (start + length <= position);
        let fits = (length <= WIDE_COPY) & (position + WIDE_COPY <= text.len());
        match origin[start..].first_chunk::<WIDE_COPY>() {
            Some(&wide) if is_apart & fits => text[position..][..WIDE_COPY].copy_from_slice(&wide),
            _ if is_byte => text[position] = source as u8,
            _ => {
                copy_exactly(text, start, position, length);
            }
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
