//! The first phrases: every word that occurs often enough.
//!
//! Pairing would find most of them too, but only after its longest rounds. Starting from words
//! makes the sequence three or four times shorter. The rule for a word is the encoder's alone:
//!
//! - letters, and one space after them;
//! - digits, or a line end with its indentation, or any other byte; and the spaces after that;
//! - one character of a script that has no spaces.

use super::rules::{Bodies, Symbol};
use crate::cpu;
use crate::hash::HASH_FACTOR;
use crate::method::sample;
use crate::method::scan::{self, STRETCH};

/// A rarer word stays bytes, so that copies can take parts of it. That is 0.6% smaller than with 2.
const MIN_USES: u8 = 4;

/// A word's bytes and its length fit in one `u128`. A longer one is cut.
const MAX_WORD_BYTES: usize = size_of::<u128>() - 1;

/// The table has a slot for this many bytes of text, which is ample for prose.
const BYTES_PER_SLOT: usize = 16;
/// A word that finds no slot within this many is taken for new, so collisions cost only size.
const PROBES: usize = 4;

/// In UTF-8, a character from here on has three bytes or more. Those scripts seldom have spaces.
const FIRST_WIDE_LEAD: u8 = 0xe0;

/// Whether a word starts at a place depends on this many bytes before.
const LOOKBEHIND: usize = 2;

/// The slots for this many words are fetched before the first is looked up.
const BATCH: usize = 128;

/// `text` as bytes and words, and the bytes of each word.
#[inline(always)]
pub fn split(text: &[u8]) -> (Vec<Symbol>, Bodies) {
    let mut vocabulary = Vocabulary::new(text.len());
    let found = vocabulary.read(text);
    vocabulary.keep_frequent(&found)
}

/// Whether most of `text` is long runs of letters and digits, as base64 and the sequences of biology
/// are. Phrases would only cut its repeats at the wrong places.
pub fn is_wordless(text: &[u8]) -> bool {
    const PIECES: usize = 256;
    const PIECE_BYTES: usize = 64;
    const BYTES_PER_PIECE: usize = 1 << 10;
    /// Base64 has three in a piece. A list of long words has five.
    const MAX_OTHER_BYTES: usize = 4;

    let is_run = |piece: &&[u8]| {
        let run_bytes = piece.iter().filter(|byte| byte.is_ascii_alphanumeric()).count();
        run_bytes + MAX_OTHER_BYTES >= PIECE_BYTES
    };
    // Lines of one letter cost nothing either way, and have no say.
    let is_filler = |piece: &&[u8]| {
        let mut others = piece.iter().filter(|&&byte| byte != piece[0] && byte != b'\n');
        others.next().is_none()
    };
    let count = sample::places(text, BYTES_PER_PIECE, PIECES);
    let pieces = sample::pieces(text, count, PIECE_BYTES).filter(|piece| !is_filler(piece));
    let (runs, others): (Vec<_>, Vec<_>) = pieces.partition(is_run);
    runs.len() > others.len()
}

/// A bit for each place of the stretch at `offset` where a word starts, or the text ends.
#[inline(always)]
fn word_starts(text: &[u8], offset: usize) -> u64 {
    let from = offset.saturating_sub(LOOKBEHIND);
    if let Some(window) = text[from..].first_chunk().filter(|_| offset >= LOOKBEHIND) {
        return word_starts_in(window);
    }
    let length = (text.len() - offset).min(STRETCH);
    let mut window = [0; LOOKBEHIND + STRETCH];
    window[LOOKBEHIND - (offset - from)..][..offset + length - from]
        .copy_from_slice(&text[from..offset + length]);

    let end = 1u64.unbounded_shl(length as u32);
    (word_starts_in(&window) & end.wrapping_sub(1)) | end
}

#[inline(always)]
fn word_starts_in(window: &[u8; LOOKBEHIND + STRETCH]) -> u64 {
    let is_letter = |byte: u8| ((byte | 0x20).wrapping_sub(b'a') < 26) | !byte.is_ascii();
    scan::bits_where(
        #[inline(always)]
        |place| {
            let [earlier, last, byte] = [window[place], window[place + 1], window[place + 2]];
            let changes_kind = is_letter(last) != is_letter(byte);
            let is_trailing_space = is_letter(last) & (byte == b' ');
            let is_after_one = is_letter(earlier) & (last == b' ');
            let is_blank = |byte: u8| (byte == b' ') | (byte == b'\t');
            let is_indentation = is_blank(byte) & ((last == b'\n') | (last == byte));
            let goes_on =
                (byte == b' ') | is_indentation | (last.is_ascii_digit() & byte.is_ascii_digit());
            let starts_word = (changes_kind & !is_trailing_space) | is_after_one;
            starts_word | (byte >= FIRST_WIDE_LEAD) | (!is_letter(last) & !goes_on)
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
    /// By word, up to 255.
    uses: Vec<u8>,
}

impl Vocabulary {
    fn new(text_size: usize) -> Self {
        let slots = (text_size / BYTES_PER_SLOT).max(1 << 10).next_power_of_two();
        Self { slots: vec![0; slots], words: vec![Word(0)], uses: vec![0] }
    }

    /// The number of each word of `text`.
    #[inline(always)]
    fn read(&mut self, text: &[u8]) -> Vec<u32> {
        let mut found = Vec::with_capacity(text.len() / 2);
        // The words whose slots are being fetched.
        let mut batch = Vec::with_capacity(BATCH + STRETCH);
        let mut word_start = 0;
        for offset in (0..=text.len()).step_by(STRETCH) {
            let mut starts = word_starts(text, offset);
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
        found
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
                self.uses[*slot as usize] = self.uses[*slot as usize].saturating_add(1);
                return *slot;
            }
            if *slot == 0 {
                *slot = new_number;
                break;
            }
        }
        self.words.push(word);
        self.uses.push(1);
        new_number
    }

    /// Gives the frequent words their symbols, and puts the others back as bytes.
    fn keep_frequent(self, found: &[u32]) -> (Vec<Symbol>, Bodies) {
        const AS_BYTES: Symbol = Symbol::MAX;

        let mut bodies = Bodies::default();
        let mut symbols = Vec::with_capacity(self.words.len());
        let mut size = found.len();
        for (word, &uses) in self.words.iter().zip(&self.uses) {
            let mut bytes = word.symbols();
            if bytes.len() == 1 {
                symbols.extend(bytes.next());
            } else if uses >= MIN_USES {
                symbols.push(bodies.next_symbol());
                bodies.push(bytes);
            } else {
                symbols.push(AS_BYTES);
                size += bytes.len();
            }
        }

        let mut spelling = Vec::with_capacity(size);
        for &number in found {
            match symbols[number as usize] {
                AS_BYTES => spelling.extend(self.words[number as usize].symbols()),
                symbol => spelling.push(symbol),
            }
        }
        (spelling, bodies)
    }
}
