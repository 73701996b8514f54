//! Quick guesses at sizes, in integers so that every machine makes the same choices.

use super::histogram;
use crate::hash::HASH_FACTOR;

/// Logarithms are in fixed point, with this many bits after the point: fine enough for a guess.
const FRACTION_BITS: u32 = 8;
const ONE: u64 = 1 << FRACTION_BITS;

/// Halfway between powers of two, a straight line is about 22/256 below the logarithm. This scales
/// a parabola to that height: 128 * 128 / 745 is about 22.
const PARABOLA_DIVISOR: u64 = 745;

/// Evenness is judged in stretches of this size. In noise each byte value then occurs about 64
/// times, enough for the counts to look even.
const STRETCH: usize = 16 << 10;
/// One stretch in this many may be uneven, to allow for the headers or index of a packed file.
const STRETCHES_PER_UNEVEN: usize = 64;
/// Bytes are even if an ideal code leaves more than this share of them: too little gain to try.
const EVEN_PERCENT: u64 = 98;

/// Samples start at this byte. In noise any value would do, and gives a sample in 256 bytes.
const SAMPLED_BYTE: u8 = 0x5a;
/// That makes at least two slots for each sample expected, so that few are overwritten.
const TEXT_BYTES_PER_SLOT: usize = 128;
/// Repeats count from one sample in this many: the same 2% that `EVEN_PERCENT` asks of a code.
const SAMPLES_PER_REPEAT: usize = 50;

/// Keeps the product's 24 best mixed bits, more than the slots of any block need.
const HASH_SHIFT: u32 = 40;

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

/// Whether `text` looks like noise throughout: even bytes everywhere, and next to no repeats.
pub fn is_incompressible(text: &[u8]) -> bool {
    text.len() >= STRETCH && is_even_throughout(text) && !has_repeats(text)
}

/// Stops at the first uneven stretch too many, so ordinary text is turned down early.
fn is_even_throughout(text: &[u8]) -> bool {
    let allowed = text.len() / STRETCH / STRETCHES_PER_UNEVEN;
    let mut uneven = text.chunks_exact(STRETCH).filter(|stretch| !is_even(stretch));
    uneven.nth(allowed).is_none()
}

/// Whether a code for single bytes would save next to nothing.
fn is_even(stretch: &[u8]) -> bool {
    let coded_bits = entropy_bits(&histogram::of_bytes(stretch));
    let plain_bits = stretch.len() as u64 * 8;
    coded_bits * 100 > plain_bits * EVEN_PERCENT
}

/// Samples the words that start with one byte value, so that a repeat is sampled where its
/// original is.
fn has_repeats(text: &[u8]) -> bool {
    let mut seen = vec![0u64; (text.len() / TEXT_BYTES_PER_SLOT).next_power_of_two()];
    let mut samples = 0;
    let mut repeats = 0;

    for (start, _) in text.iter().enumerate().filter(|&(_, &byte)| byte == SAMPLED_BYTE) {
        let Some(&bytes) = text[start..].first_chunk() else {
            break;
        };
        let word = u64::from_le_bytes(bytes);
        let slot = (word.wrapping_mul(HASH_FACTOR) >> HASH_SHIFT) as usize % seen.len();

        samples += 1;
        repeats += usize::from(seen[slot] == word);
        seen[slot] = word;
    }
    repeats * SAMPLES_PER_REPEAT >= samples
}
