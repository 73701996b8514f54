//! The one walk over the members of a file and the blocks of its frames. See "Files" in
//! `docs/format.md`.
//!
//! The walk stops in front of each block. Its caller then takes the block's bytes, looks at them,
//! or skips them. A step that fails has consumed nothing but zeros, so it can be tried again.

use std::fs::File;
use std::io::{Read, Seek};
use std::ops::Range;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::block::{Block, Kind};
use super::input::Input;
use crate::bitio::PairHeader;
use crate::container::layout::detect::{self, Header, Start};
use crate::container::layout::frame::{self, Frame, IndexHeader, Record};
use crate::container::layout::index::Index;
use crate::container::layout::recovery::{self, Lead};
use crate::container::layout::stream::{self, Stream};
use crate::container::layout::{Flags, Flow};
use crate::error::{
    BAD_RECOVERY, CUT_RECOVERY, Error, LOST_START, Result, ZEROS_AT_START, ZEROS_BETWEEN,
};
use crate::method::classic::pairs;
use crate::options::Options;

/// How often a file that ends inside a member is looked at again, while its writer is waited for.
const GROWTH_POLL_INTERVAL: Duration = Duration::from_millis(10);

pub const GAP: Error = Error::Damaged(ZEROS_BETWEEN);

/// What comes next in the input.
#[derive(Clone, Copy)]
pub enum Next {
    FirstMember,
    /// Padding, then a member or the end. The last member ended at this offset.
    Padding(u64),
    Member,
    /// The header of a record, or the end mark.
    InFrame(Frame),
    /// This frame's last recovery data.
    AfterFrame(Frame),
    End,
}

/// What one step has found.
pub enum Step {
    /// Zeros between members, or none.
    Gap(Range<u64>),
    FrameHeader {
        offset: u64,
        window: u64,
    },
    EndMark,
    /// The walk stays in front of this block until it is passed.
    Block(Block),
    End,
}

pub struct Walk<R> {
    pub input: Input<R>,
    next: Next,
    /// The block that the walk stands in front of, and what follows that.
    found: Option<(Block, Next)>,
    /// How many pairs of the stream that is being read are known to be valid.
    valid_pairs: usize,
    /// How many blocks with text have been passed.
    blocks_passed: u64,
    checks_recovery: bool,
    wait_for_writer: Duration,
    growing_file: Option<Arc<File>>,
    /// The first member's flags.
    flags: Flags,
    /// Where the first zeros between members start. A crash leaves such a gap in place of a member.
    /// The text around it is intact, so the fault is reported at the end.
    first_gap: Option<u64>,
    /// The most that any recovery data so far has stated.
    pub recovery_percent: u8,
}

impl<R> Walk<R> {
    /// Nothing is read yet.
    pub fn new(inner: R, options: &Options) -> Self {
        Self {
            input: Input::new(inner),
            next: Next::FirstMember,
            found: None,
            valid_pairs: 0,
            blocks_passed: 0,
            checks_recovery: options.check_index,
            wait_for_writer: options.wait_for_writer,
            growing_file: options.growing_file.clone(),
            flags: Flags::default(),
            first_gap: None,
            recovery_percent: 0,
        }
    }

    pub fn flags(&self) -> Flags {
        self.flags
    }

    /// Where the block that was found starts, or what could not be read.
    pub fn offset(&self) -> u64 {
        self.input.offset()
    }

    /// Where the fault is that [`Walk::find_block`] has just reported.
    pub fn fault_offset(&self) -> u64 {
        self.first_gap.filter(|_| matches!(self.next, Next::End)).unwrap_or(self.offset())
    }

    /// Where zeros between members have been passed, if any were before `offset`.
    pub fn gap_before(&self, offset: u64) -> Option<u64> {
        self.first_gap.filter(|&gap| gap < offset)
    }

    pub fn frame(&self) -> Option<Frame> {
        if let Next::InFrame(frame) = self.next { Some(frame) } else { None }
    }

