//! Tells records, such as logs and markup, from prose and code before a block is parsed.

use crate::hash::combine;
use crate::method::sample;

/// A repeat of these 16 bytes is common between neighbouring records, and rare in prose.
type Repeat = u128;

/// One piece is looked at for each stretch of this size, which takes about 1% of the time to code
/// it.
const BYTES_PER_PIECE: usize = 256 << 10;
const PIECE_BYTES: usize = 8 << 10;

/// As many slots as a piece has positions.
const SLOT_BITS: u32 = PIECE_BYTES.ilog2();

/// The share of positions that start a repeat is 0 to 10% in prose, 15 to 40% in source code, and
/// 50 to 85% in logs, HTML and JSON.
const RECORDS_PERCENT: usize = 42;

/// In a shorter block, source code counts as records too. Lanes would cost it up to 15% in size, to
/// save a few milliseconds. A full block of level 3 is not short, even if recoding has left it a few
/// bytes under 2 MiB.
const SHORT_BLOCK: usize = (2 << 20) - (1 << 10);
const SHORT_RECORDS_PERCENT: usize = 12;

/// Whether much of `text` repeats at length what came a few lines before.
pub fn is_records(text: &[u8]) -> bool {
    let mut seen = [0u16; 1 << SLOT_BITS];
    let mut positions = 0;
    let mut repeats = 0;

    for piece in sample::pieces(text, text.len().div_ceil(BYTES_PER_PIECE), PIECE_BYTES) {
        seen.fill(0);
        for bytes in piece.windows(size_of::<Repeat>()) {
            let hash = hash(Repeat::from_le_bytes(bytes.try_into().unwrap_or_default()));
            let slot = &mut seen[(hash >> (u64::BITS - SLOT_BITS)) as usize];

            // Other bits of the hash stand in for the bytes.
            let tag = (hash >> u32::BITS) as u16;
            positions += 1;
            repeats += usize::from(*slot == tag);
            *slot = tag;
        }
    }

    let percent = if text.len() < SHORT_BLOCK { SHORT_RECORDS_PERCENT } else { RECORDS_PERCENT };
    repeats * 100 > positions * percent
}

fn hash(bytes: Repeat) -> u64 {
    let first_half = combine(0, bytes as u64);
    combine(first_half, (bytes >> u64::BITS) as u64)
}
