//! Small parts of a block, from which an encoder guesses what will suit the whole.

/// Cuts `text` into `count` equal parts, and gives up to `most_bytes` from the middle of each on.
/// They start at even places, and so between the units of UTF-16.
pub fn pieces(text: &[u8], count: usize, most_bytes: usize) -> impl Iterator<Item = &[u8]> {
    let part_size = (text.len() / count / 2 * 2).max(2);
    text.chunks_exact(part_size).map(move |part| {
        let second_half = &part[part.len() / 4 * 2..];
        &second_half[..most_bytes.min(second_half.len())]
    })
}

/// At how many places to look: one for each `bytes_per_place`, up to `most`. So a
/// survey costs a short text no more for each byte than a long one.
pub fn places(text: &[u8], bytes_per_place: usize, most: usize) -> usize {
    const LEAST: usize = 3;
    (text.len() / bytes_per_place).clamp(LEAST, most)
}
