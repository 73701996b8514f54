//! Small parts of a block, from which an encoder guesses what will suit the whole.

/// A sample is this many pieces, spread over the block, of dozens of lines each.
const PIECES: usize = 4;
const PIECE_BYTES: usize = 6 << 10;

/// In a shorter block, coding a sample two ways would take as long as coding the whole.
pub const SAMPLED_FROM: usize = 5 * PIECES * PIECE_BYTES;

/// A sample of `text`, which has at least `SAMPLED_FROM` bytes.
pub fn of(text: &[u8]) -> Vec<u8> {
    pieces(text, PIECES, PIECE_BYTES).collect::<Vec<_>>().concat()
}

/// Cuts `text` into `count` equal parts, and gives up to `most_bytes` from the middle of each on.
pub fn pieces(text: &[u8], count: usize, most_bytes: usize) -> impl Iterator<Item = &[u8]> {
    text.chunks_exact((text.len() / count).max(1)).map(move |part| {
        let second_half = &part[part.len() / 2..];
        &second_half[..most_bytes.min(second_half.len())]
    })
}
