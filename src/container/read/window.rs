//! The earlier blocks that a later one may copy from.
//!
//! Their kept texts are held as far as the frame's window and the allowed memory go. One that is
//! not held is read and decoded again, if the input can seek.

use std::collections::{BTreeMap, VecDeque};
use std::io::Read;
use std::mem;
use std::sync::Arc;

use super::block::{Block, BlockText, Framed, Kept, Kind};
use super::input::Input;
use super::walk::Walk;
use crate::container::layout::Flow;
use crate::container::layout::frame::{
    BLOCK_HEADER_BYTES, BlockHeader, Frame, LONGEST_HEADER, Place, Record,
};
use crate::error::{Error, Result, require};
use crate::method::copies::{self, COPIES, MAX_DISTANCE, Source};

const OUT_OF_REACH: &str = "a copy's source is not in its frame's window";

/// Its entries go by the numbers of their blocks.
pub struct Window {
    entries: BTreeMap<u64, Entry>,
    /// The numbers of the entries that hold something, in the order in which they came to.
    holders: VecDeque<u64>,
    held_bytes: u64,
    allowed_bytes: u64,
    has_lacked_memory: bool,
    /// `None` if every block is held.
    lookahead: Option<Lookahead>,
    /// A buffer that has left the window.
    spare_room: Vec<u8>,
}

struct Entry {
    block: Block,
    /// 0 while it is not known.
    kept_size: u64,
    held: Held,
}

enum Held {
    Nothing,
    /// All the bytes of a block that was skipped in a pipe.
    Coded(Vec<u8>),
    Text(Kept),
}

impl Window {
    /// `None` allows any amount of memory.
    pub fn new(allowed_bytes: Option<u64>) -> Self {
        Self {
            entries: BTreeMap::new(),
            holders: VecDeque::new(),
            held_bytes: 0,
            allowed_bytes: allowed_bytes.unwrap_or(u64::MAX),
            has_lacked_memory: false,
            lookahead: None,
            spare_room: Vec::new(),
        }
    }

    /// For an input that can seek, and is read in order: holds only blocks that may be copied from.
    pub fn look_ahead(&mut self) {
        self.lookahead.get_or_insert_default();
    }

    /// The buffer of `text`, or another if the window holds that one.
    pub fn recycle(&mut self, text: BlockText) -> Vec<u8> {
        let room = text.into_room();
        if room.capacity() > 0 { room } else { mem::take(&mut self.spare_room) }
    }

    /// Gives the text of `block`, and takes the block in. After an error of the inner reader this
    /// can be called again.
    pub fn complete(
        &mut self,
        block: Block,
        framed: &mut Framed,
        walk: &mut Walk<impl Read>,
    ) -> Result<BlockText> {
        let number = block.number;
        let place = framed.header.place;
        if let Some(farthest) = framed.sources().last() {
            require(
                farthest.distance <= place.blocks_before.into() && place.window() > 0,
                OUT_OF_REACH,
            )?;
            let between = self.entries.range(number - farthest.distance as u64..number);
            let reach: u64 = between.map(|(_, entry)| entry.kept_size).sum();
            require(reach <= place.window(), OUT_OF_REACH)?;
        }
        let text = framed.complete(|source| self.fetch(number, source, place.window(), walk))?;
        let may_be_source =
            |lookahead: &mut Lookahead| lookahead.may_be_source(block, &mut walk.input);
        let is_wanted = place.window() > 0 && self.lookahead.as_mut().is_none_or(may_be_source);
        let held = if is_wanted { Held::Text(framed.kept.clone()) } else { Held::Nothing };
        self.hold(block, framed.kept.text.len(), held, place.window());
        Ok(text)
    }

    /// As [`Window::complete`], after damage. That hides how far back a source is, so it is found by
    /// its checksum. `None` if one is lost; later blocks can copy from this one all the same.
    pub fn complete_by_checksums(
        &mut self,
        block: Block,
        mut framed: Framed,
        window: u64,
    ) -> Option<BlockText> {
        let text = framed
            .complete(|source| self.find(source.checksum).ok_or(Error::Damaged(OUT_OF_REACH)));
        self.keep(block, framed.kept, window);
        text.ok()
    }

    /// Takes in a block that was decoded, in a frame with this `window`.
    fn keep(&mut self, block: Block, kept: Kept, window: u64) {
        self.hold(block, kept.text.len(), Held::Text(kept), window);
    }

    /// Takes note of a block that was not decoded. It comes with its `bytes` if it cannot be read
    /// again.
    pub fn pass(&mut self, block: Block, bytes: Option<Vec<u8>>) {
        let Kind::Framed(header) = block.kind else { return };
        if let Some(bytes) = bytes {
            // Damage shows if the block is needed.
            let payload = header.place.payload(&bytes);
            let size = payload.and_then(|it| Framed::kept_size_of(header, it)).unwrap_or(0);
            self.hold(block, size, Held::Coded(bytes), header.place.window());
        } else if header.place.window() > 0 && !self.entries.contains_key(&block.number) {
            self.hold(block, 0, Held::Nothing, header.place.window());
        }
    }

    /// The kept text with this checksum, if it is held.
    fn find(&self, checksum: u32) -> Option<Kept> {
        self.entries.values().rev().find_map(|entry| match &entry.held {
            Held::Text(kept) if kept.checksum == checksum => Some(kept.clone()),
            _ => None,
        })
    }

