//! One member: cuts the text into blocks, and writes a pair stream or a frame.

use std::mem;

use super::block_buffer::BlockBuffer;
use super::encode_block::{EncodeBlock, EncodedBlock};
use super::encoder::{AnySink, Encoder};
use crate::container::layout::flags::Flags;
use crate::container::layout::frame::{Frame, Record};
use crate::container::layout::stream;
use crate::container::pipeline::Pipeline;
use crate::error::{Error, Result};
use crate::method::choose::{BlockPlan, Level};
use crate::method::classic::pairs::{self, PAIRS};
use crate::options::Options;
use crate::trie::MAX_TEXT;

pub struct Member {
    level: &'static Level,
    layout: Layout,
    flags: Flags,
    wants_index: bool,
    block: BlockBuffer,
    plan: BlockPlan,
    /// The buffers of blocks that have been written.
    spare_blocks: Vec<BlockBuffer>,
    pipeline: Pipeline<EncodeBlock>,
    /// `None` until the first block is ready. Nothing is written before, so that a writer that is
    /// idle or killed does no harm to a file that others append to.
    frame: Option<Frame>,
}

/// What the output will be.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    BareStream,
    /// Becomes a frame as soon as there is a second block.
    CheckedStream,
    Frame,
}

impl Member {
    pub fn new(options: &Options) -> Result<Self> {
        let layout = match (options.bare, options.is_pairs()) {
            (true, _) if options.index => {
                return Err(Error::InvalidOptions("a bare stream has no place for an index"));
            }
            (true, true) => Layout::BareStream,
            (true, false) => return Err(Error::InvalidOptions("only pairs can be bare")),
            (false, true) if !options.index => Layout::CheckedStream,
            (false, _) => Layout::Frame,
        };
        let level = options.to_level()?;
        Ok(Self {
            level,
            layout,
            flags: Flags::new(options.no_extension),
            wants_index: options.index,
            block: BlockBuffer::default(),
            plan: BlockPlan::new(level),
            spare_blocks: Vec::new(),
            pipeline: Pipeline::new(options),
            frame: None,
        })
    }

    /// Hands the current block to the pipeline, unless it is empty.
    fn submit_block(&mut self, more_follow: bool) {
        if !self.block.text().is_empty() {
            self.layout = Layout::Frame;
            self.plan = BlockPlan::new(self.level);
            let block = mem::take(&mut self.block);
            let task = EncodeBlock { wants_index: self.wants_index, block, level: self.level };
            self.pipeline.push(task, more_follow);
        }
    }

    /// Writes the pipeline's oldest block, if it has one. If `is_ending` and no other is left, the
    /// end mark follows.
    fn write_next_block(&mut self, is_ending: bool, sink: &mut AnySink) -> Result<()> {
        let encoded = self.pipeline.pop();
        self.write_frame_part(encoded, is_ending && self.pipeline.is_empty(), sink)
    }

    /// Writes a block in one call, together with the frame's header and end mark if they are due.
    /// So a member of one block cannot be split by another process that appends to the same file.
    fn write_frame_part(
        &mut self,
        encoded: Option<EncodedBlock>,
        is_last: bool,
        sink: &mut AnySink,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        let mut frame = self.frame.unwrap_or_else(|| Frame::write_header(self.flags, &mut bytes));

        let text_size = encoded.as_ref().map_or(0, |encoded| encoded.block.text().len());
        if let Some(EncodedBlock { parts, indexes, mut block }) = encoded {
            let mut indexes = indexes.into_iter();
            let mut rest = block.text();
            for (header, payload) in parts {
                let (text, after) = rest.split_at(header.text_size);
                if let Some(index) = indexes.next().flatten() {
                    let (index_header, payload) = index.encode();
                    frame.write_record(Record::Index(index_header), &payload, &mut bytes);
                    sink.summary.indexed_bytes += header.text_size as u64;
                }
                let payload = payload.as_deref().unwrap_or(text);
                frame.write_record(Record::Block(header), payload, &mut bytes);
                sink.summary.add(header.codec.name, header.text_size);
                rest = after;
            }
            block.clear();
            self.spare_blocks.push(block);
        }
        if is_last {
            frame.write_end(&mut bytes);
        }
        self.frame = Some(frame);
        sink.write(&bytes, text_size)
    }

    /// Writes the only block as a lone pair stream, in one call.
    fn write_stream(&mut self, sink: &mut AnySink) -> Result<()> {
        let text = self.block.text();
        let mut bytes = pairs::encode(text);

        if self.layout == Layout::BareStream {
            sink.summary.checked = false;
        } else if bytes.len() <= text.len() + stream::MAX_GROWTH {
            stream::write_trailer(text, self.flags, &mut bytes);
        } else {
            drop(bytes);
            let stored = EncodedBlock::stored(mem::take(&mut self.block));
            return self.write_frame_part(Some(stored), true, sink);
        }
        sink.summary.add(PAIRS.name, text.len());
        sink.write(&bytes, text.len())
    }
}

impl Encoder for Member {
    fn room(&mut self) -> &mut [u8] {
        if self.layout == Layout::BareStream {
            return self.block.room(MAX_TEXT);
        }
        let wanted = self.plan.wanted_after(self.block.text());
        let room = self.block.room(self.plan.max_size());
        let count = room.len().min(wanted);
        &mut room[..count]
    }

    fn advance(&mut self, count: usize) {
        self.block.advance(count);
    }

    fn start_next_part(&mut self, sink: &mut AnySink) -> Result<()> {
        if self.layout == Layout::BareStream {
            return Err(Error::TooLong);
        }
        self.submit_block(true);
        while self.pipeline.is_full() {
            self.write_next_block(false, sink)?;
        }
        self.block = self.spare_blocks.pop().unwrap_or_default();
        Ok(())
    }

    fn write_ready(&mut self, sink: &mut AnySink) -> Result<()> {
        while self.pipeline.is_ready() {
            self.write_next_block(false, sink)?;
        }
        Ok(())
    }

    fn flush(&mut self, sink: &mut AnySink) -> Result<()> {
        if self.layout == Layout::BareStream && !self.block.text().is_empty() {
            return Err(Error::InvalidOptions("a bare stream cannot be flushed, only finished"));
        }
        self.submit_block(false);
        while !self.pipeline.is_empty() {
            self.write_next_block(false, sink)?;
        }
        self.block = self.spare_blocks.pop().unwrap_or_default();
        Ok(())
    }

    fn finish(&mut self, sink: &mut AnySink) -> Result<()> {
        if self.layout != Layout::Frame {
            return self.write_stream(sink);
        }
        self.submit_block(false);
        self.write_next_block(true, sink)?;
        while !self.pipeline.is_empty() {
            self.write_next_block(true, sink)?;
        }
        Ok(())
    }
}
