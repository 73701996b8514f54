//! A part of the input that is decoded by itself.
//!
//! A block of a frame takes two steps. The first needs only the block, and so runs on any thread.
//! The second makes its copies from other blocks.

use std::borrow::Cow;
use std::mem;
use std::sync::Arc;

use crate::container::layout::frame::{BlockHeader, IndexHeader};
use crate::container::layout::index::Index;
use crate::container::layout::recovery::Lead;
use crate::container::layout::stream::{Expansion, Stream};
use crate::error::Result;
use crate::method::classic::pairs::{self, PAIRS};
use crate::method::copies::{COPIES, CopyList, Payload, Source};
use crate::summary::Summary;
use crate::{method, trie};

/// Where a block is, and what it is. To a reader, a lone pair stream is one block too, and an index
/// and recovery data are ones without text.
#[derive(Clone, Copy)]
pub struct Block {
    pub offset: u64,
    /// How many blocks with text the walk has passed before it.
    pub number: u64,
    pub kind: Kind,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Framed(BlockHeader),
    Index(IndexHeader),
    Recovery(Lead),
    Stream(Stream),
}

impl Block {
    /// The bytes that it takes in the input, with its header or trailer.
    pub fn size(&self) -> usize {
        match self.kind {
            Kind::Framed(header) => header.block_bytes(),
            Kind::Index(header) => header.record_bytes(),
            Kind::Recovery(lead) => lead.record_bytes(),
            Kind::Stream(stream) => stream.member_size(),
        }
    }

    pub fn has_text(&self) -> bool {
        self.stated_text_size() != Some(0)
    }

    /// The header of the index in front of this block, if it has one.
    pub fn index(&self) -> Option<IndexHeader> {
        if let Kind::Framed(header) = self.kind { header.index } else { None }
    }

    /// The size of the text, if a header states it.
    pub fn stated_text_size(&self) -> Option<usize> {
        match self.kind {
            Kind::Framed(header) => Some(header.text_size),
            Kind::Index(_) | Kind::Recovery(_) => Some(0),
            Kind::Stream(_) => None,
        }
    }

    /// Decodes all of the block's `bytes`. `room` is a buffer that may be reused.
    pub fn decode(&self, bytes: Cow<[u8]>, room: Vec<u8>) -> Result<Decoded> {
        match self.kind {
            Kind::Framed(header) => {
                Framed::decode(header, header.place.payload(&bytes)?, room).map(Decoded::Framed)
            }
            Kind::Index(header) => {
                Index::parse(header, &bytes).map(|_| Decoded::Whole(BlockText::default()))
            }
            Kind::Recovery(lead) => {
                lead.check_for_passing(&bytes).map(|()| Decoded::Whole(BlockText::default()))
            }
            Kind::Stream(stream) => {
                drop(room);
                decode_stream(stream, bytes).map(Decoded::Whole)
            }
        }
    }

    /// Counts the block in `summary`. Its text has `size` bytes.
    pub fn add_to(&self, summary: &mut Summary, size: usize) {
        match self.kind {
            Kind::Framed(header) => {
                summary.add(header.codec.name, size);
                summary.indexed_bytes += header.index.map_or(0, |_| size as u64);
            }
            Kind::Index(_) | Kind::Recovery(_) => {}
            Kind::Stream(stream) => {
                summary.add(PAIRS.name, size);
                summary.checked &= stream.is_checked();
            }
        }
    }
}

fn decode_stream(stream: Stream, bytes: Cow<[u8]>) -> Result<BlockText> {
    Ok(match stream.decode(&bytes)? {
        Expansion::Whole(text) => BlockText::whole(text),
        Expansion::TooLong(size) => BlockText::of_pairs(bytes.into_owned(), usize::MAX, size),
    })
}

/// The text of a pair stream, for a caller that may want only its size. A stream does not state
/// that, and damage changes it, so its checksum must hold all the same. Only a bare stream is left
/// unexpanded.
pub fn measure_stream(stream: Stream, bytes: Vec<u8>) -> Result<BlockText> {
    if stream.is_checked() {
        return decode_stream(stream, bytes.into());
    }
    let size = stream.measure(&bytes)?;
    Ok(BlockText::of_pairs(bytes, usize::MAX, size))
}

/// A block that is decoded as far as it can be without others.
pub enum Decoded {
    /// Verified text that is in no frame.
    Whole(BlockText),
    Framed(Framed),
}

/// What a block offers to later ones: all of its text that is no copy. It has been verified.
#[derive(Clone)]
pub struct Kept {
    pub text: Arc<Vec<u8>>,
    pub checksum: u32,
}

/// A block after the first step.
pub struct Framed {
    pub header: BlockHeader,
    pub kept: Kept,
    list: CopyList,
    /// With holes for the copies. Empty if the kept text is all of it.
    text: Vec<u8>,
}

impl Framed {
    /// `room` is a buffer that may be reused.
    pub fn decode(header: BlockHeader, payload: &[u8], room: Vec<u8>) -> Result<Self> {
        if header.codec.id != COPIES.id {
            return Self::filled(header, room, |text| {
                (header.codec.decode)(payload, text, method::by_id)
            });
        }

        let payload = Payload::read(payload, header.text_size, method::by_id)?;
        if payload.list.copies.is_empty() {
            let kept = decode_kept(&payload, room)?;
            header.verify_checksum(kept.checksum)?;
            return Ok(Self { header, kept, list: payload.list, text: Vec::new() });
        }
        let kept = decode_kept(&payload, Vec::new())?;
        let mut text = resized(room, header.text_size);
        payload.list.fill_gaps(&kept.text, &mut text);
        Ok(Self { header, kept, list: payload.list, text })
    }

