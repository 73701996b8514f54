//! The engine under every reader: it decodes the blocks that it is asked for, on threads and with
//! their window, and gives their texts in the order of the requests.
//!
//! Which blocks those are is up to its user, who finds them with the [`Walk`].

use std::collections::VecDeque;
use std::io::Read;
use std::mem;
use std::sync::Arc;

use super::block::{Block, BlockText, Decoded, Framed, Kind};
use super::sieve::{self, Sieve, Sifted, Unmatched};
use super::walk::{GAP, Walk};
use super::window::Window;
use crate::container::layout::frame::BLOCK_HEADER_BYTES;
use crate::container::layout::index::Index;
use crate::container::workers::{Task, Workers};
use crate::error::{Error, Result};
use crate::method::opened::Edges;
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
    /// A block that needs no thread, or whose sources could not be read.
    Ready(Box<Output>),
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
    pub fn decode(&mut self, block: Block, bytes: Vec<u8>, more_follow: bool) {
        self.sift(block, bytes, None, None, more_follow);
    }

    /// The same, but the block is not restored if a `sieve` finds no match in it.
    pub fn sift(
        &mut self,
        block: Block,
        bytes: Vec<u8>,
        index: Option<Index>,
        sieve: Option<Arc<Sieve>>,
        more_follow: bool,
    ) {
        let room = mem::take(&mut self.room);
        self.workers.push(
            Decode { block, bytes, room, index, checks_index: self.checks_index, sieve },
            more_follow,
        );
        self.requests.push_back(Request::Decoding);
    }

    /// Has `text` given for `block`, which needs no decoding.
    pub fn pass(&mut self, block: Block, text: BlockText) {
        let content = Content::Decoded(Ok(Decoded::Whole(text)));
        self.requests.push_back(Request::Ready(Output { block, content, index: None }.into()));
    }

    /// Has `block` handed over as it is. It comes with its `bytes` if the input cannot seek back.
    pub fn withhold(
        &mut self,
        block: Block,
        bytes: Option<Vec<u8>>,
        index: Option<Index>,
        unmatched: Unmatched,
    ) {
        let content = Content::Withheld { bytes, unmatched, room: Vec::new() };
        self.requests.push_back(Request::Ready(Output { block, content, index }.into()));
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
            || match self.requests.back() {
                Some(Request::Ready(output)) => {
                    matches!(output.content, Content::Withheld { bytes: Some(_), .. })
                }
                request => matches!(request, Some(Request::Failed(..))),
            }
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
        self.keep_room(room);
    }

    fn keep_room(&mut self, room: Vec<u8>) {
        if room.capacity() > self.room.capacity() {
            self.room = room;
        }
    }

    /// The verified text for the oldest request; `None` if there is none. After an error of the
    /// inner reader this can be called again.
    ///
    /// `known` are blocks that it may copy from without their having been asked for, in order.
    pub fn next(&mut self, known: &[Block]) -> Result<Option<BlockText>> {
        let Some(mut output) = self.take()? else { return Ok(None) };
        let text = self.finish(&mut output, known);
        if text.is_err() {
            self.requests.push_front(Request::Ready(output.into()));
        }
        text.map(Some)
    }

    /// The first half of that: the oldest request's block, as far as a thread has taken it. In their
    /// order, such blocks must each be finished or skipped.
    pub fn take(&mut self) -> Result<Option<Output>> {
        self.fault_offset = None;
        let mut output = match self.requests.pop_front() {
            None => return Ok(None),
            Some(Request::Failed(offset, error)) => return Err(self.note_error(offset, error)),
            Some(Request::Ready(output)) => *output,
            Some(Request::Decoding) => self.workers.pop().expect("each such request has a task"),
        };
        if let Content::Withheld { room, .. } = &mut output.content {
            self.keep_room(mem::take(room));
        }
        Ok(Some(output))
    }

    /// The second half: the block's verified text. After an error of the inner reader this can be
    /// called again.
    pub fn finish(&mut self, output: &mut Output, known: &[Block]) -> Result<BlockText> {
        let block = output.block;
        let text =
            self.complete(output, known).map_err(|error| self.note_error(block.offset, error))?;
        self.count(block, text.size());
        Ok(text)
    }

    /// Goes past a block that was withheld.
    pub fn skip(&mut self, Output { block, content, .. }: Output) {
        let has_window = matches!(block.kind, Kind::Framed(header) if header.place.window() > 0);
        if let Content::Withheld { bytes, .. } = content {
            self.window.pass(block, bytes.filter(|_| has_window));
        }
        self.count(block, block.stated_text_size().unwrap_or(0));
    }

    /// Decodes a block if it was withheld, and makes its copies.
    fn complete(&mut self, output: &mut Output, known: &[Block]) -> Result<BlockText> {
        let block = output.block;
        let framed = match &mut output.content {
            Content::Withheld { bytes, .. } => {
                let bytes = bytes.take().map_or_else(|| self.walk.read_again(block), Ok)?;
                let (room, index) = (mem::take(&mut self.room), output.index.take());
                *output = Decode {
                    block,
                    bytes,
                    room,
                    index,
                    checks_index: self.checks_index,
                    sieve: None,
                }
                .run();
                return self.complete(output, known);
            }
            Content::Decoded(Err(error)) => return Err(error.duplicate()),
            Content::Decoded(Ok(Decoded::Whole(text))) => return Ok(mem::take(text)),
            Content::Decoded(Ok(Decoded::Framed(framed))) => framed,
        };
        for source in framed.sources() {
            let number = block.number.wrapping_sub(source.distance as u64);
            if let Ok(place) = known.binary_search_by_key(&number, |block| block.number) {
                self.window.pass(known[place], None);
            }
        }
        // Any other block's index has been checked on its thread.
        let is_unchecked = self.checks_index && framed.whole_text().is_none();
        let text = self.window.complete(block, framed, &mut self.walk)?;
        if let Some(index) = output.index.as_ref().filter(|_| is_unchecked) {
            index.check(text.part())?;
        }
        Ok(text)
    }

    /// Decodes the block that the walk has found, and whose bytes are buffered, on this thread. The
    /// walk stays in front of it.
    pub fn try_to_decode(&mut self, block: Block) -> Option<Decoded> {
        let bytes = self.walk.input.buffered().get(..block.size())?;
        let room = mem::take(&mut self.room);
        let header = match block.kind {
            Kind::Framed(header) => header,
            // If it was cut, the next member starts within it.
            Kind::Recovery(lead) => {
                return lead.check(bytes).ok().map(|()| Decoded::Whole(BlockText::default()));
            }
            _ => return block.decode(bytes.into(), room).ok(),
        };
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
    index: Option<Index>,
    checks_index: bool,
    sieve: Option<Arc<Sieve>>,
}

