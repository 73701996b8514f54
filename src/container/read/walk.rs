//! The one walk over the members of a file and the blocks of its frames. See "Files" in
//! `docs/format.md`.
//!
//! The walk stops in front of each block. Its caller then takes the block's bytes, looks at them,
//! or skips them. A step that fails has consumed nothing but zeros, so it can be tried again.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::block::{Block, Kind};
use super::input::Input;
use crate::bitio::PairHeader;
use crate::container::layout::Flow;
use crate::container::layout::detect::{self, Header};
use crate::container::layout::flags::Flags;
use crate::container::layout::frame::{self, Frame, IndexHeader, Record};
use crate::container::layout::index::Index;
use crate::container::layout::padding::Padding;
use crate::container::layout::stream::{self, Stream};
use crate::error::{Error, Result};
use crate::method::classic::pairs;
use crate::options::Options;
use crate::summary::Summary;

/// How much of a plain file is handed on at a time: what a pipe holds.
const PLAIN_BLOCK_BYTES: usize = 64 << 10;

/// Long padding is read in steps of up to this size.
const MAX_PADDING_STEP: u64 = 64 << 10;

/// How often a file that ends inside a member is looked at again, while its writer is waited for.
const GROWTH_POLL_INTERVAL: Duration = Duration::from_millis(10);

const GAP: &str = "there are zeros between members, where one may be missing";

/// What comes next in the input.
#[derive(Clone, Copy)]
pub enum Next {
    FirstMember,
    /// Padding, then a member or the end. The last member ended at this offset.
    Padding(u64),
    Member,
    /// The header of a block or an index, or the end mark.
    InFrame(Frame),
    /// A plain file's bytes, after this many zeros that have been consumed and not yet handed on.
    Plain(u64),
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
    pass_through: bool,
    trusts_zeros: bool,
    wait_for_writer: Duration,
    growing_file: Option<Arc<File>>,
    /// The first member's flags.
    flags: Flags,
    /// Where the first zeros between members start. A crash leaves such a gap in place of a member.
    /// The text around it is intact, so the fault is reported at the end.
    first_gap: Option<u64>,
}

impl<R> Walk<R> {
    /// Nothing is read yet.
    pub fn new(inner: R, options: &Options) -> Self {
        Self {
            input: Input::new(inner),
            next: Next::FirstMember,
            found: None,
            valid_pairs: 0,
            pass_through: options.pass_through,
            trusts_zeros: options.trust_leading_zeros,
            wait_for_writer: options.wait_for_writer,
            growing_file: options.growing_file.clone(),
            flags: Flags::default(),
            first_gap: None,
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

    /// Fails if the walk has passed a gap before `offset`, and says where that is.
    pub fn require_no_gap_before(&self, offset: u64) -> std::result::Result<(), (u64, Error)> {
        match self.first_gap {
            Some(gap) if gap < offset => Err((gap, Error::Damaged(GAP))),
            _ => Ok(()),
        }
    }

    pub fn is_in_frame(&self) -> bool {
        self.frame().is_some()
    }

    pub fn frame(&self) -> Option<Frame> {
        if let Next::InFrame(frame) = self.next { Some(frame) } else { None }
    }

    /// What follows the block that was found.
    pub fn after_block(&self) -> Option<Next> {
        self.found.map(|(_, after)| after)
    }

    /// Whether another block seems to follow, judged by what has been read ahead.
    pub fn has_more(&self) -> bool {
        self.input.buffered().len() > frame::END_BYTES
    }

    /// `summary`, completed by what was learnt from walking through the input.
    pub fn complete(&self, summary: Summary) -> Summary {
        Summary { compressed_bytes: self.offset(), ..summary }
    }

    /// Has the walk go on from where the input is now, with `next`.
    pub fn resume(&mut self, next: Next) {
        self.next = next;
        self.found = None;
        self.valid_pairs = 0;
    }

    /// Moves past the block that was found, whose bytes are buffered.
    pub fn pass_block(&mut self) {
        if let Some((block, after)) = self.found {
            self.input.consume(block.size());
            self.resume(after);
        }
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
                Step::End if self.first_gap.is_some() => return Err(Error::Damaged(GAP)),
                Step::End => break,
                Step::Gap(_) | Step::FrameHeader { .. } | Step::EndMark => {}
            }
        }
        Ok(None)
    }

