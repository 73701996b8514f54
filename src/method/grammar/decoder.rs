//! Decodes a block of tokens.
//!
//! A phrase is a place in the text, and no token depends on any text. So tokens are first turned
//! into copies, a batch at a time, while the places to copy from are fetched. Then the copies are
//! made, and none of them waits for memory.

use super::format::{
    CLASSES, CONTEXTS, FIRST_DEFINITION, FIRST_REFERENCE, MAX_BLOCK, NO_CLASS, STACK_SIZE, SYMBOLS,
    context_after_byte, context_after_class, split_definition, split_reference,
};
use crate::bitio::{BitReader, WRONG_LENGTH};
use crate::cpu;
use crate::error::{Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::entropy::ages::DecodedAge;
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder};
use crate::trie::UNDEFINED_CODE;

const WRONG_CLASS_SIZE: &str = "a class does not have its stated number of phrases";

/// Enough copies to hide the time of a fetch, and few enough that what they read stays cached.
const BATCH: usize = 128;

/// Short copies take this many bytes whatever their length, which is one or two instructions. What
/// follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    require(text.len() <= MAX_BLOCK, "a block of grammar exceeds 8 MiB")?;
    let mut header = BitReader::new(payload);
    let extra_size = header.take_gamma()?;
    require(extra_size <= payload.len(), WRONG_LENGTH)?;
    let (main, extra) = payload.split_at(payload.len() - extra_size);

    let mut dictionary = Dictionary::read(&mut header, text.len())?;
    let mut read_code =
        || PrefixCode::read(&mut header, SYMBOLS).map(|code| PrefixDecoder::new(&code));
    let codes = [read_code()?, read_code()?];

    let cursor = Cursor {
        symbols: header.ending_at(main.len()),
        extra: BitReader::new(extra),
        context: 0,
        position: 0,
        items: 0,
    };
    cpu::tuned(
        #[inline(always)]
        || decode_tokens(cursor, &codes, &mut dictionary, text),
    )?;
    require(dictionary.classes.iter().all(|class| class.end == class.limit), WRONG_CLASS_SIZE)
}

/// A stretch of the text.
#[derive(Clone, Copy, Default)]
struct Phrase {
    start: u32,
    length: u32,
}

/// A class's part of the list of phrases.
#[derive(Clone, Copy, Default)]
struct Class {
    /// How many phrases it has so far, and where they end.
    size: u32,
    end: u32,
    /// Where its room ends.
    limit: u32,
}

struct Dictionary {
    classes: [Class; CLASSES],
    phrases: Vec<Phrase>,
}

impl Dictionary {
    /// Reads the sizes of the classes, and makes room for them.
    fn read(header: &mut BitReader, text_size: usize) -> Result<Self> {
        let mut classes = [Class::default(); CLASSES];
        let mut total = 0;
        for class in &mut classes {
            class.end = total as u32;
            total += header.take_gamma()?;
            // Each definition leaves one item fewer, and each item has a byte or more.
            require(total < text_size, WRONG_CLASS_SIZE)?;
            class.limit = total as u32;
        }
        Ok(Self { classes, phrases: vec![Phrase::default(); total] })
    }

    #[inline(always)]
    fn file(&mut self, class: usize, phrase: Phrase) -> Result<()> {
        let class = &mut self.classes[class];
        require(class.end < class.limit, WRONG_CLASS_SIZE)?;
        self.phrases[class.end as usize] = phrase;
        class.end += 1;
        class.size += 1;
        Ok(())
    }
}

/// What is to be written next.
#[derive(Clone, Copy, Default)]
struct Piece {
    /// Where to copy from; or the byte itself, if the length is 1. Phrases are longer.
    source: u32,
    length: u32,
}

/// How far the tokens have been read.
struct Cursor<'a> {
    symbols: BitReader<'a>,
    extra: BitReader<'a>,
    context: usize,
    /// The size of their text.
    position: usize,
    /// The number of items on the stack.
    items: usize,
}

#[inline(always)]
fn decode_tokens(
    mut cursor: Cursor,
    codes: &[PrefixDecoder; CONTEXTS],
    dictionary: &mut Dictionary,
    text: &mut [u8],
) -> Result<()> {
    // Where each item starts. Old ones are overwritten.
    let mut stack = [0u32; STACK_SIZE];
    let mut batch = [Piece::default(); BATCH];

    while cursor.position < text.len() {
        let start = cursor.position;
        let mut count = 0;
        while count < BATCH && cursor.position < text.len() {
            let symbol = codes[cursor.context % CONTEXTS].take(&mut cursor.symbols)?;
            if symbol >= FIRST_DEFINITION {
                cursor.define(symbol, &stack, dictionary)?;
                continue;
            }

            let copy = if symbol >= FIRST_REFERENCE {
                cursor.reference(symbol, dictionary, text)?
            } else {
                cursor.context = context_after_byte(symbol as u8);
                Piece { source: symbol as u32, length: 1 }
            };
            stack[cursor.items % STACK_SIZE] = cursor.position as u32;
            cursor.items += 1;
            cursor.position += copy.length as usize;
            batch[count] = copy;
            count += 1;
        }
        require(cursor.position <= text.len(), WRONG_SIZE)?;
        copy_batch(&batch[..count], text, start);
    }
    cursor.symbols.finish()?;
    cursor.extra.finish()
}

impl Cursor<'_> {
    #[inline(always)]
    fn reference(&mut self, symbol: usize, dictionary: &Dictionary, text: &[u8]) -> Result<Piece> {
        let (class_number, bucket) = split_reference(symbol);
        let class = dictionary.classes[class_number];
        let DecodedAge { age, offset_bits } =
            DecodedAge::relative(bucket, self.extra.peek(), class.size);
        require(age <= class.size, UNDEFINED_CODE)?;
        self.extra.skip(offset_bits as usize);
        self.context = context_after_class(class_number);

        let phrase = dictionary.phrases[(class.end - age) as usize];
        cpu::prefetch(&text[phrase.start as usize]);
        Ok(Piece { source: phrase.start, length: phrase.length })
    }

    /// Makes one item of the last few, and files it.
    #[inline(always)]
    fn define(
        &mut self,
        symbol: usize,
        stack: &[u32; STACK_SIZE],
        dictionary: &mut Dictionary,
    ) -> Result<()> {
        let (class, parts) = split_definition(symbol);
        require(parts <= self.items, "a phrase has more parts than there are items")?;
        let first = self.items - parts;
        self.items = first + 1;

        if class == NO_CLASS {
            return Ok(());
        }
        let start = stack[first % STACK_SIZE];
        let length = self.position as u32 - start;
        // Only a start that was overwritten can be this late.
        require(length > 1, "a phrase is shorter than its parts")?;
        dictionary.file(class, Phrase { start, length })
    }
}

/// Makes the copies, which all lie within `text`, from `position` on.
#[inline(always)]
fn copy_batch(batch: &[Piece], text: &mut [u8], mut position: usize) {
    for &Piece { source, length } in batch {
        let start = source as usize;
        let length = length as usize;
        if length == 1 {
            text[position] = source as u8;
        } else if length <= WIDE_COPY && position + WIDE_COPY <= text.len() {
            text.copy_within(start..start + WIDE_COPY, position);
        } else {
            copy_exactly(text, start, length, position);
        }
        position += length;
    }
}

/// Out of line, or the compiler merges this and the wide copy into one call of `memmove`.
#[inline(never)]
fn copy_exactly(text: &mut [u8], start: usize, length: usize, position: usize) {
    text.copy_within(start..start + length, position);
}
