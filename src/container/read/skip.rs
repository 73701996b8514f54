//! Takes the blocks off the walk, and asks the engine to decode those that are not skipped.
//!
//! Of a skipped block, the reader gives the edges that its index holds. So a line that crosses
//! blocks is always whole, and without lines of context only the block's own filter counts. With
//! them, the blocks around one that may match are decoded too, as far as the context reaches.

use std::collections::VecDeque;
use std::io::Read;

use super::block::{Block, BlockText, Kind};
use super::engine::Engine;
use super::walk::Walk;
use crate::container::layout::index::{Filter, Index};
use crate::error::Result;

/// No more blocks than this wait to see whether a later match needs them for context. If context
/// can reach further back, the oldest is decoded in any case.
const MAX_HELD_BLOCKS: usize = 8;

/// Which lines are wanted.
pub struct Search {
    pub may_match: Box<dyn Fn(&Filter) -> bool + Send + Sync>,
    /// The lines of context on each side of one that matches.
    pub before: usize,
    pub after: usize,
}

/// A block that the walk has moved past.
struct Passed {
    block: Block,
    /// `None` if it was sought over.
    bytes: Option<Vec<u8>>,
    index: Option<Index>,
    /// Whether it may have a match, or the context of one.
    is_needed: bool,
}

#[derive(Default)]
pub struct Skipper {
    /// Without one, every block is decoded.
    search: Option<Search>,
    /// The index that was just read. Its block comes next.
    index: Option<Index>,
    /// In the order of the file, first the `decided` blocks and then the `held` ones.
    decided: VecDeque<Passed>,
    held: VecDeque<Passed>,
    /// How many more lines may be context after a match.
    lines_due: usize,
    open_line: OpenLine,
}

/// The start of the line that the last block has left unfinished.
#[derive(Default)]
enum OpenLine {
    #[default]
    NoBlockYet,
    Known(Vec<u8>),
    /// That block has no index.
    Unknown,
}

impl Skipper {
    pub fn set_search(&mut self, search: Search) {
        // Any block that has been passed may end in a match.
        if !matches!(self.open_line, OpenLine::NoBlockYet) {
            self.lines_due = search.after;
        }
        self.search = Some(search);
    }

    /// The head of the first block, if that has an index and has not been passed.
    pub fn first_head(&mut self, walk: &mut Walk<impl Read>) -> Result<Option<&[u8]>> {
        if !matches!(self.open_line, OpenLine::NoBlockYet) {
            return Ok(None);
        }
        self.find_text_block(walk, true)?;
        Ok(self.index.as_ref().map(|index| &index.head[..]))
    }

    /// Asks `engine` for the next block. False at the end of the input, or unless `may_wait`, if no
    /// block has begun to arrive. After an error of the inner reader this can be called again.
    pub fn request_next(&mut self, engine: &mut Engine<impl Read>, may_wait: bool) -> Result<bool> {
        while self.decided.is_empty() {
            match self.find_text_block(&mut engine.walk, may_wait)? {
                Some(block) => self.decide(block, &mut engine.walk)?,
                None if may_wait && !self.held.is_empty() => self.decided.append(&mut self.held),
                None => return Ok(false),
            }
        }
        if let Passed { block, bytes: bytes @ None, is_needed: true, .. } = &mut self.decided[0] {
            *bytes = Some(engine.walk.read_again(*block)?);
        }

        match self.decided.pop_front().expect("a block is decided") {
            Passed { block, bytes, index: Some(index), is_needed: false } => {
                let edges = BlockText::edges(index, block.stated_text_size().unwrap_or(0))?;
                engine.pass(block, edges, bytes);
            }
            Passed { block, bytes, index, .. } => {
                let more_follow = engine.walk.has_more() || !self.decided.is_empty();
                engine.decode(block, bytes.unwrap_or_default(), index, more_follow);
            }
        }
        Ok(true)
    }

    /// Walks up to the next block with text, and reads its index on the way.
    fn find_text_block(
        &mut self,
        walk: &mut Walk<impl Read>,
        may_wait: bool,
    ) -> Result<Option<Block>> {
        loop {
            match if may_wait { walk.find_block()? } else { walk.find_block_if_begun()? } {
                Some(Block { kind: Kind::Index(header), .. }) => {
                    self.index = Some(walk.take_index(header)?);
                }
                Some(block @ Block { kind: Kind::Recovery(lead), .. }) => {
                    walk.take_recovery(block, lead)?;
                }
                found => return Ok(found),
            }
        }
    }

    /// Moves past `block`. Nothing changes if that fails.
    fn decide(&mut self, block: Block, walk: &mut Walk<impl Read>) -> Result<()> {
        let may_match = self.may_match();
        let is_needed = may_match || self.lines_due > 0;
        let bytes = if is_needed || !walk.input.can_seek() {
            Some(walk.take_block(block)?)
        } else {
            walk.skip_block(block)?;
            None
        };

        let index = self.index.take();
        self.open_line =
            index.as_ref().map_or(OpenLine::Unknown, |index| OpenLine::Known(index.tail.clone()));
        if may_match {
            self.decided.extend(self.held.drain(..).map(Passed::for_context));
            self.lines_due = self.search.as_ref().map_or(0, |search| search.after);
        } else if let Some(index) = &index {
            self.lines_due = self.lines_due.saturating_sub(index.line_ends);
        }

        let passed = Passed { block, bytes, index, is_needed };
        if is_needed {
            self.decided.push_back(passed)
        } else {
            self.hold(passed)
        }
        Ok(())
    }

    /// Whether the block that comes next has to be taken for one with a match.
    fn may_match(&self) -> bool {
        let (Some(search), Some(index)) = (&self.search, &self.index) else {
            return true;
        };
        if (search.may_match)(&index.filter) {
            return true;
        }
        // No filter covers the line that crosses into the block. The edges give that line in any
        // case, but not its context.
        match &self.open_line {
            _ if search.before == 0 && search.after == 0 => false,
            OpenLine::NoBlockYet => false,
            OpenLine::Known(start) => {
                (search.may_match)(&Filter::sparse(&[&start[..], &index.head].concat()))
            }
            OpenLine::Unknown => true,
        }
    }

    /// Holds `passed`, and lets go of the blocks that no later context can reach.
    fn hold(&mut self, passed: Passed) {
        self.held.push_back(passed);
        let before = self.search.as_ref().map_or(0, |search| search.before);
        while !self.held.is_empty() {
            let later = self.held.iter().skip(1).flat_map(|passed| &passed.index);
            if later.map(|index| index.line_ends).sum::<usize>() >= before {
                self.decided.extend(self.held.pop_front());
            } else if self.held.len() > MAX_HELD_BLOCKS {
                self.decided.extend(self.held.pop_front().map(Passed::for_context));
            } else {
                break;
            }
        }
    }
}

impl Passed {
    fn for_context(self) -> Self {
        Self { is_needed: true, ..self }
    }
}
