//! One member: cuts the text into blocks, and writes a pair stream or a frame.

use std::mem;
use std::sync::Arc;

use super::encode_block::{EncodeBlock, EncodedBlock, Part};
use super::encoder::{AnySink, BlockBuffer, Encoder};
use crate::container::layout::frame::Frame;
use crate::container::layout::{Flags, HAS_PAYLOAD_CHECKS, HAS_RECOVERY, stream};
#[cfg(feature = "recovery")]
use crate::container::recovery::Stretch;
use crate::container::workers::Workers;
use crate::error::{Error, Result};
use crate::method::choose::{BlockPlan, Level};
use crate::method::classic::pairs::{self, PAIRS};
use crate::method::copies::{Finder, MIN_OWN_DISTANCE};
use crate::options::Options;
use crate::trie::MAX_TEXT;

pub struct Member {
    /// Whether another member is sure to follow.
    pub is_continued: bool,
    level: &'static Level,
    layout: Layout,
    flags: Flags,
    /// A frame's flags for payload checks and for recovery data.
    guards: u8,
    wants_index: bool,
    block: BlockBuffer,
    plan: BlockPlan,
    /// The buffers of blocks that have been written, and have left the window.
    spare_blocks: Vec<Vec<u8>>,
    /// 0 if there are to be no copies.
    window: u64,
    /// `None` until the text has turned out to have several blocks.
    finder: Option<Finder>,
    workers: Workers<EncodeBlock>,
    /// `None` until the first block is ready. Nothing is written before, so that a writer that is
    /// idle or killed does no harm to a file that others append to.
    frame: Option<Frame>,
    #[cfg(feature = "recovery")]
    stretch: Stretch,
}

/// What the output will be.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    BareStream,
    /// Becomes a frame as soon as there is a second block.
    CheckedStream,
    Frame,
}

/// How far the output has come with some bytes.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    WithinFrame,
    EndOfFrame,
    EndOfOutput,
}

impl Member {
    pub fn new(options: &Options) -> Result<Self> {
        let layout = match (options.bare, options.is_pairs()) {
            (true, _) if options.index => {
                return Err(Error::InvalidOptions("a bare stream has no place for an index"));
            }
            (true, _) if options.recovery_percent > 0 => {
                return Err(Error::InvalidOptions("a bare stream has no place for recovery data"));
            }
            (true, true) => Layout::BareStream,
            (true, false) => return Err(Error::InvalidOptions("only pairs can be bare")),
            (false, true) if !options.index && options.recovery_percent == 0 => {
                Layout::CheckedStream
            }
            (false, _) => Layout::Frame,
        };
        let level = options.to_level()?;
        Ok(Self {
            is_continued: false,
            level,
            layout,
            flags: Flags::new(options.no_extension),
            guards: HAS_PAYLOAD_CHECKS
                | if options.recovery_percent > 0 { HAS_RECOVERY } else { 0 },
            wants_index: options.index,
            block: BlockBuffer::default(),
            plan: BlockPlan::new(level),
            spare_blocks: Vec::new(),
            window: options.window_bytes(),
            finder: None,
            workers: Workers::new(options),
            frame: None,
            #[cfg(feature = "recovery")]
            stretch: Stretch::new(options.recovery_percent),
        })
    }

    /// Hands the current block to the workers, unless it is empty.
    fn submit_block(&mut self, more_follow: bool) {
        if self.block.text().is_empty() {
            return;
        }
        self.layout = Layout::Frame;
        self.plan = BlockPlan::new(self.level);
        let mut text = mem::take(&mut self.block).into_text();

        // A text of one block gets no window, which a reader would have to make room for.
        let new_finder = |window| Finder::new(window, self.level.has_window);
        if self.window > 0 && (more_follow || self.frame.is_some()) {
            self.finder.get_or_insert_with(|| new_finder(self.window));
            if text.len() < text.capacity() / 2 {
                text.shrink_to_fit();
            }
        }
        let text = Arc::new(text);
        let recycle = |old| self.spare_blocks.extend(Arc::into_inner(old));
        let found = match &mut self.finder {
            Some(finder) => Some(finder.find(&text, recycle)),
            // It can still copy from itself. A transform would hide such repeats from the coder.
            None if self.window > 0 && self.level.has_window && text.len() > MIN_OWN_DISTANCE => {
                let found = new_finder(text.len() as u64).find(&text, recycle);
                Some(found).filter(|found| !found.list.copies.is_empty())
            }
            None => None,
        };
        let task = EncodeBlock { text, found, level: self.level, wants_index: self.wants_index };
        self.workers.push(task, more_follow);
    }

