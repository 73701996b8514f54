//! Numbers apart from text. See "Numbers" in `docs/format.md`.
//!
//! In a log or a table, most of the cost is in the digits. This method takes the numbers, its
//! *fields*, out into *columns*. What is left is the *skeleton*, in which a one-byte *mark* names
//! the column of each field. The skeleton repeats almost exactly, and goes to another method.
//!
//! ```text
//! text       12:00:58 took 310 ms      skeleton   A took B ms      column A   12:00:58, +1, +2
//!            12:00:59 took 12 ms                  A took B ms      column B   310, 12, as 2 back
//!            12:01:01 took 310 ms                 A took B ms
//!
//! payload    header (method, patterns, marks)   a bit stream for each column   the skeleton
//! ```
//!
//! | Module | Job |
//! | --- | --- |
//! | `format`, `pattern` | What both directions agree on |
//! | `digits` | Reads and writes eight digits at a time |
//! | `decoder` | Puts the fields back |
//! | `scanner` | Finds the fields |
//! | `fields` | Lists them, and finds their repeats |
//! | `keys`, `survey` | Group them, and guess what they cost in the text |
//! | `split` | Chooses the groups that become columns |
//! | `column`, `steps`, `payload` | Code the columns |

mod column;
mod decoder;
mod digits;
mod fields;
mod format;
mod keys;
mod pattern;
mod payload;
mod scanner;
mod split;
mod steps;
mod survey;

use super::codec::{Codec, Layer};
use super::transform::Transformed;
pub use decoder::Opened;
pub use pattern::ANY_FIELD;
use split::Split;

pub const NUMBERS: Codec =
    Codec { id: 9, name: "numbers", layer: Layer::Fields, decode: decoder::decode };

/// Digits are counted in about this many words, spread over the text. Each is a cache miss.
const COUNTED_WORDS: usize = 4096;
/// Those are at least this many words apart, which takes a thousandth of the time to code them.
const MIN_STRIDE_WORDS: usize = 13;

/// Takes the numbers out of `text`. `None` if they are all better off where they are.
pub fn apply(text: &[u8]) -> Option<Transformed> {
    let split = Split::of(text)?;
    let (header, body) = payload::write(text, &split)?;
    Some(Transformed {
        codec: &NUMBERS,
        inner: split.skeleton,
        header,
        body,
        is_in_doubt: split.is_in_doubt,
    })
}

/// About how many of a thousand bytes of `text` are digits.
pub fn digit_per_mille(text: &[u8]) -> usize {
    let (words, _) = text.as_chunks();
    // An odd stride seldom falls in step with lines of a fixed length.
    let stride = (words.len() / COUNTED_WORDS).max(MIN_STRIDE_WORDS) | 1;
    let counted = words.iter().step_by(stride);
    let bytes = counted.len() * size_of::<u64>();
    let digits: usize = counted.map(|&word| digits::digit_bits(word).count_ones() as usize).sum();
    digits * 1000 / bytes.max(1)
}