    #[cfg(feature = "recovery")]
    pub fn next(&self) -> Next {
        self.next
    }

    /// What follows the block that was found.
    pub fn after_block(&self) -> Option<Next> {
        self.found.map(|(_, after)| after)
    }

    /// Whether another block seems to follow, judged by what has been read ahead.
    pub fn has_more(&self) -> bool {
        self.input.buffered().len() > frame::END_BYTES
    }

    /// Has the walk go on from where the input is now, with `next`.
    pub fn resume(&mut self, next: Next) {
        self.next = next;
        self.found = None;
        self.valid_pairs = 0;
    }

    /// Moves past the block that was found, whose bytes are buffered.
    pub fn pass_block(&mut self) {
        if let Some((block, _)) = self.found {
            self.input.consume(block.size());
            self.leave_block();
        }
    }

    /// Goes on after the block that was found, which the input has moved past.
    fn leave_block(&mut self) {
        if let Some((block, after)) = self.found {
            self.blocks_passed += u64::from(block.has_text());
            self.resume(after);
        }
    }
}

impl<R: Read + Seek> Walk<R> {
    /// For an input that can seek. Nothing is read yet.
    pub fn seeking(inner: R, options: &Options) -> Result<Self> {
        let mut walk = Self::new(inner, options);
        walk.input.enable_seeking().map_err(Error::Read)?;
        Ok(walk)
    }
}

impl<R: Read> Walk<R> {
    /// Reads the start of the first member.
    pub fn open(inner: R, options: &Options) -> Result<Self> {
        let mut walk = Self::new(inner, options);
        walk.step()?;
        Ok(walk)
    }

    /// Walks up to the next block; `None` at the end.
    pub fn find_block(&mut self) -> Result<Option<Block>> {
        self.input.retry_interrupted = true;
        self.find_block_while(|_| true)
    }

    /// The same, if some of the block has arrived. Writers pause between blocks, so waiting for the
    /// rest of one is safe, but waiting for its start is not. An interrupted read is reported.
    pub fn find_block_if_begun(&mut self) -> Result<Option<Block>> {
        self.input.retry_interrupted = false;
        self.find_block_while(|input| !input.buffered().is_empty())
    }

    fn find_block_while(&mut self, may_read: fn(&Input<R>) -> bool) -> Result<Option<Block>> {
        while may_read(&self.input) {
            match self.step()? {
                Step::Block(block) => return Ok(Some(block)),
                Step::End if self.first_gap.is_some() => return Err(GAP),
                Step::End => break,
                Step::Gap(_) | Step::FrameHeader { .. } | Step::EndMark => {}
            }
        }
        Ok(None)
    }

    /// Moves past `block`, which was just found, and returns its bytes.
    pub fn take_block(&mut self, block: Block) -> Result<Vec<u8>> {
        self.buffer_block(block)?;
        let bytes = self.input.take(block.size());
        self.leave_block();
        Ok(bytes)
    }

    /// Verifies the index that was just found, and moves past it.
    pub fn take_index(&mut self, header: IndexHeader) -> Result<Index> {
        let size = header.record_bytes();
        self.buffer(size)?;
        let index = Index::parse(header, &self.input.buffered()[..size])?;
        self.pass_block();
        Ok(index)
    }

    /// Moves past the recovery data that was just found. Only a checker takes damage to it for a fault.
    pub fn take_recovery(&mut self, block: Block, lead: Lead) -> Result<()> {
        self.buffer_block(block)?;
        let record = &self.input.buffered()[..block.size()];
        if self.checks_recovery {
            lead.check(record)?
        } else {
            lead.check_for_passing(record)?
        }
        self.pass_block();
        Ok(())
    }

    pub fn buffer_block(&mut self, block: Block) -> Result<()> {
        self.buffer(block.size()).map_err(|error| match (error, block.kind) {
            (Error::Truncated, Kind::Recovery(_)) => Error::Damaged(CUT_RECOVERY),
            (error, _) => error,
        })
    }

