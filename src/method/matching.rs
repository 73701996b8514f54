//! Measures how far two texts are the same.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x32};

/// The bytes that are compared at once.
pub const CHUNK: usize = 32;

/// The text from some position on.
pub type Chunk = [u8; CHUNK];

/// The chunk at `position`, unless the text ends before it does.
#[inline(always)]
pub fn chunk_at(text: &[u8], position: usize) -> Option<&Chunk> {
    text.get(position..position + CHUNK)?.first_chunk()
}

/// The end of a text, with zeros after it.
#[cold]
pub fn padded<const SIZE: usize>(rest: &[u8]) -> [u8; SIZE] {
    std::array::from_fn(|offset| rest.get(offset).copied().unwrap_or(0))
}

/// How many leading bytes of two chunks are equal.
#[inline(always)]
pub fn equal_prefix(ours: &Chunk, theirs: &Chunk) -> usize {
    dispatch!(Level::baseline(), simd => {
        let [ours, theirs] = [ours, theirs].map(|chunk| u8x32::load_array_ref(simd, chunk));
        (ours.simd_eq(theirs).to_bitmask() as u32).trailing_ones() as usize
    })
}

/// How many leading bytes are equal.
#[inline(always)]
pub fn common_prefix(ours: &[u8], theirs: &[u8]) -> usize {
    let mut length = 0;
    for (ours, theirs) in ours.as_chunks().0.iter().zip(theirs.as_chunks().0) {
        let equal = equal_prefix(ours, theirs);
        length += equal;
        if equal < CHUNK {
            return length;
        }
    }
    let last_bytes = ours[length..].iter().zip(&theirs[length..]);
    length + last_bytes.take_while(|(ours, theirs)| ours == theirs).count()
}

/// How many final bytes are equal.
#[inline(always)]
pub fn common_suffix(ours: &[u8], theirs: &[u8]) -> usize {
    ours.iter().rev().zip(theirs.iter().rev()).take_while(|(ours, theirs)| ours == theirs).count()
}
