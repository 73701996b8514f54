//! Decides which fields belong together. Fields with the same key make one column.

use std::hint::select_unpredictable;

use super::scanner::next_span;
use crate::hash::combine;
use crate::method::sample;
use crate::method::scan::bytes_within;
use crate::method::separators::{CELL_END, GROUP_END, is_separator};

/// The characters that can separate the cells of a table.
const DELIMITERS: [u8; 4] = *b",\t;|";

/// So many fields, at each of up to so many places in a block, decide whether it is a table.
const SAMPLED_FIELDS: usize = 32;
const BYTES_PER_PLACE: usize = 4 << 10;
const SAMPLED_PLACES: usize = 16;

/// A gap of this many bytes says on its own what follows it. After a shorter one, the key goes on
/// from that of the field before.
const MIN_KEY_GAP_BYTES: usize = 8;

/// Later numbers in a cell, as in free text, share the last of this many columns.
const COLUMNS_PER_CELL: u32 = 6;

/// Gives the key of each field in turn, from the gap before it.
pub enum Keys {
    /// By the text before the field, in its line. This holds the hash for the last field.
    Log(u64),
    /// By the field's cell, and its place among the numbers there.
    Table(Cursor),
    /// The same, in the inner text of the table method.
    Separated(SeparatedCursor),
}

impl Keys {
    /// A text is a table if one delimiter stands directly before a third of its numbers.
    pub fn for_text(text: &[u8]) -> Self {
        if text.last().copied().is_some_and(is_separator) {
            return Self::Separated(SeparatedCursor::default());
        }
        let mut counts = [0; DELIMITERS.len()];
        let mut fields = 0;
        let places = sample::places(text, BYTES_PER_PLACE, SAMPLED_PLACES);
        for part in text.chunks(text.len().div_ceil(places).max(1)) {
            let mut position = 0;
            for _ in 0..SAMPLED_FIELDS {
                let Some(span) = next_span(part, position) else { break };
                let before = part[position..span.start()].iter().rev().find(|&&byte| byte != b'"');
                if let Some(index) = DELIMITERS.iter().position(|other| Some(other) == before) {
                    counts[index] += 1;
                }
                fields += 1;
                position = span.end();
            }
        }

        match counts.into_iter().zip(DELIMITERS).max() {
            Some((count, delimiter)) if 3 * count > fields => {
                Self::Table(Cursor { delimiter, cell: 0, place: 0, quote: None })
            }
            _ => Self::Log(0),
        }
    }

    /// The key of the field that follows `gap`.
    #[inline(always)]
    pub fn next(&mut self, text: &[u8], gap: &Gap) -> u32 {
        let hash = match self {
            Self::Log(hash) => {
                let (tail, starts_line) = gap.line_tail();
                let stands_alone = starts_line | (gap.length >= MIN_KEY_GAP_BYTES);
                let earlier = select_unpredictable(stands_alone, 0, *hash);
                // Plus one, so that an empty gap changes the hash too.
                *hash = combine(earlier, tail.wrapping_add(1));
                *hash
            }
            Self::Table(cursor) => {
                cursor.pass(text, gap);
                combine(0, cursor.take_column().into())
            }
            Self::Separated(cursor) => {
                combine(0, cursor.next_column(&text[gap.start..][..gap.length]).into())
            }
        };
        (hash >> u32::BITS) as u32
    }
}

/// A place among cells that end in separators. Each group has columns of its own.
#[derive(Default)]
pub struct SeparatedCursor {
    /// The number of the group's first cell, and of this one.
    first_cell: u32,
    cell: u32,
    /// How many numbers the cell has had.
    place: u32,
}

impl SeparatedCursor {
    /// Moves over the text between two fields, and gives the second one's column.
    #[inline(always)]
    fn next_column(&mut self, gap: &[u8]) -> u32 {
        for &separator in gap.iter().filter(|&&byte| is_separator(byte)) {
            self.first_cell += u32::from(separator == GROUP_END);
            self.cell = if separator == CELL_END { self.cell + 1 } else { self.first_cell };
            self.place = 0;
        }
        let column = self.cell * COLUMNS_PER_CELL + self.place;
        self.place = (self.place + 1).min(COLUMNS_PER_CELL - 1);
        column
    }
}

/// A place in a row of a table.
pub struct Cursor {
    delimiter: u8,
    cell: u32,
    /// How many numbers the cell has had.
    place: u32,
    /// The quotation mark that is open.
    quote: Option<u8>,
}

impl Cursor {
    /// Moves over the text between two fields.
    #[inline(always)]
    fn pass(&mut self, text: &[u8], gap: &Gap) {
        if let Some(bytes) = text[gap.start..].first_chunk()
            && gap.length < bytes.len()
        {
            let in_gap = (1 << gap.length) - 1;
            if punctuation_bits(bytes) & in_gap == 0 {
                let delimiters = bytes_within(bytes, self.delimiter..=self.delimiter);
                return self.pass_delimiters((delimiters & in_gap).count_ones());
            }
        }

        let end = gap.start + gap.length;
        for start in (gap.start..end).step_by(u32::BITS as usize) {
            let in_gap = !u32::MAX.unbounded_shl((end - start) as u32);
            let mut stops = self.stops_in(&text[start..]) & in_gap;
            while stops != 0 {
                self.pass_byte(text, start + stops.trailing_zeros() as usize);
                stops &= stops - 1;
            }
        }
    }

