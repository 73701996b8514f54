//! Finding and counting the line ends in a text.

use memchr::{memchr_iter, memrchr};

pub const LINE_END: u8 = b'\n';

pub fn count_ends(text: &[u8]) -> usize {
    memchr_iter(LINE_END, text).count()
}

/// The position after the first `count` line ends; `None` if there are fewer.
pub fn position_after(text: &[u8], count: usize) -> Option<usize> {
    let Some(earlier) = count.checked_sub(1) else {
        return Some(0);
    };
    memchr_iter(LINE_END, text).nth(earlier).map(|position| position + 1)
}

/// What follows the last line end, or all of `text` if it has none.
pub fn after_last_end(text: &[u8]) -> &[u8] {
    let start = memrchr(LINE_END, text).map_or(0, |end| end + 1);
    &text[start..]
}
