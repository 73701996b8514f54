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

/// The positions in `text` of any of three `marks`, none of which is 0. Where they are dense, this is several times as fast
/// as a search for each.
#[inline(always)]
pub fn positions(text: &[u8], marks: [u8; 3]) -> impl Iterator<Item = usize> {
    let (stretches, rest) = text.as_chunks::<STRETCH>();
    let mut last_stretch = [0; STRETCH];
    last_stretch[..rest.len()].copy_from_slice(rest);
    let mut next = 0;
    let mut bits = 0u64;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            while bits == 0 {
                let stretch =
                    stretches.get(next).or((next == stretches.len()).then_some(&last_stretch))?;
                let (halves, _) = stretch.as_chunks();
                let [low, high] = [&halves[0], &halves[1]].map(
                    #[inline(always)]
                    |half| bytes_among(half, marks),
                );
                bits = u64::from(low) | u64::from(high) << u32::BITS;
                next += 1;
            }
            let position = (next - 1) * STRETCH + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            Some(position)
        },
    )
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

/// The same for the bytes that are any of `marks`.
#[inline(always)]
fn bytes_among(bytes: &[u8; 32], marks: [u8; 3]) -> u32 {
    dispatch!(Level::baseline(), simd => {
        let bytes = u8x32::load_array_ref(simd, bytes);
        let is_mark = bytes.simd_eq(marks[0]) | bytes.simd_eq(marks[1]) | bytes.simd_eq(marks[2]);
        is_mark.to_bitmask() as u32
    })
}
