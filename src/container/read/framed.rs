//! Decodes a block of a frame, in two steps. The first needs only the block, and so runs on any
//! thread. The second makes its copies.

use std::mem;
use std::sync::Arc;

use super::block_text::BlockText;
use crate::container::layout::frame::BlockHeader;
use crate::error::Result;
use crate::method;
use crate::method::copies::{COPIES, CopyList, Payload, Source};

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
            let mut text = resized(room, header.text_size);
            (header.codec.decode)(payload, &mut text, method::by_id)?;
            header.verify(&text)?;
            let kept = Kept { text: text.into(), checksum: header.checksum };
            return Ok(Self { header, kept, list: CopyList::default(), text: Vec::new() });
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
        Ok(BlockText::whole(text, Some(self.header.codec.name), true)
            .indexed(self.header.index.is_some()))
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
