//! Decides which fields belong together. Fields with the same key make one column.

use super::scanner::{Span, next_span};
use crate::hash::combine;

/// The characters that can separate the cells of a table.
const DELIMITERS: [u8; 4] = *b",\t;|";

/// This many fields, from the middle of a block, decide whether it is a table.
const SAMPLED_FIELDS: usize = 256;

/// A gap of this many bytes says on its own what follows it. After a shorter one, the key goes on
/// from that of the field before.
const TELLING_GAP: usize = 8;

/// Later numbers in a cell, as in free text, share the last of this many columns.
const COLUMNS_PER_CELL: u32 = 6;

/// Gives the key of each field in turn, from the gap before it.
pub enum Keys {
    /// By the text before the field, in its line. This holds the hash for the last field.
    Log(u64),
    /// By the field's cell, and its place among the numbers there.
    Table(Cursor),
}

impl Keys {
    /// A text is a table if one delimiter stands directly before a third of its numbers.
    pub fn for_text(text: &[u8]) -> Self {
        let mut counts = [0; DELIMITERS.len()];
        let mut fields = 0;
        let mut position = text.len() / 2;
        while fields < SAMPLED_FIELDS
            && let Some(span) = next_span(text, position)
        {
            let before = text[position..span.start()].iter().rev().find(|&&byte| byte != b'"');
            if let Some(index) = DELIMITERS.iter().position(|delimiter| Some(delimiter) == before) {
                counts[index] += 1;
            }
            fields += 1;
            position = span.end();
        }

        match counts.into_iter().zip(DELIMITERS).max() {
            Some((count, delimiter)) if 3 * count > fields => {
                Self::Table(Cursor { delimiter, cell: 0, place: 0, quote: None })
            }
            _ => Self::Log(0),
        }
    }

    /// The key of the field `span`, which comes after the gap that starts at `gap_start`.
    #[inline(always)]
    pub fn next(&mut self, text: &[u8], gap_start: usize, span: &Span) -> u32 {
        let hash = match self {
            Self::Log(hash) => {
                let gap_length = span.start() - gap_start;
                let (tail, starts_line) = line_tail(text, span.start(), gap_length);
                let earlier = if starts_line || gap_length >= TELLING_GAP { 0 } else { *hash };
                // Plus one, so that an empty gap changes the hash too.
                *hash = combine(earlier, tail.wrapping_add(1));
                *hash
            }
            Self::Table(cursor) => {
                cursor.pass(&text[gap_start..span.start()]);
                combine(0, cursor.take_column().into())
            }
        };
        (hash >> u32::BITS) as u32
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
    fn pass(&mut self, gap: &[u8]) {
        if gap == [self.delimiter] && self.quote.is_none() {
            self.cell += 1;
            self.place = 0;
            return;
        }

        // A gap follows a number.
        let mut last_byte = b'0';
        for &byte in gap {
            if byte == self.delimiter && self.quote.is_none() {
                self.cell += 1;
                self.place = 0;
            } else if byte <= b'(' {
                self.pass_punctuation(byte, last_byte);
            }
            last_byte = byte;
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

/// Up to `count` bytes that end at `end`, and at most eight, as a number with the last one lowest.
#[inline(always)]
pub fn bytes_before(text: &[u8], end: usize, count: usize) -> u64 {
    let word = match text[..end].last_chunk() {
        Some(&bytes) => u64::from_be_bytes(bytes),
        None => text[..end].iter().fold(0, |word, &byte| (word << 8) | u64::from(byte)),
    };
    word & !u64::MAX.unbounded_shl(8 * count.min(8) as u32)
}

/// The last bytes of a gap, back to the start of the line if that is among them; and whether it is.
#[inline(always)]
fn line_tail(text: &[u8], end: usize, gap_length: usize) -> (u64, bool) {
    const EACH_BYTE: u64 = u64::from_le_bytes([1; 8]);

    let tail = bytes_before(text, end, gap_length);
    // The lowest zero byte of `others` gets its top bit set in `line_ends`.
    let others = tail ^ (u64::from(b'\n') * EACH_BYTE);
    let line_ends = others.wrapping_sub(EACH_BYTE) & !others & (0x80 * EACH_BYTE);
    let in_line = !u64::MAX.unbounded_shl(line_ends.trailing_zeros() / 8 * 8);
    (tail & in_line, line_ends != 0)
}
