//! Which stretches of a block are copies, and of what.

use super::CRC_BITS;
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Error, Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::entropy::ages::bit_length;

/// A seek decodes no more blocks than this besides its own.
pub const MAX_SOURCES: usize = 16;

/// The largest window, in the smallest blocks that a level writes.
pub const MAX_DISTANCE: usize = 4096;

/// This bounds the memory for a list.
const MAX_COPIES: usize = 1 << 20;

/// A *sized number* starts with the count of its bits, in a field of this width.
const SIZE_BITS: u32 = 5;

const BAD_LIST: &str = "a list of copies is not valid";

/// An earlier block that is copied from.
#[derive(Clone, Copy)]
pub struct Source {
    /// 1 is the block before this one.
    pub distance: usize,
    /// That of its kept text. After damage, distances are lost and this finds it.
    pub checksum: u32,
}

#[derive(Clone, Copy)]
pub struct Repeat {
    /// The place in the block's text.
    pub start: usize,
    pub length: usize,
    /// 0 is the block itself, and the sources count from 1.
    pub source: usize,
    /// The place in the block's own text, or in a source's kept text.
    pub offset: usize,
}

#[derive(Default)]
pub struct CopyList {
    pub sources: Vec<Source>,
    /// In the order of the text.
    pub copies: Vec<Repeat>,
}

impl CopyList {
    pub fn copied_bytes(&self) -> usize {
        self.copies.iter().map(|copy| copy.length).sum()
    }

    pub(super) fn write(&self, writer: &mut BitWriter) {
        writer.put_gamma(self.sources.len());
        for source in &self.sources {
            writer.put_gamma(source.distance - 1);
            writer.put(source.checksum.into(), CRC_BITS);
        }

        writer.put_gamma(self.copies.len());
        let mut end = 0;
        let mut source_ends = [0; MAX_SOURCES + 1];
        for copy in &self.copies {
            put_sized(writer, copy.start - end);
            put_sized(writer, copy.length - 1);
            writer.put_gamma(copy.source);
            let expected = source_ends[copy.source];
            put_sized(
                writer,
                2 * copy.offset.abs_diff(expected) - usize::from(copy.offset < expected),
            );
            end = copy.start + copy.length;
            source_ends[copy.source] = copy.offset + copy.length;
        }
    }

    /// Reads the list of a block with `size` bytes of text.
    pub(super) fn read(reader: &mut BitReader, size: usize) -> Result<Self> {
        /// No block has more text.
        const MAX_OFFSET: usize = 1 << 24;

        let mut list = Self::default();
        let source_count = reader.take_gamma()?;
        require(source_count <= MAX_SOURCES, BAD_LIST)?;
        for _ in 0..source_count {
            let distance = reader.take_gamma()? + 1;
            let nearer = list.sources.last().map_or(0, |source| source.distance);
            require(nearer < distance && distance <= MAX_DISTANCE, BAD_LIST)?;
            list.sources.push(Source { distance, checksum: reader.take(CRC_BITS) as u32 });
        }

        let copy_count = reader.take_gamma()?;
        require(copy_count <= MAX_COPIES, BAD_LIST)?;
        let mut end = 0;
        let mut source_ends = [0usize; MAX_SOURCES + 1];
        for _ in 0..copy_count {
            let start = end + take_sized(reader);
            let length = take_sized(reader) + 1;
            require(start <= size && length <= size - start, WRONG_SIZE)?;
            let source = reader.take_gamma()?;
            require(source <= source_count, BAD_LIST)?;

            let step = take_sized(reader);
            let offset = match step % 2 {
                0 => source_ends[source].checked_add(step / 2),
                _ => source_ends[source].checked_sub(step / 2 + 1),
            };
            let offset = offset.filter(|&it| it < MAX_OFFSET).ok_or(Error::Damaged(BAD_LIST))?;
            require(source > 0 || offset + length <= start, "a copy comes before its original")?;
            list.copies.push(Repeat { start, length, source, offset });
            end = start + length;
            source_ends[source] = offset + length;
        }
        Ok(list)
    }

    /// What is left of the block's `text` without its copies.
    pub(super) fn kept_text(&self, text: &[u8]) -> Vec<u8> {
        let mut kept = Vec::with_capacity(text.len() - self.copied_bytes());
        let mut end = 0;
        for copy in &self.copies {
            kept.extend(&text[end..copy.start]);
            end = copy.start + copy.length;
        }
        kept.extend(&text[end..]);
        kept
    }

    /// Makes the copies within the block, once all else is in `text`.
    pub fn fill_own_copies(&self, text: &mut [u8]) {
        for copy in self.copies.iter().filter(|copy| copy.source == 0) {
            text.copy_within(copy.offset..copy.offset + copy.length, copy.start);
        }
    }

    /// Puts the block's own `kept` text between the copies in `text`.
    pub fn fill_gaps(&self, mut kept: &[u8], text: &mut [u8]) {
        let mut end = 0;
        for copy in &self.copies {
            let (gap, rest) = kept.split_at(copy.start - end);
            text[end..copy.start].copy_from_slice(gap);
            kept = rest;
            end = copy.start + copy.length;
        }
        text[end..].copy_from_slice(kept);
    }

    /// Makes the copies from the source with this number, whose kept text is `kept`.
    pub fn fill_copies(&self, source: usize, kept: &[u8], text: &mut [u8]) -> Result<()> {
        for copy in self.copies.iter().filter(|copy| copy.source == source) {
            let original = kept.get(copy.offset..copy.offset + copy.length);
            let original = original.ok_or(Error::Damaged("a copy lies outside its source"))?;
            text[copy.start..][..copy.length].copy_from_slice(original);
        }
        Ok(())
    }
}

/// The highest bit of `value` is implied by the count.
fn put_sized(writer: &mut BitWriter, value: usize) {
    let bits = bit_length(value as u64);
    writer.put(bits.into(), SIZE_BITS);
    if bits > 0 {
        writer.put(value as u64 - (1 << (bits - 1)), bits - 1);
    }
}

fn take_sized(reader: &mut BitReader) -> usize {
    match reader.take(SIZE_BITS) as u32 {
        0 => 0,
        bits => (1 << (bits - 1)) + reader.take(bits - 1) as usize,
    }
}
