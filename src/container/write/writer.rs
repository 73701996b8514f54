//! Compression as a [`Write`]: cuts the text into blocks, and writes a pair stream or a frame.

use std::io::{self, ErrorKind, Read, Write};
use std::{fmt, mem};

use super::block_buffer::BlockBuffer;
use super::encode_block::{EncodeBlock, EncodedBlock};
use crate::container::layout::flags::Flags;
use crate::container::layout::frame::Frame;
use crate::container::layout::stream;
use crate::container::pipeline::Pipeline;
use crate::error::{Error, Result};
use crate::method::choose::{BlockPlan, Level};
use crate::method::classic::pairs::{self, PAIRS};
use crate::options::Options;
use crate::progress::Progress;
use crate::summary::Summary;
use crate::trie::MAX_TEXT;

/// When a block is full, a read of this size finds out whether it is the last. It is one page, so
/// that later reads stay aligned.
const PROBE_BYTES: usize = 4096;

/// Compresses what is written to it, into another writer.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = z78::Writer::new(Vec::new(), &z78::Options::new().level(5))?;
/// writeln!(writer, "to be, or not to be")?;
/// let packed = writer.finish()?;
/// assert_eq!(z78::list(&packed[..])?.original_bytes, 20);
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// Only the calling thread touches the inner writer, which need not be [`Send`]. Blocks are
/// compressed on other threads too. Unless it is flushed, the writer gives the same bytes as
/// [`compress`](crate::compress).
///
/// **Call [`Writer::finish`].** A writer that is dropped writes no more, so that what it leaves is
/// refused as truncated or empty. Once the inner writer has failed, every later call fails too.
///
/// [`flush`](Write::flush) ends the current block early, so that a [`Reader`](crate::Reader) can
/// read all that was written. Each block starts with an empty dictionary, so frequent flushes cost
/// size. A bare stream has no blocks: flushing one that holds data is an error.
#[must_use = "the output is not whole until `finish` is called"]
pub struct Writer<W> {
    output: W,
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
    progress: Option<Progress>,
    summary: Summary,
    /// How the inner writer failed, if it has.
    failure: Option<ErrorKind>,
}

/// What the output will be.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    BareStream,
    /// Becomes a frame as soon as there is a second block.
    CheckedStream,
    Frame,
}

