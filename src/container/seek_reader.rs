//! Extraction with random access. Blocks are independent and state their sizes, so their headers
//! are all the index that is needed.

use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::{fmt, mem};

use super::buffered;
use super::piece_task::{DecodePiece, Decoded};
use super::pieces::{Bookmark, Pieces};
use super::pipeline::Pipeline;
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::method::PAIRS;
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
/// Only the blocks that hold the bytes asked for are read, decoded and verified, so damage to
/// others goes unnoticed. To find them, the headers of the blocks before are read once. A lone pair
/// stream has no such header, and is read whole.
///
/// [`Read`] decodes on the calling thread, since it cannot know how much more is wanted.
/// [`SeekReader::copy_range`] uses threads.
pub struct SeekReader<R> {
    pieces: Pieces<R>,
    /// The pieces that have been found so far, in order, each with the start of its text.
    index: Vec<(u64, Bookmark)>,
    /// The size of their text.
    indexed_bytes: u64,
    /// A fault that ended the search for more pieces, and where it is.
    index_fault: Option<(u64, Error)>,
    pipeline: Pipeline<DecodePiece>,
    /// The numbers of the pieces in the pipeline.
    queued: Range<usize>,
    /// Verified text, and where it starts in the original.
    text: Vec<u8>,
    text_start: u64,
    /// A bare stream that is too long to hold, and the index of the pair that follows `text`.
    long_stream: Option<(Stream, usize)>,
    position: u64,
    fault_offset: Option<u64>,
    summary: Summary,
}

impl<R: Read + Seek> SeekReader<R> {
    /// Reads the start of `inner`, from where that is. Of the options, only those for threads count.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], or the variant that says what is wrong with the start of the input.
    pub fn new(inner: R, options: &Options) -> Result<Self> {
        Ok(Self {
            pieces: Pieces::open(inner, false)?,
            index: Vec::new(),
            indexed_bytes: 0,
            index_fault: None,
            pipeline: Pipeline::new(options),
            queued: 0..0,
            text: Vec::new(),
            text_start: 0,
            long_stream: None,
            position: 0,
            fault_offset: None,
            summary: Summary::new(),
        })
    }

    /// The size of the original. This reads the headers of all blocks.
    ///
    /// # Errors
    ///
    /// As for [`list`](crate::list).
    pub fn original_bytes(&mut self) -> Result<u64> {
        while self.index_next_piece()? {}
        Ok(self.indexed_bytes)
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
            let piece = self.index[number].0..end;
            let found = self.count_line_ends(piece.clone())?;
            if found >= missing {
                return self.after_line_end(piece, found - missing);
            }
            missing -= found;
            end = piece.start;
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
        output.flush().map_err(Error::Write)?;
        let compressed_bytes = self.summary.compressed_bytes;
        Ok(Summary {
            original_bytes,
            compressed_bytes,
            ..self.pieces.complete(self.summary.clone())
        })
    }

    /// After a fault in the data: the offset in the input of the block or member that has it.
    pub fn fault_offset(&self) -> Option<u64> {
        self.fault_offset
    }

    fn count_line_ends(&mut self, range: Range<u64>) -> Result<u64> {
        let mut count = 0;
        self.visit(range, |_, text| {
            count += text.iter().filter(|&&byte| byte == b'\n').count() as u64;
            Ok(())
        })?;
        Ok(count)
    }

