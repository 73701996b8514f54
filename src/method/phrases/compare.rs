//! Measures how far the text at two positions is the same.

use super::runs::MAX_RUN;
use crate::cpu;

/// The bytes that [`cpu::equal_prefix`] compares at once.
pub const WINDOW: usize = 32;

/// The text from some position on.
pub type Window = [u8; WINDOW];

/// The window at `position`, unless the text ends before it does.
#[inline(always)]
pub fn window_at(text: &[u8], position: usize) -> Option<&Window> {
    text.get(position..position + WINDOW)?.first_chunk()
}

/// The window at `position`, with zeros past the end of the text.
#[cold]
pub fn padded_window_at(text: &[u8], position: usize) -> Window {
    std::array::from_fn(|index| text.get(position + index).copied().unwrap_or(0))
}

/// How many bytes at `position` equal those at `earlier`, up to `MAX_RUN`.
#[inline(always)]
pub fn common_length(text: &[u8], earlier: usize, position: usize) -> usize {
    if let (Some(ours), Some(theirs)) = (window_at(text, position), window_at(text, earlier)) {
        let length = cpu::equal_prefix(ours, theirs);
        if length < WINDOW {
            return length;
        }
    }
    long_common_length(text, earlier, position)
}

/// [`common_length`] without its fast path.
#[inline(never)]
pub fn long_common_length(text: &[u8], earlier: usize, position: usize) -> usize {
    equal_length(&text[earlier..], &text[position..])
}

/// How many leading bytes are equal, up to `MAX_RUN`.
#[inline(always)]
pub fn equal_length(theirs: &[u8], ours: &[u8]) -> usize {
    let ours = &ours[..ours.len().min(MAX_RUN)];

    let (our_windows, _) = ours.as_chunks::<WINDOW>();
    let (their_windows, _) = theirs.as_chunks::<WINDOW>();
    let mut length = 0;
    for (ours, theirs) in our_windows.iter().zip(their_windows) {
        let equal = cpu::equal_prefix(ours, theirs);
        length += equal;
        if equal < WINDOW {
            return length;
        }
    }

    let last_bytes = ours[length..].iter().zip(&theirs[length..]);
    length + last_bytes.take_while(|(ours, theirs)| ours == theirs).count()
}
