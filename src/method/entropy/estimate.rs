//! Quick guesses at sizes, in integers so that every machine makes the same choices.

/// About `256 * log2(value)`, for a value of at least 1.
fn log2_256(value: u32) -> u64 {
    let fraction = u64::from(value << value.leading_zeros() >> 23 & 255);
    // The parabola makes up most of what a straight line between powers of two lacks.
    u64::from(value.ilog2()) * 256 + fraction + fraction * (256 - fraction) / 745
}

/// The bits that an ideal code takes for symbols with these counts.
pub fn entropy_bits(counts: &[u32]) -> u64 {
    let total = log2_256(counts.iter().sum::<u32>().max(1));
    let used = counts.iter().filter(|&&count| count > 0);
    used.map(|&count| u64::from(count) * (total - log2_256(count))).sum::<u64>() / 256
}

/// Whether `text` looks like noise throughout: even bytes everywhere, and next to no repeats.
pub fn is_incompressible(text: &[u8]) -> bool {
    const STRETCH: usize = 1 << 14;
    // Text fails on its first stretch. One stretch in 64 may fail: headers, an index.
    let allowed = text.len() / STRETCH / 64;
    let mut uneven = text.chunks_exact(STRETCH).filter(|stretch| !is_even(stretch));
    text.len() >= STRETCH && uneven.nth(allowed).is_none() && !has_repeats(text)
}

/// Whether a byte-wise code would save under 2%.
fn is_even(stretch: &[u8]) -> bool {
    let mut counts = [0; 256];
    stretch.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    entropy_bits(&counts) * 100 > stretch.len() as u64 * 8 * 98
}

/// Samples the words that follow one byte value, so that a repeat is sampled where its original is.
fn has_repeats(text: &[u8]) -> bool {
    let mut seen = vec![0u64; (text.len() / 128).next_power_of_two()];
    let (mut samples, mut repeats) = (0, 0);
    for (start, _) in text.iter().enumerate().filter(|&(_, &byte)| byte == 0x5a) {
        let Some(&word) = text[start..].first_chunk() else { break };
        let word = u64::from_le_bytes(word);
        let slot = (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize % seen.len();
        samples += 1;
        repeats += usize::from(std::mem::replace(&mut seen[slot], word) == word);
    }
    repeats * 50 >= samples
}
