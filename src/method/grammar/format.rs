//! What the encoder and the decoder agree on: classes, contexts and symbols.

/// Positions and counts then fit in 24 bits, as a gamma needs.
pub const MAX_BLOCK: usize = 8 << 20;

/// Phrases are filed in classes, and named by their class and their age in it.
pub const CLASSES: usize = 64;
/// A definition with this class only makes one item of several, and files no phrase.
pub const NO_CLASS: usize = CLASSES;

/// An age lies in one of this many buckets, which is enough for the most phrases in a block.
pub const BUCKETS: usize = 23;

/// A definition joins this many items.
pub const MIN_PARTS: usize = 2;
pub const MAX_PARTS: usize = 32;
const PART_COUNTS: usize = MAX_PARTS - MIN_PARTS + 1;

/// The starts of this many items are remembered. It is ample for the deepest nesting that the
/// encoder makes, with the most parts at every depth.
pub const STACK_SIZE: usize = 1 << 13;

/// There is one Huffman code for after a letter, and one for after anything else.
pub const CONTEXTS: usize = 2;

/// The context after a literal `byte`: 0 for a letter, or for any byte of another alphabet.
#[inline(always)]
pub const fn context_after_byte(byte: u8) -> usize {
    (byte.is_ascii() && !byte.is_ascii_alphabetic()) as usize
}

/// The context after a reference. The class tells it, so that no token waits for any text.
#[inline(always)]
pub const fn context_after_class(class: usize) -> usize {
    class % CONTEXTS
}

/// The symbols are the literals, then the references, then the definitions.
pub const FIRST_REFERENCE: usize = 256;
pub const FIRST_DEFINITION: usize = FIRST_REFERENCE + CLASSES * BUCKETS;
pub const SYMBOLS: usize = FIRST_DEFINITION + (CLASSES + 1) * PART_COUNTS;

#[inline(always)]
pub fn reference_symbol(class: usize, bucket: u32) -> usize {
    FIRST_REFERENCE + bucket as usize * CLASSES + class
}

#[inline(always)]
pub fn definition_symbol(class: usize, parts: usize) -> usize {
    FIRST_DEFINITION + class * PART_COUNTS + parts - MIN_PARTS
}

/// The class and the bucket of a reference's symbol.
#[inline(always)]
pub fn split_reference(symbol: usize) -> (usize, u32) {
    let number = symbol - FIRST_REFERENCE;
    (number % CLASSES, (number / CLASSES) as u32)
}

/// The class and the number of parts of a definition's symbol.
#[inline(always)]
pub fn split_definition(symbol: usize) -> (usize, usize) {
    let number = symbol - FIRST_DEFINITION;
    (number / PART_COUNTS, number % PART_COUNTS + MIN_PARTS)
}
