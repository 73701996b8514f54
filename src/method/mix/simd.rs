//! SIMD back ends: arithmetic on sixteen 16-bit lanes, one for each decision of a group. Both back
//! ends give the same bits, those of "Arithmetic" in `docs/format.md`.

/// As many `i16` as fill an AVX2 register.
pub const LANES: usize = 16;

/// The lanes as they lie in memory, aligned as an AVX2 register is.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Vector(pub [i16; LANES]);

impl Vector {
    /// `value` in every lane.
    pub const fn splat(value: i16) -> Self {
        Self([value; LANES])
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

    #[inline(always)]
    fn get(self, depth: usize) -> i16 {
        (self.0 >> (i16::BITS as usize * depth)) as i16
    }
}

/// The depth of the decision in `lane`. The spare lane 0 counts as the root.
#[inline(always)]
const fn depth_of(lane: usize) -> usize {
    (lane | 1).ilog2() as usize
}

/// A lane that holds a fraction holds it times 2^15, so that an `i16` spans -1 to 1.
const FRACTION_BITS: u32 = 15;

/// A SIMD back end: lane-wise arithmetic. A value of the type is proof that the CPU can do it.
pub trait Simd: Copy {
    /// The lanes as they lie in a register.
    type Lanes: Copy;

    fn load(self, vector: &Vector) -> Self::Lanes;
    fn store(self, lanes: Self::Lanes) -> Vector;
    /// `value` in every lane.
    fn splat(self, value: i16) -> Self::Lanes;
    /// `value` in lane 0, and zeros.
    fn in_lane_zero(self, value: u16) -> Self::Lanes;
    /// Each decision gets the value for its depth.
    fn spread_by_depth(self, values: ByDepth) -> Self::Lanes;
    /// `table[index] / 256` as a fraction, for indexes of 0 to 15.
    fn look_up_fraction(self, table: &[u8; 16], indexes: Self::Lanes) -> Self::Lanes;
    fn and(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    fn or(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    fn min(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    /// Saturates.
    fn add(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    /// Saturates.
    fn sub(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    /// `a * b / 2^15`, rounded.
    fn mul(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
}

/// Plain integer code, for any CPU.
#[derive(Clone, Copy)]
pub struct Portable;

/// The lanes that `value_of` gives for each lane's number.
#[inline(always)]
fn each(value_of: impl Fn(usize) -> i16) -> [i16; LANES] {
    let mut lanes = [0; LANES];
    for (index, value) in lanes.iter_mut().enumerate() {
        *value = value_of(index);
    }
    lanes
}

impl Simd for Portable {
    type Lanes = [i16; LANES];

    #[inline(always)]
    fn load(self, vector: &Vector) -> Self::Lanes {
        vector.0
    }

    #[inline(always)]
    fn store(self, lanes: Self::Lanes) -> Vector {
        Vector(lanes)
    }

    #[inline(always)]
    fn splat(self, value: i16) -> Self::Lanes {
        [value; LANES]
    }

    #[inline(always)]
    fn in_lane_zero(self, value: u16) -> Self::Lanes {
        each(|lane| if lane == 0 { value as i16 } else { 0 })
    }

    #[inline(always)]
    fn spread_by_depth(self, values: ByDepth) -> Self::Lanes {
        each(|lane| values.get(depth_of(lane)))
    }

    #[inline(always)]
    fn look_up_fraction(self, table: &[u8; 16], indexes: Self::Lanes) -> Self::Lanes {
        each(|lane| {
            i16::from(table[indexes[lane] as usize % table.len()]) << (FRACTION_BITS - u8::BITS)
        })
    }

    #[inline(always)]
    fn and(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        each(|lane| a[lane] & b[lane])
    }

    #[inline(always)]
    fn or(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        each(|lane| a[lane] | b[lane])
    }

    #[inline(always)]
    fn min(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        each(|lane| a[lane].min(b[lane]))
    }

    #[inline(always)]
    fn add(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        each(|lane| a[lane].saturating_add(b[lane]))
    }

    #[inline(always)]
    fn sub(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        each(|lane| a[lane].saturating_sub(b[lane]))
    }

    #[inline(always)]
    fn mul(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        each(|lane| {
            let product = i32::from(a[lane]) * i32::from(b[lane]);
            let half = 1 << (FRACTION_BITS - 1);
            ((product + half) >> FRACTION_BITS) as i16
        })
    }
}

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{ByDepth, LANES, Simd, Vector, depth_of};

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

    /// Turns each `name(arguments) -> type = body;` into an inlined method with an unsafe body.
    macro_rules! operations {
        ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
            #[inline(always)]
            fn $name(self, $($argument: $type),*) -> $result {
                // SAFETY: an `Avx2` exists only where the CPU has AVX2, and the transmutes are
                // between plain integers of the same total size.
                unsafe { $body }
            }
        )*};
    }

    /// For each lane, the two bytes of a [`ByDepth`] that hold the value for its depth.
    const DEPTH_BYTES: [[u8; 2]; LANES] = {
        let mut bytes = [[0; 2]; LANES];
        let mut lane = 0;
        while lane < LANES {
            let low_byte = 2 * depth_of(lane) as u8;
            bytes[lane] = [low_byte, low_byte + 1];
            lane += 1;
        }
        bytes
    };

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
}
