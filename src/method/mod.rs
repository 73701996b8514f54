//! The codecs: slices in, bytes out, no I/O. This file is the table of them.

pub mod classic;
pub mod coding;
pub mod entropy;
mod grammar;
mod inner;
pub mod levels;
mod mix;
mod numbers;
mod phrases;
mod prefixes;
mod sample;

use classic::{bits, huffman, pairs, whole_bytes};

use crate::error::{Error, Result, require};

/// A frame method.
pub struct Codec {
    /// Its number in a block header. Numbers are never reused.
    pub id: u8,
    pub name: &'static str,
    /// Fills `text` exactly, from all of `payload`.
    pub decode: fn(payload: &[u8], text: &mut [u8]) -> Result<()>,
}

pub const STORED: Codec = Codec { id: 1, name: "stored", decode: copy };
pub const PAIRS: Codec = Codec { id: 2, name: "pairs", decode: pairs::decode };
const PHRASES: Codec = Codec { id: 3, name: "phrases", decode: phrases::decode };
const MIX: Codec = Codec { id: 4, name: "mix", decode: mix::decode };
const BYTES: Codec = Codec { id: 5, name: "bytes", decode: whole_bytes::decode_bytes };
const FIXED: Codec = Codec { id: 6, name: "fixed", decode: whole_bytes::decode_fixed };
const BITS: Codec = Codec { id: 7, name: "bits", decode: bits::decode };
const HUFFMAN: Codec = Codec { id: 8, name: "huffman", decode: huffman::decode };
const NUMBERS: Codec = Codec { id: 9, name: "numbers", decode: numbers::decode };
const GRAMMAR: Codec = Codec { id: 10, name: "grammar", decode: grammar::decode };
const LANES: Codec = Codec { id: 11, name: "lanes", decode: phrases::lanes::decode };
const PREFIXES: Codec = Codec { id: 12, name: "prefixes", decode: prefixes::decode };

const CODECS: &[&Codec] = &[
    &STORED, &PAIRS, &PHRASES, &MIX, &BYTES, &FIXED, &BITS, &HUFFMAN, &NUMBERS, &GRAMMAR, &LANES,
    &PREFIXES,
];

/// A block's payload, and the method that decodes it.
pub struct Coded {
    pub codec: &'static Codec,
    pub payload: Vec<u8>,
}

/// What a level would do without a method that wraps others. It codes what the wrapper leaves.
type Plain<'a> = &'a dyn Fn(&[u8]) -> Option<Coded>;

impl Codec {
    /// Marks `payload` as being in this method.
    fn with(&'static self, payload: Vec<u8>) -> Coded {
        Coded { codec: self, payload }
    }
}

/// A classic coding, chosen by name and not by level.
///
/// ```
/// let options = z78::Options::new().method(z78::Method::Huffman);
/// let summary = z78::compress(&b"abracadabra".repeat(20)[..], Vec::new(), &options)?;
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

    fn codec(self) -> &'static Codec {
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
    let codec = CODECS.iter().copied().find(|codec| codec.id == id);
    codec.ok_or(Error::Unsupported { what: "method", value: id })
}

const WRONG_SIZE: &str = "a block does not decode to its stated size";

fn copy(payload: &[u8], text: &mut [u8]) -> Result<()> {
    require(payload.len() == text.len(), WRONG_SIZE)?;
    text.copy_from_slice(payload);
    Ok(())
}
