//! The first phrases: every word that occurs more than once.
//!
//! Pairing would find most of them too, but only after its longest rounds. Starting from words
//! makes the sequence three or four times shorter. The rule for a word is the encoder's alone:
//!
//! - letters, and one space after them;
//! - a run of spaces, or in a hurry of any punctuation and white space;
//! - any other byte, or one character of a script that has no spaces.

use std::mem;
use std::ops::Range;

use super::rules::{Bodies, Symbol};
use crate::cpu;
use crate::hash::HASH_FACTOR;
use crate::method::scan::{self, STRETCH};

/// A word's bytes and its length fit in one `u128`. A longer one is cut.
const MAX_WORD_BYTES: usize = size_of::<u128>() - 1;

/// The table has a slot for this many bytes of text, which is ample for prose.
const BYTES_PER_SLOT: usize = 16;
/// A word that finds no slot within this many is taken for new, so collisions cost only size.
const PROBES: usize = 4;

/// In UTF-8, a character from here on has three bytes or more. Those scripts seldom have spaces.
const FIRST_WIDE_LEAD: u8 = 0xe0;

/// Whether a word starts at a place depends on this many bytes before.
pub const LOOKBEHIND: usize = 2;

/// The slots for this many words are fetched before the first is looked up.
const BATCH: usize = 128;

/// Some ranges of a text, as bytes and words.
pub struct Spelling {
    /// All of them, end to end.
    pub symbols: Vec<Symbol>,
    /// Where each starts, and where the last ends.
    bounds: Vec<usize>,
}

impl Spelling {
    fn with_capacity(symbols: usize) -> Self {
        Self { symbols: Vec::with_capacity(symbols), bounds: vec![0] }
    }

    fn end_range(&mut self) {
        self.bounds.push(self.symbols.len());
    }

    pub fn of_range(&self, number: usize) -> &[Symbol] {
        &self.symbols[self.bounds[number]..self.bounds[number + 1]]
    }
}

/// The spelling of these `ranges` of `text`, and the bytes of each word in it.
#[inline(always)]
pub fn split(text: &[u8], ranges: &[Range<usize>], joins_punctuation: bool) -> (Spelling, Bodies) {
    let size = ranges.iter().map(Range::len).sum();
    if looks_like_base64(text) {
        let mut spelling = Spelling::with_capacity(size);
        for range in ranges {
            spelling.symbols.extend(text[range.clone()].iter().copied().map(Symbol::from));
            spelling.end_range();
        }
        return (spelling, Bodies::default());
    }

    let mut vocabulary = Vocabulary::new(size);
    let mut found: Vec<u32> = Vec::with_capacity(size / 2);
    let mut words_by_range = Vec::with_capacity(ranges.len());
    for range in ranges {
        let found_before = found.len();
        vocabulary.read(&text[..range.end], range.start, joins_punctuation, &mut found);
        words_by_range.push(found.len() - found_before);
    }
    vocabulary.keep_repeated(&found, &words_by_range)
}

/// Whether a quarter of the bytes or more are capitals, and as many are small letters. Runs of
/// letters are then no words, and would cut repeats at the wrong places.
fn looks_like_base64(text: &[u8]) -> bool {
    /// A prime, so that it does not fall in step with lines.
    const STRIDE: usize = 101;

    let sample = text.iter().step_by(STRIDE);
    let capitals = sample.clone().filter(|byte| byte.is_ascii_uppercase()).count();
    let small = sample.clone().filter(|byte| byte.is_ascii_lowercase()).count();
    4 * capitals.min(small) > sample.len()
}

/// A bit for each place of the stretch at `offset` where a word starts, or the text ends.
#[inline(always)]
fn word_starts(text: &[u8], offset: usize, joins_punctuation: bool) -> u64 {
    let from = offset.saturating_sub(LOOKBEHIND);
    if let Some(window) = text[from..].first_chunk().filter(|_| offset >= LOOKBEHIND) {
        return word_starts_in(window, joins_punctuation);
    }
    let length = (text.len() - offset).min(STRETCH);
    let mut window = [0; LOOKBEHIND + STRETCH];
    window[LOOKBEHIND - (offset - from)..][..offset + length - from]
        .copy_from_slice(&text[from..offset + length]);

    let end = 1u64.unbounded_shl(length as u32);
    (word_starts_in(&window, joins_punctuation) & end.wrapping_sub(1)) | end
}

#[inline(always)]
pub fn word_starts_in(window: &[u8; LOOKBEHIND + STRETCH], joins_punctuation: bool) -> u64 {
    let is_letter = |byte: u8| ((byte | 0x20).wrapping_sub(b'a') < 26) | !byte.is_ascii();
    scan::bits_where(
        #[inline(always)]
        |place| {
            let [earlier, last, byte] = [window[place], window[place + 1], window[place + 2]];
            let changes_kind = is_letter(last) != is_letter(byte);
            let is_trailing_space = is_letter(last) & (byte == b' ');
            let is_after_one = is_letter(earlier) & (last == b' ');
            let stands_alone =
                last.is_ascii_digit() | byte.is_ascii_digit() | (byte >= FIRST_WIDE_LEAD);
            let is_lone_mark =
                !joins_punctuation & !is_letter(last) & ((last != b' ') | (byte != b' '));
            let starts_word = (changes_kind & !is_trailing_space) | is_after_one;
            starts_word | stands_alone | is_lone_mark
        },
    )
}

