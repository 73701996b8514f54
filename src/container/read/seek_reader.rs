//! Extraction with random access. Blocks state their sizes, so their headers
//! are all that is needed to find a byte. To find a line, an index spares decoding.

use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::{fmt, mem};

use super::block::{Block, BlockText, Kind, measure_stream};
use super::engine::Engine;
use super::walk::Walk;
use crate::container::layout::index::Index;
use crate::container::lines;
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
    engine: Engine<R>,
    /// The blocks with text that have been found so far, in order.
    blocks: Vec<Block>,
    /// Where the text of each starts in the original, and then where that of the last ends.
    starts: Vec<u64>,
    /// A fault that ended the search for more blocks, and where it is.
    walk_fault: Option<(u64, Error)>,
    /// A text that need not be decoded again, and the place of its block. It is the last that had to
    /// be decoded to be measured, or that a seek has left: many a reader looks ahead and comes back.
    kept: Option<(usize, BlockText)>,
    /// The places in `blocks` of those that the engine has been asked for.
    requested: Range<usize>,
    /// Verified text, and where its current part starts in the original.
    text: BlockText,
    text_start: u64,
    position: u64,
}

impl<R: Read + Seek> SeekReader<R> {
    /// Reads the start of `inner`, from where that is. Of the options, only those for threads,
    /// [`Options::window_memory`] and [`Options::wait_for_writer`] count.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], or the variant that says what is wrong with the start of the input.
    pub fn new(inner: R, options: &Options) -> Result<Self> {
        let mut walk = Walk::seeking(inner, options)?;
        walk.step()?;
        Ok(Self {
            engine: Engine::new(walk, options),
            blocks: Vec::new(),
            starts: vec![0],
            walk_fault: None,
            kept: None,
            requested: 0..0,
            text: BlockText::default(),
            text_start: 0,
            position: 0,
        })
    }

    /// The size of the original. This reads the headers of all blocks.
    ///
    /// # Errors
    ///
    /// As for [`list`](crate::list).
    pub fn original_bytes(&mut self) -> Result<u64> {
        self.find_block_at(u64::MAX).map_err(|error| self.note_walk_error(error))?;
        Ok(self.known_bytes())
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
        while let Some(place) = end.checked_sub(1).and_then(|last| self.place_of(last)) {
            let block = self.starts[place]..end;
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
            let part = lines::select_lines(text, &mut line, &range);
            output.write_all(part).map_err(Error::Write)?;
            original_bytes += part.len() as u64;
            position += text.len() as u64;
        }
        self.finish_copy(original_bytes, output)
    }

    /// The size of the text and the number of line ends in the block that starts at `position`, if
    /// one with an index does.
    fn indexed_block_at(&mut self, position: u64) -> Result<Option<(u64, u64)>> {
        let place = self.find_block_at(position).map_err(|error| self.note_walk_error(error))?;
        Ok(place.filter(|&place| self.starts[place] == position).and_then(|place| {
            let block = self.blocks[place];
            Some((block.stated_text_size()? as u64, block.index()?.line_ends as u64))
        }))
    }

    fn finish_copy(&mut self, original_bytes: u64, mut output: impl Write) -> Result<Summary> {
        output.flush().map_err(Error::Write)?;
        // Text that lies behind zeros between members may not be that which was asked for.
        if original_bytes > 0 {
            self.engine.require_no_gap()?;
        }
        Ok(Summary { original_bytes, ..self.engine.summary.clone() })
    }

