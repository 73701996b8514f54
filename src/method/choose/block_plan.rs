//! Says where a block ends, while its text is being collected.
//!
//! A level's block size is meant for UTF-8. A block of UTF-16 grows until its *inner* text has that
//! size, so that it ends where the same text in UTF-8 would. With any fixed size, a few accents
//! would spill into a short block of their own, which starts with an empty dictionary.

use super::Level;
use crate::method::recode::{self, Form};

/// The most text that a block's header can state.
pub const MAX_BLOCK: usize = 16 << 20;

/// UTF-16 with CR LF takes up to this many times the bytes of UTF-8, unless most lines are empty.
const MAX_GROWTH: usize = 3;

/// The plan for one block. It looks at the text only at sizes that it has named itself, so it does
/// not depend on how the text arrives.
pub struct BlockPlan {
    level: &'static Level,
    /// The size at which the block is full, or is looked at again.
    size: usize,
    stage: Stage,
}

#[derive(Clone, Copy)]
enum Stage {
    Undecided,
    /// The inner text has `room` bytes left after the first `counted` of the text.
    Utf16 {
        form: Form,
        counted: usize,
        room: usize,
    },
    Settled,
}

impl BlockPlan {
    pub fn new(level: &'static Level) -> Self {
        // Half a block fits in any form.
        Self { level, size: level.block_size / 2, stage: Stage::Undecided }
    }

    /// The most that the block may come to, as far as is known.
    pub fn max_size(&self) -> usize {
        match self.stage {
            Stage::Utf16 { .. } => MAX_BLOCK.min(MAX_GROWTH * self.level.block_size),
            Stage::Undecided | Stage::Settled => self.level.block_size,
        }
    }

    /// How many bytes may be added to `text` before this is asked again. 0 if the block is full.
    pub fn wanted_after(&mut self, text: &[u8]) -> usize {
        if text.len() == self.size {
            self.stage = self.next_stage(text);
            self.size = match self.stage {
                Stage::Utf16 { room, .. } => self.size + recode::size_that_fits(room),
                Stage::Undecided | Stage::Settled => self.level.block_size,
            };
            self.size = self.size.min(self.max_size());
        }
        self.size - text.len()
    }

    fn next_stage(&self, text: &[u8]) -> Stage {
        let (form, counted, room) = match self.stage {
            Stage::Undecided => match self.level.form_of(text) {
                Some(form @ Form::Utf16(..)) => (form, 0, self.level.block_size),
                _ => return Stage::Settled,
            },
            Stage::Utf16 { form, counted, room } => (form, counted, room),
            Stage::Settled => return Stage::Settled,
        };
        let room = room - recode::max_inner_size(&text[counted..], form);
        Stage::Utf16 { form, counted: text.len(), room }
    }
}
