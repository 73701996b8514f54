//! Recognises zlib, whose header has only 13 bits to be known by. Text may start like one too, as
//! `x^2` and `XGRID` do.

use flate2::{Decompress, FlushDecompress};
use z78::unstable::is_utf8;

/// Whether an input that starts with `head` is read as zlib: its first bytes decode, or they are no
/// text and have the usual header, or one that asks for a dictionary.
pub fn is_zlib(head: &[u8]) -> bool {
    /// It states the default window, of 32 KiB.
    const USUAL_FIRST_BYTE: u8 = 0x78;
    /// In the second byte.
    const DICTIONARY_BIT: u8 = 0x20;

    let is_telling = || head[0] == USUAL_FIRST_BYTE || head[1] & DICTIONARY_BIT != 0;
    has_header(head) && (decodes(head) || (is_telling() && !is_utf8(head)))
}

/// Whether `head`, which is not read as zlib, may be a damaged stream with a smaller window. Other
/// data can start so by chance, so this is grounds only for a warning.
pub fn may_be_damaged_zlib(head: &[u8]) -> bool {
    has_header(head) && !is_utf8(head)
}

fn has_header(head: &[u8]) -> bool {
    /// Deflate, with each window from 512 bytes to 32 KiB. zlib never writes 0x08, for 256 bytes,
    /// and a pair stream with a small alphabet starts with it.
    const FIRST_BYTES: [u8; 7] = [0x18, 0x28, 0x38, 0x48, 0x58, 0x68, 0x78];
    /// Read as a number, the header is a multiple of this.
    const HEADER_DIVISOR: u16 = 31;
    /// A header, an empty block and a checksum.
    const MIN_BYTES: usize = 8;

    head.len() >= MIN_BYTES
        && FIRST_BYTES.contains(&head[0])
        && u16::from_be_bytes([head[0], head[1]]).is_multiple_of(HEADER_DIVISOR)
}

fn decodes(head: &[u8]) -> bool {
    /// Deflate makes up to 1,032 bytes of one.
    const MAX_GROWTH: usize = 1032;

    let mut text = Vec::with_capacity(MAX_GROWTH * head.len());
    Decompress::new(true).decompress_vec(head, &mut text, FlushDecompress::None).is_ok()
}
