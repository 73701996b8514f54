//! Extraction and listing of a whole input, and extraction as a [`Read`].

use std::io::{self, BufRead, ErrorKind, Read, Seek, Write};
use std::{fmt, mem};

use super::block::{Block, BlockText, Kind, measure_stream};
use super::engine::Engine;
use super::input::Seekable;
use super::sieve::Sieve;
use super::skip::{Search, Skipper};
use super::walk::Walk;
use crate::container::{Filter, Skipped};
use crate::error::{Error, Result};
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
/// before it, and again on every later call. Zeros between members are such a fault, which comes
/// after all of the text. After an error of the inner reader, such as
/// [`WouldBlock`](io::ErrorKind::WouldBlock), reading can go on.
///
/// To keep its threads busy, the reader reads ahead, but it waits only for a block that has begun
/// to arrive. So all that a [`Writer`](crate::Writer) has flushed into a pipe can be read.
pub struct Reader<R> {
    engine: Engine<R>,
    skipper: Skipper,
    /// Verified text. Of its current part, the caller has had the bytes before `position`.
    text: BlockText,
    position: usize,
    /// The last read was interrupted, which is how an input can say that it has paused.
    is_paused: bool,
    /// The fault in the data that has been reported, if any.
    fault: Option<Error>,
}

impl<R: Read + Seek> Reader<Seekable<R>> {
    /// From here on, leaves out lines that a search has no use for. A block's [index](Options::index)
    /// can show that, and so can the words of a log or a table, before its numbers and cells are put back.
    ///
    /// `may_match` is given the filter of some lines, and must be true if one of them may match.
    /// Each line that matches is then still read, whole, with the `before` lines before it and the
    /// `after` lines after it. So are many others. Lines end in `\n`. The first
    /// [`Format::HEAD_BYTES`](crate::Format::HEAD_BYTES) are left out only if they are plain text.
    ///
    /// A block that its index rules out is not verified, unless a later one copies from it. If the
    /// inner reader fails to tell its position, as a pipe does, the block is read; otherwise it is
    /// sought over.
    ///
    /// ```
    /// use std::io::{Cursor, read_to_string};
    ///
    /// let log = "all is well\n".repeat(400_000) + "the disk is on fire\n";
    /// let options = z78::Options::new().level(1).index(true);
    /// let mut packed = Vec::new();
    /// z78::compress(log.as_bytes(), &mut packed, &options)?;
    ///
    /// let mut reader = z78::Reader::new(z78::Seekable::new(Cursor::new(packed)), &options)?;
    /// reader.skip_blocks(|filter| filter.may_contain(b"disk is on fire"), 0, 0);
    /// assert!(read_to_string(&mut reader)?.ends_with("the disk is on fire\n"));
    /// assert!(reader.skipped().lines > 300_000);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn skip_blocks(
        &mut self,
        may_match: impl Fn(&Filter) -> bool + Send + Sync + 'static,
        before: usize,
        after: usize,
    ) {
        self.allow_seeking();
        let sieve = Sieve::new(may_match).into();
        self.skipper.set_search(Some(Search { sieve, before, after }));
    }

    /// Undoes [`Reader::skip_blocks`], for a caller who has read the start of a text, and needs all of it.
    pub fn stop_skipping(&mut self) {
        self.skipper.set_search(None);
    }

    /// Lets the reader go back for the source of a copy, if [`Options::window_memory`] has no room
    /// for that, and look ahead to see which blocks need not be held at all. It does nothing if the
    /// inner reader fails to tell its position, as a pipe does.
    pub fn allow_seeking(&mut self) {
        if self.engine.walk.input.enable_seeking().is_ok() {
            self.engine.window.look_ahead();
        }
    }
}

impl<R: Read> Reader<R> {
    /// Reads the start of `inner`. The options that shape compression do not count.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], or the variant that says what is wrong with the start of the input.
    pub fn new(inner: R, options: &Options) -> Result<Self> {
        Ok(Self {
            engine: Engine::new(Walk::open(inner, options)?, options),
            skipper: Skipper::default(),
            text: BlockText::default(),
            position: 0,
            is_paused: false,
            fault: None,
        })
    }

    /// Whether the file was written with [`Options::no_extension`].
    pub fn no_extension(&self) -> bool {
        self.engine.walk.flags().no_extension()
    }

