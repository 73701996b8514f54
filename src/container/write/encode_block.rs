//! The work of a thread that compresses: one block's text to its header, payload and index.

use std::sync::Arc;

use crate::container::layout::frame::BlockHeader;
use crate::container::layout::index::{Hashes, Index, MAX_EDGE_BYTES};
use crate::container::lines;
use crate::container::workers::Task;
use crate::method::choose::{CodedBlock, Level};
use crate::method::codec::{Coded, STORED};
use crate::method::copies::{self, COPIES, Found, Piece};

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
            let index = wants_index.then(|| for_block(text, header.payload_size));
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

/// A smaller block is decoded in a tenth of a millisecond, and its edges would weigh too much.
pub const MIN_INDEXED_BYTES: usize = 64 << 10;

/// The head takes whole lines up to at least this size. That is enough for a search to tell a text
/// from another archive without decoding the first block.
const MIN_HEAD_BYTES: usize = 256;

/// Edges are not compressed, so together they may be only this share of the text: one part in 32.
const TEXT_BYTES_PER_EDGE_BYTE: usize = 32;

/// The size that an index aims for, against its block's payload: a little under a quarter.
const INDEX_PERCENT: usize = 23;

/// Whatever that aim, a filter has this many bits for each distinct n-gram. With one, an n-gram
/// passes by chance 63% of the time, and with three 28%. A string must pass with all of its own.
const MIN_BITS_PER_GRAM: usize = 1;
const MAX_BITS_PER_GRAM: usize = 3;

/// The index for a block whose `text` is coded in `payload_size` bytes, if it gains from one.
pub fn for_block(text: &[u8], payload_size: usize) -> Option<Index> {
    let (head, tail) = edges(text)?;
    let hashes = Hashes::of(text);
    let grams = hashes.count();

    let aim = payload_size * INDEX_PERCENT / 100;
    let room = aim.saturating_sub(Index::FIXED_BYTES + head.len() + tail.len());
    let filter_size = room.clamp(grams * MIN_BITS_PER_GRAM / 8, grams * MAX_BITS_PER_GRAM / 8);
    Some(Index {
        line_ends: lines::count_ends(text),
        head: head.to_vec(),
        tail: tail.to_vec(),
        filter: hashes.to_filter(filter_size),
    })
}

/// Whether a block with this `text` gets an index, if one is asked for.
pub fn can_be_indexed(text: &[u8]) -> bool {
    edges(text).is_some()
}

/// The head and the tail, if the text is long enough, and they are short lines of text.
fn edges(text: &[u8]) -> Option<(&[u8], &[u8])> {
    if text.len() < MIN_INDEXED_BYTES {
        return None;
    }
    let rest_of_line = lines::position_after(&text[MIN_HEAD_BYTES..], 1)?;
    let head = &text[..MIN_HEAD_BYTES + rest_of_line];
    let tail = lines::after_last_end(text);

    let max_size = MAX_EDGE_BYTES.min(text.len() / TEXT_BYTES_PER_EDGE_BYTE);
    // A z78 file that lay bare in an edge could mislead salvage. Each has a zero byte.
    let are_fit = head.len() + tail.len() <= max_size && !head.contains(&0) && !tail.contains(&0);
    are_fit.then_some((head, tail))
}
