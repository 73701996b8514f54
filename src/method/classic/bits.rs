//! LZ78 over single bits, most significant first, with codes that widen as the dictionary grows.

use crate::bitio::{BitReader, BitWriter, WRONG_LENGTH, width};
use crate::error::{Result, require};
use crate::method::WRONG_SIZE;
use crate::trie::{self, UNDEFINED_CODE};

pub fn encode(text: &[u8]) -> Vec<u8> {
    let (mut writer, mut phrases) = (BitWriter::with_capacity(text.len() * 8), 0);
    trie::parse_bits(text, |pair| {
        phrases += 1;
        let code_bits = width(phrases);
        writer.put(u64::from(pair.code) | u64::from(pair.byte) << code_bits, code_bits + 1);
    });
    writer.finish()
}

/// The text's size says where the pairs end, so padding is never read as one more.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let (mut reader, mut bits) =
        (BitReader::new(payload), BitWriter::with_capacity(text.len() * 8));
    // Phrase `c` spans the bits `bounds[c]..bounds[c + 1]`.
    let (mut bounds, mut end) = (vec![0u32; 2], 0);
    while end < text.len() * 8 {
        let phrases = bounds.len() - 1;
        let (code, bit) = (reader.take(width(phrases)) as usize, reader.take(1));
        require(!reader.overran(), WRONG_LENGTH)?;
        require(code < phrases, UNDEFINED_CODE)?;
        let phrase = bounds[code] as usize..bounds[code + 1] as usize;
        end += phrase.len() + 1;
        require(end <= text.len() * 8, WRONG_SIZE)?;
        bits.repeat(phrase);
        bits.put(bit, 1);
        bounds.push(end as u32);
    }
    text.iter_mut().zip(bits.finish()).for_each(|(byte, reversed)| *byte = reversed.reverse_bits());
    reader.finish()
}
