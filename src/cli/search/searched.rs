//! The text, as the searcher reads it.

use std::cell::RefCell;
use std::io::{self, Read};
use std::mem;

use super::holes::{Holes, KEPT_ZEROS};

/// A line is held whole, together with the context before it. A longer one is refused.
pub const MAX_LINE_MIB: usize = 256;

const BYTE_ORDER_MARK_BYTES: usize = 3;

/// It never fails. An error ends it, so that the line which that has cut is searched too.
pub struct SearchedText<'a> {
    text: &'a mut dyn Read,
    /// `None` if every zero counts.
    holes: Option<&'a RefCell<Holes>>,
    has_begun: bool,
    error: Option<io::Error>,
}

impl<'a> SearchedText<'a> {
    pub fn new(text: &'a mut dyn Read, holes: Option<&'a RefCell<Holes>>) -> Self {
        Self { text, holes, has_begun: false, error: None }
    }

    /// The error that has ended the text, if one has.
    pub fn into_error(self) -> Option<io::Error> {
        self.error
    }

    fn read_without_holes(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(holes) = self.holes else {
            return self.text.read(buffer);
        };
        let mut holes = holes.borrow_mut();
        let room = buffer.len().min(KEPT_ZEROS);
        loop {
            let count = self.text.read(&mut buffer[..room])?;
            let cut = holes.cut_from(&buffer[..count]);
            if cut == 0 {
                return Ok(count);
            }
            holes.forget_beyond(MAX_LINE_MIB << 20);
            if cut < count {
                buffer.copy_within(cut..count, 0);
                return Ok(count - cut);
            }
        }
    }
}

impl Read for SearchedText<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The searcher first waits for the three bytes of a byte-order mark, which would hold back
        // a shorter line. It goes on without one if that read gives nothing.
        let is_first = !mem::replace(&mut self.has_begun, true);
        if (is_first && buffer.len() == BYTE_ORDER_MARK_BYTES) || self.error.is_some() {
            return Ok(0);
        }
        self.read_without_holes(buffer).or_else(|error| {
            self.error = Some(error);
            Ok(0)
        })
    }
}
