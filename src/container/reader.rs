//! Extraction as a [`Read`]: decodes the pieces of a file ahead of its caller, and in order.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::{fmt, mem};

use super::buffered;
use super::piece_task::{DecodePiece, Decoded};
use super::pieces::{Piece, Pieces};
use super::pipeline::Pipeline;
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::method::PAIRS;
use crate::options::Options;
use crate::summary::Summary;

/// Extracts what it reads from another reader.
///
/// ```
/// use std::io::BufRead;
///
/// let options = z78::Options::new();
/// let mut packed = Vec::new();
/// z78::compress(&b"one\ntwo\n"[..], &mut packed, &options)?;
///
/// let reader = z78::Reader::new(&packed[..], &options)?;
/// assert_eq!(reader.lines().collect::<Result<Vec<_>, _>>()?, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// Only the calling thread touches the inner reader, which need not be [`Send`] or buffered.
/// Blocks are decoded on other threads too. Concatenated files give the concatenated data.
///
/// Each block is verified before any of it is returned; only a bare stream has no checksum. A
/// fault in the data is an [`io::Error`] that holds an [`Error`]. It comes after all the data
/// before it, and again on every later call. After an error of the inner reader, such as
/// [`WouldBlock`](io::ErrorKind::WouldBlock), reading can go on.
///
/// To keep its threads busy, the reader reads ahead, but it waits only for a block that has begun
/// to arrive. So all that a [`Writer`](crate::Writer) has flushed into a pipe can be read.
pub struct Reader<R> {
    pieces: Pieces<R>,
    pipeline: Pipeline<DecodePiece>,
    /// Verified text, of which the caller has had the bytes before `position`.
    text: Vec<u8>,
    position: usize,
    /// A bare stream that is too long to hold, and the index of its next pair.
    long_stream: Option<(Stream, usize)>,
    /// The last read was interrupted, which is how an input can say that it has paused.
    is_paused: bool,
    /// An error that reading ahead has met. It is due once the pipeline is empty.
    error_ahead: Option<Error>,
    /// The fault in the data that has been reported, if any.
    fault: Option<Error>,
    /// Where the piece that was last decoded, or that failed, starts in the input.
    piece_offset: u64,
    summary: Summary,
}

impl<R: Read> Reader<R> {
    /// Reads the start of `inner`. Of the options, only those for threads and
    /// [`Options::pass_through`] count.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], or the variant that says what is wrong with the start of the input.
    pub fn new(inner: R, options: &Options) -> Result<Self> {
        Ok(Self::over(Pieces::open(inner, options.pass_through)?, options))
    }

    pub(super) fn over(pieces: Pieces<R>, options: &Options) -> Self {
        Self {
            pieces,
            pipeline: Pipeline::new(options),
            text: Vec::new(),
            position: 0,
            long_stream: None,
            is_paused: false,
            error_ahead: None,
            fault: None,
            piece_offset: 0,
            summary: Summary::new(),
        }
    }

    /// Whether the file was written with [`Options::no_extension`].
    pub fn no_extension(&self) -> bool {
        self.pieces.flags().no_extension()
    }

    /// Writes all that is left to `output`, flushes it, and describes the whole input.
    ///
    /// # Errors
    ///
    /// As for [`decompress`](crate::decompress).
    pub fn copy_to(&mut self, mut output: impl Write) -> Result<Summary> {
        while self.fill()? {
            output.write_all(&self.text[self.position..]).map_err(Error::Write)?;
            self.position = self.text.len();
        }
        output.flush().map_err(Error::Write)?;
        Ok(self.summary())
    }

    /// Describes the whole input without extracting it, as [`list`](crate::list) does. Call this
    /// in place of reading.
    ///
    /// # Errors
    ///
    /// As for [`list`](crate::list).
    pub fn list(&mut self) -> Result<Summary> {
        let result = self.skip_all();
        self.piece_offset = self.pieces.piece_offset();
        result.inspect_err(|error| self.remember(error))?;
        Ok(self.summary())
    }

