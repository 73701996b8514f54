//! What the encoders and the decoder agree on: the tries' shape, their entries, and the tokens'
//! symbols. See "Phrases" in `docs/format.md`.
//!
//! ```text
//! shape, in bits   by_context (1)  first - 1 (3)  step - 1 (3)  longest (5)
//! symbol           row * 32 + run class
//! row              0: literals   1: resume   2 + k: a phrase whose age is in bucket k
//! ```

use std::hint::select_unpredictable;

use crate::bitio::{BitReader, BitWriter};
use crate::method::entropy::ages::bit_length;

/// What an [`Entry`] of 32 bits has left for a position, beside a length and an overhang.
pub const POSITION_BITS: u32 = 22;
/// The most text in which an entry can name every position.
pub const MAX_BLOCK: usize = 1 << POSITION_BITS;

/// A phrase token of this length or more sets the distance that a resume token copies from. The
/// format fixes the value.
pub const LONG_TOKEN: usize = 12;

/// With tries by context, there is one for each value of the byte before a token.
pub const CONTEXTS: usize = 256;

/// The shape of the tries.
#[derive(Clone, Copy)]
pub struct Shape {
    /// One trie for each preceding byte, with relative ages, overhangs and resume tokens; or
    /// else one trie for all, with none of these and half the work for a token.
    pub by_context: bool,
    /// The length of the shortest phrases: 1 to 8.
    pub first: usize,
    /// How much longer a phrase is than its parent: 1 to 8.
    pub step: usize,
    /// The length at which phrases stop growing: 1 to 31.
    pub longest: usize,
}

impl Shape {
    /// `first` and `step` are stored less 1, so three bits hold 1 to 8.
    const FIRST_BITS: u32 = 3;
    const STEP_BITS: u32 = 3;
    /// Any length that an entry can hold.
    const LONGEST_BITS: u32 = Entry::LENGTH_BITS;

    /// The length of the phrase that a token adds when it names `parent`.
    #[inline(always)]
    pub fn child_length(self, parent: Entry) -> usize {
        (parent.length() + self.step).min(self.longest)
    }

    /// The entry for the phrase that a token at `position` adds.
    #[inline(always)]
    pub fn entry(self, position: usize, phrase_length: usize, token_length: usize) -> Entry {
        if !self.by_context {
            return Entry::new(position, phrase_length, 0);
        }

        // If the token is shorter than its phrase, this wraps and so does not fit either.
        let overhang = token_length.wrapping_sub(phrase_length);
        let fits = overhang < Entry::OVERHANG_LIMIT;
        Entry::new(position, phrase_length, select_unpredictable(fits, overhang, 0))
    }

    /// How many size groups the token codes must serve.
    pub fn size_groups(self) -> usize {
        if self.by_context { SIZE_GROUPS } else { 1 }
    }

    pub fn write(self, writer: &mut BitWriter) {
        writer.put(self.by_context.into(), 1);
        writer.put(self.first as u64 - 1, Self::FIRST_BITS);
        writer.put(self.step as u64 - 1, Self::STEP_BITS);
        writer.put(self.longest as u64, Self::LONGEST_BITS);
    }

    pub fn read(reader: &mut BitReader) -> Self {
        let by_context = reader.take(1) == 1;
        let first = reader.take(Self::FIRST_BITS) as usize + 1;
        let step = reader.take(Self::STEP_BITS) as usize + 1;
        let longest = reader.take(Self::LONGEST_BITS) as usize;
        Self { by_context, first, step, longest }
    }
}

/// A phrase in a trie. From the high bits down: position (22), overhang (5), length (5).
#[derive(Clone, Copy, Default)]
pub struct Entry(u32);

impl Entry {
    /// The format allows lengths and overhangs up to 31.
    const LENGTH_BITS: u32 = 5;
    const OVERHANG_BITS: u32 = 5;
    pub const LENGTH_LIMIT: usize = 1 << Self::LENGTH_BITS;
    const OVERHANG_LIMIT: usize = 1 << Self::OVERHANG_BITS;

    const OVERHANG_SHIFT: u32 = Self::LENGTH_BITS;
    const POSITION_SHIFT: u32 = Self::OVERHANG_SHIFT + Self::OVERHANG_BITS;

    #[inline(always)]
    pub const fn new(position: usize, length: usize, overhang: usize) -> Self {
        let bits = (position << Self::POSITION_SHIFT) | (overhang << Self::OVERHANG_SHIFT) | length;
        Self(bits as u32)
    }

    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    #[inline(always)]
    pub fn to_bits(self) -> u32 {
        self.0
    }

    /// Where the phrase starts in the text.
    #[inline(always)]
    pub fn position(self) -> usize {
        self.0 as usize >> Self::POSITION_SHIFT
    }

