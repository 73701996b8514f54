//! Sixteen 16-bit lanes, one for each choice in a group. Both implementations give the same bits.

/// The lanes as they lie in memory.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Row(pub [i16; 16]);

/// The four choices on the way to a branch.
#[derive(Clone, Copy)]
pub struct Path {
    /// -1 in their lanes, 0 elsewhere.
    pub mask: Row,
    /// Each one's outcome as the strongest lean, 0 elsewhere.
    pub leans: Row,
}

/// The path to each branch, and at 16 an empty one.
pub static PATHS: [Path; 17] = {
    let (mut paths, mut step) = ([Path { mask: Row([0; 16]), leans: Row([0; 16]) }; 17], 0);
    while step < 16 * 4 {
        let (branch, below) = (step / 4, step % 4);
        let choice = (16 + branch) >> (below + 1);
        paths[branch].mask.0[choice] = -1;
        paths[branch].leans.0[choice] = if branch >> below & 1 == 1 { 32752 } else { -32752 };
        step += 1;
    }
    paths
};

/// Lane-wise arithmetic. `Self` is proof that the CPU can do it.
pub trait Unit: Copy {
    type Lanes: Copy;

    fn load(self, row: &Row) -> Self::Lanes;
    fn store(self, lanes: Self::Lanes) -> Row;
    fn splat(self, value: i16) -> Self::Lanes;
    /// `value` in lane 0, and zeros.
    fn first(self, value: u16) -> Self::Lanes;
    /// Each choice gets the 16 bits of `values` that belong to its depth.
    fn by_depth(self, values: u64) -> Self::Lanes;
    /// `table[index] << 7`, for indexes of 0 to 15.
    fn look_up(self, table: &[u8; 16], indexes: Self::Lanes) -> Self::Lanes;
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

#[inline(always)]
fn each(lane: impl Fn(usize) -> i16) -> [i16; 16] {
    let mut lanes = [0; 16];
    for (index, value) in lanes.iter_mut().enumerate() {
        *value = lane(index);
    }
    lanes
}

impl Unit for Portable {
    type Lanes = [i16; 16];

    #[inline(always)]
    fn load(self, row: &Row) -> Self::Lanes {
        row.0
    }

    #[inline(always)]
    fn store(self, lanes: Self::Lanes) -> Row {
        Row(lanes)
    }

    #[inline(always)]
    fn splat(self, value: i16) -> Self::Lanes {
        [value; 16]
    }

    #[inline(always)]
    fn first(self, value: u16) -> Self::Lanes {
        each(|lane| if lane == 0 { value as i16 } else { 0 })
    }

    #[inline(always)]
    fn by_depth(self, values: u64) -> Self::Lanes {
        each(|node| (values >> (16 * node.max(1).ilog2())) as i16)
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 16], indexes: Self::Lanes) -> Self::Lanes {
        each(|lane| i16::from(table[indexes[lane] as usize % 16]) << 7)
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
        each(|lane| ((i32::from(a[lane]) * i32::from(b[lane]) + (1 << 14)) >> 15) as i16)
    }
}

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Row, Unit};

    /// One instruction or two for each operation.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            crate::cpu::has_avx2().then_some(Self(()))
        }

        /// Runs `work`, with what is inlined into it compiled for AVX2.
        pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
            // SAFETY: `detect` has found the features.
            unsafe { crate::cpu::with_avx2(work) }
        }
    }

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

    /// The bytes that `by_depth` picks for each choice.
    const DEPTHS: [u16; 16] = {
        let (a, b, c, d) = (0x0100, 0x0302, 0x0504, 0x0706);
        [a, a, b, b, c, c, c, c, d, d, d, d, d, d, d, d]
    };

    impl Unit for Avx2 {
        type Lanes = __m256i;

        operations! {
            load(row: &Row) -> __m256i = transmute::<Row, __m256i>(*row);
            store(lanes: __m256i) -> Row = transmute::<__m256i, Row>(lanes);
            splat(value: i16) -> __m256i = _mm256_set1_epi16(value);
            first(value: u16) -> __m256i = _mm256_zextsi128_si256(_mm_cvtsi32_si128(value.into()));
            by_depth(values: u64) -> __m256i = {
                let depths = transmute::<[u16; 16], __m256i>(DEPTHS);
                _mm256_shuffle_epi8(_mm256_set1_epi64x(values as i64), depths)
            };
            look_up(table: &[u8; 16], indexes: __m256i) -> __m256i = {
                let table = _mm256_broadcastsi128_si256(transmute::<[u8; 16], __m128i>(*table));
                _mm256_srli_epi16::<1>(_mm256_slli_epi16::<8>(_mm256_shuffle_epi8(table, indexes)))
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
