//! The engine under every reader: it decodes the blocks that it is asked for, on threads and with
//! their window, and gives their texts in the order of the requests.
//!
//! Which blocks those are is up to its user, who finds them with the [`Walk`].

use std::collections::VecDeque;
use std::io::Read;
use std::mem;

use super::block::{Block, BlockText, Decoded, Framed, Kind};
use super::walk::{GAP, Walk};
use super::window::Window;
use crate::container::layout::frame::BLOCK_HEADER_BYTES;
use crate::container::layout::index::Index;
use crate::container::workers::{Task, Workers};
use crate::error::{Error, Result};
use crate::options::{Options, Progress};
use crate::summary::Summary;

/// No more requests than this wait that need no decoding, each with edges of up to 128 KiB. Blocks
/// that are a hundred apart are still decoded at the same time.
const MAX_WAITING_TEXTS: usize = 128;

pub struct Engine<R> {
    pub walk: Walk<R>,
    pub window: Window,
    workers: Workers<Decode>,
    /// What has been asked for, and not given yet.
    requests: VecDeque<Request>,
    /// A buffer that the next block can be decoded into.
    room: Vec<u8>,
    checks_index: bool,
    progress: Option<Progress>,
    /// Of the blocks that have been given.
    pub summary: Summary,
    /// Where the last of them starts.
    last_offset: u64,
    /// Where the fault in the data is, if that was the last thing to be given.
    pub fault_offset: Option<u64>,
}

enum Request {
    /// The oldest task of the workers.
    Decoding,
    /// A block whose sources could not be read.
    Incomplete(Box<Output>),
    /// A block that needs no decoding. It has its bytes if the window cannot read them again.
    Ready(Block, BlockText, Option<Vec<u8>>),
    /// An error that was met at this offset while reading ahead.
    Failed(u64, Error),
}

impl<R: Read> Engine<R> {
    pub fn new(walk: Walk<R>, options: &Options) -> Self {
        Self {
            walk,
            window: Window::new(options.window_memory),
            workers: Workers::new(options),
            requests: VecDeque::new(),
            room: Vec::new(),
            checks_index: options.check_index,
            progress: options.progress.clone(),
            summary: Summary::default(),
            last_offset: 0,
            fault_offset: None,
        }
    }

    /// Asks for the text of `block`, which has these `bytes`. If `more_follow`, another thread may
    /// take it.
    pub fn decode(
        &mut self,
        block: Block,
        bytes: Vec<u8>,
        index: Option<Index>,
        more_follow: bool,
    ) {
        let index = index.filter(|_| self.checks_index);
        self.workers
            .push(Decode { block, bytes, room: mem::take(&mut self.room), index }, more_follow);
        self.requests.push_back(Request::Decoding);
    }

    /// Has `text` given for `block`, which is not decoded. It comes with its `bytes` if a later
    /// block may copy from it, and the input cannot seek back.
    pub fn pass(&mut self, block: Block, text: BlockText, bytes: Option<Vec<u8>>) {
        let has_window = matches!(block.kind, Kind::Framed(header) if header.place.window() > 0);
        self.requests.push_back(Request::Ready(block, text, bytes.filter(|_| has_window)));
    }

    /// Has `error`, which was met at `offset`, given after all that has been asked for.
    pub fn fail(&mut self, offset: u64, error: Error) {
        self.requests.push_back(Request::Failed(offset, error));
    }

    /// Forgets all that has been asked for.
    pub fn cancel(&mut self) {
        self.requests.clear();
        while self.workers.pop().is_some() {}
    }

    pub fn is_idle(&self) -> bool {
        self.requests.is_empty()
    }

    /// Whether a text must be taken before another is asked for. This bounds the memory.
    pub fn is_full(&self) -> bool {
        self.workers.is_full()
            || self.requests.len() - self.workers.len() >= MAX_WAITING_TEXTS
            || matches!(
                self.requests.back(),
                Some(Request::Ready(.., Some(_)) | Request::Failed(..))
            )
    }

    /// Whether [`Engine::next`] would give something without waiting for a thread.
    pub fn is_ready(&self) -> bool {
        match self.requests.front() {
            Some(Request::Decoding) => self.workers.is_ready(),
            request => request.is_some(),
        }
    }

    /// Takes back a text that has been read, for the sake of its buffer.
    pub fn recycle(&mut self, text: BlockText) {
        let room = self.window.recycle(text);
        if room.capacity() > self.room.capacity() {
            self.room = room;
        }
    }

