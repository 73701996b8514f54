//! Extraction as a [`Read`]: decodes the blocks of a file ahead of its caller, and in order.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, Read, Seek, Write};
use std::{fmt, mem};

use super::block::{Block, DecodeBlock, DecodedBlock, Kind};
use super::block_text::BlockText;
use super::plan::{Job, Plan, Search};
use super::seekable::Seekable;
use super::walk::Walk;
use super::window::Window;
use crate::container::pipeline::Pipeline;
use crate::container::{Filter, Skipped};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::progress::Progress;
use crate::summary::Summary;

/// Reading ahead stops at this many edges of skipped blocks, each of up to 64 KiB. Blocks that are
/// a hundred apart are still decoded at the same time.
const MAX_WAITING_EDGES: usize = 256;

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
    walk: Walk<R>,
    plan: Plan,
    pipeline: Pipeline<DecodeBlock>,
    /// Where the next texts come from, in order.
    turns: VecDeque<Turn>,
    window: Window,
    /// How many blocks have had their turn.
    blocks_done: u64,
    /// A block whose turn it is, and whose sources could not be read.
    incomplete: Option<DecodedBlock>,
    skipped: Skipped,
    checks_index: bool,
    /// Verified text. Of its current part, the caller has had the bytes before `position`.
    text: BlockText,
    position: usize,
    /// The last read was interrupted, which is how an input can say that it has paused.
    is_paused: bool,
    /// An error that reading ahead has met. It is due after all the turns.
    error_ahead: Option<Error>,
    /// The fault in the data that has been reported, if any.
    fault: Option<Error>,
    /// Where the block that was last decoded, or that failed, starts in the input.
    block_offset: u64,
    progress: Option<Progress>,
    summary: Summary,
}

enum Turn {
    Pipeline,
    /// The head of this block, which is skipped. It has its bytes if the window needs them.
    Head {
        block: Block,
        bytes: Option<Vec<u8>>,
        head: Vec<u8>,
    },
    /// Its tail, which comes after these lines.
    Tail(Skipped, Vec<u8>),
}

