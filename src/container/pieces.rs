//! A compressed file as a sequence of pieces that decode independently.

use std::io::Read;

use super::detect::{self, Member};
use super::flags::Flags;
use super::frame::{Block, END_BYTES};
use super::pipeline::Feed;
use super::source::Source;
use super::stream::Stream;
use crate::error::{Error, Result};

/// A lone pair stream, or one block of a frame.
pub enum Piece {
    Stream(Stream),
    Block(Block),
}

/// Walks through the members of a file and the blocks of its frames.
pub struct Pieces<R> {
    source: Source<R>,
    /// The member that has been started and not finished.
    member: Option<Member>,
    /// The first member's flags.
    pub flags: Flags,
}

impl<R: Read> Pieces<R> {
    /// Reads the start of the first member.
    pub fn open(input: R) -> Result<Self> {
        let mut source = Source::new(input);
        let member = detect::first_member(&mut source)?;
        let flags = match &member {
            Member::Stream(stream) => stream.flags(),
            Member::Frame(frame) => frame.flags,
        };
        Ok(Self { source, member: Some(member), flags })
    }

    /// The compressed bytes read so far.
    pub fn consumed(&self) -> u64 {
        self.source.consumed()
    }

    /// The next piece. A block's payload goes into `payload`.
    pub fn next(&mut self, payload: &mut Vec<u8>) -> Result<Option<Piece>> {
        loop {
            let member = match self.member.take() {
                None => detect::next_member(&mut self.source)?,
                started => started,
            };
            let mut frame = match member {
                None => return Ok(None),
                Some(Member::Stream(stream)) => return Ok(Some(Piece::Stream(stream))),
                Some(Member::Frame(frame)) => frame,
            };
            if let Some(block) = frame.next_block(&mut self.source)? {
                self.member = Some(Member::Frame(frame));
                self.source.fill(block.payload_size as u64, payload)?;
                let whole = payload.len() == block.payload_size;
                return if whole { Ok(Some(Piece::Block(block))) } else { Err(Error::Truncated) };
            }
        }
    }
}

/// A piece on its way through the pipeline.
#[derive(Default)]
pub struct Slot {
    pub piece: Option<Piece>,
    pub payload: Vec<u8>,
    pub text: Vec<u8>,
}

impl<R: Read + Send> Feed for Pieces<R> {
    type Slot = Slot;

    fn read(&mut self, slot: &mut Slot) -> Result<bool> {
        slot.piece = None;
        slot.piece = self.next(&mut slot.payload)?;
        Ok(slot.piece.is_some())
    }

    fn has_more(&mut self) -> Result<bool> {
        Ok(self.source.peek(END_BYTES + 1)?.len() > END_BYTES)
    }
}
