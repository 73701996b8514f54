//! A part of the input that is decoded by itself.

use std::borrow::Cow;

use super::block_text::BlockText;
use super::framed::Framed;
use crate::container::layout::frame::{BLOCK_HEADER_BYTES, BlockHeader, IndexHeader};
use crate::container::layout::index::Index;
use crate::container::layout::stream::{Expansion, Stream};
use crate::container::pipeline::Task;
use crate::error::Result;
use crate::method::classic::pairs::PAIRS;

/// Where a block is, and what it is. To a reader, a lone pair stream is one block too, and an index
/// is one without text.
#[derive(Clone, Copy)]
pub struct Block {
    pub offset: u64,
    pub kind: Kind,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Framed(BlockHeader),
    Index(IndexHeader),
    Stream(Stream),
    /// This many bytes of a file that is passed through.
    Plain(usize),
    /// This many of the zeros that such a file starts with. The input has moved past them already.
    Zeros(usize),
}

impl Block {
    /// The bytes that it takes in the input, with its header or trailer.
    pub fn size(&self) -> usize {
        match self.kind {
            Kind::Framed(header) => header.block_bytes(),
            Kind::Index(header) => header.record_bytes(),
            Kind::Stream(stream) => stream.member_size(),
            Kind::Plain(size) => size,
            Kind::Zeros(_) => 0,
        }
    }

    /// The header of the index in front of this block, if it has one.
    pub fn index(&self) -> Option<IndexHeader> {
        if let Kind::Framed(header) = self.kind { header.index } else { None }
    }

    /// The size of the text, if a header states it.
    pub fn stated_text_size(&self) -> Option<usize> {
        match self.kind {
            Kind::Framed(header) => Some(header.text_size),
            Kind::Index(_) => Some(0),
            Kind::Stream(_) | Kind::Plain(_) | Kind::Zeros(_) => None,
        }
    }

    /// Decodes all of the block's `bytes`. `room` is a buffer that may be reused.
    pub fn decode(&self, bytes: Cow<[u8]>, mut room: Vec<u8>) -> Result<Decoded> {
        Ok(Decoded::Whole(match self.kind {
            Kind::Framed(header) => {
                return Framed::decode(header, &bytes[BLOCK_HEADER_BYTES..], room)
                    .map(Decoded::Framed);
            }
            Kind::Index(header) => {
                Index::parse(header, &bytes)?;
                room.clear();
                BlockText::whole(room, None, true)
            }
            Kind::Stream(stream) => {
                drop(room);
                match stream.decode(&bytes)? {
                    Expansion::Whole(text) => {
                        BlockText::whole(text, Some(PAIRS.name), stream.is_checked())
                    }
                    Expansion::TooLong(size) => {
                        BlockText::of_pairs(bytes.into_owned(), usize::MAX, size)
                    }
                }
            }
            Kind::Plain(_) => BlockText::whole(bytes.into_owned(), None, false),
            Kind::Zeros(count) => BlockText::whole(vec![0; count], None, false),
        }))
    }

    /// As [`Block::decode`], for what is not in a frame, and a caller that may want only its
    /// size. A pair stream does not state that, and damage changes it, so its checksum must hold
    /// all the same. Only a bare stream is left unexpanded.
    pub fn measure(&self, bytes: Vec<u8>) -> Result<BlockText> {
        match self.kind {
            Kind::Stream(stream) if !stream.is_checked() => {
                let size = stream.measure(&bytes)?;
                Ok(BlockText::of_pairs(bytes, usize::MAX, size))
            }
            _ => match self.decode(bytes.into(), Vec::new())? {
                Decoded::Whole(text) => Ok(text),
                Decoded::Framed(_) => unreachable!("a header states the size of such a block"),
            },
        }
    }
}

/// A block that is decoded as far as it can be without others.
pub enum Decoded {
    /// Verified text that is in no frame.
    Whole(BlockText),
    Framed(Framed),
}

/// The work of a pipeline that extracts.
pub enum DecodeBlock {
    Coded {
        block: Block,
        bytes: Vec<u8>,
        room: Vec<u8>,
        /// An index to check against the text.
        index: Option<Index>,
    },
    /// A block that had to be decoded earlier, and only waits for its turn.
    Decoded(Block, BlockText),
}

/// What that gives.
pub struct DecodedBlock {
    pub block: Block,
    pub decoded: Result<Decoded>,
    /// An index that is yet to be checked, since the text lacks its copies.
    pub index: Option<Index>,
}

impl Task for DecodeBlock {
    type Output = DecodedBlock;

    fn run(self) -> DecodedBlock {
        match self {
            Self::Coded { block, bytes, room, mut index } => {
                let decoded = block.decode(bytes.into(), room).and_then(|decoded| {
                    if let Decoded::Framed(framed) = &decoded
                        && let Some(index) =
                            index.take_if(|_| framed.kept.text.len() == framed.header.text_size)
                    {
                        index.check(&framed.kept.text)?;
                    }
                    Ok(decoded)
                });
                DecodedBlock { block, decoded, index }
            }
            Self::Decoded(block, text) => {
                DecodedBlock { block, decoded: Ok(Decoded::Whole(text)), index: None }
            }
        }
    }
}
