//! Quick guesses at sizes, in integers so that every machine makes the same choices.

/// Logarithms are in fixed point, with this many bits after the point: fine enough for a guess.
const FRACTION_BITS: u32 = 8;
const ONE: u64 = 1 << FRACTION_BITS;

/// Halfway between powers of two, a straight line is about 22/256 below the logarithm. This scales
/// a parabola to that height: 128 * 128 / 745 is about 22.
const PARABOLA_DIVISOR: u64 = 745;

/// The bits that an ideal code takes for symbols with these counts.
pub fn entropy_bits(counts: &[u32]) -> u64 {
    let total: u32 = counts.iter().sum();
    let log_total = fixed_log2(total.max(1));

    let mut fixed_bits = 0;
    for &count in counts.iter().filter(|&&count| count > 0) {
        fixed_bits += u64::from(count) * (log_total - fixed_log2(count));
    }
    fixed_bits / ONE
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
fn fixed_log2(value: u32) -> u64 {
    let whole = u64::from(value.ilog2());

    // The bits after the leading one draw a straight line between powers of two.
    let normalized = value << value.leading_zeros();
    let fraction = u64::from(normalized >> (u32::BITS - 1 - FRACTION_BITS)) % ONE;

    // The parabola makes up most of what the line lacks.
    let correction = fraction * (ONE - fraction) / PARABOLA_DIVISOR;
    whole * ONE + fraction + correction
}
