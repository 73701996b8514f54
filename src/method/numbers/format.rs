//! What the encoder and the decoder agree on: marks, bases and tokens.

use std::hint::{cold_path, select_unpredictable};

use super::digits::POWERS_OF_TEN;
use crate::bitio::{BitReader, BitWriter, PEEK_BITS, mask};
use crate::error::{Result, require};
use crate::method::entropy::prefix::{PrefixDecoder, TABLE_BITS};

/// Marks are bytes from here up, so that a decoder finds them by their top bit.
pub const FIRST_MARK: u8 = 0x80;
pub const MAX_COLUMNS: usize = 128;

/// How many fields back a token can reach: among all, and within its column. Both bound a
/// decoder's memory, and keep it in the cache.
pub const BLOCK_WINDOW: usize = 1 << 14;
pub const COLUMN_WINDOW: usize = 1 << 8;

/// The most fields in a column's dictionary.
pub const MAX_ENTRIES: usize = 1024;

/// What a column's new values are coded against.
#[derive(Clone, Copy, PartialEq)]
pub enum Base {
    Zero,
    /// The field that is this many back in the column.
    InColumn(usize),
    /// The field that is this many back in the block, such as another of the same line.
    InBlock(usize),
}

impl Base {
    pub fn write(self, writer: &mut BitWriter) {
        writer.put_gamma(match self {
            Self::Zero => 0,
            Self::InColumn(age) => 2 * age - 1,
            Self::InBlock(age) => 2 * age,
        });
    }

    pub fn read(reader: &mut BitReader) -> Result<Self> {
        let number = reader.take_gamma()?;
        let age = number.div_ceil(2);
        require(age <= COLUMN_WINDOW, "a column's base is too far back")?;
        Ok(match number {
            0 => Self::Zero,
            _ if number % 2 == 1 => Self::InColumn(age),
            _ => Self::InBlock(age),
        })
    }
}

/// What a token does with its number `n`.
#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// Does the column's last token `n + 1` more times.
    Repeat,
    /// Copies the field that is `n + 1` back in the column.
    CopyInColumn,
    /// Copies the field that is `n + 1` back in the block.
    CopyInBlock,
    /// A new field, whose value is the base plus `n`.
    Add,
    /// A new field, whose value is the base less `n + 1`.
    Subtract,
    /// Copies entry `n` of the column's dictionary. The next free entry is defined by the token
    /// that follows.
    Entry,
}

/// The actions whose number is coded as a class and extra bits, in the order of their symbols.
const CLASSED_ACTIONS: [Action; 5] =
    [Action::Repeat, Action::CopyInColumn, Action::CopyInBlock, Action::Add, Action::Subtract];

/// Numbers below this are classes of their own. Above it, each power of two has two classes.
const EXACT_NUMBERS: u64 = 8;
const CLASSES: usize = 130;

/// Each dictionary entry has a symbol of its own, after those of the other actions.
pub const FIRST_ENTRY_SYMBOL: usize = CLASSED_ACTIONS.len() * CLASSES;
pub const SYMBOLS: usize = FIRST_ENTRY_SYMBOL + MAX_ENTRIES;

/// How a column gives its next field.
#[derive(Clone, Copy, PartialEq)]
pub struct ColumnToken {
    pub action: Action,
    pub number: u64,
}

impl ColumnToken {
    #[inline(always)]
    pub fn is_new_field(self) -> bool {
        matches!(self.action, Action::Add | Action::Subtract)
    }

    /// The token's symbol, and how many low bits of its number follow that.
    #[inline(always)]
    pub fn symbol(self) -> (usize, u32) {
        if self.action == Action::Entry {
            return (FIRST_ENTRY_SYMBOL + self.number as usize, 0);
        }
        let first_symbol = self.action as usize * CLASSES;
        // The class holds all of an exact number, and else its top two bits, which are 2 or 3.
        let is_exact = self.number < EXACT_NUMBERS;
        let extra_bits = select_unpredictable(is_exact, 0, (self.number | 2).ilog2() - 1);
        let top_bits = (self.number >> extra_bits) as usize;
        let first_class = select_unpredictable(is_exact, 0, 2 * extra_bits as usize + 2);
        (first_symbol + first_class + top_bits, extra_bits)
    }

