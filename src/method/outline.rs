//! What a search can know of a text before that is restored: its *outline*.
//!
//! That is the inner text of a block of numbers or of a table. It has all the words, while each field
//! has shrunk to a mark, and the cells of a table are out of order.

use std::cell::{Cell, OnceCell};

use super::entropy::histogram;
use super::sample;
use super::scan::{self, STRETCH};
use crate::cpu;

/// An outline is scanned about this many times. More would cost a good part of restoring the text.
const MAX_SCANS: usize = 12;
/// A short one is scanned for as long as one of this size.
const MIN_BUDGETED_BYTES: usize = 64 << 10;
/// A closer look at one place costs as much as scanning this many bytes.
const BYTES_PER_LOOK: usize = 256;

/// Only this much of a string is looked for. Each of its bytes takes a bit of a word.
const MAX_PIECE_BYTES: usize = u64::BITS as usize - 1;

/// Turns an ASCII capital into its small letter.
const CASE_BIT: u8 = 0x20;

/// How the fields of a text show in its outline. Both are by byte. A field is never empty, and never
/// holds a line end.
#[derive(Clone)]
pub struct Fields {
    pub is_mark: [bool; 256],
    /// Whether a field can hold it.
    pub may_hold: [bool; 256],
}

impl Fields {
    pub const NONE: Self = Self { is_mark: [false; 256], may_hold: [false; 256] };
}

pub struct Outline<'a> {
    text: &'a [u8],
    fields: &'a Fields,
    /// The bytes that end a cell, if it is a table's.
    cell_ends: Option<[u8; 2]>,
    /// How often each byte occurs in a sample.
    counts: OnceCell<[u32; 256]>,
    /// How many more bytes may be scanned.
    budget: Cell<usize>,
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a [u8], fields: &'a Fields, cell_ends: Option<[u8; 2]>) -> Self {
        let budget = Cell::new(MAX_SCANS * text.len().max(MIN_BUDGETED_BYTES));
        Self { text, fields, cell_ends, counts: OnceCell::new(), budget }
    }

    /// Whether it has been asked so much that it now lets everything pass.
    pub fn is_exhausted(&self) -> bool {
        self.budget.get() == 0
    }

    /// False only if the text does not have `string`; if it `ignores_case`, in no mix of ASCII cases.
    pub fn may_contain(&self, string: &[u8], ignores_case: bool) -> bool {
        let is_spelling =
            |byte: u8, of: u8| byte == of || (ignores_case && byte.eq_ignore_ascii_case(&of));
        let ends_cell =
            |&byte: &u8| self.cell_ends.into_iter().flatten().any(|end| is_spelling(end, byte));
        string.split(ends_cell).all(|piece| {
            let piece = &piece[..piece.len().min(MAX_PIECE_BYTES)];
            self.is_exhausted() || self.has(piece, ignores_case)
        })
    }

    /// Scans for two rare bytes of `piece`, and looks closer where both are.
    fn has(&self, piece: &[u8], ignores_case: bool) -> bool {
        let matcher = Matcher::new(piece, ignores_case, self.fields);
        let Some([first, second]) = self.anchors(piece, &matcher) else { return true };
        let case_bit = if ignores_case { CASE_BIT } else { 0 };
        let wanted = [first, second].map(|place| piece[place] | case_bit);
        let is_hit =
            |one: u8, other: u8| (one | case_bit == wanted[0]) & (other | case_bit == wanted[1]);

        // A mark is no longer than its field, so the piece takes no more room here than it has.
        let look_at = |hit: usize| {
            self.spend(BYTES_PER_LOOK);
            let end = self.text.len().min(hit + piece.len() - first);
            self.is_exhausted() || matcher.is_in(&self.text[hit.saturating_sub(first)..end])
        };
        let others = self.text.get(second - first..).unwrap_or_default();
        let stretches =
            self.text.as_chunks::<STRETCH>().0.iter().zip(others.as_chunks::<STRETCH>().0);
        let mut start = 0;
        let is_found = cpu::tuned(
            #[inline(always)]
            || {
                for (ones, others) in stretches {
                    let has_hit =
                        (0..STRETCH).fold(false, |any, at| any | is_hit(ones[at], others[at]));
                    let mut hits = if has_hit {
                        scan::bits_where(|at| is_hit(ones[at], others[at]))
                    } else {
                        0
                    };
                    while hits != 0 {
                        if look_at(start + hits.trailing_zeros() as usize) {
                            return true;
                        }
                        hits &= hits - 1;
                    }
                    start += STRETCH;
                }
                (start..others.len()).any(|at| is_hit(self.text[at], others[at]) && look_at(at))
            },
        );
        self.spend(start);
        is_found
    }

    /// The places in `piece` of the two rarest bytes that no field can come between. If a single byte is
    /// the best, its place is given twice. `None` if all of the piece could be in fields.
    fn anchors(&self, piece: &[u8], matcher: &Matcher) -> Option<[usize; 2]> {
        const SAMPLE_PIECES: usize = 32;
        const SAMPLE_PIECE_BYTES: usize = 256;

        let counts = self.counts.get_or_init(|| {
            let pieces = sample::pieces(self.text, SAMPLE_PIECES, SAMPLE_PIECE_BYTES);
            histogram::of_bytes(&Vec::from_iter(pieces).concat())
        });
        let count_at = |place: usize| {
            let spellings = [piece[place], piece[place] ^ CASE_BIT];
            let matching = spellings
                .into_iter()
                .filter(|&byte| matcher.places[usize::from(byte)] >> place & 1 == 1);
            1 + matching.map(|byte| u64::from(counts[usize::from(byte)])).sum::<u64>()
        };
        let is_firm = |place: &usize| matcher.in_fields >> place & 1 == 0;
        let pairs = (0..piece.len()).flat_map(|first| {
            (first..piece.len()).take_while(is_firm).map(move |second| [first, second])
        });
        let sample_size = (SAMPLE_PIECES * SAMPLE_PIECE_BYTES) as u64;
        pairs.min_by_key(|&[first, second]| {
            count_at(first) * if first == second { sample_size } else { count_at(second) }
        })
    }

    fn spend(&self, bytes: usize) {
        self.budget.update(|budget| budget.saturating_sub(bytes));
    }
}