    /// The verified text for the oldest request; `None` if there is none. After an error of the
    /// inner reader this can be called again.
    ///
    /// `known` are blocks that it may copy from without their having been asked for, in order.
    pub fn next(&mut self, known: &[Block]) -> Result<Option<BlockText>> {
        self.fault_offset = None;
        let output = match self.requests.pop_front() {
            None => return Ok(None),
            Some(Request::Failed(offset, error)) => return Err(self.note_error(offset, error)),
            Some(Request::Ready(block, text, bytes)) => {
                self.window.pass(block, bytes);
                self.count(block, text.size());
                return Ok(Some(text));
            }
            Some(Request::Incomplete(output)) => *output,
            Some(Request::Decoding) => self.workers.pop().expect("each such request has a task"),
        };
        let block = output.block;
        let text =
            self.complete(output, known).map_err(|error| self.note_error(block.offset, error))?;
        self.count(block, text.size());
        Ok(Some(text))
    }

    /// Makes the copies in a block.
    fn complete(
        &mut self,
        Output { block, decoded, index }: Output,
        known: &[Block],
    ) -> Result<BlockText> {
        let mut framed = match decoded? {
            Decoded::Whole(text) => return Ok(text),
            Decoded::Framed(framed) => framed,
        };
        for source in framed.sources() {
            let number = block.number.wrapping_sub(source.distance as u64);
            if let Ok(place) = known.binary_search_by_key(&number, |block| block.number) {
                self.window.pass(known[place], None);
            }
        }
        match self.window.complete(block, &mut framed, &mut self.walk) {
            Ok(text) => index.map_or(Ok(()), |index| index.check(text.part())).map(|()| text),
            Err(error) => {
                let output = Output { block, decoded: Ok(Decoded::Framed(framed)), index };
                self.requests.push_front(Request::Incomplete(output.into()));
                Err(error)
            }
        }
    }

    /// Decodes the block that the walk has found, and whose bytes are buffered, on this thread. The
    /// walk stays in front of it.
    pub fn try_to_decode(&mut self, block: Block) -> Option<Decoded> {
        let bytes = self.walk.input.buffered().get(..block.size())?;
        let room = mem::take(&mut self.room);
        let Kind::Framed(header) = block.kind else { return block.decode(bytes.into(), room).ok() };
        // The text's checksum is enough, so damage to that of the payload costs nothing.
        let payload = &bytes[BLOCK_HEADER_BYTES..][..header.payload_size];
        Framed::decode(header, payload, room).map(Decoded::Framed).ok()
    }

    /// Counts `block`, which has `size` bytes of text, and its index.
    pub fn count(&mut self, block: Block, size: usize) {
        let bytes = block.size() + block.index().map_or(0, |index| index.record_bytes());
        block.add_to(&mut self.summary, size);
        self.summary.compressed_bytes += bytes as u64;
        self.last_offset = block.offset;
        if let Some(progress) = &self.progress {
            progress.add(bytes);
        }
    }

    /// Gives back `error`, which was met at `offset`.
    pub fn note_error(&mut self, offset: u64, error: Error) -> Error {
        self.fault_offset = (!matches!(error, Error::Read(_))).then_some(offset);
        error
    }

    /// Fails if zeros between members lie before the last block that was given.
    pub fn require_no_gap(&mut self) -> Result<()> {
        self.walk.gap_before(self.last_offset).map_or(Ok(()), |gap| Err(self.note_error(gap, GAP)))
    }
}

/// The work of a thread.
struct Decode {
    block: Block,
    bytes: Vec<u8>,
    room: Vec<u8>,
    /// An index to check against the text.
    index: Option<Index>,
}

struct Output {
    block: Block,
    decoded: Result<Decoded>,
    /// An index that is yet to be checked, since the text lacks its copies.
    index: Option<Index>,
}

impl Task for Decode {
    type Output = Output;

    fn run(self) -> Output {
        let Self { block, bytes, room, mut index } = self;
        let decoded = block.decode(bytes.into(), room).and_then(|decoded| {
            if let Decoded::Framed(framed) = &decoded
                && let Some(index) =
                    index.take_if(|_| framed.kept.text.len() == framed.header.text_size)
            {
                index.check(&framed.kept.text)?;
            }
            Ok(decoded)
        });
        Output { block, decoded, index }
    }
}
