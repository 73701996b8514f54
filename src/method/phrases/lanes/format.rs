//! What the encoder and the decoder agree on: the header, the lengths of phrases, and entries.
//!
//! ```text
//! header   phrase lengths (31 bits)   lanes - 1 (3)
//!          for each lane: its size - 1 (gamma), its first byte (8)
//!          for each trie: its number of entries (gamma)
//! ```

use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::phrases::format::{CONTEXTS, POSITION_BITS};

pub const MAX_LANES: usize = 1 << LaneEntry::LANE_BITS;
pub const MAX_DEPTHS: usize = 1 << LaneEntry::DEPTH_BITS;

/// Phrases have 1 to this many bytes, so that one fits in a chunk together with its context.
const LONGEST_PHRASE: usize = 31;

pub const WRONG_TRIE_SIZE: &str = "a trie does not have its stated size";

/// The fields that come before the sections' sizes.
pub struct LanesHeader {
    pub depths: Depths,
    pub lanes: Vec<LaneExtent>,
    /// How many entries each trie has at the end, so that a decoder can lay them out at once.
    pub trie_sizes: [u32; CONTEXTS],
}

/// A lane's part of the text, which is not empty.
#[derive(Clone, Copy)]
pub struct LaneExtent {
    pub start: usize,
    pub end: usize,
    /// No token holds it. It is the context of the lane's first token.
    pub first_byte: u8,
}

impl LanesHeader {
    pub fn write(&self, writer: &mut BitWriter) {
        self.depths.write(writer);
        writer.put(self.lanes.len() as u64 - 1, LaneEntry::LANE_BITS);
        for lane in &self.lanes {
            writer.put_gamma(lane.end - lane.start - 1);
            writer.put(lane.first_byte.into(), u8::BITS);
        }
        for size in self.trie_sizes {
            writer.put_gamma(size as usize);
        }
    }

    pub fn read(reader: &mut BitReader, text_size: usize) -> Result<Self> {
        let depths = Depths::read(reader)?;

        let mut lanes = Vec::new();
        let mut start = 0;
        for _ in 0..=reader.take(LaneEntry::LANE_BITS) {
            let end = start + reader.take_gamma()? + 1;
            let first_byte = reader.take(u8::BITS) as u8;
            lanes.push(LaneExtent { start, end, first_byte });
            start = end;
        }
        require(start == text_size, WRONG_SIZE)?;

        // Each entry comes from a token, which has at least one byte. No token has the first byte.
        let mut trie_sizes = [0; CONTEXTS];
        let mut tokens = 0;
        for size in &mut trie_sizes {
            *size = reader.take_gamma()? as u32;
            tokens += *size as usize;
            require(tokens < text_size, WRONG_TRIE_SIZE)?;
        }
        Ok(Self { depths, lanes, trie_sizes })
    }
}

/// The lengths that phrases can have, shortest first. A phrase's *depth* is its place among them.
#[derive(Clone, Copy)]
pub struct Depths {
    /// 0 past the last depth.
    lengths: [u8; MAX_DEPTHS],
    /// [`Depths::child`] for each depth of the parent and length of the token.
    children: [[u8; LONGEST_PHRASE + 1]; MAX_DEPTHS],
}

impl Depths {
    /// `lengths` must ascend, and be 1 to `MAX_DEPTHS` in number.
    pub const fn new(lengths: &[usize]) -> Self {
        let last = lengths.len() - 1;
        let mut depths =
            Self { lengths: [0; MAX_DEPTHS], children: [[0; LONGEST_PHRASE + 1]; MAX_DEPTHS] };

        let mut parent = 0;
        while parent <= last {
            depths.lengths[parent] = lengths[parent] as u8;

            let mut child = if parent < last { parent + 1 } else { last };
            let mut token_length = 0;
            while token_length <= LONGEST_PHRASE {
                if child < last && lengths[child + 1] <= token_length {
                    child += 1;
                }
                depths.children[parent][token_length] = child as u8;
                token_length += 1;
            }
            parent += 1;
        }
        depths
    }

    #[inline(always)]
    pub fn length(&self, depth: usize) -> usize {
        self.lengths[depth].into()
    }

    /// The depth of the phrase that a token adds: the next after its parent's, or the deepest that
    /// the token covers if that is deeper still.
    #[inline(always)]
    pub fn child(&self, parent_depth: usize, token_length: usize) -> usize {
        let child = self.children[parent_depth][token_length.min(LONGEST_PHRASE)];
        // The remainder changes nothing, but spares the caller a bounds check.
        usize::from(child) % MAX_DEPTHS
    }

    /// Writes a bit for each possible length, set if phrases have it.
    fn write(&self, writer: &mut BitWriter) {
        for length in 1..=LONGEST_PHRASE as u8 {
            writer.put(self.lengths.contains(&length).into(), 1);
        }
    }

    fn read(reader: &mut BitReader) -> Result<Self> {
        let lengths: Vec<_> = (1..=LONGEST_PHRASE).filter(|_| reader.take(1) == 1).collect();
        require((1..=MAX_DEPTHS).contains(&lengths.len()), "phrases must have 1 to 8 lengths")?;
        Ok(Self::new(&lengths))
    }
}

/// A phrase in a trie. From the high bits down: unused (4), anchor (22), lane (3), depth (3).
///
/// The *anchor* of a token or a phrase is the position of the byte before it, which is its context.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct LaneEntry(u32);

impl LaneEntry {
    /// The format allows 8 depths and 8 lanes.
    const DEPTH_BITS: u32 = 3;
    const LANE_BITS: u32 = 3;

    const LANE_SHIFT: u32 = Self::DEPTH_BITS;
    const ANCHOR_SHIFT: u32 = Self::LANE_SHIFT + Self::LANE_BITS;
    /// The bits that are in use.
    pub const BITS: u32 = Self::ANCHOR_SHIFT + POSITION_BITS;

    #[inline(always)]
    pub fn new(anchor: usize, lane: usize, depth: usize) -> Self {
        Self(((anchor << Self::ANCHOR_SHIFT) | (lane << Self::LANE_SHIFT) | depth) as u32)
    }

    /// The entry in the low bits of `bits`.
    #[inline(always)]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits as u32 % (1 << Self::BITS))
    }

    #[inline(always)]
    pub fn to_bits(self) -> u64 {
        self.0.into()
    }

    #[inline(always)]
    pub fn anchor(self) -> usize {
        self.0 as usize >> Self::ANCHOR_SHIFT
    }

    /// The lane whose token added the phrase.
    #[inline(always)]
    pub fn lane(self) -> usize {
        (self.0 as usize >> Self::LANE_SHIFT) % MAX_LANES
    }

    #[inline(always)]
    pub fn depth(self) -> usize {
        self.0 as usize % MAX_DEPTHS
    }
}