    /// After a fault in the data: the offset in the input of the block or member that has it.
    pub fn fault_offset(&self) -> Option<u64> {
        self.engine.fault_offset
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

            let is_later_in_block =
                wanted.start >= text_end && self.place_of(wanted.start) == self.place_of(text_end);
            if is_later_in_block && self.text.advance()? {
                self.text_start = text_end;
            } else if !self.load_block_at(wanted.clone())? {
                return Ok(&[]);
            }
        }
    }

    /// Makes the block at the start of `wanted` the current text, and starts on the others in it.
    /// False if that lies past the end.
    fn load_block_at(&mut self, wanted: Range<u64>) -> Result<bool> {
        let is_next = self.starts[self.requested.start] == wanted.start
            || self.place_of(wanted.start) == Some(self.requested.start);
        if !is_next || self.engine.is_idle() {
            self.engine.cancel();
            let place =
                self.find_block_at(wanted.start).map_err(|error| self.note_walk_error(error))?;
            let Some(place) = place else { return Ok(false) };
            self.requested = place..place;
        }

        let left = mem::take(&mut self.text);
        let is_worth_keeping = !is_next && left.size() > 0 && left.part().len() == left.size();
        let left = match self.place_of(self.text_start).filter(|_| is_worth_keeping) {
            Some(place) => Some((place, left)),
            None => {
                self.engine.recycle(left);
                None
            }
        };
        while !self.engine.is_full() && self.starts[self.requested.end] < wanted.end {
            match self.find_block_at(self.starts[self.requested.end]) {
                Ok(Some(_)) => self.request_next_block(wanted.end),
                Ok(None) => break,
                Err(error) => {
                    self.engine.fail(self.walk_fault.as_ref().map_or(0, |it| it.0), error)
                }
            }
        }

        if let Some((_, older)) = left.and_then(|left| self.kept.replace(left)) {
            self.engine.recycle(older);
        }

        let text = self.engine.next(&self.blocks).inspect_err(|_| self.engine.cancel())?;
        let Some(text) = text else { return Ok(false) };
        (self.text, self.text_start) = (text, self.starts[self.requested.start]);
        self.requested.start += 1;
        Ok(true)
    }

    /// The blocks that start before `end` are wanted too.
    fn request_next_block(&mut self, end: u64) {
        let place = self.requested.end;
        let block = self.blocks[place];
        self.requested.end += 1;
        if let Some((_, text)) = self.kept.take_if(|kept| kept.0 == place) {
            return self.engine.pass(block, text);
        }
        match self.read_with_index(block) {
            Ok(bytes) => self.engine.decode(block, bytes, self.starts[self.requested.end] < end),
            Err(error) => self.engine.fail(block.offset, error),
        }
    }

    /// The bytes of a block that was passed, once the checksum of its index has held.
    fn read_with_index(&mut self, block: Block) -> Result<Vec<u8>> {
        if let Some(header) = block.index() {
            let offset = block.offset - header.record_bytes() as u64;
            let record = self.engine.walk.read_again(Block {
                offset,
                kind: Kind::Index(header),
                ..block
            })?;
            Index::parse(header, &record)?;
        }
        self.engine.walk.read_again(block)
    }

    /// The size of the text in the blocks that have been found.
    fn known_bytes(&self) -> u64 {
        self.starts[self.blocks.len()]
    }

    /// The place in `blocks` of the one that holds `position`, if that has been found.
    fn place_of(&self, position: u64) -> Option<usize> {
        let after = self.starts.partition_point(|&start| start <= position);
        (position < self.known_bytes()).then(|| after - 1)
    }

    /// The same, after walking on as far as that takes. `None` past the end.
    fn find_block_at(&mut self, position: u64) -> Result<Option<usize>> {
        while self.known_bytes() <= position {
            if let Some((_, fault)) = &self.walk_fault {
                return Err(fault.duplicate());
            }
            let found = self.engine.walk.find_block();
            let offset = self.engine.walk.fault_offset();
            match found.and_then(|found| found.map(|block| self.add_block(block)).transpose()) {
                Ok(Some(())) => {}
                Ok(None) => break,
                Err(Error::Read(cause)) => return Err(Error::Read(cause)),
                Err(fault) => self.walk_fault = Some((offset, fault)),
            }
        }
        Ok(self.place_of(position))
    }

    fn note_walk_error(&mut self, error: Error) -> Error {
        self.engine.note_error(self.walk_fault.as_ref().map_or(0, |it| it.0), error)
    }

    /// Moves past `block`, which the walk has just found.
    fn add_block(&mut self, block: Block) -> Result<()> {
        let walk = &mut self.engine.walk;
        let text_size = if let Kind::Stream(stream) = block.kind {
            // Two streams are not held at once.
            self.kept = None;
            let text = measure_stream(stream, walk.take_block(block)?)?;
            let size = text.size();
            self.kept = (size > 0).then_some((self.blocks.len(), text));
            size
        } else {
            walk.skip_block(block)?;
            block.stated_text_size().unwrap_or(0)
        };
        // An index or an empty stream holds no position.
        if text_size == 0 {
            return Ok(());
        }
        self.starts.push(self.known_bytes() + text_size as u64);
        self.blocks.push(block);
        Ok(())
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
