//! The work of a pipeline that compresses: one block's text to its header and payload.

use super::block_buffer::BlockBuffer;
use super::build_index;
use crate::container::layout::frame::BlockHeader;
use crate::container::layout::index::Index;
use crate::container::pipeline::Task;
use crate::method::choose::{CodedBlock, Level};
use crate::method::codec::Coded;
use crate::method::stored::STORED;

pub struct EncodeBlock {
    pub wants_index: bool,
    pub block: BlockBuffer,
    pub level: &'static Level,
}

pub struct EncodedBlock {
    /// The frame's blocks for this text, which are mostly one. Each has its header, and its
    /// payload unless that is the text itself.
    pub parts: Vec<(BlockHeader, Option<Vec<u8>>)>,
    /// For each of `parts`, its index if it has one. Empty if none were wanted.
    pub indexes: Vec<Option<Index>>,
    pub block: BlockBuffer,
}

impl EncodedBlock {
    fn new(block: BlockBuffer, coded_blocks: Vec<CodedBlock>) -> Self {
        let mut parts = Vec::new();
        let mut rest = block.text();
        for CodedBlock { text_size, coded } in coded_blocks {
            let (text, after) = rest.split_at(text_size);
            parts.push(match coded {
                Some(Coded { codec, payload }) => {
                    (BlockHeader::new(codec, text, payload.len()), Some(payload))
                }
                None => (BlockHeader::new(&STORED, text, text_size), None),
            });
            rest = after;
        }
        Self { parts, indexes: Vec::new(), block }
    }

    fn with_indexes(mut self) -> Self {
        let mut rest = self.block.text();
        for (header, _) in &self.parts {
            let (text, after) = rest.split_at(header.text_size);
            self.indexes.push(build_index::for_block(text, header.payload_size));
            rest = after;
        }
        self
    }

    pub fn stored(block: BlockBuffer) -> Self {
        let text_size = block.text().len();
        Self::new(block, vec![CodedBlock { text_size, coded: None }])
    }
}

impl Task for EncodeBlock {
    type Output = EncodedBlock;

    fn run(self) -> EncodedBlock {
        let coded_blocks = self.level.blocks(self.block.text());
        let encoded = EncodedBlock::new(self.block, coded_blocks);
        if self.wants_index { encoded.with_indexes() } else { encoded }
    }
}
