//! How a run is coded: as a run class in the token's symbol, and an offset in the extra stream.
//! See step 3 of "Tokens" under "Phrases" in `docs/format.md`.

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
