//! Picks instructions at run time, so that one build runs on any CPU.

use std::ops::RangeInclusive;

/// Runs `work` compiled for AVX2 and the bit instructions of its generation, if the CPU has them.
///
/// Only code that is inlined into `work` is affected. The results are the same either way.
#[inline(always)]
pub fn tuned<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if has_avx2() {
        // SAFETY: the CPU has every feature that `with_avx2` is compiled for.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// Whether [`tuned`] takes its fast path.
#[cfg(target_arch = "x86_64")]
pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

/// Runs `work` compiled for the features that [`has_avx2`] looks for.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Marks the branch that calls it as the rare one, so that the other runs straight on.
#[cold]
#[inline(always)]
pub fn rarely() {}

/// Starts to load `value` into the cache.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    prefetch_at(std::slice::from_ref(value), 0);
}

/// Starts to load `values[index]` into the cache. An index out of range does no harm.
#[inline(always)]
pub fn prefetch_at<T>(values: &[T], index: usize) {
    let address = values.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch cannot fault, whatever its address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    // Stable Rust has no intrinsic for this.
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every AArch64 has PRFM, which changes nothing and cannot fault, whatever its address.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{address}]",
            address = in(reg) address,
            options(nostack, readonly, preserves_flags),
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// 32 bytes are compared in two halves of this size, which fits an SSE2 register or a `u128`.
const HALF_BYTES: usize = 16;

/// How many leading bytes are equal, up to all 32.
#[inline(always)]
pub fn equal_prefix(ours: &[u8; 32], theirs: &[u8; 32]) -> usize {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8};

        // A bit for each byte of one half, set if it is equal.
        let equal_bits = |start: usize| {
            let ours = &ours[start..start + HALF_BYTES];
            let theirs = &theirs[start..start + HALF_BYTES];
            // SAFETY: every x86-64 has SSE2, and each load reads exactly its slice.
            unsafe {
                let ours = _mm_loadu_si128(ours.as_ptr().cast());
                let theirs = _mm_loadu_si128(theirs.as_ptr().cast());
                _mm_movemask_epi8(_mm_cmpeq_epi8(ours, theirs)) as u32
            }
        };

        let both_halves = equal_bits(0) | (equal_bits(HALF_BYTES) << HALF_BYTES);
        both_halves.trailing_ones() as usize
    }
    #[cfg(not(target_arch = "x86_64"))]
    equal_prefix_by_words(ours, theirs)
}

/// [`equal_prefix`] for any CPU.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn equal_prefix_by_words(ours: &[u8; 32], theirs: &[u8; 32]) -> usize {
    let equal_bytes = |half: usize| {
        let load = |bytes: &[u8; 32]| u128::from_le_bytes(bytes.as_chunks().0[half]);
        let difference = load(ours) ^ load(theirs);
        difference.trailing_zeros() as usize / 8
    };

    let in_first_half = equal_bytes(0);
    if in_first_half < HALF_BYTES { in_first_half } else { HALF_BYTES + equal_bytes(1) }
}

/// A bit for each of `bytes`, the first lowest, that is set if the byte lies in `range`.
#[inline(always)]
pub fn bytes_within(bytes: &[u8; 32], range: RangeInclusive<u8>) -> u32 {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{
            _mm_cmpeq_epi8, _mm_loadu_si128, _mm_min_epu8, _mm_movemask_epi8, _mm_set1_epi8,
            _mm_sub_epi8,
        };

        let (first, last) = range.into_inner();
        let half_bits = |start: usize| {
            let half = &bytes[start..start + HALF_BYTES];
            // SAFETY: every x86-64 has SSE2, and the load reads exactly its slice.
            unsafe {
                let half = _mm_loadu_si128(half.as_ptr().cast());
                // Bytes below the range wrap, and so lie above it.
                let offsets = _mm_sub_epi8(half, _mm_set1_epi8(first as i8));
                let clamped = _mm_min_epu8(offsets, _mm_set1_epi8((last - first) as i8));
                _mm_movemask_epi8(_mm_cmpeq_epi8(offsets, clamped)) as u32
            }
        };
        half_bits(0) | (half_bits(HALF_BYTES) << HALF_BYTES)
    }
    #[cfg(not(target_arch = "x86_64"))]
    bytes_within_one_by_one(bytes, range)
}

/// [`bytes_within`] for any CPU.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn bytes_within_one_by_one(bytes: &[u8; 32], range: RangeInclusive<u8>) -> u32 {
    let bits = bytes.iter().enumerate();
    bits.fold(0, |bits, (place, byte)| bits | (u32::from(range.contains(byte)) << place))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_range_tests_find_the_same_bytes() {
        for first_byte in 0..=u8::MAX {
            let bytes = std::array::from_fn(|index| first_byte.wrapping_add(index as u8));
            for range in [b'0'..=b'9', b'\n'..=b'\n', 0x80..=u8::MAX] {
                let expected = bytes_within_one_by_one(&bytes, range.clone());
                assert_eq!(bytes_within(&bytes, range), expected);
            }
        }
    }

    #[test]
    fn both_comparisons_find_the_first_difference() {
        for place in 0..=32 {
            let other = std::array::from_fn(|index| u8::from(index >= place));
            assert_eq!(equal_prefix(&[0; 32], &other), place);
            assert_eq!(equal_prefix_by_words(&[0; 32], &other), place);
        }
    }
}
