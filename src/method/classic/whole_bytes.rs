//! LZ78 pairs in whole bytes: `bytes` with the narrowest code that fits, `fixed` with 32 bits. See
//! "Classic methods" in `docs/format.md`.
//!
//! ```text
//! bytes   k (1 byte), then for each pair:   code (k bytes)  byte
//! fixed                    for each pair:   code (4 bytes)  byte
//! ```

use super::pairs::{PackedPairs, pack};
use crate::bitio::{Alphabet, BitWriter};
use crate::error::{Result, require};
use crate::method::codec::{Codec, Layer};
use crate::trie::{self, Pair};

pub const BYTES: Codec = Codec {
    id: 5,
    name: "bytes",
    layer: Layer::Plain,
    decode: |payload, text, _| decode_bytes(payload, text),
};

pub const FIXED: Codec = Codec {
    id: 6,
    name: "fixed",
    layer: Layer::Plain,
    decode: |payload, text, _| decode_fixed(payload, text),
};

/// A code is a `u32`. The `fixed` method always stores all of it.
const MAX_CODE_BYTES: u8 = 4;

/// The payload for `text` in the `bytes` method.
pub fn encode_bytes(text: &[u8]) -> Vec<u8> {
    let pairs = trie::parse(text);
    let largest_code = pairs.iter().map(|pair| pair.code).max().unwrap_or(0);
    let code_bytes = (largest_code.max(1).ilog2() / 8 + 1) as u8;
    write(&[code_bytes], &pairs, code_bytes)
}

/// Fills `text` from a payload in the `bytes` method.
pub fn decode_bytes(payload: &[u8], text: &mut [u8]) -> Result<()> {
    // An empty payload fails the same check as a size of 0.
    let (&code_bytes, pairs) = payload.split_first().unwrap_or((&0, &[]));
    require((1..=MAX_CODE_BYTES).contains(&code_bytes), "a code must take 1 to 4 bytes")?;
    read(pairs, code_bytes, text)
}

/// The payload for `text` in the `fixed` method.
pub fn encode_fixed(text: &[u8]) -> Vec<u8> {
    write(&[], &trie::parse(text), MAX_CODE_BYTES)
}

/// Fills `text` from a payload in the `fixed` method.
pub fn decode_fixed(payload: &[u8], text: &mut [u8]) -> Result<()> {
    read(payload, MAX_CODE_BYTES, text)
}

fn write(header: &[u8], pairs: &[Pair], code_bytes: u8) -> Vec<u8> {
    let pair_bytes = usize::from(code_bytes) + 1;
    let mut writer = BitWriter::with_capacity(8 * (header.len() + pairs.len() * pair_bytes));
    for &byte in header {
        writer.put(byte.into(), u8::BITS);
    }
    pack(writer, pairs, 8 * u32::from(code_bytes), &all_bytes())
}

fn read(pairs: &[u8], code_bytes: u8, text: &mut [u8]) -> Result<()> {
    let pair_bytes = usize::from(code_bytes) + 1;
    let count = pairs.len() / pair_bytes;
    let pairs = PackedPairs::new(pairs, 0, count, 8 * u32::from(code_bytes), &all_bytes())?;
    pairs.fill(text)
}

/// The alphabet in which a byte's rank is the byte.
fn all_bytes() -> Alphabet {
    Alphabet::of(0..=u8::MAX)
}
