//! The codecs: slices in, bytes out, no I/O. This file is the list of them.

pub mod choose;
pub mod classic;
pub mod codec;
pub mod copies;
pub mod entropy;
mod grammar;
mod hybrid;
pub mod levels;
mod matching;
mod mix;
mod numbers;
pub mod opened;
pub mod outline;
mod phrases;
mod pieces;
mod prefixes;
pub mod recode;
mod sample;
mod scan;
mod separators;
mod table;
mod transform;

use codec::Codec;

use crate::error::{Error, Result};

const CODECS: &[&Codec] = &[
    &codec::STORED,
    &classic::pairs::PAIRS,
    &phrases::PHRASES,
    &mix::MIX,
    &classic::whole_bytes::BYTES,
    &classic::whole_bytes::FIXED,
    &classic::bits::BITS,
    &classic::huffman::HUFFMAN,
    &numbers::NUMBERS,
    &grammar::GRAMMAR,
    &phrases::lanes::LANES,
    &prefixes::PREFIXES,
    &recode::RECODE,
    &table::TABLE,
    &copies::COPIES,
    &hybrid::HYBRID,
];

/// The method with this number.
pub fn by_id(id: u8) -> Result<&'static Codec> {
    let codec = CODECS.iter().copied().find(|codec| codec.id == id);
    codec.ok_or(Error::Unsupported { what: "method", value: id })
}