    /// Reads a symbol in `code`, and the extra bits that follow it.
    #[inline(always)]
    pub fn read(code: &PrefixDecoder, reader: &mut BitReader) -> Result<Self> {
        // Mostly one look at the stream holds both.
        let bits = reader.peek();
        if let Some((symbol, length)) = code.short(bits)
            && let meaning = MEANINGS[symbol]
            && let extra_bits = u32::from(meaning.extra_bits)
            && extra_bits <= PEEK_BITS - TABLE_BITS
        {
            reader.skip(length + extra_bits as usize);
            return Ok(meaning.with_extra((bits >> length) & mask(extra_bits)));
        }

        cold_path();
        let meaning = MEANINGS[code.take(reader)?];
        Ok(meaning.with_extra(take_wide(reader, meaning.extra_bits.into())))
    }
}

/// What a symbol says: an action, and a number but for its last `extra_bits` bits.
#[derive(Clone, Copy)]
struct Meaning {
    action: Action,
    extra_bits: u8,
    top_bits: u16,
}

impl Meaning {
    #[inline(always)]
    fn with_extra(self, extra: u64) -> ColumnToken {
        let number = (u64::from(self.top_bits) << self.extra_bits) | extra;
        ColumnToken { action: self.action, number }
    }
}

static MEANINGS: [Meaning; SYMBOLS] = {
    let mut meanings = [Meaning { action: Action::Entry, extra_bits: 0, top_bits: 0 }; SYMBOLS];
    let mut symbol = 0;
    while symbol < SYMBOLS {
        let meaning = &mut meanings[symbol];
        if symbol >= FIRST_ENTRY_SYMBOL {
            meaning.top_bits = (symbol - FIRST_ENTRY_SYMBOL) as u16;
        } else {
            let class = symbol % CLASSES;
            let is_exact = class < EXACT_NUMBERS as usize;
            meaning.action = CLASSED_ACTIONS[symbol / CLASSES];
            meaning.extra_bits = if is_exact { 0 } else { class as u8 / 2 - 2 };
            meaning.top_bits = if is_exact { class as u16 } else { 2 + class as u16 % 2 };
        }
        symbol += 1;
    }
    meanings
};

/// A field of more bits than this goes in two parts, since bit streams take at most 56 at once.
const LOW_PART_BITS: u32 = 32;

/// Appends a code `word` of `length` bits, and then the low `bits` bits of `value`; up to 63.
#[inline(always)]
pub fn put_wide(writer: &mut BitWriter, word: u32, length: u32, value: u64, bits: u32) {
    let extra = value & mask(bits);
    if bits <= LOW_PART_BITS {
        return writer.put(u64::from(word) | (extra << length), length + bits);
    }
    writer.put(word.into(), length);
    writer.put(extra & mask(LOW_PART_BITS), LOW_PART_BITS);
    writer.put(extra >> LOW_PART_BITS, bits - LOW_PART_BITS);
}

#[inline(always)]
fn take_wide(reader: &mut BitReader, bits: u32) -> u64 {
    if bits <= LOW_PART_BITS {
        return reader.take(bits);
    }
    let low = reader.take(LOW_PART_BITS);
    low | (reader.take(bits - LOW_PART_BITS) << LOW_PART_BITS)
}

/// A base's `value`, with its decimal places changed to those of the field that it predicts.
#[inline(always)]
pub fn rescale(value: u64, places: u8, wanted_places: u8) -> u64 {
    if places == wanted_places {
        return value;
    }
    let factor = POWERS_OF_TEN[usize::from(places.abs_diff(wanted_places))];
    if places < wanted_places { value.wrapping_mul(factor) } else { value / factor }
}