    fn take_spare_block(&mut self) {
        self.block = BlockBuffer::reusing(self.spare_blocks.pop().unwrap_or_default());
        // The texts that leave the window come on top of those that are written.
        self.spare_blocks.truncate(1);
    }

    /// Writes the workers' oldest block, if it has one. If `is_ending` and no other is left, the
    /// end mark follows.
    fn write_next_block(&mut self, is_ending: bool, sink: &mut AnySink) -> Result<()> {
        let encoded = self.workers.pop();
        self.write_frame_part(encoded, is_ending && self.workers.is_empty(), sink)
    }

    /// Writes a block in one call, together with the frame's header and end mark if they are due.
    /// So a member of one block cannot be split by another process that appends to the same file.
    fn write_frame_part(
        &mut self,
        encoded: Option<EncodedBlock>,
        is_last: bool,
        sink: &mut AnySink,
    ) -> Result<()> {
        let window = if self.finder.is_some() { self.window } else { 0 };
        // A first block that was flushed has a frame without a window, which ends here.
        if let Some(first) = self.frame.take_if(|frame| frame.window() != window) {
            self.send(first, Vec::new(), Reach::EndOfFrame, 0, sink)?;
        }
        // What stands in for a pair stream has the same bytes in every release.
        let guards = if self.layout == Layout::Frame { self.guards } else { 0 };
        let mut bytes = Vec::new();
        let write_header = || Frame::write_header(self.flags, window, guards, &mut bytes);
        let mut frame = self.frame.unwrap_or_else(write_header);

        let text_size = encoded.as_ref().map_or(0, |encoded| encoded.text.len());
        if let Some(EncodedBlock { text, parts }) = encoded {
            let mut rest = &text[..];
            for Part { header, payload, index } in parts {
                let (text, after) = rest.split_at(header.text_size);
                if let Some(index) = index {
                    frame.write_index(index.line_ends, &index.to_payload(), &mut bytes);
                    sink.summary.indexed_bytes += header.text_size as u64;
                }
                frame.write_block(header, payload.as_deref().unwrap_or(text), &mut bytes);
                sink.summary.add(header.codec.name, header.text_size);
                rest = after;
            }
            self.spare_blocks.extend(Arc::into_inner(text));
        }
        self.frame = Some(frame);
        let reach = match (is_last, self.is_continued) {
            (false, _) => Reach::WithinFrame,
            (true, true) => Reach::EndOfFrame,
            (true, false) => Reach::EndOfOutput,
        };
        self.send(frame, bytes, reach, text_size, sink)
    }

    /// Writes the latest `bytes` of `frame`, which hold `text_size` bytes of text, with the end mark
    /// and the recovery data if those are due.
    fn send(
        &mut self,
        frame: Frame,
        mut bytes: Vec<u8>,
        reach: Reach,
        text_size: usize,
        sink: &mut AnySink,
    ) -> Result<()> {
        let ends_frame = reach != Reach::WithinFrame;
        if ends_frame {
            frame.write_end(&mut bytes);
        }
        #[cfg(feature = "recovery")]
        {
            self.stretch.protect(
                &mut bytes,
                frame.chain(),
                ends_frame,
                reach != Reach::EndOfOutput,
            );
            sink.summary.recovery_percent = self.stretch.percent;
        }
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
            let stored = EncodedBlock::stored(mem::take(&mut self.block).into_text());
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
        while self.workers.is_full() {
            self.write_next_block(false, sink)?;
        }
        self.take_spare_block();
        Ok(())
    }

    fn write_ready(&mut self, sink: &mut AnySink) -> Result<()> {
        while self.workers.is_ready() {
            self.write_next_block(false, sink)?;
        }
        Ok(())
    }

    fn flush(&mut self, sink: &mut AnySink) -> Result<()> {
        if self.layout == Layout::BareStream && !self.block.text().is_empty() {
            return Err(Error::InvalidOptions("a bare stream cannot be flushed, only finished"));
        }
        self.submit_block(false);
        while !self.workers.is_empty() {
            self.write_next_block(false, sink)?;
        }
        self.take_spare_block();
        Ok(())
    }

    fn finish(&mut self, sink: &mut AnySink) -> Result<()> {
        if self.layout != Layout::Frame {
            return self.write_stream(sink);
        }
        self.submit_block(false);
        self.write_next_block(true, sink)?;
        while !self.workers.is_empty() {
            self.write_next_block(true, sink)?;
        }
        Ok(())
    }
}
