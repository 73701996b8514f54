//! What only a look at the whole block can tell: whether it is noise, and whether it repeats itself
//! from afar.

use crate::hash::{HASH_FACTOR, combine};
use crate::method::entropy::estimate::entropy_bits;
use crate::method::entropy::histogram;

/// Evenness is judged in stretches of this size. In noise each byte value then occurs about 64
/// times, enough for the counts to look even.
const STRETCH: usize = 16 << 10;
/// One stretch in this many may be uneven, to allow for the headers or index of a packed file.
const STRETCHES_PER_UNEVEN: usize = 64;
/// Bytes are even if an ideal code leaves more than this share of them: too little gain to try.
const EVEN_PERCENT: u64 = 98;
/// Noise has fewer repeats than this: the same 2%.
const MAX_NOISE_REPEATS_PERCENT: usize = 2;

/// A repeat of this many words spans some lines. In a log, those differ by their times.
const LONG_REPEAT_WORDS: usize = 32;
/// From this share of long repeats on, a sample misleads.
const MIN_LONG_REPEATS_PERCENT: usize = 25;

/// Repeats are looked for after this byte, so that a repeat is sampled where its original is. Text
/// has one in each line, and noise one in 256 bytes.
const ANCHOR: u8 = b'\n';
/// A table of this many bytes of text for each slot has few of them overwritten.
const TEXT_BYTES_PER_SLOT: usize = 128;

/// Whether `text` has even bytes everywhere, and next to no repeats.
pub fn is_noise(text: &[u8]) -> bool {
    text.len() >= STRETCH
        && is_even_throughout(text)
        && repeated_percent::<1>(text, 1) < MAX_NOISE_REPEATS_PERCENT
}

/// Whether much of `text` is a copy of several earlier lines.
pub fn repeats_at_length(text: &[u8]) -> bool {
    /// Looking after one anchor in this many is enough for such a share.
    const SPARSENESS: u64 = 8;
    repeated_percent::<LONG_REPEAT_WORDS>(text, SPARSENESS) >= MIN_LONG_REPEATS_PERCENT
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

/// The share of anchors whose next `WORDS` words have come before. One in `sparseness` is looked
/// at, chosen by some of those words.
fn repeated_percent<const WORDS: usize>(text: &[u8], sparseness: u64) -> usize {
    let mut seen = vec![0u32; (text.len() / TEXT_BYTES_PER_SLOT).next_power_of_two()];
    let mut samples = 0;
    let mut repeats = 0;

    for anchor in memchr::memchr_iter(ANCHOR, text) {
        let Some(words) = text[anchor..].as_chunks().0.first_chunk::<WORDS>() else {
            break;
        };
        let add = |hash, &word| combine(hash, u64::from_le_bytes(word));
        let choice = words.iter().step_by(WORDS.div_ceil(3)).fold(0, add);
        if choice > u64::MAX / sparseness {
            continue;
        }

        let hash = words.iter().fold(0, add);
        let tag = (hash >> u32::BITS) as u32;
        let slot = (hash.wrapping_mul(HASH_FACTOR) >> u32::BITS) as usize % seen.len();
        samples += 1;
        repeats += usize::from(seen[slot] == tag);
        seen[slot] = tag;
    }
    repeats * 100 / samples.max(1)
}