    fn buffer(&mut self, size: usize) -> Result<()> {
        self.waiting_for_writer(|walk| {
            let is_whole = walk.input.peek(size)?.len() == size;
            if is_whole { Ok(()) } else { Err(Error::Truncated) }
        })
    }

    /// Reads one field of the format.
    pub fn step(&mut self) -> Result<Step> {
        if let Some((block, _)) = self.found {
            return Ok(Step::Block(block));
        }
        self.waiting_for_writer(|walk| match walk.next {
            Next::FirstMember => walk.first_member(),
            Next::Padding(start) => walk.padding(start),
            Next::Member => walk.member(),
            Next::InFrame(frame) => walk.block_header(frame),
            Next::AfterFrame(frame) => walk.after_frame(frame),
            Next::End => Ok(Step::End),
        })
    }

    /// Tries `read` again while the input ends inside a member, and has grown not long ago.
    fn waiting_for_writer<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        // How many bytes there were when the input last grew, and how long more are waited for.
        let mut deadline: Option<(usize, Instant)> = None;
        loop {
            let result = read(self);
            let is_cut = matches!(result, Err(Error::Truncated | Error::TrailingData));
            if !is_cut || self.input.flow() != Flow::Ended || self.wait_for_writer.is_zero() {
                return result;
            }

            let size = self.input.buffered().len();
            match deadline {
                None => deadline = Some((size, Instant::now() + self.first_wait())),
                Some((earlier_size, _)) if earlier_size != size => {
                    deadline = Some((size, Instant::now() + self.wait_for_writer));
                }
                Some(_) => {}
            }
            if deadline.is_some_and(|(_, time)| Instant::now() >= time) {
                return result;
            }
            thread::sleep(GROWTH_POLL_INTERVAL);
            self.input.reopen();
        }
    }

    /// The time for which a file has already stood still counts as waited.
    fn first_wait(&self) -> Duration {
        let modified =
            self.growing_file.as_ref().and_then(|it| it.metadata().ok()?.modified().ok());
        // Another machine's clock may be ahead.
        let idle = modified.map(|time| time.elapsed().unwrap_or_else(|ahead| ahead.duration()));
        self.wait_for_writer.saturating_sub(idle.unwrap_or_default())
    }

    /// Only an archive gets past this. For anything else, the error says what it is.
    fn first_member(&mut self) -> Result<Step> {
        let identify =
            |bytes: &[u8], flow| detect::identify(bytes, flow, false).ok_or(Error::Truncated);
        Err(match self.input.parse(0, identify)? {
            Start::Member => return self.member(),
            Start::Broken(fault) => fault,
            Start::Zeros => Error::Damaged(ZEROS_AT_START),
            Start::Foreign(name) => Error::Foreign(name),
            Start::Binary(fault) if self.input.parse(0, detect::has_trailer)? => fault,
            Start::Binary(_) if self.input.parse(0, recovery::follows_start)? => {
                Error::Damaged(LOST_START)
            }
            Start::Binary(_) | Start::Plain => Error::NotZ78,
        })
    }

    fn padding(&mut self, start: u64) -> Result<Step> {
        self.input.skip_padding(start)?;
        if self.input.buffered().is_empty() {
            self.next = Next::End;
            return Ok(Step::End);
        }
        let gap = start..self.offset();
        if !gap.is_empty() {
            self.first_gap.get_or_insert(start);
        }
        self.next = Next::Member;
        Ok(Step::Gap(gap))
    }

    fn member(&mut self) -> Result<Step> {
        let offset = self.offset();
        let (step, flags) = match self.input.parse(0, detect::member_header)? {
            Header::Frame(frame, flags) => {
                self.input.consume(frame.header_bytes());
                self.next = Next::InFrame(frame);
                (Step::FrameHeader { offset, window: frame.window() }, flags)
            }
            Header::Stream(header) => {
                let stream = self.read_stream(&header)?;
                let after = Next::Padding(offset + stream.member_size() as u64);
                (self.stop_at(Kind::Stream(stream), after), stream.flags())
            }
        };
        if offset == 0 {
            self.flags = flags;
        }
        Ok(step)
    }

    /// Buffers the stream that `header` starts, and its trailer.
    ///
    /// One wrong bit in the pair count can claim gigabytes. So the pairs of a long stream are
    /// checked as they come, and the first bad one ends the reading.
    fn read_stream(&mut self, header: &PairHeader) -> Result<Stream> {
        let size = stream::claimed_size(header);
        let is_long = size > stream::MAX_CHECKED_STREAM;
        let expected = size.min(stream::MAX_CHECKED_STREAM) + stream::TRAILER_BYTES;

        let valid_pairs = &mut self.valid_pairs;
        self.input.parse(expected, |bytes, flow| {
            let stream = Stream::parse(header, bytes, flow);
            // A stream is not called cut if it is damaged.
            if matches!(stream, Err(Error::Truncated)) && (is_long || flow == Flow::Ended) {
                pairs::open_cut(bytes)?.check_from(valid_pairs)?;
            }
            stream
        })
    }

    fn block_header(&mut self, frame: Frame) -> Result<Step> {
        let parsed = self.input.parse(0, |bytes, flow| frame.parse_next(bytes, flow))?;
        let Some((record, frame)) = parsed else {
            self.input.consume(frame::END_BYTES);
            self.next = if frame.may_have_recovery() {
                Next::AfterFrame(frame)
            } else {
                Next::Padding(self.offset())
            };
            return Ok(Step::EndMark);
        };
        let kind = match record {
            Record::Block(header) => Kind::Framed(header),
            Record::Index(header) => Kind::Index(header),
            Record::Recovery(lead) => Kind::Recovery(lead),
        };
        Ok(self.stop_at(kind, Next::InFrame(frame)))
    }

    fn after_frame(&mut self, frame: Frame) -> Result<Step> {
        let lead = self.input.parse(0, |bytes, flow| {
            let may_come = flow != Flow::Ended || frame.has_recovery();
            match frame.parse_recovery(bytes)? {
                None if may_come && recovery::MAGIC.starts_with(bytes) => Err(Error::Truncated),
                None if frame.has_recovery() => Err(Error::Damaged(BAD_RECOVERY)),
                lead => Ok(lead),
            }
        })?;
        let offset = self.offset();
        let Some(lead) = lead else {
            self.next = Next::Padding(offset);
            return Ok(Step::Gap(offset..offset));
        };
        let end = offset + lead.record_bytes() as u64;
        let after = if lead.is_continued { Next::Member } else { Next::Padding(end) };
        Ok(self.stop_at(Kind::Recovery(lead), after))
    }

    fn stop_at(&mut self, kind: Kind, after: Next) -> Step {
        if let Kind::Recovery(lead) = kind {
            self.recovery_percent = self.recovery_percent.max(lead.percent);
        }
        let block = Block { offset: self.offset(), number: self.blocks_passed, kind };
        self.found = Some((block, after));
        Step::Block(block)
    }
}

/// For an input that can seek.
impl<R: Read> Walk<R> {
    /// Moves past `block`, which was just found. Only its last byte is read, to see that it is whole.
    pub fn skip_block(&mut self, block: Block) -> Result<()> {
        self.input.seek_to(block.offset + block.size() as u64 - 1);
        let is_whole = self.input.peek(1).map(|last_byte| !last_byte.is_empty());
        if let Ok(true) = is_whole {
            self.input.consume(1);
            self.leave_block();
            return Ok(());
        }
        self.input.seek_to(block.offset);
        is_whole?;
        // Only reading the block shows whether it still grows, or is cut.
        self.take_block(block).map(drop)
    }

    /// The bytes of a block that was passed. The walk then goes on where it was.
    pub fn read_again(&mut self, block: Block) -> Result<Vec<u8>> {
        let walk_offset = self.offset();
        self.input.seek_to(block.offset);
        let bytes = self.buffer_block(block).map(|()| self.input.take(block.size()));
        self.input.seek_to(walk_offset);
        bytes
    }
}
