//! LZ78 pairs in whole bytes: `bytes` with the narrowest code that fits, `fixed` with 32 bits.

use super::packed::{Packed, pack};
use crate::bitio::{Alphabet, BitWriter};
use crate::error::{Result, require};
use crate::trie::{self, Pair};

/// One byte for the code's size in bytes, then the pairs.
pub fn encode_bytes(text: &[u8]) -> Vec<u8> {
    let pairs = trie::parse(text);
    let largest = pairs.iter().map(|pair| pair.code).max().unwrap_or(0);
    let code_bytes = largest.max(1).ilog2() / 8 + 1;
    write(&pairs, &[code_bytes as u8], code_bytes)
}

pub fn decode_bytes(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let (&code_bytes, pairs) = payload.split_first().unwrap_or((&0, &[]));
    require((1..=4).contains(&code_bytes), "a code must take 1 to 4 bytes")?;
    read(pairs, code_bytes.into(), text)
}

/// Nothing but the pairs.
pub fn encode_fixed(text: &[u8]) -> Vec<u8> {
    write(&trie::parse(text), &[], 4)
}

pub fn decode_fixed(payload: &[u8], text: &mut [u8]) -> Result<()> {
    read(payload, 4, text)
}

fn write(pairs: &[Pair], header: &[u8], code_bytes: u32) -> Vec<u8> {
    let mut writer =
        BitWriter::with_capacity(8 * (header.len() + pairs.len() * (code_bytes as usize + 1)));
    header.iter().for_each(|&byte| writer.put(byte.into(), 8));
    // Among all 256 bytes, a byte's rank is the byte.
    pack(writer, pairs, 8 * code_bytes, &Alphabet::of(0..=255))
}

fn read(pairs: &[u8], code_bytes: u32, text: &mut [u8]) -> Result<()> {
    let count = pairs.len() / (code_bytes as usize + 1);
    Packed::new(pairs, 0, count, 8 * code_bytes, &Alphabet::of(0..=255))?.fill(text)
}
