//! The pair stream: a header, then LZ78 pairs at minimal width.

use super::packed::{Packed, pack};
use crate::bitio::{Alphabet, BitWriter, PairHeader, WRONG_LENGTH, width};
use crate::error::{Error, Result};
use crate::trie;

/// The pair stream of `text`, which must not exceed [`trie::MAX_TEXT`].
pub fn encode(text: &[u8]) -> Vec<u8> {
    let pairs = trie::parse(text);
    // Every byte of the text ends some phrase, and there are far fewer pairs than bytes.
    let alphabet = Alphabet::of(pairs.iter().map(|pair| pair.byte));
    let header = PairHeader { alphabet, pairs: pairs.len() };
    let mut writer = BitWriter::with_capacity((header.stream_bytes() as usize).saturating_mul(8));
    header.write(&mut writer);
    pack(writer, &pairs, width(pairs.len()), &alphabet)
}

/// The pairs of `stream`, which must be one whole pair stream.
pub fn open(stream: &[u8]) -> Result<Packed<'_>> {
    let header = PairHeader::read(stream)?;
    Packed::new(stream, header.bits(), header.pairs, width(header.pairs), &header.alphabet)
}

/// Decodes a block.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    // The block is whole, so a header that ends early is damage and not a cut.
    let pairs = open(payload).map_err(|error| match error {
        Error::Truncated => Error::Damaged(WRONG_LENGTH),
        error => error,
    })?;
    pairs.fill(text)
}
