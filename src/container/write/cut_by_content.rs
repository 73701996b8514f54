//! Cuts a text into pieces, at places that its content chooses.
//!
//! Of the line ends that would give a piece of an allowed size, the one with the highest score is
//! taken. An edit shifts that range by a few lines, which hardly ever changes the winner. So the
//! next piece starts where it did before, and only the edited one is new. Cutting at the first hash
//! under a threshold would need forced cuts too, and each of those moves with the edit.

use std::io::BufRead;

/// Each piece starts with an empty dictionary, so small ones cost size. An edit costs one piece,
/// so large ones cost traffic. With these, logs of 40 MB grow by up to 5% at level 5, and no piece
/// is over 14% of their archive. Between 1 and 3 MiB, that is 10% and 17%.
const MIN_PIECE_BYTES: usize = 1536 << 10;
pub const MAX_PIECE_BYTES: usize = 2560 << 10;

/// 2^64 over the golden ratio, which spreads a small number over all bits.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// The size of the first piece of `text`, which has [`MAX_PIECE_BYTES`].
pub fn first_piece(text: &[u8]) -> usize {
    best_line_end(text).unwrap_or_else(|| best_byte(text))
}

/// A line's score is its own hash, so an edit nearby does not change it. Among equal lines, the
/// hash of the last 64 lines decides.
fn best_line_end(text: &[u8]) -> Option<usize> {
    let new_hasher = crc32fast::Hasher::new();
    let mut rest = text;
    let mut context = 0;
    let mut best = None;
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let end = start + rest.skip_until(b'\n').ok()?;

        let mut hasher = new_hasher.clone();
        hasher.update(&text[start..end]);
        let hash = spread(hasher.finalize());
        context = roll(context, hash);
        if end >= MIN_PIECE_BYTES && text[end - 1] == b'\n' {
            best = best.max(Some((hash, context, end)));
        }
    }
    best.map(|(_, _, end)| end)
}

/// For text without line ends: a place's score is the hash of the last 64 bytes.
fn best_byte(text: &[u8]) -> usize {
    let mut context = 0;
    let mut best = (0, MIN_PIECE_BYTES);
    for (end, &byte) in (1..).zip(text) {
        context = roll(context, spread(byte.into()));
        if end >= MIN_PIECE_BYTES {
            best = best.max((context, end));
        }
    }
    best.1
}

/// A gear hash: each value is shifted out after 64 more.
fn roll(context: u64, hash: u64) -> u64 {
    (context << 1).wrapping_add(hash)
}

fn spread(value: u32) -> u64 {
    let product = (u64::from(value) + 1).wrapping_mul(SPREAD);
    (product ^ (product >> 32)).wrapping_mul(SPREAD)
}
