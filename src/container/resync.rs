//! Says whether a block or a member may start at a place in a damaged file.
//!
//! These tests take constant time, and let through a few places in each megabyte of noise. Only
//! those are decoded, and their checksum then decides.

use super::frame::{self, BLOCK_HEADER_BYTES, BlockHeader, END_BYTES};
use super::stream::{MARK, MAX_CHECKED, TRAILER_BYTES};
use crate::bitio::PairHeader;

/// The tests look at no more than this: two of the largest blocks, and the header after them.
pub const LOOKAHEAD: usize = 2 * (16 << 20) + 3 * BLOCK_HEADER_BYTES;

/// Every level's blocks are a multiple of this, but for the last and those that were flushed.
const FULL_BLOCK_UNIT: usize = 512 << 10;

/// What may start at a place.
pub enum Candidate {
    Frame,
    Block(BlockHeader),
    /// A checked pair stream of this size, with its trailer.
    Stream(usize),
}

/// `rest` is the input from some place on: at least [`LOOKAHEAD`] bytes, or all that there are.
#[inline]
pub fn candidate_at(rest: &[u8]) -> Option<Candidate> {
    if rest.starts_with(&frame::MAGIC) {
        return Some(Candidate::Frame);
    }
    if let Some(header) = whole_block(rest).filter(|header| is_likely(header, rest)) {
        return Some(Candidate::Block(header));
    }
    checked_stream(rest).map(Candidate::Stream)
}

/// The header of a block whose fields are possible, and whose payload is all there.
#[inline]
fn whole_block(rest: &[u8]) -> Option<BlockHeader> {
    BlockHeader::guess(rest).filter(|header| header.block_bytes() <= rest.len())
}

/// One place in fifty has a possible header by chance, so more must speak for it.
fn is_likely(header: &BlockHeader, rest: &[u8]) -> bool {
    let after = &rest[header.block_bytes()..];
    if header.text_size.is_multiple_of(FULL_BLOCK_UNIT) || is_last(rest, after) {
        return true;
    }
    whole_block(after).is_some_and(|second| {
        let after_second = &after[second.block_bytes()..];
        is_last(after, after_second) || BlockHeader::guess(after_second).is_some()
    })
}

/// Whether the block that starts `block` is followed by its end mark, or by the end of the input.
fn is_last(block: &[u8], after: &[u8]) -> bool {
    after.len() < END_BYTES || frame::may_end_frame(block, after)
}

/// The size of a pair stream with a valid header, and a trailer where that says it ends.
fn checked_stream(rest: &[u8]) -> Option<usize> {
    let size = usize::try_from(PairHeader::read(rest).ok()?.stream_bytes()).ok()?;
    let trailer = rest.get(size..)?.get(..TRAILER_BYTES)?;
    (size <= 2 * MAX_CHECKED && trailer.starts_with(&MARK)).then_some(size + TRAILER_BYTES)
}
