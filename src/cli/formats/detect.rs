//! What the first bytes of an input say about its format. The library has the magic numbers.

use std::path::Path;

use flate2::{Decompress, FlushDecompress};
use z78::{Error, Options, Reader};

use super::peeked::{HEAD_BYTES, MAGIC_BYTES};
use crate::cli::files::names;

/// See "Frame" in `docs/format.md`.
const Z78_FRAME_MAGIC: &[u8] = b"z78\xf8";

/// What follows `BZh` and a digit in a bzip2 file that is not empty.
const BZIP2_BLOCK_MAGIC: &[u8] = b"1AY&SY";

/// The magic number that an input starts with.
pub enum Magic {
    /// That of the format with this name.
    Foreign(&'static str),
    /// The input is text that only starts like one, as in `BZh9 is a header`.
    ByChance,
    /// That of z78, or none.
    Other,
}

pub fn magic(head: &[u8]) -> Magic {
    if is_zlib(head) {
        return Magic::Foreign("zlib");
    }
    let start = &head[..head.len().min(MAGIC_BYTES)];
    let Err(Error::Foreign(format)) = Reader::new(start, &Options::new().threads(1)) else {
        return Magic::Other;
    };
    let is_by_chance = start.is_ascii() && is_text(head) && !start.ends_with(BZIP2_BLOCK_MAGIC);
    if is_by_chance { Magic::ByChance } else { Magic::Foreign(format) }
}

/// zlib has only 13 bits to be known by, so its first bytes must decode too. The same bytes can
/// start a text, as in `x^2`, or a pair stream.
fn is_zlib(head: &[u8]) -> bool {
    /// Read as a number, the header is a multiple of this.
    const HEADER_DIVISOR: u16 = 31;
    /// A header, an empty block and a checksum.
    const MIN_BYTES: usize = 8;
    /// Deflate makes up to 1,032 bytes of one.
    const MAX_GROWTH: usize = 1032;

    let header = head.first_chunk().copied().map(u16::from_be_bytes);
    let has_header = header.is_some_and(|header| header.is_multiple_of(HEADER_DIVISOR));
    let decodes = || {
        let mut text = Vec::with_capacity(MAX_GROWTH * head.len());
        let result = Decompress::new(true).decompress_vec(head, &mut text, FlushDecompress::None);
        result.is_ok() || !text.is_empty()
    };
    let may_be_z78 = || {
        let result = Reader::new(head, &Options::new().threads(1));
        matches!(result, Ok(_) | Err(Error::Truncated))
    };
    has_header && head.len() >= MIN_BYTES && !is_text(head) && decodes() && !may_be_z78()
}

/// Whether what came out of an archive seems to be an archive again.
pub fn is_archive(head: &[u8], name: Option<&Path>) -> bool {
    matches!(magic(head), Magic::Foreign(_))
        || head.starts_with(Z78_FRAME_MAGIC)
        || (!is_text(head) && (name.is_some_and(names::is_any_archive) || is_pair_stream(head)))
}

/// The pair format has no magic number, but starts with an alphabet in ascending order. Binary
/// records can pass for a short one, so that does not count.
fn is_pair_stream(head: &[u8]) -> bool {
    const MAX_CHANCE_ALPHABET: u16 = 8;
    /// See "Pair stream" in `docs/format.md`.
    const ALPHABET_SIZE_MASK: u16 = 0x1ff;

    let Some(&first_bytes) = head.first_chunk() else {
        return false;
    };
    u16::from_le_bytes(first_bytes) & ALPHABET_SIZE_MASK > MAX_CHANCE_ALPHABET
        && match Reader::new(head, &Options::new().threads(1)) {
            Err(Error::Truncated) => head.len() == HEAD_BYTES,
            result => result.is_ok(),
        }
}

/// Whether `head` reads as text in UTF-8 or an 8-bit encoding. One byte in ten of compressed data
/// is a control character that text does not have.
pub fn is_text(head: &[u8]) -> bool {
    // What was written for a terminal has bells, backspaces and escapes.
    let is_binary = |byte: &u8| {
        byte.is_ascii_control() && !byte.is_ascii_whitespace() && !b"\x07\x08\x1b".contains(byte)
    };
    // A few bytes may lack those by chance, so they need another sign.
    let is_telling =
        head.len() == HEAD_BYTES || head.ends_with(b"\n") || str::from_utf8(head).is_ok();
    is_telling && !head.iter().any(is_binary)
}

/// The format that only a name can tell, since it has no magic number that is always there.
pub fn format_by_name(name: &Path) -> Option<&'static str> {
    let extension = name.extension()?;
    let formats = [("br", "brotli"), ("lzma", "lzma")];
    let (_, format) = formats.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known))?;
    Some(format)
}