    /// Before any reading: the first lines of the text, if an index holds them. They show what the
    /// text is without a block being decoded. An error that this meets is left for the next read.
    pub fn first_lines(&mut self) -> Option<&[u8]> {
        self.skipper.first_head(&mut self.engine.walk).unwrap_or_else(|error| {
            self.engine.fail(self.engine.walk.fault_offset(), error);
            None
        })
    }

    /// All that [`Reader::skip_blocks`] has left out before the text that was last given. One call
    /// of [`Read::read`] or [`BufRead::fill_buf`] never gives text from both sides of a gap.
    pub fn skipped(&self) -> Skipped {
        self.skipper.skipped
    }

    /// Writes all that is left to `output`, flushes it, and describes the whole input.
    ///
    /// # Errors
    ///
    /// As for [`decompress`].
    pub fn copy_to(&mut self, mut output: impl Write) -> Result<Summary> {
        while self.fill()? {
            output.write_all(self.unread()).map_err(Error::Write)?;
            self.position = self.text.part().len();
        }
        output.flush().map_err(Error::Write)?;
        Ok(self.summary())
    }

    /// Describes the whole input without extracting it, as [`list`] does. Call this
    /// in place of reading.
    ///
    /// # Errors
    ///
    /// As for [`list`].
    pub fn list(&mut self) -> Result<Summary> {
        while self.unless_faulty(Self::list_next_block)? {}
        Ok(self.summary())
    }

    /// False at the end of the input.
    fn list_next_block(&mut self) -> Result<bool> {
        let found = self.engine.walk.find_block();
        let offset = self.engine.walk.fault_offset();
        let counted = found.and_then(|found| found.map(|block| self.count(block)).transpose());
        Ok(counted.map_err(|error| self.engine.note_error(offset, error))?.is_some())
    }

    /// Moves past `block`, and counts it in the summary, if it can by what its header says.
    fn count(&mut self, block: Block) -> Result<()> {
        let size = match block.kind {
            Kind::Index(header) => return self.engine.walk.take_index(header).map(drop),
            Kind::Recovery(lead) => return self.engine.walk.take_recovery(block, lead),
            Kind::Framed(header) => self.engine.walk.take_block(block).map(|_| header.text_size)?,
            Kind::Stream(stream) => {
                measure_stream(stream, self.engine.walk.take_block(block)?)?.size()
            }
        };
        self.engine.count(block, size);
        Ok(())
    }

    /// For a caller that stops before the end: fails if the text so far has come from both sides of
    /// zeros between members. Reading reports those only at the end.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`].
    pub fn check_text_so_far(&mut self) -> Result<()> {
        self.engine.require_no_gap()
    }

    /// Describes the input as far as it has been read.
    pub fn summary(&self) -> Summary {
        Summary {
            compressed_bytes: self.engine.walk.offset(),
            recovery_percent: self.engine.walk.recovery_percent,
            ..self.engine.summary.clone()
        }
    }

    /// After a fault in the data: the offset in the input of the block or member that has it.
    pub fn fault_offset(&self) -> Option<u64> {
        self.engine.fault_offset
    }

    fn unread(&self) -> &[u8] {
        &self.text.part()[self.position..]
    }