/// A block, as far as it is decoded without the others.
pub struct Output {
    pub block: Block,
    content: Content,
    index: Option<Index>,
}

enum Content {
    Decoded(Result<Decoded>),
    /// `bytes` is `None` if it was sought over. `room` is the buffer that it had no use for.
    Withheld {
        bytes: Option<Vec<u8>>,
        unmatched: Unmatched,
        room: Vec<u8>,
    },
}

impl Output {
    /// `None` if it may have a match, and so has been decoded.
    pub fn unmatched(&self) -> Option<&Unmatched> {
        if let Content::Withheld { unmatched, .. } = &self.content { Some(unmatched) } else { None }
    }

    pub fn edges(&self) -> Option<Edges> {
        match &self.content {
            Content::Withheld { unmatched, .. } => Some(unmatched.edges.clone()),
            Content::Decoded(Ok(Decoded::Framed(framed))) => match framed.whole_text() {
                Some(text) => Edges::of(text, text),
                None => sieve::edges_in(self.index.as_ref()?),
            },
            Content::Decoded(_) => None,
        }
    }
}

impl Task for Decode {
    type Output = Output;

    fn run(self) -> Output {
        let Self { block, bytes, mut room, index, checks_index, sieve } = self;
        let decoded = match (block.kind, sieve) {
            (Kind::Framed(header), Some(sieve)) => {
                let payload = header.place.payload(&bytes);
                match payload.and_then(|payload| sieve.by_outline(header, payload, &mut room)) {
                    Ok(Sifted::Unmatched(unmatched)) => {
                        let content = Content::Withheld { bytes: Some(bytes), unmatched, room };
                        return Output { block, content, index };
                    }
                    Ok(Sifted::Restored(framed)) => Ok(Decoded::Framed(framed)),
                    Err(error) => Err(error),
                }
            }
            _ => block.decode(bytes.into(), room),
        };
        let checked = decoded.and_then(|decoded| {
            if let (Decoded::Framed(framed), Some(index), true) = (&decoded, &index, checks_index) {
                framed.whole_text().map_or(Ok(()), |text| index.check(text))?;
            }
            Ok(decoded)
        });
        Output { block, content: Content::Decoded(checked), index }
    }
}
