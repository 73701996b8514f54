//! Shares the lines of one file among readers that know nothing of each other.
//!
//! A *split* is a run of blocks. Its reader leaves out all up to the first line end in them, and
//! reads on to the first line end after them. So each line comes once, and only a block at an edge
//! is decoded by two readers. A block that others copy from is decoded by each of their readers.

use std::io::{Read, Seek};
use std::ops::Range;

use super::block::{Block, Kind};
use super::engine::Engine;
use super::walk::{Next, Walk};
use crate::container::layout::frame::Frame;
use crate::error::{Error, Result};
use crate::method::copies::{COPIES, MAX_DISTANCE};
use crate::options::Options;

/// A pair stream does not state the size of its text, which is about this many times its own.
const STREAM_EXPANSION: u64 = 3;

/// A run of blocks, and how to get there without reading the headers of all before it.
#[derive(Clone, Debug)]
pub struct Split {
    /// Where its reader starts: at its first block, or at the first that it may copy from.
    pub entrance: Bookmark,
    /// The offsets of its blocks lie in this. The last split's range has no end.
    pub offsets: Range<u64>,
}

/// A place between two blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bookmark {
    /// In the compressed file.
    pub offset: u64,
    /// Within a frame: its chain so far, and what its header states of the window and the guards.
    pub frame: Option<(u32, u16, u8)>,
}

/// Cuts a file into splits, each but the last with `text_bytes` or more. Only headers are read,
/// and pair streams, but nothing is decoded.
///
/// # Errors
///
/// As for [`list`](crate::list).
pub fn list(inner: impl Read + Seek, text_bytes: u64) -> Result<Vec<Split>> {
    let mut walk = walk_from(inner, Bookmark::default())?;
    let mut splits = vec![Split { entrance: Bookmark::default(), offsets: 0..u64::MAX }];
    // Each block with text, and the place in front of it and its index.
    let mut passed: Vec<(Bookmark, Block)> = Vec::new();
    let mut here = Bookmark::default();
    let mut bytes_in_split = 0;

    while let Some(block) = walk.find_block()? {
        walk.skip_block(block)?;
        if !block.has_text() {
            continue;
        }
        if bytes_in_split >= text_bytes.max(1) {
            let last = splits.len() - 1;
            splits[last].offsets.end = here.offset;
            let entrance = first_source(&passed, block).unwrap_or(here);
            splits.push(Split { entrance, offsets: here.offset..u64::MAX });
            bytes_in_split = 0;
        }
        let stated_size = block.stated_text_size().map(|size| size as u64);
        bytes_in_split += stated_size.unwrap_or(block.size() as u64 * STREAM_EXPANSION);

        passed.push((here, block));
        here = Bookmark { offset: walk.offset(), frame: walk.frame().map(Frame::to_bookmark) };
    }
    Ok(splits)
}

/// The place of the earliest of the `passed` blocks that `block`, or a later one, may copy from.
fn first_source(passed: &[(Bookmark, Block)], block: Block) -> Option<Bookmark> {
    let Kind::Framed(header) = block.kind else { return None };
    let reachable = MAX_DISTANCE.min(header.place.blocks_before.into());
    let mut first = None;
    let mut kept_bytes = 0;
    for &(bookmark, earlier) in passed.iter().rev().take(reachable) {
        if kept_bytes >= header.place.window() {
            break;
        }
        first = Some(bookmark);
        // A window counts only kept text. The header of a block with copies does not state that.
        if let Kind::Framed(earlier) = earlier.kind
            && earlier.codec.id != COPIES.id
        {
            kept_bytes += earlier.text_size as u64;
        }
    }
    first
}

/// The whole lines of `split`, each with its `line_end`. There may be none.
///
/// # Errors
///
/// As for [`decompress`](crate::decompress).
pub fn read(inner: impl Read + Seek, split: &Split, line_end: u8) -> Result<Vec<u8>> {
    let mut engine = Engine::new(walk_from(inner, split.entrance)?, &Options::new());
    let mut sources = Vec::new();
    while engine.walk.offset() < split.offsets.start {
        let block = engine.walk.find_block()?.ok_or(Error::Truncated)?;
        engine.walk.skip_block(block)?;
        sources.extend(matches!(block.kind, Kind::Framed(_)).then_some(block));
    }

    let after_line_end = |text: &[u8]| memchr::memchr(line_end, text).map(|place| place + 1);
    let mut lines = Vec::new();
    let mut has_begun = split.offsets.start == 0;
    // Any split but the first was made for a block. Without that, the file has been cut since.
    if !has_begun && engine.walk.find_block()?.is_none() {
        return Err(Error::Truncated);
    }

    while let Some(block) = engine.walk.find_block()? {
        let is_own = split.offsets.contains(&block.offset);
        if !is_own && !has_begun {
            break;
        }
        let bytes = engine.walk.take_block(block)?;
        engine.decode(block, bytes, false);
        let mut text = engine.next(&sources)?.unwrap_or_default();
        engine.require_no_gap()?;
        loop {
            let part = text.part();
            if is_own && has_begun {
                lines.extend(part);
            } else if is_own {
                let start = after_line_end(part);
                has_begun = start.is_some();
                lines.extend(&part[start.unwrap_or(part.len())..]);
            } else if let Some(end) = after_line_end(part) {
                lines.extend(&part[..end]);
                return Ok(lines);
            } else {
                lines.extend(part);
            }
            if !text.advance()? {
                break;
            }
        }
    }
    let is_last = split.offsets.end == u64::MAX;
    if is_last || engine.walk.offset() >= split.offsets.end {
        Ok(lines)
    } else {
        Err(Error::Truncated)
    }
}

fn walk_from<R: Read + Seek>(inner: R, bookmark: Bookmark) -> Result<Walk<R>> {
    let mut walk = Walk::seeking(inner, &Options::new())?;
    if bookmark.offset > 0 {
        walk.input.seek_to(bookmark.offset);
        let in_frame = bookmark.frame.map(|frame| Next::InFrame(Frame::from_bookmark(frame)));
        walk.resume(in_frame.unwrap_or(Next::Padding(bookmark.offset)));
    }
    Ok(walk)
}