    /// Whether a text within the window has been dropped, since the allowed memory is less.
    pub fn has_lacked_memory(&self) -> bool {
        self.has_lacked_memory
    }

    fn fetch(
        &mut self,
        number: u64,
        source: Source,
        window: u64,
        walk: &mut Walk<impl Read>,
    ) -> Result<Kept> {
        let number = number - source.distance as u64;
        let Some(entry @ &Entry { block: block @ Block { kind: Kind::Framed(header), .. }, .. }) =
            self.entries.get(&number)
        else {
            return Err(Error::Damaged(OUT_OF_REACH));
        };
        let decode = |bytes: &[u8]| {
            let kept = header.place.payload(bytes).and_then(|it| Framed::kept_of(header, it));
            kept.map_err(|error| match error {
                Error::Damaged(_) => {
                    Error::Damaged("a block copies from an earlier one that is damaged")
                }
                other => other,
            })
        };
        let kept = match &entry.held {
            Held::Text(kept) => kept.clone(),
            Held::Coded(bytes) => decode(bytes)?,
            Held::Nothing if walk.input.can_seek() => decode(&walk.read_again(block)?)?,
            Held::Nothing => return Err(Error::WindowTooLarge { bytes: window }),
        };
        require(
            kept.checksum == source.checksum,
            "a copy's source is not the block that it names",
        )?;
        self.keep(block, kept.clone(), window);
        Ok(kept)
    }

    fn hold(&mut self, block: Block, kept_size: usize, held: Held, window: u64) {
        if window == 0 {
            return;
        }
        let number = block.number;
        let is_holder = !matches!(held, Held::Nothing);
        let kept_size = kept_size as u64;
        match self.entries.insert(number, Entry { block, kept_size, held }) {
            Some(Entry { held: Held::Coded(_) | Held::Text(_), kept_size, .. }) => {
                self.held_bytes -= kept_size
            }
            _ => self.holders.extend(is_holder.then_some(number)),
        }
        self.held_bytes += if is_holder { kept_size } else { 0 };

        while self.held_bytes > window.min(self.allowed_bytes)
            && let Some(oldest) = self.holders.pop_front()
        {
            self.has_lacked_memory |= self.held_bytes <= window;
            self.release(oldest);
        }
        // The next block can reach this far back.
        let reachable = (number + 1).saturating_sub(MAX_DISTANCE as u64);
        while let Some((&oldest, _)) = self.entries.range(..reachable).next() {
            self.release(oldest);
            self.holders.retain(|&holder| holder != oldest);
            self.entries.remove(&oldest);
        }
    }

    fn release(&mut self, number: u64) {
        let Some(entry) = self.entries.get_mut(&number) else { return };
        match mem::replace(&mut entry.held, Held::Nothing) {
            Held::Nothing => return,
            Held::Coded(_) => {}
            Held::Text(kept) => self.spare_room = Arc::into_inner(kept.text).unwrap_or_default(),
        }
        self.held_bytes -= entry.kept_size;
    }
}

/// Looks at the headers ahead in a file, to see whether any block will copy from the current one.
///
/// Most frames with a window have no such block, and holding their text would cost memory and a
/// sixth of the time. A wrong answer costs only time, since a file can be read again.
#[derive(Default)]
struct Lookahead {
    /// The answer holds for the blocks before this offset.
    valid_until: u64,
    has_copies_ahead: bool,
}

impl Lookahead {
    /// Whether a later block may copy from `block`. `input` can seek, and is left where it is.
    fn may_be_source(&mut self, block: Block, input: &mut Input<impl Read>) -> bool {
        if let Kind::Framed(BlockHeader { place, .. }) = block.kind
            && block.offset >= self.valid_until
        {
            let position = input.offset();
            *self = Self::from_offset(block.offset + block.size() as u64, place, input);
            input.seek_to(position);
        }
        self.has_copies_ahead
    }

    /// Looks two windows ahead, so that a no holds throughout the first.
    fn from_offset(mut offset: u64, place: Place, input: &mut Input<impl Read>) -> Self {
        let frame = Frame::entered_midway(place.has_payload_check);
        let window = place.window();
        let mut valid_until = offset;
        let mut text_bytes = 0;
        for count in 0..2 * MAX_DISTANCE {
            if text_bytes <= window && count <= MAX_DISTANCE {
                valid_until = offset;
            }
            input.seek_to(offset);
            let bytes = input.peek(LONGEST_HEADER).unwrap_or_default();
            let Ok(Some((record, _))) = frame.parse_next(bytes, Flow::Ended) else {
                return Self { valid_until: offset, has_copies_ahead: false };
            };
            if let Record::Block(header) = record {
                let first_byte = bytes.get(BLOCK_HEADER_BYTES).copied();
                if header.codec.id == COPIES.id && first_byte.is_some_and(copies::has_sources) {
                    return Self { valid_until: offset, has_copies_ahead: true };
                }
                text_bytes += header.text_size as u64;
            }
            if text_bytes > 2 * window {
                break;
            }
            offset += record.size() as u64;
        }
        Self { valid_until, has_copies_ahead: false }
    }
}
