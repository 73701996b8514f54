//! What the encoder and the decoder agree on: kinds, classes, symbols, codes and distances.
//!
//! A token is a *main* symbol, in the code of its context. Unless it is a literal, a second symbol
//! follows in another code and stream: the bucket of an age, the rest of a class, or a distance.

/// The kinds of byte that tell most about the next token.
pub const KINDS: usize = 8;

pub static KIND_OF_BYTE: [u8; 256] = {
    let mut kinds = [0; 256];
    let mut byte = 0;
    while byte < kinds.len() {
        kinds[byte] = match byte as u8 {
            b'a'..=b'z' | 0x80.. => 0,
            b'A'..=b'Z' => 1,
            b'0'..=b'9' => 2,
            b' ' | b'\t' => 3,
            b'\n' => 4,
            b'.' | b',' | b';' | b':' | b'!' | b'?' | b')' | b']' | b'}' | b'>' => 5,
            b'_' | b'-' | b'/' => 6,
            _ => 7,
        };
        byte += 1;
    }
    kinds
};

/// Phrases are filed in classes, and named by their class and their age in it. A class is a *group*
/// times `KINDS`, plus the kind that its phrases end in. So no token waits for any text.
pub const CLASSES: usize = 256;
pub const GROUPS: usize = CLASSES / KINDS;

/// An age lies in one of this many buckets, which is enough for the most phrases in a block.
pub const AGE_BUCKETS: usize = 24;

/// A number below 2^24 lies in one of this many buckets.
pub const BUCKETS: usize = 50;

/// Numbers below this have a bucket each. Above it, each power of two has two.
const EXACT_NUMBERS: u32 = 8;

/// The bucket of `number`, and how many of its low bits follow as they are.
#[inline(always)]
pub fn bucket_of(number: u32) -> (usize, u32) {
    if number < EXACT_NUMBERS {
        return (number as usize, 0);
    }
    let extra_bits = number.ilog2() - 1;
    ((number >> extra_bits) as usize + 2 * extra_bits as usize + 2, extra_bits)
}

/// By bucket: its first number, and the extra bits.
pub static BUCKET_STARTS: [(u32, u32); BUCKETS] = {
    let mut starts = [(0, 0); BUCKETS];
    let mut bucket = 0;
    while bucket < BUCKETS as u32 {
        starts[bucket as usize] = match bucket {
            ..EXACT_NUMBERS => (bucket, 0),
            _ => ((2 + bucket % 2) << (bucket / 2 - 2), bucket / 2 - 2),
        };
        bucket += 1;
    }
    starts
};

/// The main symbols are the literals, a reference for each class, a definition for each bucket of
/// its parts, and a copy for each bucket of its length.
pub const FIRST_REFERENCE: usize = 256;
pub const FIRST_DEFINITION: usize = FIRST_REFERENCE + CLASSES;
pub const FIRST_COPY: usize = FIRST_DEFINITION + BUCKETS;
pub const MAIN_SYMBOLS: usize = FIRST_COPY + BUCKETS;

/// A definition joins at least this many items.
pub const MIN_PARTS: usize = 2;

/// The codes, by number. The first are the contexts: the kind that a phrase has ended in, that of a
/// literal, or a copy.
pub const AFTER_LITERAL: usize = KINDS;
pub const AFTER_COPY: usize = 2 * KINDS;
const FIRST_AGE_CODE: usize = AFTER_COPY + 1;
const FIRST_GROUP_CODE: usize = FIRST_AGE_CODE + AGE_BUCKETS;
const FIRST_DISTANCE_CODE: usize = FIRST_GROUP_CODE + KINDS;
pub const CODES: usize = FIRST_DISTANCE_CODE + LENGTH_CONTEXTS;