    fn skip_all(&mut self) -> Result<()> {
        while let Some(piece) = self.pieces.next()? {
            match piece {
                Piece::Block(header, _) => self.summary.add(header.codec.name, header.text_size),
                Piece::Stream(stream) => {
                    self.summary.checked &= stream.is_checked();
                    self.summary.add(PAIRS.name, stream.measure()?);
                }
                Piece::Plain(text) => self.summary.original_bytes += text.len() as u64,
            }
        }
        Ok(())
    }

    /// Describes the input as far as it has been read.
    pub fn summary(&self) -> Summary {
        self.pieces.complete(self.summary.clone())
    }

    /// After a fault in the data: the offset in the input of the block or member that has it.
    pub fn fault_offset(&self) -> Option<u64> {
        self.fault.as_ref().map(|_| self.piece_offset)
    }

    /// Makes sure that some text is unread. False at the end of the input.
    fn fill(&mut self) -> Result<bool> {
        if let Some(fault) = &self.fault {
            return Err(fault.duplicate());
        }
        while self.position == self.text.len() {
            match self.load_next_text() {
                Ok(true) => self.position = 0,
                result => {
                    self.position = self.text.len();
                    return result.inspect_err(|error| self.remember(error));
                }
            }
        }
        Ok(true)
    }

    fn remember(&mut self, error: &Error) {
        if !matches!(error, Error::Read(_)) {
            self.fault = Some(error.duplicate());
        }
    }

    /// Replaces the text by the next, which may be empty. False at the end of the input.
    fn load_next_text(&mut self) -> Result<bool> {
        if let Some((stream, first_pair)) = self.long_stream.take() {
            self.text.clear();
            let next_pair = stream.expand_from(first_pair, &mut self.text)?;
            self.long_stream = next_pair.map(|next_pair| (stream, next_pair));
            self.summary.add(PAIRS.name, self.text.len());
            return Ok(true);
        }

        self.read_ahead();
        let Some((piece_offset, decoded)) = self.pipeline.pop() else {
            self.piece_offset = self.pieces.piece_offset();
            return self.error_ahead.take().map_or(Ok(false), Err);
        };
        self.piece_offset = piece_offset;
        match decoded? {
            Decoded::Text { text, method, is_checked } => {
                match method {
                    Some(method) => self.summary.add(method, text.len()),
                    None => self.summary.original_bytes += text.len() as u64,
                }
                self.summary.checked &= is_checked;
                self.text = text;
            }
            Decoded::LongStream(stream) => {
                self.summary.checked = false;
                self.long_stream = Some((stream, 0));
                self.text.clear();
            }
        }
        Ok(true)
    }

    /// Fills the pipeline. It waits for the input only while there is nothing else to deliver.
    fn read_ahead(&mut self) {
        while !self.pipeline.is_full() && self.error_ahead.is_none() {
            if self.is_paused && self.pipeline.is_ready() {
                return;
            }
            let must_wait = self.pipeline.is_empty();
            let next = if must_wait { self.pieces.next() } else { self.pieces.next_if_begun() };

            self.is_paused = false;
            match next {
                Ok(Some(piece)) => self.submit(piece),
                Ok(None) => return,
                Err(Error::Read(cause)) if cause.kind() == ErrorKind::Interrupted => {
                    self.is_paused = true;
                }
                Err(Error::Read(cause)) if cause.kind() == ErrorKind::WouldBlock && !must_wait => {
                    return;
                }
                Err(error) => self.error_ahead = Some(error),
            }
        }
    }

    fn submit(&mut self, piece: Piece) {
        let more_follow = self.pieces.has_more();
        let task = DecodePiece {
            piece,
            offset: self.pieces.piece_offset(),
            room: mem::take(&mut self.text),
        };
        self.pipeline.push(task, more_follow);
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill()?;
        Ok(&self.text[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position = self.text.len().min(self.position.saturating_add(count));
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffered::read(self, buffer)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Reader").field("decoded", &self.summary).finish_non_exhaustive()
    }
}