    /// Makes sure that some text is unread. False at the end of the input.
    fn fill(&mut self) -> Result<bool> {
        while self.unread().is_empty() {
            if !self.unless_faulty(Self::load_next_text)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes a `step`. Once one has met a fault in the data, that is the result of every other.
    fn unless_faulty(&mut self, step: fn(&mut Self) -> Result<bool>) -> Result<bool> {
        if let Some(fault) = &self.fault {
            return Err(fault.duplicate());
        }
        step(self).inspect_err(|error| {
            self.fault = (!matches!(error, Error::Read(_))).then(|| error.duplicate());
        })
    }

    /// Replaces the text, which has been read, by the next. False at the end of the input.
    fn load_next_text(&mut self) -> Result<bool> {
        self.position = 0;
        if self.text.advance()? {
            return Ok(true);
        }
        self.engine.recycle(mem::take(&mut self.text));
        if self.skipper.is_waiting() {
            self.read_ahead();
        }
        Ok(self.skipper.next(&mut self.engine)?.map(|text| self.text = text).is_some())
    }

    /// Keeps the engine busy. It waits for the input only while there is nothing else to deliver.
    fn read_ahead(&mut self) {
        while !(self.engine.is_full() || (self.is_paused && self.engine.is_ready())) {
            let must_wait = self.engine.is_idle();
            // A file never keeps its reader waiting, and after a seek nothing of it has arrived.
            let may_wait = must_wait || self.engine.walk.input.can_seek();
            self.is_paused = false;
            match self.skipper.request_next(&mut self.engine, may_wait) {
                Ok(true) => {}
                Ok(false) => return,
                Err(Error::Read(cause)) if cause.kind() == ErrorKind::Interrupted => {
                    self.is_paused = true;
                }
                Err(Error::Read(cause)) if cause.kind() == ErrorKind::WouldBlock && !must_wait => {
                    return;
                }
                Err(error) => self.engine.fail(self.engine.walk.fault_offset(), error),
            }
        }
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
        formatter
            .debug_struct("Reader")
            .field("decoded", &self.engine.summary)
            .finish_non_exhaustive()
    }
}

/// Extracts all of `input` to `output`, and flushes it. The options that shape compression do not
/// count.
///
/// Concatenated files give the concatenated data. Each block is verified before any of it is
/// written; only a bare stream has no checksum.
///
/// # Errors
///
/// [`Read`](crate::Error::Read), [`Write`](crate::Error::Write), or the variant that says what is
/// wrong with the input. The blocks before the fault may have been written by then.
///
/// ```
/// let result = z78::decompress(&b"plain text"[..], std::io::sink(), &z78::Options::new());
/// assert!(matches!(result, Err(z78::Error::NotZ78)));
/// ```
pub fn decompress(input: impl Read, output: impl Write, options: &Options) -> Result<Summary> {
    Reader::new(input, options)?.copy_to(output)
}

/// Describes `input` without extracting it. Of the checksums of the data, only those of lone pair
/// streams are verified, since nothing else vouches for the size of their text.
///
/// # Errors
///
/// [`Read`](crate::Error::Read), or the variant that says what is wrong with the input's structure.
///
/// ```
/// let mut packed = Vec::new();
/// z78::compress(&b"abracadabra"[..], &mut packed, &z78::Options::new())?;
/// let summary = z78::list(&packed[..])?;
/// assert_eq!(summary.original_bytes, 11);
/// assert_eq!(summary.methods, ["pairs"]);
/// # Ok::<(), z78::Error>(())
/// ```
pub fn list(input: impl Read) -> Result<Summary> {
    Reader::new(input, &Options::new())?.list()
}

/// What the headers of an archive state.
#[derive(Debug)]
pub struct Outline {
    /// `None` if it has a pair stream, which does not state that.
    pub original_bytes: Option<u64>,
    /// Whether any block has one.
    pub has_index: bool,
    /// As in a [`Summary`].
    pub recovery_percent: u8,
    /// False if it has a bare stream.
    pub is_checked: bool,
    /// Whether it was written with [`Options::no_extension`].
    pub no_extension: bool,
}

/// Reads the headers of `input`, and decodes nothing.
///
/// # Errors
///
/// As for [`list`].
pub fn outline(input: impl Read + Seek) -> Result<Outline> {
    let mut walk = Walk::seeking(input, &Options::new())?;
    let mut outline = Outline {
        original_bytes: Some(0),
        has_index: false,
        recovery_percent: 0,
        is_checked: true,
        no_extension: false,
    };
    while let Some(block) = walk.find_block()? {
        walk.skip_block(block)?;
        let sizes = outline.original_bytes.zip(block.stated_text_size());
        outline.original_bytes = sizes.map(|(sum, size)| sum + size as u64);
        outline.is_checked &= !matches!(block.kind, Kind::Stream(stream) if !stream.is_checked());
        outline.has_index |= block.index().is_some();
    }
    Ok(Outline {
        no_extension: walk.flags().no_extension(),
        recovery_percent: walk.recovery_percent,
        ..outline
    })
}

/// The verified pair stream that `file` consists of, without any trailer; if that is all it is.
pub fn lone_stream(file: &[u8]) -> Result<Option<&[u8]>> {
    let mut walk = Walk::open(file, &Options::new())?;
    let Some(block @ Block { offset: 0, kind: Kind::Stream(stream), .. }) = walk.find_block()?
    else {
        return Ok(None);
    };
    measure_stream(stream, walk.take_block(block)?)?;
    let is_alone = walk.find_block()?.is_none();
    Ok(is_alone.then(|| &file[..stream.size()]))
}
