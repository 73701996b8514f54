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
//! | `scanner`, `shape` | Find the fields |
//! | `keys`, `text_cost`, `survey` | Group them, and guess what they cost in the text |
//! | `split` | Chooses the groups that become columns |
//! | `column`, `steps`, `payload` | Code the columns |

mod column;
mod decoder;
mod digits;
mod format;
mod keys;
mod pattern;
mod payload;
mod scanner;
mod shape;
mod split;
mod steps;
mod survey;
mod text_cost;

pub use decoder::decode;
use payload::CodedColumns;
use split::Split;

use super::{Coded, NUMBERS, Plain, STORED, sample};

/// A text with fewer digits than this is not looked at. Logs have 10 to 30%, and prose under 3.
const LEAST_DIGIT_PERCENT: usize = 4;
/// Digits are counted in one word of this many, which takes a thousandth of the time to code them.
/// It is prime, so that it does not fall in step with lines of a fixed length.
const WORDS_PER_COUNTED_WORD: usize = 13;

/// From this share down, the win is clear. That must hold for the sample, and for the guess at the
/// whole block, which unlike a sample sees far repeats.
const CLEAR_PERCENT: usize = 85;

/// How much time goes into choosing between this method and the one that it wraps.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    /// This method is tried only if a sample shrinks to this percentage of its plain size. The
    /// other is tried too, unless the win is clear.
    IfSampleIsAtMost(usize),
    /// Both are always tried.
    Always,
}

/// Codes `text` with its numbers apart where that is smaller, and else by `plain` alone.
pub fn encode(text: &[u8], choice: Choice, plain: Plain) -> Option<Coded> {
    if !has_many_digits(text) {
        return plain(text);
    }
    let mut sample = None;
    if let Choice::IfSampleIsAtMost(percent) = choice
        && text.len() >= sample::SAMPLED_FROM
    {
        sample = Sample::of(text, plain).filter(|sample| sample.percent() <= percent);
        if sample.is_none() {
            return plain(text);
        }
    }
    let Some(attempt) = Attempt::new(text, plain) else {
        return plain(text);
    };

    let is_clear_win = sample.is_some_and(|sample| sample.shows_clear_win(&attempt));
    let whole = if is_clear_win { None } else { plain(text) };
    match whole {
        Some(whole) if whole.payload.len() <= attempt.payload.len() => Some(whole),
        _ => Some(NUMBERS.with(attempt.payload)),
    }
}

fn has_many_digits(text: &[u8]) -> bool {
    let (words, _) = text.as_chunks();
    let counted = words.iter().step_by(WORDS_PER_COUNTED_WORD);
    let bytes = counted.len() * size_of::<u64>();
    let digits: usize = counted.map(|&word| digits::digit_bits(word).count_ones() as usize).sum();
    digits * 100 > bytes * LEAST_DIGIT_PERCENT
}

/// The sizes of a sample.
#[derive(Clone, Copy)]
struct Sample {
    apart: usize,
    plain: usize,
    guessed_plain: usize,
}

impl Sample {
    /// `None` if it has no numbers to take out.
    fn of(text: &[u8], plain: Plain) -> Option<Self> {
        let sample = sample::of(text);
        let attempt = Attempt::new(&sample, plain)?;
        Some(Self {
            apart: attempt.payload.len(),
            plain: plain(&sample).map_or(sample.len(), |coded| coded.payload.len()),
            guessed_plain: attempt.guessed_plain,
        })
    }

    fn percent(self) -> usize {
        self.apart * 100 / self.plain
    }

    fn shows_clear_win(self, whole: &Attempt) -> bool {
        // If the guess was too high for the sample, it is lowered as much for the whole.
        let trusted_percent = (self.plain * 100 / self.guessed_plain).min(100);
        let guessed_plain = whole.guessed_plain * trusted_percent / 100;
        self.percent() <= CLEAR_PERCENT
            && whole.payload.len() * 100 <= guessed_plain * CLEAR_PERCENT
    }
}

/// A text, coded with its numbers apart.
struct Attempt {
    payload: Vec<u8>,
    /// About the size of the plain coding: the skeleton, and the fields as they would cost in it.
    guessed_plain: usize,
}

impl Attempt {
    fn new(text: &[u8], plain: Plain) -> Option<Self> {
        let split = Split::of(text)?;
        let columns = CodedColumns::new(text, &split)?;
        // The fields are freed before the other method takes its own memory.
        let Split { skeleton, text_bits, fields, columns: plans } = split;
        drop((fields, plans));

        let coded_skeleton = plain(&skeleton)
            .filter(|coded| coded.payload.len() < skeleton.len())
            .unwrap_or_else(|| STORED.with(skeleton.clone()));

        Some(Self {
            guessed_plain: coded_skeleton.payload.len() + text_bits as usize / 8,
            payload: columns.into_payload(&coded_skeleton, skeleton.len()),
        })
    }
}