/// Finds a string where marks may stand for parts of it. This is the Shift-And algorithm: each bit of
/// a word is a place in the string.
struct Matcher<'a> {
    /// By byte, the places that have it.
    places: [u64; 256],
    /// The places whose bytes a field can hold.
    in_fields: u64,
    last_place: u64,
    fields: &'a Fields,
}

impl<'a> Matcher<'a> {
    fn new(string: &[u8], ignores_case: bool, fields: &'a Fields) -> Self {
        let last_place = (1 << string.len()) >> 1;
        let mut matcher = Self { places: [0; 256], in_fields: 0, last_place, fields };
        for (place, &byte) in string.iter().enumerate() {
            let other =
                if ignores_case && byte.is_ascii_alphabetic() { byte ^ CASE_BIT } else { byte };
            for spelling in [byte, other].map(usize::from) {
                matcher.places[spelling] |= 1 << place;
                matcher.in_fields |= u64::from(fields.may_hold[spelling]) << place;
            }
        }
        matcher
    }

    fn is_in(&self, outline: &[u8]) -> bool {
        // The places up to which the string matches what has just been read.
        let mut reached = 0;
        outline.iter().any(|&byte| {
            let next = (reached << 1) | 1;
            reached = next & self.places[usize::from(byte)];
            if self.fields.is_mark[usize::from(byte)] {
                // The field may cover any run of places that it can hold, from one of `starts` on. An
                // addition finds those, as its carry runs to the end of each: with 01110 in fields
                // and a start at 00100, the sum is 10010, and the bits that changed in fields are 01100.
                let starts = next & self.in_fields;
                reached |= (((self.in_fields + starts) ^ self.in_fields) | starts) & self.in_fields;
            }
            reached & self.last_place != 0
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdict on an outline in which `#` is a mark for digits and `a` to `f`.
    fn passes(outline: &str, string: &str, ignores_case: bool) -> bool {
        let fields = Fields {
            is_mark: std::array::from_fn(|byte| byte == usize::from(b'#')),
            may_hold: std::array::from_fn(|byte| b"0123456789abcdef".contains(&(byte as u8))),
        };
        // In every place of a stretch, and past the last whole one.
        let verdicts = Vec::from_iter((0..2 * STRETCH).map(|padding| {
            let text = format!("{}{outline}", "=".repeat(padding));
            Outline::new(text.as_bytes(), &fields, Some(*b",\n"))
                .may_contain(string.as_bytes(), ignores_case)
        }));
        assert!(verdicts.iter().all(|&verdict| verdict == verdicts[0]), "{string}");
        verdicts[0]
    }

    #[test]
    fn a_mark_stands_for_what_a_field_can_hold_and_no_more() {
        for string in ["took 12 ms", "3 ms", "ok 4", "took ace ms", "cafe", "", "ms,took"] {
            assert!(passes("took # ms", string, false), "{string}");
        }
        for string in ["took ms", "took 1x ms", "took  ms", "Took", "1ms", "ms,look"] {
            assert!(!passes("took # ms", string, false), "{string}");
        }
        assert!(passes("x#y#1#z", "x12y34156z", false) && !passes("x#y#1#z", "x12y34z", false));
    }

    #[test]
    fn case_is_ignored_only_on_request() {
        assert!(passes("An Error #", "ERROR AB", true));
        assert!(!passes("An Error #", "ERROR", false) && !passes("An Error #", "errors", true));
    }
}