impl<W: Write> Writer<W> {
    /// A writer that compresses into `inner`. Nothing is written yet.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOptions`].
    pub fn new(inner: W, options: &Options) -> Result<Self> {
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
            output: inner,
            level,
            layout,
            flags: Flags::new(options.no_extension),
            wants_index: options.index,
            block: BlockBuffer::default(),
            plan: BlockPlan::new(level),
            spare_blocks: Vec::new(),
            pipeline: Pipeline::new(options),
            frame: None,
            progress: options.progress.clone(),
            summary: Summary::new(),
            failure: None,
        })
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.output
    }

    /// Writes the rest of the compressed data, flushes the inner writer and returns it.
    ///
    /// # Errors
    ///
    /// [`Error::Write`].
    pub fn finish(mut self) -> Result<W> {
        self.write_end()?;
        Ok(self.output)
    }

    /// Takes in all of `input` and finishes. It reads straight into the blocks.
    pub(super) fn compress_all(mut self, input: &mut dyn Read) -> Result<Summary> {
        let mut probe = [0; PROBE_BYTES];
        loop {
            let room = self.room();
            let is_full = room.is_empty();
            match input.read(if is_full { &mut probe } else { room }) {
                Ok(0) => break,
                Ok(count) if is_full => {
                    self.start_next_block()?;
                    self.append_all(&probe[..count])?;
                }
                Ok(count) => self.block.advance(count),
                // The input may have paused, and finished blocks should not wait for it.
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    self.write_ready_blocks()?
                }
                Err(error) => return Err(Error::Read(error)),
            }
        }
        self.write_end()?;
        Ok(self.summary)
    }

    /// Room for more text. It is empty only if the block is full.
    fn room(&mut self) -> &mut [u8] {
        if self.layout == Layout::BareStream {
            return self.block.room(MAX_TEXT);
        }
        let wanted = self.plan.wanted_after(self.block.text());
        let room = self.block.room(self.plan.max_size());
        let count = room.len().min(wanted);
        &mut room[..count]
    }

    fn append_all(&mut self, mut text: &[u8]) -> Result<()> {
        while !text.is_empty() {
            let count = self.append(text)?;
            text = &text[count..];
        }
        Ok(())
    }

    /// Takes some of `text`, which is not empty, and says how much. A full block is held until
    /// more comes, since the last block is written together with the end mark.
    fn append(&mut self, text: &[u8]) -> Result<usize> {
        if self.room().is_empty() {
            self.start_next_block()?;
        }
        let room = self.room();
        let count = room.len().min(text.len());
        room[..count].copy_from_slice(&text[..count]);
        self.block.advance(count);
        Ok(count)
    }

    fn start_next_block(&mut self) -> Result<()> {
        if self.layout == Layout::BareStream {
            return Err(Error::TooLong);
        }
        self.submit_block(true);
        while self.pipeline.is_full() {
            self.write_next_block(false)?;
        }
        self.block = self.spare_blocks.pop().unwrap_or_default();
        Ok(())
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

    fn write_ready_blocks(&mut self) -> Result<()> {
        while self.pipeline.is_ready() {
            self.write_next_block(false)?;
        }
        Ok(())
    }

    fn flush_blocks(&mut self) -> Result<()> {
        if self.layout == Layout::BareStream && !self.block.text().is_empty() {
            return Err(Error::InvalidOptions("a bare stream cannot be flushed, only finished"));
        }
        self.submit_block(false);
        while !self.pipeline.is_empty() {
            self.write_next_block(false)?;
        }
        self.block = self.spare_blocks.pop().unwrap_or_default();
        self.flush_output()
    }

    fn write_end(&mut self) -> Result<()> {
        self.require_no_failure()?;
        if self.layout == Layout::Frame {
            self.submit_block(false);
            self.write_next_block(true)?;
            while !self.pipeline.is_empty() {
                self.write_next_block(true)?;
            }
        } else {
            self.write_stream()?;
        }
        self.flush_output()
    }

    /// Writes the pipeline's oldest block, if it has one. If `is_ending` and no other is left, the
    /// end mark follows.
    fn write_next_block(&mut self, is_ending: bool) -> Result<()> {
        let encoded = self.pipeline.pop();
        self.write_frame_part(encoded, is_ending && self.pipeline.is_empty())
    }

    /// Writes a block in one call, together with the frame's header and end mark if they are due.
    /// So a member of one block cannot be split by another process that appends to the same file.
    fn write_frame_part(&mut self, encoded: Option<EncodedBlock>, is_last: bool) -> Result<()> {
        let mut bytes = Vec::new();
        let mut frame = self.frame.unwrap_or_else(|| Frame::write_header(self.flags, &mut bytes));

        let text_size = encoded.as_ref().map_or(0, |encoded| encoded.block.text().len());
        if let Some(EncodedBlock { parts, indexes, mut block }) = encoded {
            let mut indexes = indexes.into_iter();
            let mut rest = block.text();
            for (header, payload) in parts {
                let (text, after) = rest.split_at(header.text_size);
                if let Some(index) = indexes.next().flatten() {
                    frame.write_index(&index, &mut bytes);
                    self.summary.indexed_bytes += header.text_size as u64;
                }
                frame.write_block(header, payload.as_deref().unwrap_or(text), &mut bytes);
                self.summary.add(header.codec.name, header.text_size);
                rest = after;
            }
            block.clear();
            self.spare_blocks.push(block);
        }
        if is_last {
            frame.write_end(&mut bytes);
        }
        self.frame = Some(frame);
        self.write_out(&bytes, text_size)
    }

    /// Writes the only block as a lone pair stream, in one call.
    fn write_stream(&mut self) -> Result<()> {
        let text = self.block.text();
        let mut bytes = pairs::encode(text);

        if self.layout == Layout::BareStream {
            self.summary.checked = false;
        } else if bytes.len() <= text.len() + stream::MAX_GROWTH {
            stream::write_trailer(text, self.flags, &mut bytes);
        } else {
            drop(bytes);
            let stored = EncodedBlock::stored(mem::take(&mut self.block));
            return self.write_frame_part(Some(stored), true);
        }
        self.summary.add(PAIRS.name, text.len());
        self.write_out(&bytes, text.len())
    }

    /// Writes `bytes`, which hold `text_size` bytes of text.
    fn write_out(&mut self, bytes: &[u8], text_size: usize) -> Result<()> {
        self.output.write_all(bytes).map_err(|error| self.note_failure(error))?;
        self.summary.compressed_bytes += bytes.len() as u64;
        if let Some(progress) = &self.progress {
            progress.add(text_size);
        }
        Ok(())
    }

    fn flush_output(&mut self) -> Result<()> {
        self.output.flush().map_err(|error| self.note_failure(error))
    }

    fn note_failure(&mut self, error: io::Error) -> Error {
        self.failure = Some(error.kind());
        Error::Write(error)
    }

    /// A failed write or flush may have lost a block, so no whole file can follow.
    fn require_no_failure(&self) -> Result<()> {
        match self.failure {
            Some(kind) => Err(Error::Write(io::Error::other(format!("it failed before: {kind}")))),
            None => Ok(()),
        }
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.require_no_failure()?;
        if text.is_empty() {
            return Ok(0);
        }
        Ok(self.append(text)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.require_no_failure()?;
        Ok(self.flush_blocks()?)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Writer").field("written", &self.summary).finish_non_exhaustive()
    }
}
