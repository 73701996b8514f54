//! Tests many bytes at once, and gives the results as the bits of a number. A loop over those bits
//! mispredicts once for the stretch, where a loop over the bytes would for each hit.

use std::ops::RangeInclusive;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x32};

pub const STRETCH: usize = u64::BITS as usize;

/// A bit for each place in a stretch, set if it passes `test`. That must not branch, so that the
/// compiler can do many places at once.
#[inline(always)]
pub fn bits_where(test: impl Fn(usize) -> bool) -> u64 {
    /// Multiplying by this gathers the lowest bits of eight bytes in the highest.
    const GATHER: u64 = 0x0102_0408_1020_4080;

    let mut flags = [0u8; STRETCH];
    for (place, flag) in flags.iter_mut().enumerate() {
        *flag = u8::from(test(place));
    }

    let mut bits = 0;
    for (index, &eight) in flags.as_chunks().0.iter().enumerate() {
        let gathered = u64::from_le_bytes(eight).wrapping_mul(GATHER) >> (u64::BITS - u8::BITS);
        bits |= gathered << (8 * index);
    }
    bits
}

/// A bit for each of `bytes`, the first lowest, that is set if the byte lies in `range`.
#[inline(always)]
pub fn bytes_within(bytes: &[u8; 32], range: RangeInclusive<u8>) -> u32 {
    let (first, last) = range.into_inner();
    dispatch!(Level::baseline(), simd => {
        // Bytes below the range wrap, and so lie above it.
        let offsets = u8x32::load_array_ref(simd, bytes) - first;
        offsets.simd_le(last - first).to_bitmask() as u32
    })
}
