//! What a text is like, and the conditions that candidates set on that. Most is found from samples.
//! Only a look at all of it tells whether it is noise, and whether it repeats itself from afar.

use std::cell::OnceCell;

use super::sections;
use crate::hash::{HASH_FACTOR, combine};
use crate::method::entropy::estimate::entropy_bits;
use crate::method::entropy::histogram;
use crate::method::hybrid::is_wordless;
use crate::method::table::Layout;
use crate::method::{numbers, phrases, prefixes};

/// From this size on, coding a text once more takes time that is felt.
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
    /// It has no words, as base64 and the sequences of biology.
    Wordless,
    /// Next to none of it comes again, at any distance.
    Unrepeated,
    /// Much of it is a copy of several earlier lines.
    Repeating,
    AnyOf(&'static [Condition]),
}

/// A text's features. Each is found from all over the text, once, when it is first asked for.
pub struct Features<'a> {
    pub text: &'a [u8],
    layouts: OnceCell<Vec<Layout>>,
    digit_per_mille: OnceCell<usize>,
    is_records: OnceCell<bool>,
    shares_prefixes: OnceCell<bool>,
    repeats_at_length: OnceCell<bool>,
    is_unrepeated: OnceCell<bool>,
}

impl<'a> Features<'a> {
    pub fn of(text: &'a [u8]) -> Self {
        Self {
            text,
            layouts: OnceCell::new(),
            digit_per_mille: OnceCell::new(),
            is_records: OnceCell::new(),
            shares_prefixes: OnceCell::new(),
            repeats_at_length: OnceCell::new(),
            is_unrepeated: OnceCell::new(),
        }
    }

