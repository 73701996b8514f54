//! Looks at the headers ahead in a file, to see whether any block will copy from the current one.
//!
//! Most frames with a window have no such block, and holding their text would cost memory and a
//! sixth of the time. A wrong answer costs only time, since a file can be read again.

use std::io::Read;

use super::block::Block;
use super::input::Input;
use crate::container::layout::Flow;
use crate::container::layout::frame::{BLOCK_HEADER_BYTES, Frame, Record};
use crate::method::copies::{self, COPIES, MAX_DISTANCE};

#[derive(Default)]
pub struct Forecast {
    /// The answer holds for the blocks before this offset.
    valid_until: u64,
    has_copies_ahead: bool,
}

impl Forecast {
    /// Whether a later block may copy from `block`. `input` can seek, and is left where it is.
    pub fn may_be_source(
        &mut self,
        block: Block,
        window: u64,
        input: &mut Input<impl Read>,
    ) -> bool {
        if block.offset >= self.valid_until {
            let position = input.offset();
            *self = Self::from_offset(block.offset + block.size() as u64, window, input);
            input.seek_to(position);
        }
        self.has_copies_ahead
    }

    /// Looks two windows ahead, so that a no holds throughout the first.
    fn from_offset(mut offset: u64, window: u64, input: &mut Input<impl Read>) -> Self {
        let mut valid_until = offset;
        let mut text_bytes = 0;
        for count in 0..2 * MAX_DISTANCE {
            if text_bytes <= window && count <= MAX_DISTANCE {
                valid_until = offset;
            }
            input.seek_to(offset);
            let bytes = input.peek(BLOCK_HEADER_BYTES + 1).unwrap_or_default();
            let Ok(Some((record, _))) = Frame::ENTERED_MIDWAY.parse_next(bytes, Flow::Ended) else {
                return Self { valid_until: offset, has_copies_ahead: false };
            };
            if let Record::Block(header) = record {
                let first_byte = bytes.get(BLOCK_HEADER_BYTES).copied();
                if header.codec.id == COPIES.id && first_byte.is_some_and(copies::has_sources) {
                    return Self { valid_until: offset, has_copies_ahead: true };
                }
                text_bytes += header.text_size as u64;
            }
            if text_bytes > 2 * window {
                break;
            }
            offset += record.size() as u64;
        }
        Self { valid_until, has_copies_ahead: false }
    }
}
