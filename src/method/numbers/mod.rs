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

use super::{Coded, NUMBERS, STORED};

/// A text with fewer digits than this is not looked at. Logs have 10 to 30%, and prose under 3.
const LEAST_DIGIT_PERCENT: usize = 4;
/// Digits are counted in one word of this many, which takes a thousandth of the time to code them.
/// It is prime, so that it does not fall in step with lines of a fixed length.
const WORDS_PER_COUNTED_WORD: usize = 13;

/// A sample is this many pieces, spread over the block.
const SAMPLE_PIECES: usize = 4;
const SAMPLE_PIECE_BYTES: usize = 6 << 10;
/// In a shorter block, coding a sample both ways would take as long as coding the whole.
const SAMPLED_FROM: usize = 5 * SAMPLE_PIECES * SAMPLE_PIECE_BYTES;
/// A sample must shrink to this share of its plain size, or the gain is not worth twice the time.
const PROMISING_PERCENT: usize = 95;
/// From this share down, it speaks for a clear win.
const CLEAR_SAMPLE_PERCENT: usize = 85;

/// A sample has no far repeats, which favour the plain coding. So for a clear win, the guess at the
/// cost of all fields in the text must agree. That takes columns of at least this share of the
/// payload, and a saving of that share.
const CLEAR_COLUMNS_PERCENT: usize = 20;
const CLEAR_SAVING_PERCENT: usize = 15;

/// How much time goes into choosing between this method and the one that it wraps.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    /// A sample can rule this method out, and a clear win the other.
    BySample,
    /// Both are tried, unless this one clearly wins.
    UnlessClear,
    /// Both are always tried.
    Always,
}

/// The coding of another method: what the level would do without this one.
pub type Plain<'a> = &'a dyn Fn(&[u8]) -> Option<Coded>;

/// Codes `text` with its numbers apart where that is smaller, and else by `plain` alone.
pub fn encode(text: &[u8], choice: Choice, plain: Plain) -> Option<Coded> {
    if !has_many_digits(text) {
        return plain(text);
    }
    let is_sampled = choice != Choice::Always && text.len() >= SAMPLED_FROM;
    let sample_percent = is_sampled.then(|| sample_percent(text, plain));
    if choice == Choice::BySample
        && sample_percent.is_some_and(|percent| percent > PROMISING_PERCENT)
    {
        return plain(text);
    }
    let Some(attempt) = Attempt::new(text, plain) else {
        return plain(text);
    };

    let is_clear_win = attempt.seems_to_win
        && sample_percent.is_some_and(|percent| percent <= CLEAR_SAMPLE_PERCENT);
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

/// The size of a sample with its numbers apart, in percent of its plain size.
fn sample_percent(text: &[u8], plain: Plain) -> usize {
    let mut sample = Vec::with_capacity(SAMPLE_PIECES * SAMPLE_PIECE_BYTES);
    for part in text.chunks_exact(text.len() / SAMPLE_PIECES) {
        sample.extend(&part[part.len() / 2..][..SAMPLE_PIECE_BYTES]);
    }
    let Some(attempt) = Attempt::new(&sample, plain) else {
        return 100;
    };
    let plain_size = plain(&sample).map_or(sample.len(), |coded| coded.payload.len());
    attempt.payload.len() * 100 / plain_size
}

/// A text, coded with its numbers apart.
struct Attempt {
    payload: Vec<u8>,
    /// Whether the guess at the plain coding is well above that.
    seems_to_win: bool,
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

        let columns_size = columns.size();
        let payload = columns.into_payload(&coded_skeleton, skeleton.len());
        let saving = (text_bits as usize / 8).saturating_sub(columns_size);
        let seems_to_win = columns_size * 100 >= payload.len() * CLEAR_COLUMNS_PERCENT
            && saving * 100 >= payload.len() * CLEAR_SAVING_PERCENT;
        Some(Self { payload, seems_to_win })
    }
}
