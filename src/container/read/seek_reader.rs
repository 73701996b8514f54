//! Extraction with random access. Blocks state their sizes, so their headers
//! are all that is needed to find a byte. To find a line, an index spares decoding.

use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::{fmt, mem};

use super::block::{Block, DecodeBlock, Decoded, DecodedBlock, Kind};
use super::block_text::BlockText;
use super::seekable::Seekable;
use super::walk::Walk;
use super::window::Window;
use crate::container::layout::index::Index;
use crate::container::lines;
use crate::container::pipeline::Pipeline;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::summary::Summary;

/// Reads any part of the original from a compressed file that can seek.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let options = z78::Options::new().level(5);
/// let mut packed = Vec::new();
/// z78::compress(&b"one\ntwo\nthree\n"[..], &mut packed, &options)?;
///
/// let mut reader = z78::SeekReader::new(Cursor::new(packed), &options)?;
/// reader.seek(SeekFrom::End(-6))?;
/// assert_eq!(std::io::read_to_string(&mut reader)?, "three\n");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// Only the blocks that hold the bytes asked for, and those that they copy from, are read, so damage to
/// others goes unnoticed. To find them, the headers of the blocks before are read once. A lone pair
/// stream has no such header, and is read and verified whole. After an error of the inner reader,
/// any call can be tried again.
///
/// [`Read`] decodes on the calling thread, since it cannot know how much more is wanted.
/// [`SeekReader::copy_range`] uses threads.
pub struct SeekReader<R> {
    walk: Walk<Seekable<R>>,
    /// The blocks that have been found so far, in order, each with the start of its text.
    blocks: Vec<(u64, Block)>,
    /// The size of their text.
    known_bytes: u64,
    /// A fault that ended the search for more blocks, and where it is.
    walk_fault: Option<(u64, Error)>,
    /// The text of the last of those blocks, if that had to be decoded to be measured.
    last_text: Option<BlockText>,
    pipeline: Pipeline<DecodeBlock>,
    window: Window,
    /// The numbers of the blocks in the pipeline.
    queued: Range<usize>,
    /// An error of the inner reader that working ahead has met. It is due after those blocks.
    error_ahead: Option<Error>,
    /// Verified text, and where its current part starts in the original.
    text: BlockText,
    text_start: u64,
    position: u64,
    fault_offset: Option<u64>,
    summary: Summary,
}

impl<R: Read + Seek> SeekReader<R> {
    /// Reads the start of `inner`, from where that is. Of the options, only those for threads,
    /// [`Options::window_memory`] and [`Options::wait_for_writer`] count.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], or the variant that says what is wrong with the start of the input.
    pub fn new(inner: R, options: &Options) -> Result<Self> {
        let mut walk = Walk::new(Seekable::new(inner), &options.clone().pass_through(false));
        walk.input.enable_seeking().map_err(Error::Read)?;
        walk.step()?;
        Ok(Self {
            walk,
            blocks: Vec::new(),
            known_bytes: 0,
            walk_fault: None,
            last_text: None,
            pipeline: Pipeline::new(options),
            window: Window::new(options.window_memory),
            queued: 0..0,
            error_ahead: None,
            text: BlockText::default(),
            text_start: 0,
            position: 0,
            fault_offset: None,
            summary: Summary::default(),
        })
    }

    /// The size of the original. This reads the headers of all blocks.
    ///
    /// # Errors
    ///
    /// As for [`list`](crate::list).
    pub fn original_bytes(&mut self) -> Result<u64> {
        while self.find_next_block()? {}
        Ok(self.known_bytes)
    }

    /// Where the last `count` lines of the original start. The last one need not have a line end.
    ///
    /// # Errors
    ///
    /// As for [`decompress`](crate::decompress).
    pub fn start_of_last_lines(&mut self, count: u64) -> Result<u64> {
        let size = self.original_bytes()?;
        if count == 0 {
            return Ok(size);
        }

        // A line end at the very end starts no line.
        let mut end = size.saturating_sub(1);
        let mut missing = count;
        while let Some(number) = end.checked_sub(1).and_then(|last| self.number_at(last)) {
            let block = self.blocks[number].0..end;
            let found = self.count_line_ends(block.clone())?;
            if found >= missing {
                return self.after_line_end(block, found - missing);
            }
            missing -= found;
            end = block.start;
        }
        Ok(0)
    }