impl<R: Read + Seek> Reader<Seekable<R>> {
    /// From here on, leaves out lines that the [index](Options::index) shows a search has no use for.
    ///
    /// `may_match` is given the filter of some lines, and must be true if one of them may match.
    /// Each line that matches is then still read, whole, with the `before` lines before it and the
    /// `after` lines after it. So are many others. Lines end in `\n`.
    ///
    /// A skipped block is neither decoded nor verified, unless a later one copies from it. If the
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
        self.plan.set_search(Search { may_match: Box::new(may_match), before, after });
    }

    /// Lets the reader go back for the source of a copy, if [`Options::window_memory`] has no room
    /// for that, and look ahead to see which blocks need not be held at all. It does nothing if the
    /// inner reader fails to tell its position, as a pipe does.
    pub fn allow_seeking(&mut self) {
        if self.walk.input.enable_seeking().is_ok() {
            self.window.look_ahead();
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
        Ok(Self::over(Walk::open(inner, options)?, options))
    }

    pub(super) fn over(walk: Walk<R>, options: &Options) -> Self {
        Self {
            walk,
            plan: Plan::default(),
            pipeline: Pipeline::new(options),
            turns: VecDeque::new(),
            window: Window::new(options.window_memory),
            blocks_done: 0,
            incomplete: None,
            skipped: Skipped::default(),
            checks_index: options.check_index,
            text: BlockText::default(),
            position: 0,
            is_paused: false,
            error_ahead: None,
            fault: None,
            block_offset: 0,
            progress: options.progress.clone(),
            summary: Summary::default(),
        }
    }

    /// Whether the file was written with [`Options::no_extension`].
    pub fn no_extension(&self) -> bool {
        self.walk.flags().no_extension()
    }

    /// Before any reading: the first lines of the text, if an index holds them. They show what the
    /// text is without a block being decoded. An error that this meets is left for the next read.
    pub fn first_lines(&mut self) -> Option<&[u8]> {
        self.plan.first_head(&mut self.walk).unwrap_or_else(|error| {
            self.error_ahead = Some(error);
            None
        })
    }

    /// All that [`Reader::skip_blocks`] has left out before the text that was last given. One call
    /// of [`Read::read`] or [`BufRead::fill_buf`] never gives text from both sides of a gap.
    pub fn skipped(&self) -> Skipped {
        self.skipped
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
        self.block_offset = self.walk.fault_offset();
        let Some(block) = found? else {
            return Ok(false);
        };

        let bytes = self.walk.take_block(block)?;
        match block.kind {
            Kind::Framed(_) => self.count_undecoded(block),
            _ => block.measure(bytes)?.add_to(&mut self.summary),
        }
        self.count_progress(block);
        Ok(true)
    }

    /// Counts a block of a frame in the summary, by what its header says.
    fn count_undecoded(&mut self, block: Block) {
        if let Kind::Framed(header) = block.kind {
            self.summary.add(header.codec.name, header.text_size);
            self.summary.indexed_bytes += header.index.map_or(0, |_| header.text_size as u64);
        }
    }

    /// For a caller that stops before the end: fails if the text so far has come from both sides of
    /// zeros between members. Reading reports those only at the end.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`].
    pub fn check_text_so_far(&mut self) -> Result<()> {
        self.walk.require_no_gap_before(self.block_offset).map_err(|(offset, error)| {
            self.block_offset = offset;
            self.remember(&error);
            error
        })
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

        if let Some(block) = self.incomplete.take() {
            return self.complete(block).map(|()| true);
        }
        let room = self.window.recycle(mem::take(&mut self.text));
        self.read_ahead(room);
        match self.turns.pop_front() {
            Some(Turn::Pipeline) => {
                let block = self.pipeline.pop().expect("each such turn has a task");
                self.complete(block)?;
            }
            Some(Turn::Head { block, bytes, head }) => {
                self.text = BlockText::whole(head, None, true);
                self.window.pass(self.blocks_done, block, bytes);
                self.blocks_done += 1;
                self.count_undecoded(block);
                self.count_progress(block);
            }
            Some(Turn::Tail(skipped, tail)) => {
                self.text = BlockText::whole(tail, None, true);
                self.skipped.lines += skipped.lines;
                self.skipped.bytes += skipped.bytes;
            }
            None => {
                self.block_offset = self.walk.fault_offset();
                return self.error_ahead.take().map_or(Ok(false), Err);
            }
        }
        Ok(true)
    }

    /// Makes the copies in a block, which is then the text.
    fn complete(&mut self, DecodedBlock { block, decoded, index }: DecodedBlock) -> Result<()> {
        self.block_offset = block.offset;
        let mut decoded = decoded?;
        let text = match self.window.complete(self.blocks_done, block, &mut decoded, &mut self.walk)
        {
            Ok(text) => text,
            Err(error) => {
                self.incomplete = Some(DecodedBlock { block, decoded: Ok(decoded), index });
                return Err(error);
            }
        };
        index.map_or(Ok(()), |index| index.check(text.part()))?;
        self.text = text;
        self.text.add_to(&mut self.summary);
        self.blocks_done += 1;
        self.count_progress(block);
        Ok(())
    }

    /// An index is counted with its block.
    fn count_progress(&self, block: Block) {
        if let Some(progress) = &self.progress
            && !matches!(block.kind, Kind::Index(_))
        {
            progress.add(block.size() + block.index().map_or(0, |index| index.record_bytes()));
        }
    }

    /// Fills the pipeline. It waits for the input only while there is nothing else to deliver.
    fn read_ahead(&mut self, mut room: Vec<u8>) {
        while !self.is_far_enough_ahead() && self.error_ahead.is_none() {
            if self.is_paused && self.is_next_text_ready() {
                return;
            }
            let must_wait = self.turns.is_empty();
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

    fn is_far_enough_ahead(&self) -> bool {
        let holds_bytes = |turn: &Turn| matches!(turn, Turn::Head { bytes: Some(_), .. });
        self.pipeline.is_full()
            || self.turns.len() - self.pipeline.len() >= MAX_WAITING_EDGES
            || self.turns.iter().any(holds_bytes)
    }

    fn is_next_text_ready(&self) -> bool {
        match self.turns.front() {
            Some(Turn::Pipeline) => self.pipeline.is_ready(),
            Some(Turn::Head { .. } | Turn::Tail(..)) => true,
            None => false,
        }
    }

    /// False if there is none, or none yet.
    fn submit_next_block(&mut self, must_wait: bool, room: &mut Vec<u8>) -> Result<bool> {
        // A file never keeps its reader waiting, and after a seek nothing of it has arrived.
        let may_wait = must_wait || self.walk.input.can_seek();
        match self.plan.next_job(&mut self.walk, may_wait)? {
            Some(Job::Decode { block, bytes, index }) => {
                let index = index.filter(|_| self.checks_index);
                let task = DecodeBlock::Coded { block, bytes, room: mem::take(room), index };
                self.pipeline.push(task, self.walk.has_more() || self.plan.has_more());
                self.turns.push_back(Turn::Pipeline);
            }
            Some(Job::Skip { block, bytes, index }) => {
                let skipped = index.between_edges(block.stated_text_size().unwrap_or(0))?;
                let has_window =
                    matches!(block.kind, Kind::Framed(header) if header.place.window() > 0);
                let bytes = bytes.filter(|_| has_window);
                self.turns.push_back(Turn::Head { block, bytes, head: index.head });
                self.turns.push_back(Turn::Tail(skipped, index.tail));
            }
            None => return Ok(false),
        }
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