    /// A block without copies, whose text `fill` writes.
    pub fn filled(
        header: BlockHeader,
        room: Vec<u8>,
        fill: impl FnOnce(&mut [u8]) -> Result<()>,
    ) -> Result<Self> {
        let mut text = resized(room, header.text_size);
        fill(&mut text)?;
        header.verify(&text)?;
        let kept = Kept { text: text.into(), checksum: header.checksum };
        Ok(Self { header, kept, list: CopyList::default(), text: Vec::new() })
    }

    /// The text, if it is whole after the first step.
    pub fn whole_text(&self) -> Option<&[u8]> {
        self.list.copies.is_empty().then_some(&self.kept.text)
    }

    /// Decodes no more than the kept text.
    pub fn kept_of(header: BlockHeader, payload: &[u8]) -> Result<Kept> {
        if header.codec.id == COPIES.id {
            decode_kept(&Payload::read(payload, header.text_size, method::by_id)?, Vec::new())
        } else {
            Ok(Self::decode(header, payload, Vec::new())?.kept)
        }
    }

    /// The size of the kept text, without decoding it.
    pub fn kept_size_of(header: BlockHeader, payload: &[u8]) -> Result<usize> {
        if header.codec.id == COPIES.id {
            Ok(Payload::read(payload, header.text_size, method::by_id)?.kept_size)
        } else {
            Ok(header.text_size)
        }
    }

    /// The blocks that it copies from, the nearest first.
    pub fn sources(&self) -> &[Source] {
        &self.list.sources
    }

    /// The second step. `fetch` gives the kept text of one source at a time. If that fails, this
    /// can be tried again.
    pub fn complete(&mut self, mut fetch: impl FnMut(Source) -> Result<Kept>) -> Result<BlockText> {
        for (number, &source) in (1..).zip(&self.list.sources) {
            self.list.fill_copies(number, &fetch(source)?.text, &mut self.text)?;
        }
        let text = if self.list.copies.is_empty() {
            Arc::clone(&self.kept.text)
        } else {
            self.list.fill_own_copies(&mut self.text);
            self.header.verify(&self.text)?;
            mem::take(&mut self.text).into()
        };
        Ok(BlockText::whole(text))
    }
}

fn decode_kept(payload: &Payload, room: Vec<u8>) -> Result<Kept> {
    let mut text = resized(room, payload.kept_size);
    payload.decode_kept(&mut text, method::by_id)?;
    Ok(Kept { text: text.into(), checksum: payload.kept_checksum })
}

/// A buffer of `size` bytes with any contents. It has little to spare, since a window may hold it.
fn resized(mut room: Vec<u8>, size: usize) -> Vec<u8> {
    if !(size..=2 * size).contains(&room.capacity()) {
        drop(room);
        // Fresh pages need no clearing, and the old contents no copying.
        return vec![0; size];
    }
    room.resize(size, 0);
    room
}

/// A block's text. It comes in one part, unless it is too long to hold.
#[derive(Default)]
pub struct BlockText {
    /// The window may hold it too.
    part: Arc<Vec<u8>>,
    /// How many bytes of that are left out, at its start and at its end.
    dropped: (usize, usize),
    /// What gives the parts after it.
    rest: Option<Rest>,
    /// The size of the whole text.
    size: usize,
}

/// The pairs from `next` to `end`, of a stream or the start of one.
struct Rest {
    stream: Vec<u8>,
    next: usize,
    end: usize,
}

impl BlockText {
    pub fn whole(bytes: impl Into<Arc<Vec<u8>>>) -> Self {
        let part = bytes.into();
        Self { size: part.len(), part, ..Self::default() }
    }

    /// The `size` bytes that up to `pair_count` pairs of `stream` give. The first part is empty.
    pub fn of_pairs(stream: Vec<u8>, pair_count: usize, size: usize) -> Self {
        Self { rest: Some(Rest { stream, next: 0, end: pair_count }), size, ..Self::default() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn part(&self) -> &[u8] {
        &self.part[self.dropped.0..self.part.len() - self.dropped.1]
    }

    pub fn drop_start(&mut self, count: usize) {
        self.dropped.0 += count;
    }

    pub fn drop_end(&mut self, count: usize) {
        self.dropped.1 += count;
    }

    /// Replaces the part by the next. False if there is none.
    pub fn advance(&mut self) -> Result<bool> {
        let Some(Rest { stream, next, end }) = self.rest.take() else { return Ok(false) };
        let part = Arc::make_mut(&mut self.part);
        part.clear();
        let next = trie::expand_some(&pairs::open_cut(&stream)?.first(end), next, part)?;
        self.rest = next.map(|next| Rest { stream, next, end });
        Ok(true)
    }

    /// A buffer that the next block can be decoded into.
    pub fn into_room(self) -> Vec<u8> {
        Arc::into_inner(self.part).unwrap_or_default()
    }
}