    /// Writes this range of the original to `output`, and flushes it. A range past the end is cut.
    /// The summary has the bytes that were written, and describes what has been read.
    ///
    /// # Errors
    ///
    /// As for [`decompress`](crate::decompress).
    pub fn copy_range(&mut self, range: Range<u64>, mut output: impl Write) -> Result<Summary> {
        let mut original_bytes = 0;
        self.visit(range, |_, text| {
            original_bytes += text.len() as u64;
            output.write_all(text).map_err(Error::Write)
        })?;
        self.finish_copy(original_bytes, output)
    }

    /// As [`SeekReader::copy_range`], for a range of lines, which count from 0. Of the blocks before
    /// it, those with an [index](Options::index) are not decoded.
    ///
    /// # Errors
    ///
    /// As for [`decompress`](crate::decompress).
    pub fn copy_lines(&mut self, range: Range<u64>, mut output: impl Write) -> Result<Summary> {
        let mut original_bytes = 0;
        let mut position = 0;
        // The number of the line that `position` is in.
        let mut line = 0;
        while line.max(range.start) < range.end {
            let mut read_ahead_to = u64::MAX;
            if let Some((text_size, line_ends)) = self.indexed_block_at(position)? {
                if line + line_ends < range.start {
                    position += text_size;
                    line += line_ends;
                    continue;
                }
                if line + line_ends >= range.end {
                    read_ahead_to = position + text_size;
                }
            }

            let text = self.text_at(position..read_ahead_to)?;
            if text.is_empty() {
                break;
            }
            let line_ends = lines::count_ends(text) as u64;
            let start_of = |wanted: u64| match wanted.saturating_sub(line) {
                count if count > line_ends => text.len(),
                count => lines::position_after(text, count as usize).unwrap_or(text.len()),
            };
            let part = &text[start_of(range.start)..start_of(range.end)];
            output.write_all(part).map_err(Error::Write)?;
            original_bytes += part.len() as u64;
            position += text.len() as u64;
            line += line_ends;
        }
        self.finish_copy(original_bytes, output)
    }

    /// The size of the text and the number of line ends in the block that starts at `position`, if
    /// one with an index does.
    fn indexed_block_at(&mut self, position: u64) -> Result<Option<(u64, u64)>> {
        self.take_error_ahead(position)?;
        while self.known_bytes <= position && self.find_next_block()? {}
        Ok(self.number_at(position).and_then(|number| {
            let (start, block) = self.blocks[number];
            let index = block.index().filter(|_| start == position)?;
            Some((block.stated_text_size()? as u64, index.line_ends as u64))
        }))
    }

    /// Text that lies behind zeros between members may not be at the place that was asked for.
    fn finish_copy(&mut self, original_bytes: u64, mut output: impl Write) -> Result<Summary> {
        output.flush().map_err(Error::Write)?;
        if let Some(number) = self.number_at(self.text_start).filter(|_| original_bytes > 0)
            && let Err((offset, error)) =
                self.walk.require_no_gap_before(self.blocks[number].1.offset)
        {
            self.fault_offset = Some(offset);
            return Err(error);
        }
        let compressed_bytes = self.summary.compressed_bytes;
        Ok(Summary { original_bytes, compressed_bytes, ..self.walk.complete(self.summary.clone()) })
    }

    /// After a fault in the data: the offset in the input of the block or member that has it.
    pub fn fault_offset(&self) -> Option<u64> {
        self.fault_offset
    }

    fn count_line_ends(&mut self, range: Range<u64>) -> Result<u64> {
        let mut count = 0;
        self.visit(range, |_, text| {
            count += lines::count_ends(text) as u64;
            Ok(())
        })?;
        Ok(count)
    }