    /// A bit for each of the first 32 bytes of `text` that may move the cursor.
    #[inline(always)]
    fn stops_in(&self, text: &[u8]) -> u32 {
        let Some(bytes) = text.first_chunk() else { return u32::MAX };
        bytes_within(bytes, self.delimiter..=self.delimiter) | punctuation_bits(bytes)
    }

    #[inline(always)]
    fn pass_byte(&mut self, text: &[u8], position: usize) {
        if text[position] == self.delimiter {
            return self.pass_delimiters(1);
        }
        // The text starts as a line does.
        let last_byte = position.checked_sub(1).map_or(b'\n', |last| text[last]);
        self.pass_punctuation(text[position], last_byte);
    }

    #[inline(always)]
    fn pass_delimiters(&mut self, count: u32) {
        if self.quote.is_none() {
            self.cell += count;
            self.place = select_unpredictable(count > 0, 0, self.place);
        }
    }

    #[inline(always)]
    fn pass_punctuation(&mut self, byte: u8, last_byte: u8) {
        let starts_cell = last_byte == self.delimiter || matches!(last_byte, b'\n' | b'(');
        let starts_sql_row = byte == b'(' && starts_cell && self.quote.is_none();
        if byte == b'\n' || starts_sql_row {
            *self = Self { delimiter: self.delimiter, cell: 0, place: 0, quote: None };
        } else if self.quote == Some(byte) {
            self.quote = None;
        } else if matches!(byte, b'"' | b'\'') && self.quote.is_none() {
            // A doubled mark closes the quotation and opens it again.
            self.quote = (starts_cell || byte == last_byte).then_some(byte);
        }
    }

    #[inline(always)]
    fn take_column(&mut self) -> u32 {
        let column = self.cell * COLUMNS_PER_CELL + self.place;
        self.place = (self.place + 1).min(COLUMNS_PER_CELL - 1);
        column
    }
}

/// A bit for each of `bytes` that may be a line end, a quotation mark or an opening parenthesis.
#[inline(always)]
fn punctuation_bits(bytes: &[u8; 32]) -> u32 {
    bytes_within(bytes, b'\n'..=b'\n') | bytes_within(bytes, b'"'..=b'(')
}

const WORD_BYTES: usize = size_of::<u64>();
const TAIL_BYTES: usize = 2 * WORD_BYTES;

/// By a gap's length: a mask for its bytes in the last word before its end, and in the word before.
static MASKS: [[u64; 2]; TAIL_BYTES + 1] = {
    let mut masks = [[0; 2]; TAIL_BYTES + 1];
    let mut length = 0;
    while length <= TAIL_BYTES {
        let mask = !u128::MAX.unbounded_shl(length as u32 * u8::BITS);
        masks[length] = [mask as u64, (mask >> u64::BITS) as u64];
        length += 1;
    }
    masks
};

/// The text between two fields, of which the encoder looks only at the end.
pub struct Gap {
    pub start: usize,
    pub length: usize,
    /// Up to eight of its last bytes, with the last one lowest; and up to eight before those.
    near: u64,
    far: u64,
}

impl Gap {
    #[inline(always)]
    pub fn new(text: &[u8], start: usize, end: usize) -> Self {
        let tail = match text[..end].last_chunk() {
            Some(&bytes) => u128::from_be_bytes(bytes),
            None => text[..end].iter().fold(0, |tail, &byte| (tail << u8::BITS) | u128::from(byte)),
        };
        let length = end - start;
        let [near_mask, far_mask] = MASKS[length.min(TAIL_BYTES)];
        let near = tail as u64 & near_mask;
        let far = (tail >> u64::BITS) as u64 & far_mask;
        Self { start, length, near, far }
    }

    /// Hashes its length and its last sixteen bytes.
    #[inline(always)]
    pub fn hash(&self) -> u32 {
        let far_hash = combine(0, self.far ^ self.length as u64);
        (combine(far_hash, self.near) >> u32::BITS) as u32
    }

    /// Its last eight bytes, or those after the start of a line among them; and whether one is.
    #[inline(always)]
    pub fn line_tail(&self) -> (u64, bool) {
        const EACH_BYTE: u64 = u64::from_le_bytes([1; WORD_BYTES]);

        // The lowest zero byte of `others` gets its top bit set in `line_ends`.
        let others = self.near ^ (u64::from(b'\n') * EACH_BYTE);
        let line_ends = others.wrapping_sub(EACH_BYTE) & !others & (0x80 * EACH_BYTE);
        let first_line_end = line_ends & line_ends.wrapping_neg();
        let in_line = (first_line_end >> (u8::BITS - 1)).wrapping_sub(1);
        (self.near & in_line, line_ends != 0)
    }
}