    pub fn meet(&self, condition: Condition) -> bool {
        match condition {
            Condition::Always => true,
            Condition::SharedPrefixes => self.shares_prefixes(),
            Condition::Rows => !self.layouts().is_empty(),
            Condition::DigitsOver(percent) => self.has_digits_over(percent),
            Condition::UpTo(size) => self.text.len() <= size,
            Condition::Wordless => is_wordless(self.text),
            Condition::Unrepeated => *self.is_unrepeated.get_or_init(|| is_unrepeated(self.text)),
            Condition::Repeating => self.repeats_at_length(),
            Condition::AnyOf(conditions) => conditions.iter().any(|&it| self.meet(it)),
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
        *self.repeats_at_length.get_or_init(|| repeats_at_length(self.text))
    }

    fn has_digits_over(&self, percent: usize) -> bool {
        let per_mille = percent * 10;
        self.digit_per_mille() > per_mille
            || (self.digit_per_mille() > per_mille / 2 && self.is_records())
    }

    fn is_records(&self) -> bool {
        *self.is_records.get_or_init(|| phrases::looks_like_records(self.text))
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
}

/// Evenness is judged in stretches of this size. In noise each byte value then occurs about 64
/// times, enough for the counts to look even.
const STRETCH: usize = 16 << 10;
/// One stretch in this many may be uneven, to allow for the headers or index of a packed file.
const STRETCHES_PER_UNEVEN: usize = 64;
/// Bytes are even if an ideal code leaves more than this share of them: too little gain to try.
const EVEN_PERCENT: u64 = 98;
/// Noise has fewer repeats than this: the same 2%.
const MAX_NOISE_REPEATS_PERCENT: usize = 2;

/// A repeat of this many words spans some lines. In a log, those differ by their times.
const LONG_REPEAT_WORDS: usize = 32;
/// From this share of long repeats on, a sample misleads.
const MIN_LONG_REPEATS_PERCENT: usize = 25;

/// Repeats are looked for after this byte, so that a repeat is sampled where its original is. Text
/// has one in each line, and noise one in 256 bytes.
const ANCHOR: u8 = b'\n';
/// A table of this many bytes of text for each slot has few of them overwritten.
const TEXT_BYTES_PER_SLOT: usize = 128;

/// Whether `text` has even bytes everywhere, and next to no repeats.
pub fn is_noise(text: &[u8]) -> bool {
    text.len() >= STRETCH
        && is_even_throughout(text)
        && repeated_percent::<1>(text, 1) < MAX_NOISE_REPEATS_PERCENT
}

/// Whether much of `text` is a copy of several earlier lines.
pub fn repeats_at_length(text: &[u8]) -> bool {
    /// So many anchors are enough for such a share. Of more, as few as one in eight are looked at.
    const ENOUGH_ANCHORS: usize = 256;
    const MAX_SPARSENESS: usize = 8;

    let sparseness =
        (memchr::memchr_iter(ANCHOR, text).count() / ENOUGH_ANCHORS).clamp(1, MAX_SPARSENESS);
    repeated_percent::<LONG_REPEAT_WORDS>(text, sparseness as u64) >= MIN_LONG_REPEATS_PERCENT
}

/// Whether next to no 16 bytes of `text` come again, wherever its lines end. Ordinary text is turned
/// down early.
fn is_unrepeated(text: &[u8]) -> bool {
    /// One place in this many is looked at. Its bytes choose it, so a repeat has the same ones.
    const SPARSENESS: usize = 64;

    let places = text.len() / SPARSENESS;
    let mut seen = vec![0u32; (2 * places).next_power_of_two()];
    let last_slot = seen.len() - 1;
    let mut repeats = text.windows(size_of::<u128>()).filter(|&bytes| {
        let bytes = u128::from_le_bytes(bytes.try_into().unwrap_or_default());
        let choice = combine(0, bytes as u64);
        if choice > u64::MAX / SPARSENESS as u64 {
            return false;
        }
        let hash = combine(choice, (bytes >> u64::BITS) as u64);
        let slot = (hash.wrapping_mul(HASH_FACTOR) >> u32::BITS) as usize & last_slot;
        let tag = (hash >> u32::BITS) as u32;
        std::mem::replace(&mut seen[slot], tag) == tag
    });
    repeats.nth(places * MAX_NOISE_REPEATS_PERCENT / 100).is_none()
}

/// Stops at the first uneven stretch too many, so ordinary text is turned down early.
fn is_even_throughout(text: &[u8]) -> bool {
    let allowed = text.len() / STRETCH / STRETCHES_PER_UNEVEN;
    let mut uneven = text.chunks_exact(STRETCH).filter(|stretch| !is_even(stretch));
    uneven.nth(allowed).is_none()
}

/// Whether a code for single bytes would save next to nothing.
fn is_even(stretch: &[u8]) -> bool {
    let coded_bits = entropy_bits(&histogram::of_bytes(stretch));
    let plain_bits = stretch.len() as u64 * 8;
    coded_bits * 100 > plain_bits * EVEN_PERCENT
}

/// The share of anchors whose next `WORDS` words have come before. One in `sparseness` is looked
/// at, chosen by some of those words.
fn repeated_percent<const WORDS: usize>(text: &[u8], sparseness: u64) -> usize {
    let mut seen = vec![0u32; (text.len() / TEXT_BYTES_PER_SLOT).next_power_of_two()];
    let mut samples = 0;
    let mut repeats = 0;

    for anchor in memchr::memchr_iter(ANCHOR, text) {
        let Some(words) = text[anchor..].as_chunks().0.first_chunk::<WORDS>() else {
            break;
        };
        let add = |hash, &word| combine(hash, u64::from_le_bytes(word));
        let choice = words.iter().step_by(WORDS.div_ceil(3)).fold(0, add);
        if choice > u64::MAX / sparseness {
            continue;
        }

        let hash = words.iter().fold(0, add);
        let tag = (hash >> u32::BITS) as u32;
        let slot = (hash.wrapping_mul(HASH_FACTOR) >> u32::BITS) as usize % seen.len();
        samples += 1;
        repeats += usize::from(seen[slot] == tag);
        seen[slot] = tag;
    }
    repeats * 100 / samples.max(1)
}
