//! The pair stream: a header, then LZ78 pairs at minimal width. See "Pair stream" in
//! `docs/format.md`.
//!
//! ```text
//! header    alphabet size m (9 bits)  alphabet (m bytes)  pair count n (30 bits)
//! n pairs   code (width(n) bits)  the byte's rank in the alphabet (width(m) bits)
//! ```

use super::packed::{PackedPairs, pack};
use crate::bitio::{Alphabet, BitWriter, PairHeader, WRONG_LENGTH, width};
use crate::error::{Error, Result};
use crate::method::codec::{Codec, Layer};
use crate::trie;

pub const PAIRS: Codec = Codec {
    id: 2,
    name: "pairs",
    layer: Layer::Plain,
    decode: |payload, text, _| decode(payload, text),
};

/// The pair stream of `text`, which must not exceed [`trie::MAX_TEXT`].
pub fn encode(text: &[u8]) -> Vec<u8> {
    let pairs = trie::parse(text);

    // Every byte of the text ends some phrase, and there are far fewer pairs than bytes.
    let alphabet = Alphabet::of(pairs.iter().map(|pair| pair.byte));
    let header = PairHeader { alphabet, pairs: pairs.len() };

    let stream_bits = (header.stream_bytes() as usize).saturating_mul(8);
    let mut writer = BitWriter::with_capacity(stream_bits);
    header.write(&mut writer);
    pack(writer, &pairs, width(pairs.len()), &alphabet)
}

/// The pairs of `stream`, which must be one whole pair stream.
pub fn open(stream: &[u8]) -> Result<PackedPairs<'_>> {
    let header = PairHeader::read(stream)?;
    PackedPairs::new(stream, header.bits(), header.pairs, width(header.pairs), &header.alphabet)
}

/// Fills `text` from `payload`, a pair stream in a block of a frame.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    // The block is whole, so a header that ends early is damage and not a cut.
    let pairs = open(payload).map_err(|error| match error {
        Error::Truncated => Error::Damaged(WRONG_LENGTH),
        error => error,
    })?;
    pairs.fill(text)
}

/// The pairs that are whole in `start`, which is the start of a pair stream.
pub fn open_cut(start: &[u8]) -> Result<PackedPairs<'_>> {
    let header = PairHeader::read(start)?;
    let all = PackedPairs::unchecked(
        start,
        header.bits(),
        header.pairs,
        width(header.pairs),
        &header.alphabet,
    );
    Ok(all.cut_to_fit())
}
