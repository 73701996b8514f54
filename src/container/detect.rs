//! Finds the members of a compressed file, and says what a file is when it has none.

use std::io::Read;

use super::frame;
use super::source::Source;
use super::stream::{self, Stream};
use crate::bitio::Header;
use crate::error::{Error, Result};

/// One of the concatenated parts of a compressed file.
pub enum Member {
    Stream(Stream),
    Frame(frame::Reader),
}

const FOREIGN: [(&[u8], &str); 10] = [
    (b"\x1f\x8b", "gzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\xfd7zXZ\0", "xz"),
    (b"BZh", "bzip2"),
    (b"BZ3v1", "bzip3"),
    (b"PK\x03\x04", "zip"),
    (b"PK\x05\x06", "zip"),
    (b"\x1f\x9d", "compress (.Z)"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
];

/// Reads the start of a file.
pub fn first_member(source: &mut Source<impl Read>) -> Result<Member> {
    let head = source.peek(Header::MAX_BYTES)?;
    if head.is_empty() {
        return Err(Error::Empty);
    }
    if starts_frame(head) {
        return frame::Reader::start(source).map(Member::Frame);
    }
    // The five-byte empty stream aside, this is what a crash leaves.
    if head.len() > 5 && head.iter().all(|&byte| byte == 0) {
        return Err(Error::Damaged("the file starts with nothing but zeros"));
    }
    match Header::read(head) {
        Ok(header) if !is_text(head) => Stream::read(source, &header).map(Member::Stream),
        Ok(header) => Stream::read(source, &header).map(Member::Stream).map_err(not_z78),
        Err(error) => Err(diagnose(source, error)?),
    }
}

/// Reads what follows a checked member: zero padding, then another member or the end.
pub fn next_member(source: &mut Source<impl Read>) -> Result<Option<Member>> {
    skip_padding(source)?;
    let head = source.peek(Header::MAX_BYTES)?;
    if head.is_empty() {
        return Ok(None);
    }
    if starts_frame(head) {
        return frame::Reader::start(source).map(|frame| Some(Member::Frame(frame)));
    }
    match Header::read(head) {
        Ok(header) => Stream::read(source, &header).map(|stream| Some(Member::Stream(stream))),
        Err(Error::Truncated) if !is_text(head) => Err(Error::Truncated),
        Err(_) => Err(Error::TrailingData),
    }
}

/// Whether `head`, which is not empty, is the magic number or a cut one.
fn starts_frame(head: &[u8]) -> bool {
    head.iter().zip(frame::MAGIC).all(|(&found, expected)| found == expected)
}

/// Two kinds of stream start with zeros of their own: the empty one with its trailer, and those
/// with all 256 bytes in their alphabet.
const ZERO_STARTS: [&[u8]; 2] = [&[0, 0, 0, 0, 0, 0xff, 0xff], &[0, 1, 2, 4, 6, 8, 10]];

fn skip_padding(source: &mut Source<impl Read>) -> Result<()> {
    const LOOKAHEAD: usize = 16;
    let mut window = LOOKAHEAD;
    loop {
        let head = source.peek(window)?;
        if head.first() != Some(&0) || ZERO_STARTS.iter().any(|start| head.starts_with(start)) {
            return Ok(());
        }
        let zeros = head.iter().take_while(|&&byte| byte == 0).count();
        source.skip(zeros.saturating_sub(5).max(1));
        window = if zeros > 5 { 1 << 14 } else { LOOKAHEAD };
    }
}

/// Explains a first header that failed with `error`.
fn diagnose(source: &mut Source<impl Read>, error: Error) -> Result<Error> {
    let head = source.peek(Header::MAX_BYTES)?;
    if let Some((_, name)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Ok(Error::Foreign(name));
    }
    if is_text(head) {
        return Ok(Error::NotZ78);
    }
    // A pair stream has no magic number: only its trailer shows that it once was one.
    let truncated = matches!(error, Error::Truncated);
    let has_trailer = stream::ends_in_trailer(source.peek(stream::MAX_CHECKED + (1 << 16))?);
    Ok(match (has_trailer, truncated) {
        (true, true) => Error::Damaged("the alphabet runs past the trailer"),
        (true, false) | (false, true) => error,
        (false, false) => Error::NotZ78,
    })
}

fn not_z78(error: Error) -> Error {
    if matches!(error, Error::Read(_)) { error } else { Error::NotZ78 }
}

/// Whether `head` reads as plain text, in UTF-8 or behind a byte-order mark.
fn is_text(head: &[u8]) -> bool {
    let is_utf8 = str::from_utf8(head).map_or_else(|cut| cut.error_len().is_none(), |_| true);
    let is_printable = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    head.starts_with(b"\xff\xfe")
        || head.starts_with(b"\xfe\xff")
        || is_utf8 && head.iter().all(is_printable)
}
