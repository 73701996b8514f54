//! What a text is like, and the conditions that candidates set on that.

use std::cell::OnceCell;

use super::{repeats, sections};
use crate::method::table::Layout;
use crate::method::{numbers, phrases, prefixes, sample};

/// From this size on, a grammar has enough text to learn from.
pub const LONG_TEXT: usize = 1 << 20;

/// Of its 64 characters.
const DIGITS_IN_BASE64: usize = 10;

/// What a text must be like for a candidate to be tried on it. A condition only saves time, so it
/// lets through whatever may gain.
#[derive(Clone, Copy)]
pub enum Condition {
    Always,
    /// Lines start as the line before does.
    SharedPrefixes,
    /// Most rows have the same number of cells.
    Rows,
    /// More than this percentage is digits. Logs have 10 to 30, and most prose under 2. In
    /// records, where the rest costs little, half as many are enough.
    DigitsOver(usize),
    /// It has at most this many bytes.
    UpTo(usize),
    /// It is not long prose or code, where a grammar wins.
    NoLongProse,
}

/// A text's traits. Each is found from all over the text, once, when it is first asked for.
pub struct Traits<'a> {
    pub text: &'a [u8],
    layouts: OnceCell<Vec<Layout>>,
    digit_per_mille: OnceCell<usize>,
    is_records: OnceCell<bool>,
    shares_prefixes: OnceCell<bool>,
    repeats_at_length: OnceCell<bool>,
}

impl<'a> Traits<'a> {
    pub fn of(text: &'a [u8]) -> Self {
        Self {
            text,
            layouts: OnceCell::new(),
            digit_per_mille: OnceCell::new(),
            is_records: OnceCell::new(),
            shares_prefixes: OnceCell::new(),
            repeats_at_length: OnceCell::new(),
        }
    }

    pub fn meet(&self, condition: Condition) -> bool {
        match condition {
            Condition::Always => true,
            Condition::SharedPrefixes => self.shares_prefixes(),
            Condition::Rows => !self.layouts().is_empty(),
            Condition::DigitsOver(percent) => self.has_digits_over(percent),
            Condition::UpTo(size) => self.text.len() <= size,
            Condition::NoLongProse => !self.is_long_prose(),
        }
    }

    /// The likely ways to read the text as a table.
    pub fn layouts(&self) -> &[Layout] {
        /// In a table, this share of the rows has the same number of cells.
        const REGULAR_PERCENT: usize = 60;
        /// Logs and other records gain even if only their commonest kind of line has. Lines of
        /// prose would pass that too.
        const REGULAR_PERCENT_IN_LOG: usize = 25;
        const LOG_DIGIT_PERCENT: usize = 10;

        self.layouts.get_or_init(|| {
            let is_log = self.digit_per_mille() > LOG_DIGIT_PERCENT * 10 || self.is_records();
            let percent = if is_log { REGULAR_PERCENT_IN_LOG } else { REGULAR_PERCENT };
            Layout::likely_of(self.text, percent)
        })
    }

    /// Whether much of the text is a copy of several earlier lines, which no sample shows.
    pub fn repeats_at_length(&self) -> bool {
        *self.repeats_at_length.get_or_init(|| repeats::repeats_at_length(self.text))
    }

    fn has_digits_over(&self, percent: usize) -> bool {
        let per_mille = percent * 10;
        self.digit_per_mille() > per_mille
            || (self.digit_per_mille() > per_mille / 2 && self.is_records())
    }

    fn is_records(&self) -> bool {
        *self.is_records.get_or_init(|| phrases::is_records(self.text))
    }

    /// The digits of base64 are no numbers, and do not count.
    fn digit_per_mille(&self) -> usize {
        *self.digit_per_mille.get_or_init(|| {
            let in_base64 = sections::base64_per_mille(self.text) * DIGITS_IN_BASE64 / 64;
            numbers::digit_per_mille(self.text).saturating_sub(in_base64)
        })
    }

    fn shares_prefixes(&self) -> bool {
        *self.shares_prefixes.get_or_init(|| prefixes::shares_prefixes(self.text))
    }

    /// Whether it is long, has words, and repeats neither its last lines nor far ones at length.
    fn is_long_prose(&self) -> bool {
        /// With more digits, what stands between the spaces is numbers, as in an SVG drawing.
        const MAX_DIGIT_PERCENT: usize = 15;

        self.text.len() >= LONG_TEXT
            && has_spaces(self.text)
            && self.digit_per_mille() <= MAX_DIGIT_PERCENT * 10
            && !self.is_records()
            && !self.repeats_at_length()
    }
}

/// Whether most parts of `text` have as many spaces as words need.
fn has_spaces(text: &[u8]) -> bool {
    /// Prose and code have 12% or more. Binary data and base64 have next to none.
    const MIN_SPACE_PERCENT: usize = 5;
    const PIECES: usize = 32;
    const PIECE_BYTES: usize = 512;

    let has_spaces = |piece: &&[u8]| {
        memchr::memchr_iter(b' ', piece).count() * 100 >= piece.len() * MIN_SPACE_PERCENT
    };
    sample::pieces(text, PIECES, PIECE_BYTES).filter(has_spaces).count() > PIECES / 2
}
