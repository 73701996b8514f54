//! Extraction as a [`Read`]: decodes the blocks of a file ahead of its caller, and in order.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::{fmt, mem};

use super::block::{Block, DecodeBlock, Kind};
use super::text::Text;
use super::walk::Walk;
use crate::container::pipeline::Pipeline;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::progress::Progress;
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
    walk: Walk<R>,
    pipeline: Pipeline<DecodeBlock>,
    /// Verified text. Of its current part, the caller has had the bytes before `position`.
    text: Text,
    position: usize,
    /// The last read was interrupted, which is how an input can say that it has paused.
    is_paused: bool,
    /// An error that reading ahead has met. It is due once the pipeline is empty.
    error_ahead: Option<Error>,
    /// The fault in the data that has been reported, if any.
    fault: Option<Error>,
    /// Where the block that was last decoded, or that failed, starts in the input.
    block_offset: u64,
    progress: Option<Progress>,
    summary: Summary,
}

impl<R: Read> Reader<R> {
    /// Reads the start of `inner`. The options that shape compression do not count.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], or the variant that says what is wrong with the start of the input.
    pub fn new(inner: R, options: &Options) -> Result<Self> {
        Ok(Self::over(Walk::open(inner, options)?, options))
    }

    pub(super) fn over(walk: Walk<R>, options: &Options) -> Self {
        Self {
            walk,
            pipeline: Pipeline::new(options),
            text: Text::default(),
            position: 0,
            is_paused: false,
            error_ahead: None,
            fault: None,
            block_offset: 0,
            progress: options.progress.clone(),
            summary: Summary::new(),
        }
    }

    /// Whether the file was written with [`Options::no_extension`].
    pub fn no_extension(&self) -> bool {
        self.walk.flags().no_extension()
    }

    /// Writes all that is left to `output`, flushes it, and describes the whole input.
    ///
    /// # Errors
    ///
    /// As for [`decompress`](crate::decompress).
    pub fn copy_to(&mut self, mut output: impl Write) -> Result<Summary> {
        while self.fill()? {
            output.write_all(self.unread()).map_err(Error::Write)?;
            self.position = self.text.part().len();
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
        self.require_no_fault()?;
        while self.list_next_block().inspect_err(|error| self.remember(error))? {}
        Ok(self.summary())
    }

    /// False at the end of the input.
    fn list_next_block(&mut self) -> Result<bool> {
        let found = self.walk.find_block();
        self.block_offset = self.walk.offset();
        let Some(block) = found? else {
            return Ok(false);
        };

        let bytes = self.walk.take_block(block)?;
        match block.kind {
            Kind::Framed(header) => self.summary.add(header.codec.name, header.text_size),
            _ => block.measure(bytes)?.add_to(&mut self.summary),
        }
        self.count_progress(block);
        Ok(true)
    }

    /// Describes the input as far as it has been read.
    pub fn summary(&self) -> Summary {
        self.walk.complete(self.summary.clone())
    }

    /// After a fault in the data: the offset in the input of the block or member that has it.
    pub fn fault_offset(&self) -> Option<u64> {
        self.fault.as_ref().map(|_| self.block_offset)
    }

    fn unread(&self) -> &[u8] {
        &self.text.part()[self.position..]
    }

    /// Makes sure that some text is unread. False at the end of the input.
    fn fill(&mut self) -> Result<bool> {
        self.require_no_fault()?;
        while self.unread().is_empty() {
            if !self.load_next_text().inspect_err(|error| self.remember(error))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn require_no_fault(&self) -> Result<()> {
        self.fault.as_ref().map_or(Ok(()), |fault| Err(fault.duplicate()))
    }

    fn remember(&mut self, error: &Error) {
        if !matches!(error, Error::Read(_)) {
            self.fault = Some(error.duplicate());
        }
    }

    /// Replaces the text, which has been read, by the next. False at the end of the input.
    fn load_next_text(&mut self) -> Result<bool> {
        self.position = 0;
        if self.text.advance()? {
            return Ok(true);
        }

        let room = mem::take(&mut self.text).into_room();
        self.read_ahead(room);
        let Some((block, text)) = self.pipeline.pop() else {
            self.block_offset = self.walk.offset();
            return self.error_ahead.take().map_or(Ok(false), Err);
        };
        self.block_offset = block.offset;
        self.text = text?;
        self.text.add_to(&mut self.summary);
        self.count_progress(block);
        Ok(true)
    }

    fn count_progress(&self, block: Block) {
        if let Some(progress) = &self.progress {
            progress.add(block.size());
        }
    }

    /// Fills the pipeline. It waits for the input only while there is nothing else to deliver.
    fn read_ahead(&mut self, mut room: Vec<u8>) {
        while !self.pipeline.is_full() && self.error_ahead.is_none() {
            if self.is_paused && self.pipeline.is_ready() {
                return;
            }
            let must_wait = self.pipeline.is_empty();
            self.is_paused = false;
            match self.submit_next_block(must_wait, &mut room) {
                Ok(true) => {}
                Ok(false) => return,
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

    /// False if there is none, or none yet.
    fn submit_next_block(&mut self, must_wait: bool, room: &mut Vec<u8>) -> Result<bool> {
        let found =
            if must_wait { self.walk.find_block()? } else { self.walk.find_block_if_begun()? };
        let Some(block) = found else {
            return Ok(false);
        };
        let bytes = self.walk.take_block(block)?;
        let task = DecodeBlock::Coded { block, bytes, room: mem::take(room) };
        self.pipeline.push(task, self.walk.has_more());
        Ok(true)
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill()?;
        Ok(self.unread())
    }

    fn consume(&mut self, count: usize) {
        self.position += count.min(self.unread().len());
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        super::read_from_buffer(self, buffer)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Reader").field("decoded", &self.summary).finish_non_exhaustive()
    }
}
