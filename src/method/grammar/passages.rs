//! Long repeats, found before anything else.
//!
//! A log without its numbers says the same few things over and over, and pairing would go through
//! every copy in every round. So such a text is cut into *passages*, at line ends and at places that
//! the nearby bytes choose. Equal text is cut alike wherever it stands. A passage that recurs is one
//! symbol from the start, and only its first copy is split into words and paired.

use std::ops::Range;

use super::rules::{Bodies, Symbol};
use super::words::{self, LOOKBEHIND, Spelling};
use crate::hash::combine;
use crate::method::scan::{self, STRETCH};

/// Within a line, a passage starts at about one word in this many. Shorter passages leave less to
/// pair, but are cut where no phrase should end.
const WORDS_PER_CUT: u8 = 32;

/// A shorter passage is part of the next.
const MIN_BYTES: usize = 8;

/// Passages are used if the different ones are at most this share of the text. With more, as in
/// markup, they cost up to 5% in size.
const MAX_DISTINCT_PERCENT: usize = 35;

/// The table has a slot for this many bytes of text. A passage that is overwritten there is taken
/// for new, which costs only time.
const BYTES_PER_SLOT: usize = 16;

/// A text as a series of passages.
pub struct Passages {
    /// By number: where each different passage first stands, and whether it comes again.
    pub ranges: Vec<Range<usize>>,
    is_repeated: Vec<bool>,
    /// The numbers, in the order of the text.
    order: Vec<u32>,
    /// By hash, a passage's number.
    slots: Vec<u32>,
}

impl Passages {
    /// `None` if too few of them recur.
    #[inline(always)]
    pub fn of(text: &[u8]) -> Option<Self> {
        let slots = vec![0; (text.len() / BYTES_PER_SLOT).next_power_of_two()];
        let mut passages =
            Self { ranges: Vec::new(), is_repeated: Vec::new(), order: Vec::new(), slots };

        let mut start = 0;
        for offset in (LOOKBEHIND..text.len()).step_by(STRETCH) {
            let Some(window) = text[offset - LOOKBEHIND..].first_chunk() else { break };
            let mut cuts = cuts_in(window);
            while cuts != 0 {
                let end = offset + cuts.trailing_zeros() as usize;
                cuts &= cuts - 1;
                if end - start >= MIN_BYTES {
                    passages.add(text, start..end);
                    start = end;
                }
            }
        }
        passages.add(text, start..text.len());
        passages.slots = Vec::new();

        let distinct_bytes: usize = passages.ranges.iter().map(Range::len).sum();
        (distinct_bytes * 100 <= text.len() * MAX_DISTINCT_PERCENT).then_some(passages)
    }

    #[inline(always)]
    fn add(&mut self, text: &[u8], range: Range<usize>) {
        let passage = &text[range.clone()];
        let words = passage.as_chunks().0.iter().chain(passage.last_chunk());
        let hash = words.fold(0, |hash, &word| combine(hash, u64::from_le_bytes(word)));
        let last_slot = self.slots.len() - 1;
        let slot = &mut self.slots[(hash >> u32::BITS) as usize & last_slot];

        let earlier = self.ranges.get(*slot as usize);
        if earlier.is_some_and(|earlier| text[earlier.clone()] == *passage) {
            self.is_repeated[*slot as usize] = true;
        } else {
            *slot = self.ranges.len() as u32;
            self.ranges.push(range);
            self.is_repeated.push(false);
        }
        self.order.push(*slot);
    }

    /// The text in symbols, given the `spelling` of `ranges`. Each passage that recurs is added to
    /// `phrases`.
    pub fn into_symbols(self, spelling: Spelling, phrases: &mut Bodies) -> Vec<Symbol> {
        let mut symbols = vec![None; self.ranges.len()];
        for (number, symbol) in symbols.iter_mut().enumerate() {
            let parts = spelling.of_range(number);
            if self.is_repeated[number] && parts.len() > 1 {
                *symbol = Some(phrases.next_symbol());
                phrases.push(parts.iter().copied());
            }
        }

        let mut text = Vec::with_capacity(self.order.len());
        for number in self.order {
            match symbols[number as usize] {
                Some(symbol) => text.push(symbol),
                None => text.extend(spelling.of_range(number as usize)),
            }
        }
        text
    }
}

/// A bit for each place of a stretch where a passage may start.
#[inline(always)]
fn cuts_in(window: &[u8; LOOKBEHIND + STRETCH]) -> u64 {
    /// Odd, so that every bit of a byte counts.
    const FACTOR: u8 = 157;

    let is_chosen = scan::bits_where(
        #[inline(always)]
        |place| {
            let bytes = [window[place], window[place + 1], window[place + 2]];
            let add = |hash: u8, byte: u8| hash.wrapping_add(byte).wrapping_mul(FACTOR);
            bytes.into_iter().fold(0, add) <= u8::MAX / WORDS_PER_CUT
        },
    );
    let starts_line = scan::bits_where(
        #[inline(always)]
        |place| window[place + LOOKBEHIND - 1] == b'\n',
    );
    starts_line | (is_chosen & words::word_starts_in(window, true))
}