/// A word's bytes from the lowest up, and its length in the highest.
#[derive(Clone, Copy, PartialEq)]
struct Word(u128);

impl Word {
    /// By length, the bits of a word's bytes.
    const MASKS: [u128; MAX_WORD_BYTES + 1] = {
        let mut masks = [0; MAX_WORD_BYTES + 1];
        let mut length = 0;
        while length <= MAX_WORD_BYTES {
            masks[length] = (1 << (8 * length)) - 1;
            length += 1;
        }
        masks
    };

    /// The first `length` bytes of `text`.
    #[inline(always)]
    fn new(text: &[u8], length: usize) -> Self {
        let bytes = match text.first_chunk() {
            Some(&bytes) => u128::from_le_bytes(bytes),
            None => text.iter().rev().fold(0, |bytes, &byte| (bytes << 8) | u128::from(byte)),
        };
        Self((bytes & Self::MASKS[length]) | ((length as u128) << (8 * MAX_WORD_BYTES)))
    }

    #[inline(always)]
    fn hash(self) -> usize {
        let high = ((self.0 >> u64::BITS) as u64).wrapping_mul(HASH_FACTOR);
        ((self.0 as u64 ^ high.rotate_left(u32::BITS)).wrapping_mul(HASH_FACTOR) >> 40) as usize
    }

    fn symbols(self) -> impl ExactSizeIterator<Item = Symbol> {
        let bytes = self.0.to_le_bytes();
        bytes.into_iter().take(bytes[MAX_WORD_BYTES].into()).map(Symbol::from)
    }
}

struct Vocabulary {
    /// By hash, a word's number; or 0, which is that of the empty word.
    slots: Vec<u32>,
    words: Vec<Word>,
    is_repeated: Vec<bool>,
    /// The words whose slots are being fetched.
    batch: Vec<Word>,
}

impl Vocabulary {
    fn new(text_size: usize) -> Self {
        let slots = (text_size / BYTES_PER_SLOT).max(1 << 10).next_power_of_two();
        let batch = Vec::with_capacity(BATCH + STRETCH);
        Self { slots: vec![0; slots], words: vec![Word(0)], is_repeated: vec![false], batch }
    }

    /// Appends to `found` the number of each word of `text` from `start` on.
    #[inline(always)]
    fn read(&mut self, text: &[u8], start: usize, joins_punctuation: bool, found: &mut Vec<u32>) {
        let mut batch = mem::take(&mut self.batch);
        let mut word_start = start;
        for offset in (start..=text.len()).step_by(STRETCH) {
            let mut starts = word_starts(text, offset, joins_punctuation);
            while starts != 0 {
                let word_end = offset + starts.trailing_zeros() as usize;
                starts &= starts - 1;
                while word_start < word_end {
                    let length = (word_end - word_start).min(MAX_WORD_BYTES);
                    let word = Word::new(&text[word_start..], length);
                    self.prefetch(word);
                    batch.push(word);
                    word_start += length;
                }
            }
            if batch.len() >= BATCH || word_start == text.len() {
                found.extend(batch.drain(..).map(
                    #[inline(always)]
                    |word| self.count(word),
                ));
            }
        }
        self.batch = batch;
    }

    #[inline(always)]
    fn prefetch(&self, word: Word) {
        cpu::prefetch_at(&self.slots, word.hash() & (self.slots.len() - 1));
    }

    /// Notes one more use of `word`, and returns its number.
    #[inline(always)]
    fn count(&mut self, word: Word) -> u32 {
        let new_number = self.words.len() as u32;
        let last_slot = self.slots.len() - 1;
        for probe in 0..PROBES {
            let slot = &mut self.slots[(word.hash() + probe) & last_slot];
            if self.words[*slot as usize] == word {
                self.is_repeated[*slot as usize] = true;
                return *slot;
            }
            if *slot == 0 {
                *slot = new_number;
                break;
            }
        }
        self.words.push(word);
        self.is_repeated.push(false);
        new_number
    }

    /// Gives the repeated words their symbols, and puts the others back as bytes.
    fn keep_repeated(self, found: &[u32], words_by_range: &[usize]) -> (Spelling, Bodies) {
        const AS_BYTES: Symbol = Symbol::MAX;

        let mut bodies = Bodies::default();
        let mut symbols = Vec::with_capacity(self.words.len());
        let mut size = found.len();
        for (word, &is_repeated) in self.words.iter().zip(&self.is_repeated) {
            let mut bytes = word.symbols();
            if bytes.len() == 1 {
                symbols.extend(bytes.next());
            } else if is_repeated {
                symbols.push(bodies.next_symbol());
                bodies.push(bytes);
            } else {
                symbols.push(AS_BYTES);
                size += bytes.len();
            }
        }

        let mut spelling = Spelling::with_capacity(size);
        let mut found = found.iter();
        for &count in words_by_range {
            for &number in found.by_ref().take(count) {
                match symbols[number as usize] {
                    AS_BYTES => spelling.symbols.extend(self.words[number as usize].symbols()),
                    symbol => spelling.symbols.push(symbol),
                }
            }
            spelling.end_range();
        }
        (spelling, bodies)
    }
}
