//! What a level may choose among.

use super::repeats;
use crate::method::classic::Method;
use crate::method::codec::Coded;
use crate::method::wrapper::Wrapped;
use crate::method::{grammar, mix, numbers, phrases, prefixes, sample, table};

/// From this size on, a grammar has enough text to learn from.
pub const LONG_TEXT: usize = 1 << 20;

/// How a level or a classic method compresses.
pub struct Level {
    /// How much text goes into one block. A block is the dictionary's whole memory, so larger
    /// ones compress better, but their tables leave the cache.
    pub block_size: usize,
    /// The address space that one thread needs, with its share of the blocks that wait. Measured
    /// on the hardest inputs, and rounded up.
    pub memory: usize,
    /// Whether it copies across blocks without being asked.
    pub has_window: bool,
    /// The ways to take a text apart before it is coded, each with its outermost wrapper first.
    /// Leaving it whole is always a candidate.
    pub wrappings: &'static [Wrapping],
    /// One of them must suit any text. The first is the quickest, and judges the wrappings: where
    /// several are left, it codes them whether it suits them or not.
    pub coders: &'static [Coder],
    /// Wrappings that a sample leaves within this of each other are both tried on the whole
    /// block. With 0, the sample decides.
    pub tie_percent: usize,
}

pub type Wrapping = &'static [Wrapper];

/// A method that leaves an inner text to another.
#[derive(Clone, Copy)]
pub enum Wrapper {
    Prefixes,
    Table,
    /// Is tried on a text with more than this share of digits. Logs have 10 to 30%, and most prose
    /// under 2.
    Numbers {
        digit_percent: usize,
    },
}

impl Wrapper {
    /// A quick look, which rules out most texts that would gain nothing.
    pub fn may_suit(self, text: &[u8]) -> bool {
        match self {
            Self::Prefixes => prefixes::shares_prefixes(text),
            Self::Table => table::has_rows(text),
            Self::Numbers { digit_percent } => numbers::has_more_digits_than(digit_percent, text),
        }
    }

    /// `None` if it finds nothing to take out.
    pub fn wrap(self, text: &[u8]) -> Option<Wrapped> {
        match self {
            Self::Prefixes => prefixes::wrap(text),
            Self::Table => table::wrap(text),
            Self::Numbers { .. } => numbers::wrap(text),
        }
    }
}

/// A method that needs no other, and how hard its encoder works.
pub enum Coder {
    /// Was asked for by name, and so gets every text as it is.
    Classic(Method),
    Phrases(phrases::Effort),
    /// Not for long prose or code, where a grammar wins.
    PhrasesUnlessProse(phrases::Effort),
    Grammar(grammar::Effort),
    Mix(mix::Effort),
    /// Only for a text of up to this size, where its slow extraction is not felt.
    MixUpTo(usize, mix::Effort),
}

impl Coder {
    pub fn may_suit(&self, text: &[u8]) -> bool {
        match self {
            Self::PhrasesUnlessProse(_) => !is_long_prose(text),
            Self::MixUpTo(max_size, _) => text.len() <= *max_size,
            _ => true,
        }
    }

    /// The longest text that the method's format allows, if a level's blocks can be longer.
    pub fn max_size(&self) -> usize {
        if matches!(self, Self::Phrases(_) | Self::PhrasesUnlessProse(_)) {
            phrases::MAX_BLOCK
        } else {
            usize::MAX
        }
    }

    /// `text` is not empty.
    pub fn encode(&self, text: &[u8]) -> Coded {
        match self {
            Self::Classic(method) => method.encode(text),
            Self::Phrases(effort) | Self::PhrasesUnlessProse(effort) => {
                phrases::encode(text, effort)
            }
            Self::Grammar(effort) => grammar::encode(text, effort),
            Self::Mix(effort) | Self::MixUpTo(_, effort) => mix::encode(text, effort),
        }
    }
}

/// Whether `text` is long, has words, and repeats neither its last lines nor far ones at length.
fn is_long_prose(text: &[u8]) -> bool {
    /// Prose and code have 12% or more. Binary data and base64 have next to none.
    const MIN_SPACE_PERCENT: usize = 5;
    const PIECES: usize = 8;
    const PIECE_BYTES: usize = 1 << 10;

    let has_words = |piece: &[u8]| {
        memchr::memchr_iter(b' ', piece).count() * 100 >= piece.len() * MIN_SPACE_PERCENT
    };
    text.len() >= LONG_TEXT
        && sample::pieces(text, PIECES, PIECE_BYTES).filter(|piece| has_words(piece)).count()
            > PIECES / 2
        && !phrases::is_records(text)
        && !repeats::repeats_at_length(text)
}
