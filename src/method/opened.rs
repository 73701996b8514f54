//! A block that is decoded up to its [outline](super::outline), so that a search can decide whether
//! the rest is worth doing.

use super::by_id;
use super::codec::Codec;
use super::numbers::{self, NUMBERS};
use super::outline::{Fields, Outline};
use super::table::{self, TABLE};
use crate::error::Result;

const LINE_END: u8 = b'\n';

/// A first or last line is known only up to this size.
const MAX_EDGE_BYTES: usize = 64 << 10;

/// In edges, this stands for the marks of any block, and also for itself.
const ANY_MARK: u8 = 0x80;

pub enum Opened<'a> {
    Numbers(numbers::Opened<'a>),
    Table(table::Opened<'a>),
}

impl<'a> Opened<'a> {
    /// `None` if `codec` has no outline. The text has `size` bytes.
    pub fn new(codec: &Codec, payload: &'a [u8], size: usize) -> Result<Option<Self>> {
        Ok(match codec.id {
            id if id == NUMBERS.id => {
                Some(Self::Numbers(numbers::Opened::new(payload, size, by_id)?))
            }
            id if id == TABLE.id => Some(Self::Table(table::Opened::new(payload, size, by_id)?)),
            _ => None,
        })
    }

    /// The outline's text, and how fields show in it.
    pub fn inner(&self) -> (&[u8], &Fields) {
        match self {
            Self::Numbers(numbers) => numbers.skeleton(),
            Self::Table(table) => table.inner(),
        }
    }

    pub fn outline(&self) -> Outline<'_> {
        let (text, fields) = self.inner();
        let cell_ends = if let Self::Table(table) = self { Some(table.cell_ends()) } else { None };
        Outline::new(text, fields, cell_ends)
    }

    /// The edges and the number of line ends, if those can be told without the text.
    pub fn lines(&self) -> Option<(Edges, usize)> {
        let (inner, fields) = self.inner();
        let count = |text| memchr::memchr_iter(LINE_END, text).count();
        let (mut edges, line_ends) = match self {
            Self::Numbers(_) => (Edges::of(inner, inner)?, count(inner)),
            Self::Table(table) => {
                let lines = table.lines()?;
                (Edges::of(&lines.start, &lines.end)?, lines.line_ends)
            }
        };
        for byte in edges.head.iter_mut().chain(&mut edges.tail) {
            if fields.is_mark[usize::from(*byte)] {
                *byte = ANY_MARK;
                edges.has_marks = true;
            }
        }
        Some((edges, line_ends))
    }

    /// Fills `text`, which has the block's size.
    pub fn restore(self, text: &mut [u8]) -> Result<()> {
        match self {
            Self::Numbers(numbers) => numbers.restore(text),
            Self::Table(table) => table.restore(text),
        }
    }
}

/// The parts of a block that belong to lines which cross into other blocks, or their outlines.
#[derive(Clone)]
pub struct Edges {
    /// Up to and including the first line end.
    pub head: Vec<u8>,
    /// What follows the last line end.
    pub tail: Vec<u8>,
    has_marks: bool,
}

impl Edges {
    /// For a text with this `start` and `end`. `None` unless each has a line end near enough.
    pub fn of(start: &[u8], end: &[u8]) -> Option<Self> {
        let start = &start[..start.len().min(MAX_EDGE_BYTES)];
        let end = &end[end.len().saturating_sub(MAX_EDGE_BYTES)..];
        let head = start[..=memchr::memchr(LINE_END, start)?].to_vec();
        let tail = end[memchr::memrchr(LINE_END, end)? + 1..].to_vec();
        Some(Self { head, tail, has_marks: false })
    }

    /// What `ask` says of the line that crosses from this block into the `next`.
    pub fn with_crossing_line<T>(&self, next: &Self, ask: impl FnOnce(&Outline) -> T) -> T {
        let mut fields = Fields::NONE;
        if self.has_marks || next.has_marks {
            fields.is_mark[usize::from(ANY_MARK)] = true;
            fields.may_hold = numbers::ANY_FIELD;
        }
        ask(&Outline::new(&[&self.tail[..], &next.head].concat(), &fields, None))
    }
}
