//! A dictionary without copies, which releases 1.1 to 1.3 wrote. It is only read now. See "Grammar" in
//! `docs/format.md`; the hybrid method has the same kind of definitions, and the same kind of decoder.

use super::codec::{Codec, Layer, WRONG_SIZE};
use super::entropy::ages::DecodedAge;
use super::entropy::prefix::{PrefixCode, PrefixDecoder};
use super::pieces::{self, BATCH, Piece};
use crate::bitio::{BitReader, WRONG_LENGTH};
use crate::cpu;
use crate::error::{Result, require};
use crate::trie::UNDEFINED_CODE;

pub const GRAMMAR: Codec = Codec {
    id: 10,
    name: "grammar",
    layer: Layer::Plain,
    decode: |payload, text, _| decode(payload, text),
};

/// Positions and counts then fit in 24 bits, as a gamma needs.
const MAX_BLOCK: usize = 8 << 20;

/// Phrases are filed in classes, and named by their class and their age in it.
const CLASSES: usize = 64;
/// A definition with this class only makes one item of several, and files no phrase.
const NO_CLASS: usize = CLASSES;

/// An age lies in one of this many buckets, which is enough for the most phrases in a block.
const BUCKETS: usize = 23;

/// A definition joins this many items.
const MIN_PARTS: usize = 2;
const MAX_PARTS: usize = 32;
const PART_COUNTS: usize = MAX_PARTS - MIN_PARTS + 1;

/// The starts of this many items are remembered.
const STACK_SIZE: usize = 1 << 13;

/// There is one Huffman code for after a letter, and one for after anything else.
const CONTEXTS: usize = 2;

/// The context after a literal `byte`: 0 for a letter, or for any byte of another alphabet.
#[inline(always)]
const fn context_after_byte(byte: u8) -> usize {
    (byte.is_ascii() && !byte.is_ascii_alphabetic()) as usize
}

/// The context after a reference. The class tells it, so that no token waits for any text.
#[inline(always)]
const fn context_after_class(class: usize) -> usize {
    class % CONTEXTS
}

/// The symbols are the literals, then the references, then the definitions.
const FIRST_REFERENCE: usize = 256;
const FIRST_DEFINITION: usize = FIRST_REFERENCE + CLASSES * BUCKETS;
const SYMBOLS: usize = FIRST_DEFINITION + (CLASSES + 1) * PART_COUNTS;

/// The class and the bucket of a reference's symbol.
#[inline(always)]
fn split_reference(symbol: usize) -> (usize, u32) {
    let number = symbol - FIRST_REFERENCE;
    (number % CLASSES, (number / CLASSES) as u32)
}

/// The class and the number of parts of a definition's symbol.
#[inline(always)]
fn split_definition(symbol: usize) -> (usize, usize) {
    let number = symbol - FIRST_DEFINITION;
    (number / PART_COUNTS, number % PART_COUNTS + MIN_PARTS)
}

const WRONG_CLASS_SIZE: &str = "a class does not have its stated number of phrases";

/// Fills `text` from `payload`.
fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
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
    phrases: Vec<Piece>,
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
        Ok(Self { classes, phrases: vec![Piece::default(); total] })
    }

    #[inline(always)]
    fn file(&mut self, class: usize, phrase: Piece) -> Result<()> {
        let class = &mut self.classes[class];
        require(class.end < class.limit, WRONG_CLASS_SIZE)?;
        self.phrases[class.end as usize] = phrase;
        class.end += 1;
        class.size += 1;
        Ok(())
    }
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
                Piece::byte(symbol as u8)
            };
            stack[cursor.items % STACK_SIZE] = cursor.position as u32;
            cursor.items += 1;
            cursor.position += copy.length as usize;
            batch[count] = copy;
            count += 1;
        }
        require(cursor.position <= text.len(), WRONG_SIZE)?;
        pieces::write(&batch[..count], text, start);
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
        phrase.prefetch(text);
        Ok(phrase)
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
        dictionary.file(class, Piece::copy(start, length))
    }
}
