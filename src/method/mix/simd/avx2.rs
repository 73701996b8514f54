//! The back end for x86-64 with AVX2, where one register holds all sixteen lanes.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{ByDepth, DEPTH_BYTES, LANES, Simd, Vector};

/// A few instructions at most for each operation. The field is private, so only
/// [`Avx2::detect`] can make one.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    /// The back end, if the CPU has it.
    pub fn detect() -> Option<Self> {
        crate::cpu::has_avx2().then_some(Self(()))
    }

    /// Runs `work`, with what is inlined into it compiled for AVX2.
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: `detect` has found the features.
        unsafe { crate::cpu::with_avx2(work) }
    }
}

impl Simd for Avx2 {
    type Lanes = __m256i;

    operations! {
        load(vector: &Vector) -> __m256i = transmute::<Vector, __m256i>(*vector);
        store(lanes: __m256i) -> Vector = transmute::<__m256i, Vector>(lanes);
        splat(value: i16) -> __m256i = _mm256_set1_epi16(value);
        in_lane_zero(value: u16) -> __m256i = {
            _mm256_zextsi128_si256(_mm_cvtsi32_si128(value.into()))
        };
        spread_by_depth(values: ByDepth) -> __m256i = {
            let shuffle = transmute::<[[u8; 2]; LANES], __m256i>(DEPTH_BYTES);
            _mm256_shuffle_epi8(_mm256_set1_epi64x(values.0 as i64), shuffle)
        };
        look_up_fraction(table: &[u8; 16], indexes: __m256i) -> __m256i = {
            let table = _mm256_broadcastsi128_si256(transmute::<[u8; 16], __m128i>(*table));
            // Each lane gets its entry in the low byte, and `table[0]` in the high byte.
            let entries = _mm256_shuffle_epi8(table, indexes);
            // Shifting left drops the high byte; shifting back by one leaves 256ths.
            _mm256_srli_epi16::<1>(_mm256_slli_epi16::<8>(entries))
        };
        and(a: __m256i, b: __m256i) -> __m256i = _mm256_and_si256(a, b);
        or(a: __m256i, b: __m256i) -> __m256i = _mm256_or_si256(a, b);
        min(a: __m256i, b: __m256i) -> __m256i = _mm256_min_epi16(a, b);
        add(a: __m256i, b: __m256i) -> __m256i = _mm256_adds_epi16(a, b);
        sub(a: __m256i, b: __m256i) -> __m256i = _mm256_subs_epi16(a, b);
        mul(a: __m256i, b: __m256i) -> __m256i = _mm256_mulhrs_epi16(a, b);
    }
}
