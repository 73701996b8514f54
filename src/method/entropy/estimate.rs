//! Quick guesses at sizes, which come out alike on every machine, so that all make the same choices.

/// Logarithms are in fixed point, with this many bits after the point: fine enough for a guess.
const FRACTION_BITS: u32 = 8;
const ONE: u64 = 1 << FRACTION_BITS;

/// Halfway between powers of two, a straight line is about 22/256 below the logarithm. This scales
/// a parabola to that height: 128 * 128 / 745 is about 22.
const PARABOLA_DIVISOR: u64 = 745;

/// The bits that an ideal code takes for symbols with these counts.
pub fn entropy_bits(counts: &[u32]) -> u64 {
    entropy_bits_of(counts.iter().copied())
}

/// [`entropy_bits`] for counts that do not lie in one slice.
pub fn entropy_bits_of(counts: impl Iterator<Item = u32>) -> u64 {
    // The sum of `count * log2(total / count)`, with the logarithm taken apart.
    let mut total = 0;
    let mut saved = 0;
    for count in counts {
        total += count;
        saved += match SMALL_TIMES_LOG2.get(count as usize) {
            Some(&product) => product.into(),
            None => times_log2(count),
        };
    }
    (times_log2(total.max(1)) - saved) / ONE
}

/// [`times_log2`] for the counts that most symbols of a short text have, and 0 for 0.
static SMALL_TIMES_LOG2: [u32; 256] = {
    let mut products = [0; 256];
    let mut count = 1;
    while count < products.len() {
        products[count] = times_log2(count as u32) as u32;
        count += 1;
    }
    products
};

/// About `ONE * value * log2(value)`, for a value of at least 1.
#[inline(always)]
const fn times_log2(value: u32) -> u64 {
    value as u64 * fixed_log2(value)
}

/// About `log2(value)`, for a value of at least 1. It is the same on every machine.
#[inline(always)]
pub fn log2(value: u32) -> f32 {
    // A float's bits are its exponent and then a straight line between powers of two.
    const ONE_IN_BITS: f32 = (1 << (f32::MANTISSA_DIGITS - 1)) as f32;
    const PARABOLA_HEIGHT: f32 = ONE as f32 / PARABOLA_DIVISOR as f32;

    let bits = (value as f32).to_bits() - 1f32.to_bits();
    let fraction = (bits % ONE_IN_BITS as u32) as f32 / ONE_IN_BITS;
    bits as f32 / ONE_IN_BITS + fraction * (1.0 - fraction) * PARABOLA_HEIGHT
}

/// About `ONE * log2(value)`, for a value of at least 1.
#[inline(always)]
const fn fixed_log2(value: u32) -> u64 {
    let whole = value.ilog2() as u64;

    // The bits after the leading one draw a straight line between powers of two.
    let normalized = value << value.leading_zeros();
    let fraction = (normalized >> (u32::BITS - 1 - FRACTION_BITS)) as u64 % ONE;

    // The parabola makes up most of what the line lacks.
    let correction = fraction * (ONE - fraction) / PARABOLA_DIVISOR;
    whole * ONE + fraction + correction
}
