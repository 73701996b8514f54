//! Takes the blocks off the walk, asks the engine for them, and leaves out the lines that a search has
//! no use for.
//!
//! The [`sieve`](super::sieve) tells which blocks have no match of their own. Such a block is still
//! needed if a line that crosses into it may match, or if it may hold the context of a match. So it is
//! held until the next blocks have shown that. Beside a skipped block, a needed one loses its part of
//! the line that they share, so every gap is whole lines.

use std::collections::VecDeque;
use std::io::Read;
use std::mem;
use std::sync::Arc;

use super::block::{Block, BlockText, Kind};
use super::engine::{Engine, Output};
use super::sieve::Sieve;
use super::walk::Walk;
use crate::container::layout::index::Index;
use crate::container::lines;
use crate::error::{Error, Result};
use crate::method::opened::Edges;

/// No more blocks than this wait to see whether a later match needs them for context. If context
/// can reach further back, the oldest is decoded in any case.
const MAX_HELD_BLOCKS: usize = 8;

/// A text that is not skipped from its start is given at least this far, so that its reader can tell
/// what kind it is.
const TELLING_BYTES: usize = crate::container::Format::HEAD_BYTES;

/// The whole lines that a [`Reader`](crate::Reader) has left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// Their number. A last line without a line end is not counted.
    pub lines: u64,
    /// Their size, line ends included.
    pub bytes: u64,
}

/// Which lines are wanted.
pub struct Search {
    pub sieve: Arc<Sieve>,
    /// The lines of context on each side of one that matches.
    pub before: usize,
    pub after: usize,
}

/// A block on its way from the engine to the reader.
struct Passing {
    output: Output,
    /// Whether it may have a match, or the context of one.
    is_needed: bool,
    /// The size of its tail or of that one's outline, if there is a search and its edges are known.
    tail_bytes: Option<usize>,
}

#[derive(Default)]
pub struct Skipper {
    /// Without one, every block is decoded.
    search: Option<Search>,
    /// The index that was just read. Its block comes next.
    index: Option<Index>,
    has_requested: bool,

    /// In the order of the file, first the `decided` blocks and then the `held` ones.
    decided: VecDeque<Passing>,
    held: VecDeque<Passing>,
    /// An error that is due after those, and where it was met.
    failure: Option<(Option<u64>, Error)>,
    /// How many more lines may be context after a match.
    lines_due: usize,
    /// How much text the engine has handed over, up to the most that this can count.
    bytes_seen: usize,
    /// Those of its last block, if they are known.
    last_edges: Option<Edges>,

    /// The end of the last text that was given. It waits to see whether the rest of its line comes.
    open_line: Vec<u8>,
    /// Whether the last block was skipped, and ends within a line.
    is_in_skipped_line: bool,
    pub skipped: Skipped,
}

impl Skipper {
    pub fn set_search(&mut self, search: Option<Search>) {
        // Any block that has been given may end in a match.
        if self.bytes_seen > 0 {
            self.lines_due = search.as_ref().map_or(0, |search| search.after);
        }
        self.search = search;
    }

    /// The head of the first block, if that has an index and has not been passed.
    pub fn first_head(&mut self, walk: &mut Walk<impl Read>) -> Result<Option<&[u8]>> {
        if self.has_requested {
            return Ok(None);
        }
        self.find_text_block(walk, true)?;
        Ok(self.index.as_ref().map(|index| &index.head[..]))
    }

