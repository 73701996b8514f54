//! Multiplicative hashing for the encoders' tables. No format depends on it: the mix method, whose
//! hashes are specified, has its own.

/// 2^64 divided by the golden ratio, the usual factor. A product's high bits are the best mixed.
pub const HASH_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;

/// The hash of what `hash` stands for, followed by `word`. That of nothing is 0.
#[inline(always)]
pub fn combine(hash: u64, word: u64) -> u64 {
    // The better half of the last product goes where the next one spreads it.
    (hash.rotate_left(u32::BITS) ^ word).wrapping_mul(HASH_FACTOR)
}