    /// The position after the line end in `range` that has `earlier` others before it there.
    fn after_line_end(&mut self, range: Range<u64>, earlier: u64) -> Result<u64> {
        let mut seen = 0;
        let mut found = range.end;
        self.visit(range, |start, text| {
            let count = lines::count_ends(text) as u64;
            if (seen..seen + count).contains(&earlier) {
                let after = lines::position_after(text, (earlier - seen) as usize + 1);
                found = start + after.unwrap_or(text.len()) as u64;
            }
            seen += count;
            Ok(())
        })?;
        Ok(found)
    }

    /// Hands the text of `range` to `visitor` in parts, each with its position.
    fn visit(
        &mut self,
        mut range: Range<u64>,
        mut visitor: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        while !range.is_empty() {
            let text = self.text_at(range.clone())?;
            let part = &text[..(range.end - range.start).min(text.len() as u64) as usize];
            if part.is_empty() {
                break;
            }
            visitor(range.start, part)?;
            range.start += part.len() as u64;
        }
        Ok(())
    }

    /// Some text from the start of `wanted` on; none past the end. Work on the rest may begin.
    fn text_at(&mut self, wanted: Range<u64>) -> Result<&[u8]> {
        loop {
            let text_end = self.text_start + self.text.part().len() as u64;
            if (self.text_start..text_end).contains(&wanted.start) {
                return Ok(&self.text.part()[(wanted.start - self.text_start) as usize..]);
            }

            let is_later_in_block = wanted.start >= text_end
                && self.number_at(wanted.start) == self.number_at(text_end);
            if is_later_in_block && self.text.advance()? {
                self.text_start = text_end;
                continue;
            }

            self.take_error_ahead(wanted.start)?;
            while self.known_bytes <= wanted.start && self.find_next_block()? {}
            match self.number_at(wanted.start) {
                Some(number) => self.decode_block(number, wanted.end)?,
                None => return Ok(&[]),
            }
        }
    }

    /// The number of the known block that holds `position`.
    fn number_at(&self, position: u64) -> Option<usize> {
        let after = self.blocks.partition_point(|&(start, _)| start <= position);
        (position < self.known_bytes).then(|| after - 1)
    }

    /// Gives the error that working ahead has met, unless a block before it holds `position`.
    fn take_error_ahead(&mut self, position: u64) -> Result<()> {
        let is_queued =
            self.number_at(position).is_some_and(|number| self.queued.contains(&number));
        self.error_ahead.take_if(|_| !is_queued).map_or(Ok(()), Err)
    }

    /// False at the end of the input.
    fn find_next_block(&mut self) -> Result<bool> {
        if let Some((offset, fault)) = &self.walk_fault {
            self.fault_offset = Some(*offset);
            return Err(fault.duplicate());
        }
        let found = self.walk.find_block();
        let offset = self.walk.fault_offset();
        let result = found.and_then(|found| found.map(|block| self.add_block(block)).transpose());
        match result {
            Ok(added) => Ok(added.is_some()),
            Err(Error::Read(cause)) => Err(Error::Read(cause)),
            Err(fault) => {
                self.walk_fault = Some((offset, fault));
                self.find_next_block()
            }
        }
    }

    /// Moves past `block`, which the walk has just found.
    fn add_block(&mut self, block: Block) -> Result<()> {
        self.last_text = None;
        let text_size = if let Some(text_size) = block.stated_text_size() {
            self.walk.skip_block(block)?;
            text_size
        } else {
            let text = block.measure(self.walk.take_block(block)?)?;
            self.last_text.insert(text).size()
        };
        // An index or an empty stream holds no position.
        if text_size == 0 {
            self.last_text = None;
            return Ok(());
        }
        self.blocks.push((self.known_bytes, block));
        self.known_bytes += text_size as u64;
        Ok(())
    }

