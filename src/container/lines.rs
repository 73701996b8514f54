//! Finding and counting the line ends in a text.

use std::ops::Range;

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

/// What `text` has of the `wanted` lines, which count from 0. It starts in line `*line`, and that
/// is moved on to the line in which it ends.
pub fn select_lines<'a>(text: &'a [u8], line: &mut u64, wanted: &Range<u64>) -> &'a [u8] {
    let line_ends = count_ends(text) as u64;
    let start_of = |number: u64| match number.saturating_sub(*line) {
        count if count > line_ends => text.len(),
        count => position_after(text, count as usize).unwrap_or(text.len()),
    };
    let part = &text[start_of(wanted.start)..start_of(wanted.end)];
    *line += line_ends;
    part
}
