//! What the encoder and the decoder agree on: parameters, entries and symbols.

use std::hint::select_unpredictable;

use crate::bitio::{BitReader, BitWriter, mask};

/// Positions take 22 bits.
pub const MAX_BLOCK: usize = 1 << 22;
/// A phrase token of this length or more sets the distance that a resume token copies from.
pub const LONG_TOKEN: usize = 12;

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
    /// The length of the phrase that a token adds when it names `parent`.
    #[inline(always)]
    pub fn child_length(self, parent: Entry) -> usize {
        (parent.length() + self.step).min(self.longest)
    }

    /// The entry for a phrase of `length` bytes, added by a token of `token` bytes at `position`.
    #[inline(always)]
    pub fn entry(self, position: usize, length: usize, token: usize) -> Entry {
        let overhang = token.wrapping_sub(length);
        let overhang =
            if self.by_context { select_unpredictable(overhang < 32, overhang, 0) } else { 0 };
        Entry((position << 10 | overhang << 5 | length) as u32)
    }

    pub fn write(self, writer: &mut BitWriter) {
        writer.put(self.by_context.into(), 1);
        writer.put(self.first as u64 - 1, 3);
        writer.put(self.step as u64 - 1, 3);
        writer.put(self.longest as u64, 5);
    }

    pub fn read(reader: &mut BitReader) -> Self {
        let mut field = |bits| reader.take(bits) as usize;
        Self {
            by_context: field(1) == 1,
            first: field(3) + 1,
            step: field(3) + 1,
            longest: field(5),
        }
    }
}

/// A phrase in the dictionary.
#[derive(Clone, Copy, Default)]
pub struct Entry(pub u32);

impl Entry {
    /// Where the phrase starts in the text.
    #[inline(always)]
    pub fn position(self) -> usize {
        self.0 as usize >> 10
    }

    /// How far the token that added the phrase went past its end. Records often repeat that.
    #[inline(always)]
    pub fn overhang(self) -> usize {
        self.0 as usize >> 5 & 31
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        self.0 as usize & 31
    }
}

/// A token's symbol is `row * CLASSES + class`: the row is its kind, the class its run.
pub const CLASSES: usize = 32;
pub const LITERALS_ROW: usize = 0;
pub const RESUME_ROW: usize = 1;
/// Row `PHRASE_ROW + k` names a phrase whose age lies in bucket `k`.
pub const PHRASE_ROW: usize = 2;
pub const SYMBOLS: usize = (PHRASE_ROW + 22) * CLASSES;

/// The class that stands for the named entry's overhang.
pub const OVERHANG_CLASS: usize = CLASSES - 1;

/// The runs of one class: `base` plus an offset of `bits` bits.
#[derive(Clone, Copy)]
pub struct Runs {
    pub base: u16,
    pub bits: u8,
    pub class: u8,
}

/// The runs of each class. They follow one another from 0, up to the overhang class.
pub const RUNS: [Runs; CLASSES] = {
    let bits = [
        0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 5, 6, 6, 7, 7, 9, 10, 12,
        15,
    ];
    let mut runs = [Runs { base: 0, bits: 0, class: OVERHANG_CLASS as u8 }; CLASSES];
    let (mut class, mut base) = (0, 0);
    while class < OVERHANG_CLASS {
        runs[class] = Runs { base, bits: bits[class], class: class as u8 };
        base += 1 << bits[class];
        class += 1;
    }
    runs
};

pub const MAX_RUN: usize =
    RUNS[OVERHANG_CLASS - 1].base as usize + (1 << RUNS[OVERHANG_CLASS - 1].bits) - 1;

/// Tries of different sizes may use different codes; there are this many sizes.
pub const SIZE_CLASSES: usize = 23;

/// The size class of a trie: the number of bits in its count of entries.
#[inline(always)]
pub fn size_class(entries: u32) -> u32 {
    32 - entries.leading_zeros()
}

/// An entry's age as a bucket, extra bits, and their number. The newest entry has age 1.
///
/// A single trie is always large, so its buckets are powers of two. Tries by context differ in
/// size, so theirs count halvings from the oldest entry, and the bits are in truncated binary.
#[inline(always)]
pub fn encode_age(by_context: bool, entries: u32, age: u32) -> (u32, u64, u32) {
    if !by_context {
        let bucket = size_class(age / 2);
        return (bucket, u64::from(age) & mask(bucket), bucket);
    }
    let halvings = age.leading_zeros() - entries.leading_zeros();
    let bucket = halvings - u32::from(entries >> halvings < age);
    let oldest = entries >> bucket;
    let offset = u64::from(age - 1 - oldest / 2);
    (bucket, offset, truncated_width(oldest - oldest / 2, offset))
}

/// The age that `bits` start with, and how many of them it takes. It exceeds `entries` if there
/// is no such entry.
#[inline(always)]
pub fn decode_age(by_context: bool, entries: u32, bucket: u32, bits: u64) -> (u32, u32) {
    if !by_context {
        return (1 << bucket | (bits & mask(bucket)) as u32, bucket);
    }
    let oldest = entries >> bucket;
    if oldest == 0 {
        return (u32::MAX, 0);
    }
    let width = truncated_width(oldest - oldest / 2, bits);
    (oldest / 2 + 1 + (bits & mask(width)) as u32, width)
}

/// The top bit is written only where setting it would still give a value below `count`.
#[inline(always)]
fn truncated_width(count: u32, bits: u64) -> u32 {
    let short = size_class(count / 2);
    short + u32::from((bits & mask(short) | 1 << short) < u64::from(count))
}