    /// Asks `engine` for the next block. False at the end of the input, or unless `may_wait`, if no
    /// block has begun to arrive. After an error of the inner reader this can be called again.
    pub fn request_next(&mut self, engine: &mut Engine<impl Read>, may_wait: bool) -> Result<bool> {
        let walk = &mut engine.walk;
        let Some(block) = self.find_text_block(walk, may_wait)? else { return Ok(false) };
        let sieve = self.search.as_ref().map(|search| &search.sieve);

        if let (Some(sieve), Some(index)) = (sieve, &self.index)
            && let Some(unmatched) = sieve.by_index(index)
        {
            index.check_sizes(block.stated_text_size().unwrap_or(0))?;
            let bytes = if walk.input.can_seek() {
                walk.skip_block(block).map(|()| None)?
            } else {
                Some(walk.take_block(block)?)
            };
            engine.withhold(block, bytes, self.index.take(), unmatched);
        } else {
            let bytes = walk.take_block(block)?;
            let more_follow = walk.has_more();
            engine.sift(block, bytes, self.index.take(), sieve.cloned(), more_follow);
        }
        self.has_requested = true;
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
                    walk.take_recovery(block, lead)?
                }
                found => return Ok(found),
            }
        }
    }

    /// Whether [`Skipper::next`] needs another block from the engine to go on.
    pub fn is_waiting(&self) -> bool {
        self.decided.is_empty() && self.failure.is_none()
    }

    /// The next text, which is empty where there is none yet; `None` at the end. After an error of the
    /// inner reader this can be called again.
    pub fn next(&mut self, engine: &mut Engine<impl Read>) -> Result<Option<BlockText>> {
        if self.is_waiting() {
            match engine.take() {
                Ok(Some(output)) => self.decide(output),
                // Reading can go on after it, so nothing is settled.
                Err(error @ Error::Read(_)) => return Err(error),
                ending => {
                    self.failure = ending.err().map(|error| (engine.fault_offset, error));
                    self.decided.append(&mut self.held);
                    if self.is_waiting() && self.open_line.is_empty() {
                        return Ok(None);
                    }
                }
            }
        }

        let is_next_needed = match self.decided.front() {
            Some(next) => next.is_needed,
            None if !self.held.is_empty() => return Ok(Some(BlockText::default())),
            None => true,
        };
        if is_next_needed && !self.open_line.is_empty() {
            return Ok(Some(BlockText::whole(mem::take(&mut self.open_line))));
        }
        let Some(mut next) = self.decided.pop_front() else {
            let Some((offset, error)) = self.failure.take() else { return Ok(None) };
            engine.fault_offset = offset;
            return Err(error);
        };
        if !next.is_needed {
            self.skip(next, engine);
            return Ok(Some(BlockText::default()));
        }
        match engine.finish(&mut next.output, &[]) {
            Ok(text) => Ok(Some(self.trim(text, next.tail_bytes))),
            Err(error) => {
                self.decided.push_front(next);
                Err(error)
            }
        }
    }

    /// Takes in the next block, and settles what that allows.
    fn decide(&mut self, output: Output) {
        let bytes_before = self.bytes_seen;
        let size = output.block.stated_text_size().unwrap_or(output.block.size());
        self.bytes_seen = bytes_before.saturating_add(size);
        let Some(Search { sieve, before, after }) = &self.search else {
            self.last_edges = None;
            self.decided.extend(self.held.drain(..).map(Passing::needed));
            return self.decided.push_back(Passing { output, is_needed: true, tail_bytes: None });
        };

        let edges = output.edges();
        let unmatched = output.unmatched();
        let may_match_across = match (&self.last_edges, &edges) {
            // No line crosses into the first block, and it does not matter between two needed ones.
            _ if bytes_before == 0 || (unmatched.is_none() && self.held.is_empty()) => false,
            (Some(last), _) if last.tail.is_empty() => false,
            (Some(last), Some(edges)) => sieve.may_match_across(last, edges),
            _ => true,
        };
        let may_match = unmatched.is_none() || may_match_across;
        // Whether the reader needs it to tell what kind of text this is.
        let is_telling = match bytes_before {
            0 => !unmatched.is_some_and(|it| it.starts_as_text),
            _ => bytes_before < TELLING_BYTES && self.held.is_empty(),
        };
        let is_needed = may_match || is_telling || self.lines_due > 0;

        if may_match {
            // Context may be in any held block. Of a crossing line, the start is in the last one.
            let needed_before = match (*before > 0, may_match_across) {
                (true, _) => self.held.len(),
                (false, true) => 1,
                (false, false) => 0,
            };
            let first_needed = self.held.len().saturating_sub(needed_before);
            self.held.range_mut(first_needed..).for_each(|held| held.is_needed = true);
            self.lines_due = *after;
        } else {
            self.lines_due = self.lines_due.saturating_sub(unmatched.map_or(0, |it| it.line_ends));
        }

        let before = *before;
        let tail_bytes = edges.as_ref().map(|edges| edges.tail.len());
        self.last_edges = edges;
        self.held.push_back(Passing { output, is_needed, tail_bytes });
        if is_needed {
            self.decided.append(&mut self.held);
        }
        self.release_held(before);
    }

    /// Lets go of the blocks that no later match can need, with this many lines `before` it.
    fn release_held(&mut self, before: usize) {
        while !self.held.is_empty() {
            let later = self.held.iter().skip(1).filter_map(|held| held.output.unmatched());
            if later.map(|unmatched| unmatched.line_ends).sum::<usize>() > before {
                self.decided.extend(self.held.pop_front());
            } else if self.held.len() > MAX_HELD_BLOCKS {
                self.decided.extend(self.held.pop_front().map(Passing::needed));
            } else {
                break;
            }
        }
    }

    fn skip(
        &mut self,
        Passing { output, tail_bytes, .. }: Passing,
        engine: &mut Engine<impl Read>,
    ) {
        let size =
            output.block.stated_text_size().unwrap_or(0) + mem::take(&mut self.open_line).len();
        self.skipped.bytes += size as u64;
        self.skipped.lines += output.unmatched().map_or(0, |it| it.line_ends) as u64;
        self.is_in_skipped_line = tail_bytes != Some(0);
        engine.skip(output);
    }

    /// Takes off a needed `text` the end of a skipped line, and the start of one that may be skipped.
    fn trim(&mut self, mut text: BlockText, tail_bytes: Option<usize>) -> BlockText {
        if mem::take(&mut self.is_in_skipped_line) {
            let part = text.part();
            let head_bytes = lines::position_after(part, 1).unwrap_or(part.len());
            self.skipped.lines += 1;
            self.skipped.bytes += head_bytes as u64;
            text.drop_start(head_bytes);
        }
        if tail_bytes.is_some() {
            self.open_line = lines::after_last_end(text.part()).to_vec();
            text.drop_end(self.open_line.len());
        }
        text
    }
}

impl Passing {
    fn needed(self) -> Self {
        Self { is_needed: true, ..self }
    }
}
