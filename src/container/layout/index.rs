//! The index of a block: what a search needs to do without its text. See "Index" in
//! `docs/format.md`.
//!
//! ```text
//! header    128 (1)  line ends (3)  payload size (3)  payload's CRC (4)  chain (2)
//! payload   head size (2)  tail size (2)  head  tail  filter
//! ```
//!
//! The head and the tail are the block's *edges*. With them, a line that crosses into another block
//! is whole even if neither block is decoded.

use super::filter::Filter;
use super::frame::{BLOCK_HEADER_BYTES, IndexHeader};
use crate::container::lines::{self, LINE_END};
use crate::error::{Error, Result, require};

/// The size of an edge has two bytes.
pub const MAX_EDGE_BYTES: usize = u16::MAX as usize;
const EDGE_SIZES_BYTES: usize = 2 * size_of::<u16>();

const MALFORMED: &str = "an index is malformed";
const WRONG_EDGES: &str = "an index does not have its block's edges";
const WRONG_LINE_COUNT: &str = "an index does not have its block's count of lines";

pub struct Index {
    pub line_ends: usize,
    /// The start of the text, up to and including some line end.
    pub head: Vec<u8>,
    /// The text after the last line end.
    pub tail: Vec<u8>,
    pub filter: Filter,
}

/// The whole lines that a [`Reader`](crate::Reader) has left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// Their number.
    pub lines: u64,
    /// Their size, line ends included.
    pub bytes: u64,
}

impl Index {
    /// What an index takes in the file besides its edges and its filter.
    pub const FIXED_BYTES: usize = BLOCK_HEADER_BYTES + EDGE_SIZES_BYTES;

    /// Verifies and reads `record`, which is all the bytes of the index with this `header`.
    pub fn parse(header: IndexHeader, record: &[u8]) -> Result<Self> {
        let payload = &record[BLOCK_HEADER_BYTES..];
        require(crc32fast::hash(payload) == header.checksum, "an index fails its checksum")?;
        Self::from_payload(header.line_ends, payload).ok_or(Error::Damaged(MALFORMED))
    }

    fn from_payload(line_ends: usize, payload: &[u8]) -> Option<Self> {
        let (head_size, rest) = payload.split_first_chunk()?;
        let (tail_size, rest) = rest.split_first_chunk()?;
        let (head, rest) = rest.split_at_checked(u16::from_le_bytes(*head_size).into())?;
        let (tail, rest) = rest.split_at_checked(u16::from_le_bytes(*tail_size).into())?;
        let filter = Filter::from_bytes(rest)?;

        let are_edges = head.ends_with(&[LINE_END]) && !tail.contains(&LINE_END);
        are_edges.then(|| Self { line_ends, head: head.to_vec(), tail: tail.to_vec(), filter })
    }

    /// The header and the payload.
    pub fn encode(&self) -> (IndexHeader, Vec<u8>) {
        debug_assert!(self.head.len().max(self.tail.len()) <= MAX_EDGE_BYTES);
        let head_size = (self.head.len() as u16).to_le_bytes();
        let tail_size = (self.tail.len() as u16).to_le_bytes();
        let payload =
            [&head_size[..], &tail_size, &self.head, &self.tail, self.filter.as_bytes()].concat();

        let checksum = crc32fast::hash(&payload);
        (IndexHeader { line_ends: self.line_ends, payload_size: payload.len(), checksum }, payload)
    }

    /// The lines between the edges, in a block of `text_size` bytes.
    pub fn between_edges(&self, text_size: usize) -> Result<Skipped> {
        let bytes = text_size.checked_sub(self.head.len() + self.tail.len());
        let bytes = bytes.ok_or(Error::Damaged(WRONG_EDGES))?;
        let lines = self.line_ends.checked_sub(lines::count_ends(&self.head));
        let lines = lines.ok_or(Error::Damaged(WRONG_LINE_COUNT))?;
        Ok(Skipped { lines: lines as u64, bytes: bytes as u64 })
    }

    /// Fails unless all that the index says is true of `text`.
    pub fn check(&self, text: &[u8]) -> Result<()> {
        let has_edges = text.starts_with(&self.head) && lines::after_last_end(text) == self.tail;
        require(has_edges, WRONG_EDGES)?;
        require(lines::count_ends(text) == self.line_ends, WRONG_LINE_COUNT)?;
        require(self.filter.may_contain(text), "an index's filter does not cover its block")
    }
}
