//! The work of a pipeline that compresses: one block's text to its header and payload.

use std::sync::Arc;

use super::build_index;
use crate::container::layout::frame::BlockHeader;
use crate::container::layout::index::Index;
use crate::container::pipeline::Task;
use crate::method::choose::{CodedBlock, Level};
use crate::method::codec::Coded;
use crate::method::copies::{self, COPIES, Found, Piece};
use crate::method::stored::STORED;

pub struct EncodeBlock {
    pub text: Arc<Vec<u8>>,
    /// `None` in a frame without a window.
    pub found: Option<Found>,
    pub level: &'static Level,
    pub wants_index: bool,
}

pub struct EncodedBlock {
    pub text: Arc<Vec<u8>>,
    /// The frame's blocks for this text, which are mostly one.
    pub parts: Vec<Part>,
}

pub struct Part {
    pub header: BlockHeader,
    /// `None` if that is the text itself.
    pub payload: Option<Vec<u8>>,
    pub index: Option<Index>,
}

impl EncodedBlock {
    fn new(text: Arc<Vec<u8>>, coded_blocks: Vec<CodedBlock>, wants_index: bool) -> Self {
        let mut parts = Vec::new();
        let mut rest = &text[..];
        for CodedBlock { text_size, coded } in coded_blocks {
            let (text, after) = rest.split_at(text_size);
            let (header, payload) = match coded {
                Some(Coded { codec, payload }) => {
                    (BlockHeader::new(codec, text, payload.len()), Some(payload))
                }
                None => (BlockHeader::new(&STORED, text, text_size), None),
            };
            let index = wants_index.then(|| build_index::for_block(text, header.payload_size));
            parts.push(Part { header, payload, index: index.flatten() });
            rest = after;
        }
        Self { text, parts }
    }

    pub fn stored(text: Vec<u8>) -> Self {
        let whole = CodedBlock { text_size: text.len(), coded: None };
        Self::new(text.into(), vec![whole], false)
    }
}

impl Task for EncodeBlock {
    type Output = EncodedBlock;

    fn run(self) -> EncodedBlock {
        let coded_blocks = match self.found {
            Some(found) => vec![with_copies(self.text.len(), &found, self.level)],
            None => self.level.blocks(&self.text),
        };
        EncodedBlock::new(self.text, coded_blocks, self.wants_index)
    }
}

/// Later blocks count their distance from this one, so it must stay one however its text is coded.
fn with_copies(text_size: usize, Found { list, kept }: &Found, level: &Level) -> CodedBlock {
    let mut blocks = level.blocks(kept);
    if list.copies.is_empty() && blocks.len() == 1 {
        return blocks.remove(0);
    }
    let mut pieces = Vec::new();
    let mut rest = &kept[..];
    for CodedBlock { text_size, coded } in &blocks {
        let (text, after) = rest.split_at(*text_size);
        let (codec, payload) = coded.as_ref().map_or((&STORED, text), |it| (it.codec, &it.payload));
        pieces.push(Piece { codec, text_size: *text_size, payload });
        rest = after;
    }
    CodedBlock::new(text_size, COPIES.with(copies::encode(list, kept, &pieces)))
}
