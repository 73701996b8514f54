//! Finding and counting the line ends in a text.

pub const LINE_END: u8 = b'\n';

pub fn count_ends(text: &[u8]) -> usize {
    /// The count for a chunk fits in a byte, so a vector register holds many such counts.
    const CHUNK_BYTES: usize = 128;

    let count = |chunk: &[u8]| {
        chunk.iter().fold(0u8, |count, &byte| count.wrapping_add(u8::from(byte == LINE_END)))
    };
    text.chunks(CHUNK_BYTES).map(|chunk| usize::from(count(chunk))).sum()
}

/// The position after the first `count` line ends; `None` if there are fewer.
pub fn position_after(text: &[u8], count: usize) -> Option<usize> {
    let Some(earlier) = count.checked_sub(1) else {
        return Some(0);
    };
    let mut line_ends = text.iter().enumerate().filter(|&(_, &byte)| byte == LINE_END);
    line_ends.nth(earlier).map(|(position, _)| position + 1)
}

/// What follows the last line end, or all of `text` if it has none.
pub fn after_last_end(text: &[u8]) -> &[u8] {
    let start = text.iter().rposition(|&byte| byte == LINE_END).map_or(0, |end| end + 1);
    &text[start..]
}
