//! The codecs: slices in, bytes out, no I/O. This file is the table of them.

mod estimate;
mod huffman;
mod mix;
mod packed;
pub mod pairs;
mod phrases;
mod prefix;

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

pub const STORED: Codec =
    Codec { id: 1, name: "stored", block_size: |_| 8 * MIB, encode: |_, _| None, decode: copy };

pub const PAIRS: Codec = Codec {
    id: 2,
    name: "pairs",
    block_size: |_| 2 * MIB,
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

const CODECS: [&Codec; 4] = [&STORED, &PAIRS, &PHRASES, &MIX];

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
