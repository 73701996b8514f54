//! The first phrases: every word that occurs more than once.
//!
//! Pairing would find most of them too, but only after its longest rounds. Starting from words
//! makes the sequence about four times shorter. The rule for a word is the encoder's alone.

use super::rules::{Bodies, FIRST_PHRASE, Symbol};
use crate::hash::HASH_FACTOR;

/// A word's bytes and its length fit in one `u128`. A longer one is cut.
const MAX_WORD_BYTES: usize = size_of::<u128>() - 1;

/// The table has a slot for this many bytes of text, which is ample for prose.
const BYTES_PER_SLOT: usize = 16;
/// A word that finds no slot within this many is taken for new, so collisions cost only size.
const PROBES: usize = 4;

/// In UTF-8, a character from here on has three bytes or more. Those scripts seldom have spaces,
/// so each character is a word.
const FIRST_WIDE_LEAD: u8 = 0xe0;

/// `text` as bytes and words, and the bytes of each of those words.
pub fn split(text: &[u8]) -> (Vec<Symbol>, Bodies) {
    if looks_like_base64(text) {
        return (text.iter().copied().map(Symbol::from).collect(), Bodies::default());
    }

    let mut vocabulary = Vocabulary::new(text.len());
    let mut found: Vec<Symbol> = Vec::with_capacity(text.len() / 2);
    let mut rest = text;
    while let Some(&first) = rest.first() {
        let mut padded = [0; size_of::<u128>()];
        let window = rest.first_chunk().unwrap_or_else(|| {
            padded[..rest.len()].copy_from_slice(rest);
            &padded
        });
        let length = word_length(window).min(rest.len());
        found.push(if length == 1 {
            first.into()
        } else {
            vocabulary.count(Word::new(window, length))
        });
        rest = &rest[length..];
    }
    vocabulary.keep_repeated(&found)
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

/// The length of the word that `window` starts with: letters and a space after them, a run of
/// spaces, a wide character, or else one byte.
#[inline(always)]
fn word_length(window: &[u8; size_of::<u128>()]) -> usize {
    // Letters, the bytes of other alphabets, and the zeros between the letters of UTF-16.
    let letters = run_length(window, |byte| {
        byte.is_ascii_alphabetic() | (0x80..FIRST_WIDE_LEAD).contains(&byte) | (byte == 0)
    });
    match window[0] {
        _ if letters > 0 => (letters + usize::from(window[letters] == b' ')).min(MAX_WORD_BYTES),
        b' ' => run_length(window, |byte| byte == b' '),
        FIRST_WIDE_LEAD.. if window[1] & 0xc0 == 0x80 => 3,
        _ => 1,
    }
}

/// How many bytes at the start of `window` are members, up to a word's most. All bytes are tested,
/// which a compiler does at once, and with no branch to mispredict.
#[inline(always)]
fn run_length(window: &[u8; size_of::<u128>()], is_member: impl Fn(u8) -> bool) -> usize {
    let mut others = [0; size_of::<u128>()];
    for (other, &byte) in others.iter_mut().zip(window) {
        *other = if is_member(byte) { 0 } else { u8::MAX };
    }
    ((u128::from_le_bytes(others).trailing_zeros() / u8::BITS) as usize).min(MAX_WORD_BYTES)
}

/// A word's bytes from the lowest up, and its length in the highest.
#[derive(Clone, Copy, PartialEq)]
struct Word(u128);

impl Word {
    #[inline(always)]
    fn new(window: &[u8; size_of::<u128>()], length: usize) -> Self {
        let bytes = u128::from_le_bytes(*window) & ((1 << (8 * length)) - 1);
        Self(bytes | ((length as u128) << (8 * MAX_WORD_BYTES)))
    }

    #[inline(always)]
    fn hash(self) -> usize {
        let high = ((self.0 >> u64::BITS) as u64).wrapping_mul(HASH_FACTOR);
        ((self.0 as u64 ^ high.rotate_left(u32::BITS)).wrapping_mul(HASH_FACTOR) >> 40) as usize
    }

    fn symbols(self) -> impl Iterator<Item = Symbol> {
        let bytes = self.0.to_le_bytes();
        bytes.into_iter().take(bytes[MAX_WORD_BYTES].into()).map(Symbol::from)
    }
}

struct Vocabulary {
    /// By hash, a word's symbol; or 0.
    slots: Vec<Symbol>,
    words: Vec<Word>,
    is_repeated: Vec<bool>,
}

impl Vocabulary {
    fn new(text_size: usize) -> Self {
        let slots = (text_size / BYTES_PER_SLOT).max(1 << 10).next_power_of_two();
        Self { slots: vec![0; slots], words: Vec::new(), is_repeated: Vec::new() }
    }

    /// Notes one more use of `word`, and returns its symbol.
    #[inline(always)]
    fn count(&mut self, word: Word) -> Symbol {
        let new_symbol = FIRST_PHRASE + self.words.len() as Symbol;
        let last_slot = self.slots.len() - 1;
        for probe in 0..PROBES {
            let slot = &mut self.slots[(word.hash() + probe) & last_slot];
            let Some(index) = slot.checked_sub(FIRST_PHRASE) else {
                *slot = new_symbol;
                break;
            };
            if self.words[index as usize] == word {
                self.is_repeated[index as usize] = true;
                return *slot;
            }
        }
        self.words.push(word);
        self.is_repeated.push(false);
        new_symbol
    }

    /// Numbers the repeated words anew, and puts the others back as bytes.
    fn keep_repeated(self, found: &[Symbol]) -> (Vec<Symbol>, Bodies) {
        let mut bodies = Bodies::default();
        let mut new_symbols: Vec<Option<Symbol>> = (0..FIRST_PHRASE).map(Some).collect();
        for (word, &is_repeated) in self.words.iter().zip(&self.is_repeated) {
            new_symbols.push(is_repeated.then(|| bodies.next_symbol()));
            if is_repeated {
                bodies.push(word.symbols());
            }
        }

        let mut text = Vec::with_capacity(found.len() + found.len() / 2);
        for &symbol in found {
            match new_symbols[symbol as usize] {
                Some(symbol) => text.push(symbol),
                None => text.extend(self.words[(symbol - FIRST_PHRASE) as usize].symbols()),
            }
        }
        (text, bodies)
    }
}
