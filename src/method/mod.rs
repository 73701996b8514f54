//! The codecs: slices in, bytes out, no I/O. This file is the table of them.

mod bits;
mod estimate;
mod huffman;
mod mix;
mod packed;
pub mod pairs;
mod phrases;
mod prefix;
mod whole_bytes;

use crate::error::{Error, Result, require};

const MIB: usize = 1 << 20;

/// A frame method.
pub struct Codec {
    /// Its number in a block header. Numbers are never reused.
    pub id: u8,
    pub name: &'static str,
    /// How much input goes into one block at a level.
    pub block_size: fn(level: u8) -> usize,
    /// Codes a block that is not empty. `None` gives up early on data that will not shrink.
    pub encode: fn(text: &[u8], level: u8) -> Option<Vec<u8>>,
    /// Fills `text` exactly, from all of `payload`.
    pub decode: fn(payload: &[u8], text: &mut [u8]) -> Result<()>,
}

/// The classic methods work on whole inputs, as far as a lone pair stream does.
const CLASSIC_BLOCK: fn(u8) -> usize = |_| 8 * MIB;

pub const STORED: Codec =
    Codec { id: 1, name: "stored", block_size: CLASSIC_BLOCK, encode: |_, _| None, decode: copy };

pub const PAIRS: Codec = Codec {
    id: 2,
    name: "pairs",
    // Blocks of 2 MiB are 3% smaller on text and a quarter slower, and their tables crowd each
    // other out of a shared cache. Those of 8 MiB are 13% smaller at under half the speed.
    block_size: |_| MIB,
    encode: |text, _| Some(pairs::encode(text)),
    decode: pairs::decode,
};

pub const PHRASES: Codec = Codec {
    id: 3,
    name: "phrases",
    block_size: phrases::block_size,
    encode: phrases::encode,
    decode: phrases::decode,
};

pub const MIX: Codec = Codec {
    id: 4,
    name: "mix",
    block_size: mix::block_size,
    encode: mix::encode,
    decode: mix::decode,
};

const BYTES: Codec = Codec {
    id: 5,
    name: "bytes",
    block_size: CLASSIC_BLOCK,
    encode: |text, _| Some(whole_bytes::encode_bytes(text)),
    decode: whole_bytes::decode_bytes,
};

const FIXED: Codec = Codec {
    id: 6,
    name: "fixed",
    block_size: CLASSIC_BLOCK,
    encode: |text, _| Some(whole_bytes::encode_fixed(text)),
    decode: whole_bytes::decode_fixed,
};

const BITS: Codec = Codec {
    id: 7,
    name: "bits",
    block_size: CLASSIC_BLOCK,
    encode: |text, _| Some(bits::encode(text)),
    decode: bits::decode,
};

const HUFFMAN: Codec = Codec {
    id: 8,
    name: "huffman",
    block_size: CLASSIC_BLOCK,
    encode: |text, _| Some(huffman::encode(text)),
    decode: huffman::decode,
};

const CODECS: [&Codec; 8] = [&STORED, &PAIRS, &PHRASES, &MIX, &BYTES, &FIXED, &BITS, &HUFFMAN];

/// A classic coding, chosen by name and not by level.
///
/// ```
/// let (options, mut packed) = (z78::Options::new().method(z78::Method::Huffman), Vec::new());
/// let summary = z78::compress(&b"abracadabra".repeat(20)[..], &mut packed, &options)?;
/// assert_eq!(summary.methods, [z78::Method::Huffman.name()]);
/// # Ok::<(), z78::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// LZ78 pairs at minimal width; the same as level 0.
    #[default]
    Pairs,
    /// LZ78 pairs, with the code in the fewest whole bytes that hold the largest one.
    Bytes,
    /// LZ78 pairs, with a 32-bit code.
    Fixed,
    /// LZ78 over single bits.
    Bits,
    /// Byte-wise Huffman coding.
    Huffman,
}

impl Method {
    /// Every one of them.
    pub const ALL: &[Self] = &[Self::Pairs, Self::Bytes, Self::Fixed, Self::Bits, Self::Huffman];

    /// The name that `--method` takes.
    pub fn name(self) -> &'static str {
        self.codec().name
    }

    pub(crate) fn codec(self) -> &'static Codec {
        match self {
            Self::Pairs => &PAIRS,
            Self::Bytes => &BYTES,
            Self::Fixed => &FIXED,
            Self::Bits => &BITS,
            Self::Huffman => &HUFFMAN,
        }
    }
}

/// The method with this number.
pub fn by_id(id: u8) -> Result<&'static Codec> {
    let codec = CODECS.into_iter().find(|codec| codec.id == id);
    codec.ok_or(Error::Unsupported { what: "method", value: id })
}

const WRONG_SIZE: &str = "a block does not decode to its stated size";

fn copy(payload: &[u8], text: &mut [u8]) -> Result<()> {
    require(payload.len() == text.len(), WRONG_SIZE)?;
    text.copy_from_slice(payload);
    Ok(())
}