    /// The position after the line end in `range` that has `earlier` others before it there.
    fn after_line_end(&mut self, range: Range<u64>, earlier: u64) -> Result<u64> {
        let mut seen = 0;
        let mut found = range.end;
        self.visit(range, |start, text| {
            for (position, _) in (start..).zip(text).filter(|&(_, &byte)| byte == b'\n') {
                if seen == earlier {
                    found = position + 1;
                }
                seen += 1;
            }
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
            let text_end = self.text_start + self.text.len() as u64;
            if (self.text_start..text_end).contains(&wanted.start) {
                return Ok(&self.text[(wanted.start - self.text_start) as usize..]);
            }

            if let Some((stream, first_pair)) =
                self.long_stream.take().filter(|_| wanted.start >= text_end)
            {
                self.text.clear();
                self.text_start = text_end;
                let next_pair = stream.expand_from(first_pair, &mut self.text)?;
                self.long_stream = next_pair.map(|next_pair| (stream, next_pair));
                continue;
            }

            while self.indexed_bytes <= wanted.start && self.index_next_piece()? {}
            match self.number_at(wanted.start) {
                Some(number) => self.decode_piece(number, wanted.end)?,
                None => return Ok(&[]),
            }
        }
    }

    /// The number of the indexed piece that holds `position`.
    fn number_at(&self, position: u64) -> Option<usize> {
        let after = self.index.partition_point(|&(start, _)| start <= position);
        (position < self.indexed_bytes).then(|| after - 1)
    }

    /// False at the end of the input.
    fn index_next_piece(&mut self) -> Result<bool> {
        if let Some((offset, fault)) = &self.index_fault {
            self.fault_offset = Some(*offset);
            return Err(fault.duplicate());
        }
        match self.pieces.skip_next() {
            Ok(Some(bookmark)) => {
                self.index.push((self.indexed_bytes, bookmark));
                self.indexed_bytes += bookmark.text_size as u64;
                Ok(true)
            }
            Ok(None) => Ok(false),
            Err(Error::Read(cause)) => Err(Error::Read(cause)),
            Err(fault) => {
                self.index_fault = Some((self.pieces.piece_offset(), fault));
                self.index_next_piece()
            }
        }
    }

    /// Makes piece `number` the current text, and starts on those that follow it before `end`.
    fn decode_piece(&mut self, number: usize, end: u64) -> Result<()> {
        if self.queued.start != number {
            while self.pipeline.pop().is_some() {}
            self.queued = number..number;
        }
        let (text_start, bookmark) = self.index[number];
        self.text.clear();
        self.text_start = text_start;

        if self.queued.is_empty() {
            self.queue_next_piece(end)?;
        }
        // A fault further on is met again when its turn comes.
        while !self.pipeline.is_full()
            && self.is_wanted(self.queued.end, end)
            && self.queue_next_piece(end).is_ok()
        {}

        self.queued.start += 1;
        let Some((_, decoded)) = self.pipeline.pop() else { unreachable!("a piece is queued") };
        self.fault_offset = decoded.is_err().then_some(bookmark.offset);
        match decoded? {
            Decoded::Text { text, method, is_checked } => {
                self.summary.add(method.unwrap_or(PAIRS.name), text.len());
                self.summary.checked &= is_checked;
                self.text = text;
            }
            Decoded::LongStream(stream) => {
                self.summary.checked = false;
                self.long_stream = Some((stream, 0));
            }
        }
        Ok(())
    }

    /// Whether there is a piece `number` that starts before `end`.
    fn is_wanted(&mut self, number: usize, end: u64) -> bool {
        if number == self.index.len() && self.indexed_bytes < end {
            _ = self.index_next_piece();
        }
        self.index.get(number).is_some_and(|&(start, _)| start < end)
    }

    fn queue_next_piece(&mut self, end: u64) -> Result<()> {
        let (_, bookmark) = self.index[self.queued.end];
        let piece = self
            .pieces
            .load(bookmark)
            .inspect_err(|_| self.fault_offset = Some(bookmark.offset))?;
        self.summary.compressed_bytes += piece.size() as u64;
        self.queued.end += 1;

        let task = DecodePiece { piece, offset: bookmark.offset, room: mem::take(&mut self.text) };
        let more_follow = self.is_wanted(self.queued.end, end);
        self.pipeline.push(task, more_follow);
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
        buffered::read(self, buffer)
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