/// The context after the main `symbol` in `context`.
#[inline(always)]
pub fn context_after(symbol: usize, context: usize) -> usize {
    /// By symbol: the bits of the context that stay, and those that are set.
    static CHANGES: [(u8, u8); MAIN_SYMBOLS] = {
        let mut changes = [(0, 0); MAIN_SYMBOLS];
        let mut symbol = 0;
        while symbol < MAIN_SYMBOLS {
            changes[symbol] = match symbol {
                ..FIRST_REFERENCE => (0, AFTER_LITERAL as u8 + KIND_OF_BYTE[symbol]),
                FIRST_REFERENCE..FIRST_DEFINITION => (0, (symbol % KINDS) as u8),
                FIRST_DEFINITION..FIRST_COPY => (KINDS as u8 - 1, 0),
                _ => (0, AFTER_COPY as u8),
            };
            symbol += 1;
        }
        changes
    };
    let (kept, set) = CHANGES[symbol];
    (context & usize::from(kept)) | usize::from(set)
}

/// The codes may change after every this many tokens.
pub const SEGMENT_TOKENS: usize = 1 << 14;

/// The size of the alphabet of the code with this number.
pub fn symbols_in(code: usize) -> usize {
    match code {
        ..FIRST_AGE_CODE => MAIN_SYMBOLS,
        FIRST_AGE_CODE..FIRST_GROUP_CODE => AGE_BUCKETS,
        FIRST_GROUP_CODE..FIRST_DISTANCE_CODE => GROUPS,
        _ => DISTANCE_SYMBOLS,
    }
}

/// The code for the age of a phrase in a class of `size`, which is not 0.
#[inline(always)]
pub fn age_code(size: u32) -> usize {
    FIRST_AGE_CODE + size.ilog2() as usize
}

/// The code for the group of a phrase that ends in `kind`.
#[inline(always)]
pub fn group_code(kind: usize) -> usize {
    FIRST_GROUP_CODE + kind
}

/// The code for the distance of a copy of `length` items.
#[inline(always)]
pub fn distance_code(length: usize) -> usize {
    FIRST_DISTANCE_CODE + length_context(length)
}

/// Short copies are near, so their distances have codes of their own.
pub const LENGTH_CONTEXTS: usize = 6;

#[inline(always)]
pub fn length_context(length: usize) -> usize {
    const CONTEXTS: [u8; 13] = [0, 0, 1, 2, 3, 3, 4, 4, 4, 4, 4, 4, 5];
    CONTEXTS[length.min(CONTEXTS.len() - 1)].into()
}

/// A distance is one of the latest, the very latest plus or minus up to `MAX_STEP`, or a new one in
/// some bucket.
const LATEST: usize = 3;
pub const MAX_STEP: usize = 4;
pub const FIRST_NEW_DISTANCE: usize = LATEST + 2 * MAX_STEP;
pub const DISTANCE_SYMBOLS: usize = FIRST_NEW_DISTANCE + BUCKETS;

/// The latest distances, the very latest first.
#[derive(Clone, Copy)]
pub struct Latest(pub [u32; LATEST]);

impl Latest {
    pub const START: Self = Self([1, 2, 3]);

    /// With `distance` moved or added to the front.
    #[inline(always)]
    pub fn after(self, distance: u32) -> Self {
        let [first, second, third] = self.0;
        let new_second = if distance == first { second } else { first };
        let new_third = if distance == first || distance == second { third } else { second };
        Self([distance, new_second, new_third])
    }

    /// The symbol for `distance`, and how many low bits of `distance - 1` follow.
    #[inline(always)]
    pub fn symbol_of(self, distance: u32) -> (usize, u32) {
        if let Some(place) = self.0.iter().position(|&latest| latest == distance) {
            return (place, 0);
        }
        let step = distance.abs_diff(self.0[0]) as usize;
        if step <= MAX_STEP {
            return (LATEST + 2 * (step - 1) + usize::from(distance < self.0[0]), 0);
        }
        let (bucket, extra_bits) = bucket_of(distance - 1);
        (FIRST_NEW_DISTANCE + bucket, extra_bits)
    }

    /// The distance for a `symbol` below [`FIRST_NEW_DISTANCE`]; 0 if it would be less.
    #[inline(always)]
    pub fn distance_of(self, symbol: usize) -> u32 {
        const STEPS: [i32; FIRST_NEW_DISTANCE] = [0, 0, 0, 1, -1, 2, -2, 3, -3, 4, -4];
        self.0[if symbol < LATEST { symbol } else { 0 }].saturating_add_signed(STEPS[symbol])
    }
}
