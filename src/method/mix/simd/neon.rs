//! The back end for AArch64, where two NEON registers hold eight lanes each.

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;
use std::mem::transmute;

use super::{ByDepth, DEPTH_BYTES, FRACTION_BITS, LANES, Simd, Vector};

/// Lanes 0 to 7, and lanes 8 to 15.
type Halves = [int16x8_t; 2];

/// The field is private, so only [`Neon::detect`] can make one.
#[derive(Clone, Copy)]
pub struct Neon(());

impl Neon {
    /// The back end, if the CPU has it. For Linux, macOS and Windows the compiler knows that it does.
    pub fn detect() -> Option<Self> {
        is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

impl Simd for Neon {
    type Lanes = Halves;

    operations! {
        load(vector: &Vector) -> Halves = transmute::<Vector, Halves>(*vector);
        store(lanes: Halves) -> Vector = transmute::<Halves, Vector>(lanes);
        splat(value: i16) -> Halves = [vdupq_n_s16(value); 2];
        in_lane_zero(value: u16) -> Halves = {
            let zeros = vdupq_n_s16(0);
            [vsetq_lane_s16::<0>(value as i16, zeros), zeros]
        };
        spread_by_depth(values: ByDepth) -> Halves = {
            let bytes = vreinterpretq_s8_u64(vdupq_n_u64(values.0));
            let [low, high] = transmute::<[[u8; 2]; LANES], [uint8x16_t; 2]>(DEPTH_BYTES);
            transmute::<[int8x16_t; 2], Halves>([vqtbl1q_s8(bytes, low), vqtbl1q_s8(bytes, high)])
        };
        look_up_fraction(table: &[u8; 16], indexes: Halves) -> Halves = {
            /// Turns 256ths into a fraction.
            const SHIFT: i32 = (FRACTION_BITS - u8::BITS) as i32;

            // The even bytes are the lanes' low ones. So one look-up serves all sixteen lanes.
            let [low, high] = transmute::<Halves, [uint8x16_t; 2]>(indexes);
            let table = transmute::<[u8; 16], uint8x16_t>(*table);
            let entries = vqtbl1q_u8(table, vuzp1q_u8(low, high));

            let low = vshll_n_u8::<SHIFT>(vget_low_u8(entries));
            let high = vshll_high_n_u8::<SHIFT>(entries);
            transmute::<[uint16x8_t; 2], Halves>([low, high])
        };
        and(a: Halves, b: Halves) -> Halves = [vandq_s16(a[0], b[0]), vandq_s16(a[1], b[1])];
        or(a: Halves, b: Halves) -> Halves = [vorrq_s16(a[0], b[0]), vorrq_s16(a[1], b[1])];
        min(a: Halves, b: Halves) -> Halves = [vminq_s16(a[0], b[0]), vminq_s16(a[1], b[1])];
        add(a: Halves, b: Halves) -> Halves = [vqaddq_s16(a[0], b[0]), vqaddq_s16(a[1], b[1])];
        sub(a: Halves, b: Halves) -> Halves = [vqsubq_s16(a[0], b[0]), vqsubq_s16(a[1], b[1])];
        mul(a: Halves, b: Halves) -> Halves = [multiply(a[0], b[0]), multiply(a[1], b[1])];
    }
}

/// [`Simd::mul`] on one half.
#[inline]
#[target_feature(enable = "neon")]
fn multiply(a: int16x8_t, b: int16x8_t) -> int16x8_t {
    // NEON saturates -1 times -1 to `i16::MAX`. Flipping every bit of that gives the wrapped result.
    let saturated = vqrdmulhq_s16(a, b);
    let are_both_lowest = vceqq_s16(vmaxq_s16(a, b), vdupq_n_s16(i16::MIN));
    veorq_s16(saturated, vreinterpretq_s16_u16(are_both_lowest))
}