    /// Moves past `block`, which was just found, and returns its bytes.
    pub fn take_block(&mut self, block: Block) -> Result<Vec<u8>> {
        let bytes = self.take_bytes(block.size())?;
        if let Some(after) = self.after_block() {
            self.resume(after);
        }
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

    fn take_bytes(&mut self, size: usize) -> Result<Vec<u8>> {
        self.buffer(size)?;
        Ok(self.input.take(size))
    }

    fn buffer(&mut self, size: usize) -> Result<()> {
        self.patiently(|walk| {
            let is_whole = walk.input.peek(size)?.len() == size;
            if is_whole { Ok(()) } else { Err(Error::Truncated) }
        })
    }

    /// Reads one field of the format.
    pub fn step(&mut self) -> Result<Step> {
        if let Some((block, _)) = self.found {
            return Ok(Step::Block(block));
        }
        self.patiently(|walk| match walk.next {
            Next::FirstMember => walk.first_member(),
            Next::Padding(start) => walk.padding(start),
            Next::Member => {
                let header = walk.input.parse(0, detect::next_header)?;
                walk.member(header)
            }
            Next::InFrame(frame) => walk.block_header(frame),
            Next::Plain(zeros) => walk.plain_bytes(zeros),
            Next::End => Ok(Step::End),
        })
    }

    /// Tries `read` again while the input ends inside a member, and has grown not long ago.
    fn patiently<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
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

    fn first_member(&mut self) -> Result<Step> {
        let may_be_plain = self.pass_through;
        let header =
            self.input.parse(0, |bytes, flow| detect::first_header(bytes, flow, may_be_plain));
        // Five zeros are the header of the empty stream, and all of that.
        let starts_with_zeros = matches!(&header, Ok(Header::Stream(header)) if header.pairs == 0);
        let is_stream = matches!(header, Ok(Header::Stream(_)));

        let error = match header.and_then(|header| self.member(header)) {
            Err(Error::Read(cause)) => Error::Read(cause),
            Err(Error::Damaged(_)) if starts_with_zeros => return self.leading_zeros(),
            Err(_) if is_stream && detect::is_plain_with_header(self.input.buffered()) => {
                Error::NotZ78
            }
            Err(error) => error,
            step => return step,
        };
        match error {
            Error::NotZ78 | Error::Empty if may_be_plain => Ok(self.start_plain_file()),
            error => Err(error),
        }
    }

    fn leading_zeros(&mut self) -> Result<Step> {
        if self.pass_through {
            self.skip_padding(0)?;
            let trusted = self.trusts_zeros;
            if self
                .input
                .parse(0, |bytes, flow| detect::is_plain_after_zeros(bytes, flow, trusted))?
            {
                return Ok(self.start_plain_file());
            }
        }
        Err(Error::Damaged("the file starts with nothing but zeros"))
    }

    fn start_plain_file(&mut self) -> Step {
        self.next = Next::Plain(self.offset());
        Step::Gap(0..0)
    }

    fn plain_bytes(&mut self, zeros: u64) -> Result<Step> {
        if zeros > 0 {
            let count = zeros.min(PLAIN_BLOCK_BYTES as u64);
            return Ok(self.stop_at(Kind::Zeros(count as usize), Next::Plain(zeros - count)));
        }
        let count = self.input.parse(PLAIN_BLOCK_BYTES, |bytes, flow| match bytes.len() {
            0 if flow != Flow::Ended => Err(Error::Truncated),
            count => Ok(count),
        })?;
        Ok(if count == 0 { self.end() } else { self.stop_at(Kind::Plain(count), Next::Plain(0)) })
    }

    fn padding(&mut self, start: u64) -> Result<Step> {
        self.skip_padding(start)?;
        if self.input.buffered().is_empty() {
            return Ok(self.end());
        }
        let gap = start..self.offset();
        if !gap.is_empty() {
            self.first_gap.get_or_insert(start);
        }
        self.next = Next::Member;
        Ok(Step::Gap(gap))
    }

    /// Moves past the padding that began at `start`. Then a byte is buffered, if there is one.
    fn skip_padding(&mut self, start: u64) -> Result<()> {
        loop {
            let padding = Padding::at_start_of(self.input.buffered(), self.input.flow());
            self.input.consume(padding.size);
            if padding.is_complete {
                return Ok(());
            }
            let size_so_far = self.offset() - start;
            self.input.read_towards(size_so_far.min(MAX_PADDING_STEP) as usize)?;
        }
    }

    fn member(&mut self, header: Header) -> Result<Step> {
        let offset = self.offset();
        let (step, flags) = match header {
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
            self.next = Next::Padding(self.offset());
            return Ok(Step::EndMark);
        };
        let kind = match record {
            Record::Block(header) => Kind::Framed(header),
            Record::Index(header) => Kind::Index(header),
        };
        Ok(self.stop_at(kind, Next::InFrame(frame)))
    }

    fn stop_at(&mut self, kind: Kind, after: Next) -> Step {
        let block = Block { offset: self.offset(), kind };
        self.found = Some((block, after));
        Step::Block(block)
    }

    fn end(&mut self) -> Step {
        self.next = Next::End;
        Step::End
    }
}

/// For an input that can seek.
impl<R: Read> Walk<R> {
    /// Moves past `block`, which was just found. Only its last byte is read, to see that it is whole.
    pub fn skip_block(&mut self, block: Block) -> Result<()> {
        self.input.seek_to(block.offset + block.size() as u64 - 1);
        let is_whole = self.input.peek(1).map(|last_byte| !last_byte.is_empty());
        if let (Ok(true), Some(after)) = (&is_whole, self.after_block()) {
            self.input.consume(1);
            self.resume(after);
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
        let bytes = self.take_bytes(block.size());
        self.input.seek_to(walk_offset);
        bytes
    }
}
