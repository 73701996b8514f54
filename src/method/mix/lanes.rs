//! Arithmetic on sixteen 16-bit lanes, one for each decision of a group. Every CPU gives the same
//! bits, those of "Arithmetic" in `docs/format.md`.

use fearless_simd::prelude::*;
use fearless_simd::{i16x16, u8x16, u8x32, u64x4};

/// As many `i16` as fill an AVX2 register.
pub const LANES: usize = 16;

/// A lane that holds a fraction holds it times 2^15, so that an `i16` spans -1 to 1.
const FRACTION_BITS: u32 = 15;

/// The lanes as they lie in a register.
pub type Lanes<S> = i16x16<S>;

/// The lanes as they lie in memory, aligned as an AVX2 register is.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Vector(pub [i16; LANES]);

impl Vector {
    /// `value` in every lane.
    pub const fn splat(value: i16) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Lanes<S> {
        Lanes::load_array_ref(simd, &self.0)
    }
}

/// An `i16` for each of the four depths of a group's decisions, packed with depth 0 lowest.
#[derive(Clone, Copy, Default)]
pub struct ByDepth(u64);

impl ByDepth {
    /// Sets the value at `depth`, which must still be 0.
    #[inline(always)]
    pub fn set_once(&mut self, depth: usize, value: i16) {
        self.0 |= u64::from(value as u16) << (i16::BITS as usize * depth);
    }

    /// Gives each decision the value for its depth. The spare lane 0 counts as the root.
    #[inline(always)]
    pub fn spread<S: Simd>(self, simd: S) -> Lanes<S> {
        /// For each lane, which two bytes of the word hold its value.
        const BYTES: [i16; LANES] = {
            let [a, b, c, d] = [0x0100, 0x0302, 0x0504, 0x0706];
            [a, a, b, b, c, c, c, c, d, d, d, d, d, d, d, d]
        };
        let values = u64x4::splat(simd, self.0.to_le()).to_bytes();
        values.swizzle_dyn_within_blocks(Vector(BYTES).load(simd).to_bytes()).bitcast()
    }
}

/// `table[index] / 256` as a fraction, for indexes of 0 to 15.
#[inline(always)]
pub fn look_up_fraction<S: Simd>(table: &[u8; 16], indexes: Lanes<S>) -> Lanes<S> {
    let table = u8x32::block_splat(u8x16::load_array_ref(indexes.simd, table));
    // Each lane gets its entry in the low byte, and `table[0]` in the high byte.
    let entries: Lanes<S> = table.swizzle_dyn_within_blocks(indexes.to_bytes()).bitcast();
    (entries & 0xff) << (FRACTION_BITS - u8::BITS)
}

/// `a * b / 2^15`, rounded. The one product that does not fit, -1 times -1, wraps to -1.
#[inline(always)]
pub fn multiply<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        return multiply_at_once(avx2, a.into(), b.into()).simd_into(a.simd);
    }
    let (low, high) = a.simd.widening_mul_i16x16(a, b);
    let half = 1 << (FRACTION_BITS - 1);
    a.simd.narrow_i32x8((low + half) >> FRACTION_BITS, (high + half) >> FRACTION_BITS)
}

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{__m256i, _mm256_mulhrs_epi16};

fearless_simd::kernel!(
    #[inline(always)]
    fn multiply_at_once(avx2: Avx2, a: __m256i, b: __m256i) -> __m256i {
        _mm256_mulhrs_epi16(a, b)
    }
);

#[test]
fn products_round_and_wrap_on_any_cpu() {
    let factors = [i16::MIN, -32767, -16385, -16384, -1, 1, 16384, i16::MAX];
    for (a, b) in factors.into_iter().flat_map(|a| factors.map(|b| (a, b))) {
        let product = fearless_simd::dispatch!(fearless_simd::Level::baseline(), simd => {
            multiply(Lanes::splat(simd, a), Lanes::splat(simd, b))[0]
        });
        assert_eq!(product, ((i32::from(a) * i32::from(b) + 0x4000) >> 15) as i16);
    }
}
