//! LZ78 over single bits, with codes that widen as the dictionary grows. See "Classic methods" in
//! `docs/format.md`.
//!
//! ```text
//! pair i, counted from 1:   code (width(i) bits)  the bit that extends that phrase
//! ```
//!
//! The text's bits are taken from the most significant of each byte.

mod bit_trie;

use crate::bitio::{BitReader, BitWriter, WRONG_LENGTH, width};
use crate::error::{Result, require};
use crate::method::codec::{Codec, Layer, WRONG_SIZE};
use crate::trie::UNDEFINED_CODE;

pub const BITS: Codec = Codec {
    id: 7,
    name: "bits",
    layer: Layer::Plain,
    decode: |payload, text, _| decode(payload, text),
};

/// The payload for `text`.
pub fn encode(text: &[u8]) -> Vec<u8> {
    let mut writer = BitWriter::with_capacity(text.len() * 8);
    let mut phrases = 0;
    bit_trie::parse_bits(text, |pair| {
        phrases += 1;
        let code_bits = width(phrases);
        let field = u64::from(pair.code) | (u64::from(pair.byte) << code_bits);
        writer.put(field, code_bits + 1);
    });
    writer.finish()
}

/// Fills `text` from `payload`. The text's size says where the pairs end, so padding is never read
/// as one more.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let text_bits = text.len() * 8;
    let mut reader = BitReader::new(payload);
    let mut output = BitWriter::with_capacity(text_bits);

    // Phrase `c` spans the bits `bounds[c]..bounds[c + 1]`. Phrase 0 is empty.
    let mut bounds = vec![0u32; 2];
    let mut end = 0;
    while end < text_bits {
        let phrases = bounds.len() - 1;
        let code = reader.take(width(phrases)) as usize;
        let bit = reader.take(1);
        require(!reader.overran(), WRONG_LENGTH)?;
        require(code < phrases, UNDEFINED_CODE)?;

        let phrase = bounds[code] as usize..bounds[code + 1] as usize;
        end += phrase.len() + 1;
        require(end <= text_bits, WRONG_SIZE)?;

        output.repeat(phrase);
        output.put(bit, 1);
        bounds.push(end as u32);
    }

    // A writer fills each byte from its least significant bit, and the text from its most.
    for (byte, reversed) in text.iter_mut().zip(output.finish()) {
        *byte = reversed.reverse_bits();
    }
    reader.finish()
}