    /// How far the token that added the phrase went past its end. Records often repeat that.
    #[inline(always)]
    pub fn overhang(self) -> usize {
        (self.0 as usize >> Self::OVERHANG_SHIFT) % Self::OVERHANG_LIMIT
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        self.0 as usize % Self::LENGTH_LIMIT
    }
}

/// The row of a token that takes the next literals.
pub const LITERALS_ROW: usize = 0;
/// The row of a token that copies from as far back as the last long phrase token did.
pub const RESUME_ROW: usize = 1;
/// Row `PHRASE_ROW + k` names a phrase whose age lies in bucket `k`.
pub const PHRASE_ROW: usize = 2;

/// An age is below `MAX_BLOCK`, and there is a bucket for each power of two up to that.
const AGE_BUCKETS: usize = POSITION_BITS as usize;
/// How many different symbols there are.
pub const SYMBOLS: usize = (PHRASE_ROW + AGE_BUCKETS) * RUN_CLASSES;

/// The part of a token that is Huffman coded: a row and a run class.
#[derive(Clone, Copy)]
pub struct Symbol(pub usize);

impl Symbol {
    #[inline(always)]
    pub fn new(row: usize, run_class: usize) -> Self {
        Self(row * RUN_CLASSES + run_class)
    }

    #[inline(always)]
    pub fn row(self) -> usize {
        self.0 / RUN_CLASSES
    }

    #[inline(always)]
    pub fn run_class(self) -> usize {
        self.0 % RUN_CLASSES
    }
}

/// Tries of different sizes may use different codes. A count of entries has 0 to 22 bits, and
/// each of those is a size group.
pub const SIZE_GROUPS: usize = POSITION_BITS as usize + 1;

/// The size group of a trie with this many entries.
#[inline(always)]
pub fn size_group(entries: u32) -> usize {
    bit_length(entries) as usize
}

/// The run classes in each row of symbols: those of `OFFSET_BITS`, and the overhang class.
pub const RUN_CLASSES: usize = 32;

/// The class that stands for the parent's overhang, whatever that is. It has no offset.
pub const OVERHANG_CLASS: usize = RUN_CLASSES - 1;

/// The width of each class's offset: `B` in the spec. Short runs are the most frequent, so each of
/// them has a class to itself.
const OFFSET_BITS: [u8; OVERHANG_CLASS] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 5, 6, 6, 7, 7, 9, 10, 12, 15,
];

/// The classes by number. Their runs follow one another from 0, up to the overhang class.
const CLASSES: [RunClass; RUN_CLASSES] = {
    let mut classes = [RunClass::OVERHANG; RUN_CLASSES];
    let mut number = 0;
    let mut base = 0;
    while number < OVERHANG_CLASS {
        let offset_bits = OFFSET_BITS[number];
        classes[number] = RunClass { base, offset_bits, number: number as u8 };
        base += 1 << offset_bits;
        number += 1;
    }
    classes
};

/// The longest run that any class holds.
pub const MAX_RUN: usize = {
    let last = CLASSES[OVERHANG_CLASS - 1];
    last.base as usize + (1 << last.offset_bits) - 1
};

/// Runs below this find their class in a table, which then takes 2 KiB. A longer run covers so
/// much text that a search costs little for each byte.
const TABULATED_RUNS: usize = 512;

static CLASS_BY_RUN: [RunClass; TABULATED_RUNS] = {
    let mut table = [CLASSES[0]; TABULATED_RUNS];
    let mut run = 0;
    while run < TABULATED_RUNS {
        table[run] = search(run);
        run += 1;
    }
    table
};

/// How a run is coded: as a run class in the token's symbol, and an offset in the extra stream.
/// See step 3 of "Tokens" under "Phrases" in `docs/format.md`.
///
/// The runs of one class: `base` plus an offset of `offset_bits` bits.
#[derive(Clone, Copy)]
pub struct RunClass {
    pub base: u16,
    pub offset_bits: u8,
    pub number: u8,
}

impl RunClass {
    pub const OVERHANG: Self = Self { base: 0, offset_bits: 0, number: OVERHANG_CLASS as u8 };

    #[inline(always)]
    pub fn numbered(number: usize) -> Self {
        CLASSES[number]
    }

    /// The class that holds `run`.
    #[inline(always)]
    pub fn holding(run: usize) -> &'static Self {
        match CLASS_BY_RUN.get(run) {
            Some(class) => class,
            None => &CLASSES[usize::from(search(run).number)],
        }
    }
}

/// [`RunClass::holding`] without the table.
#[cold]
const fn search(run: usize) -> RunClass {
    let mut number = OVERHANG_CLASS - 1;
    while CLASSES[number].base as usize > run {
        number -= 1;
    }
    CLASSES[number]
}
