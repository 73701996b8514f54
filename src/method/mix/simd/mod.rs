//! SIMD back ends: arithmetic on sixteen 16-bit lanes, one for each decision of a group. All back
//! ends give the same bits, those of "Arithmetic" in `docs/format.md`.

/// Turns each `name(arguments) -> type = body;` into an inlined method with an unsafe body.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
macro_rules! operations {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: a back end exists only where the CPU has its instructions, and the transmutes
            // are between plain integers of the same total size.
            unsafe { $body }
        }
    )*};
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
pub use neon::Neon;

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

/// For each lane, the two bytes of a [`ByDepth`] that hold the value for its depth.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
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
    /// `a * b / 2^15`, rounded. The one product that does not fit, -1 times -1, wraps to -1.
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

#[cfg(all(
    test,
    any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little"))
))]
mod tests {
    use super::*;

    /// Where sums saturate, and where products round or wrap.
    const EDGES: [i16; LANES] = [
        i16::MIN,
        -32767,
        -32752,
        -16385,
        -16384,
        -129,
        -2,
        -1,
        0,
        1,
        2,
        128,
        16383,
        16384,
        32766,
        i16::MAX,
    ];
    const RANDOM_ROUNDS: usize = 10_000;

    /// The result of each operation, with its name.
    fn results(simd: impl Simd, a: Vector, b: Vector) -> [(&'static str, [i16; LANES]); 10] {
        let first = a.0[0];
        let table = a.0.map(|lane| lane as u8);
        let indexes = simd.load(&Vector(b.0.map(|lane| lane & 0xf)));
        let mut by_depth = ByDepth::default();
        for depth in 0..=depth_of(LANES - 1) {
            by_depth.set_once(depth, a.0[depth]);
        }

        let (a, b) = (simd.load(&a), simd.load(&b));
        let results = [
            ("splat", simd.splat(first)),
            ("in_lane_zero", simd.in_lane_zero(first as u16)),
            ("spread_by_depth", simd.spread_by_depth(by_depth)),
            ("look_up_fraction", simd.look_up_fraction(&table, indexes)),
            ("and", simd.and(a, b)),
            ("or", simd.or(a, b)),
            ("min", simd.min(a, b)),
            ("add", simd.add(a, b)),
            ("sub", simd.sub(a, b)),
            ("mul", simd.mul(a, b)),
        ];
        results.map(|(name, lanes)| (name, simd.store(lanes).0))
    }

    #[test]
    fn every_operation_gives_the_portable_bits() {
        #[cfg(target_arch = "x86_64")]
        let Some(simd) = Avx2::detect() else {
            return;
        };
        #[cfg(target_arch = "aarch64")]
        let simd = Neon::detect().unwrap();

        let mut random = fastrand::Rng::with_seed(78);
        let mut random_vector = || Vector(std::array::from_fn(|_| random.i16(..)));
        let edges = EDGES.map(|edge| (Vector::splat(edge), Vector(EDGES)));
        let edges_in_every_lane = EDGES.map(|edge| (Vector::splat(edge), Vector::splat(edge)));
        let others = (0..RANDOM_ROUNDS).map(|_| (random_vector(), random_vector()));

        for (a, b) in edges.into_iter().chain(edges_in_every_lane).chain(others) {
            assert_eq!(results(simd, a, b), results(Portable, a, b), "{:?} and {:?}", a.0, b.0);
        }
    }
}