    /// Makes block `number` the current text, and starts on those that follow it before `end`.
    fn decode_block(&mut self, number: usize, end: u64) -> Result<()> {
        if self.queued.start != number {
            while self.pipeline.pop().is_some() {}
            self.queued = number..number;
        }
        if self.queued.is_empty() {
            self.queue_next_block(end)?;
        }
        let fault_offset = self.fault_offset;
        match self.work_ahead(end) {
            Err(error @ Error::Read(_)) => self.error_ahead = Some(error),
            // A fault in the data is met again when its turn comes.
            _ => self.fault_offset = fault_offset,
        }

        self.queued.start += 1;
        let Some(DecodedBlock { block, decoded, .. }) = self.pipeline.pop() else {
            unreachable!("a block is queued")
        };
        let text = decoded.and_then(|decoded| self.complete(number, decoded));
        let is_fault = text.as_ref().is_err_and(|error| !matches!(error, Error::Read(_)));
        self.fault_offset = is_fault.then_some(block.offset);
        self.text = text?;
        self.text_start = self.blocks[number].0;
        self.text.add_to(&mut self.summary);
        Ok(())
    }

    /// Makes the copies in block `number`.
    fn complete(&mut self, number: usize, mut decoded: Decoded) -> Result<BlockText> {
        if let Decoded::Framed(framed) = &decoded {
            for source in framed.sources().iter().filter_map(|it| number.checked_sub(it.distance)) {
                self.window.pass(source as u64, self.blocks[source].1, None);
            }
        }
        self.window.complete(number as u64, self.blocks[number].1, &mut decoded, &mut self.walk)
    }

    /// Fills the pipeline with blocks that start before `end`.
    fn work_ahead(&mut self, end: u64) -> Result<()> {
        while !self.pipeline.is_full() && self.error_ahead.is_none() {
            while self.queued.end == self.blocks.len()
                && self.known_bytes < end
                && self.find_next_block()?
            {}
            if self.blocks.get(self.queued.end).is_none_or(|&(start, _)| start >= end) {
                break;
            }
            self.queue_next_block(end)?;
        }
        Ok(())
    }

    fn queue_next_block(&mut self, end: u64) -> Result<()> {
        let (_, block) = self.blocks[self.queued.end];
        let next = self.blocks.get(self.queued.end + 1).map(|&(start, _)| start);
        let task = match self.last_text.take_if(|_| next.is_none()) {
            Some(text) => DecodeBlock::Decoded(block, text),
            None => {
                let bytes = self.read_with_index(block).inspect_err(|error| {
                    self.fault_offset = (!matches!(error, Error::Read(_))).then_some(block.offset);
                })?;
                let room = self.window.recycle(mem::take(&mut self.text));
                DecodeBlock::Coded { block, bytes, room, index: None }
            }
        };
        self.summary.compressed_bytes += block.size() as u64;
        self.queued.end += 1;

        let more_may_follow = next.unwrap_or(self.known_bytes) < end;
        self.pipeline.push(task, more_may_follow);
        Ok(())
    }

    /// The bytes of a block that was passed, once the checksum of its index has held.
    fn read_with_index(&mut self, block: Block) -> Result<Vec<u8>> {
        if let Some(header) = block.index() {
            let offset = block.offset - header.record_bytes() as u64;
            let record = self.walk.read_again(Block { offset, kind: Kind::Index(header) })?;
            Index::parse(header, &record)?;
        }
        self.walk.read_again(block)
    }
}

impl<R: Read + Seek> BufRead for SeekReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.text_at(self.position..self.position.saturating_add(1))?)
    }

    fn consume(&mut self, count: usize) {
        self.position = self.position.saturating_add(count as u64);
    }
}

impl<R: Read + Seek> Read for SeekReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        super::read_from_buffer(self, buffer)
    }
}

/// As in a file, a position past the end is allowed, and one before the start is an error.
impl<R: Read + Seek> Seek for SeekReader<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.original_bytes()?.checked_add_signed(distance),
        };
        let out_of_range = || io::Error::new(ErrorKind::InvalidInput, "a position is out of range");
        self.position = position.ok_or_else(out_of_range)?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekReader<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("SeekReader")
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
