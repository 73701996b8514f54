//! Tells what starts at a place where a member may: one, another tool's format, or plain text. See
//! "Files" in `docs/format.md`.

use super::flags::Flags;
use super::frame::{self, Frame};
use super::{Flow, stream};
use crate::bitio::{BitReader, PairHeader};
use crate::error::{Error, Result};

/// The header of a member.
pub enum Header {
    Frame(Frame, Flags),
    Stream(PairHeader),
}

/// The magic numbers of other tools.
const FOREIGN: &[(&[u8], &str)] = &[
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
    (b"\x02\x21\x4c\x18", "lz4"),
    (b"LZIP\x01", "lzip"),
    (b"\x89LZO\0", "lzop"),
    (b"\xff\x06\0\0sNaPpY", "snappy"),
    (b"Rar!\x1a\x07", "RAR"),
    // No true magic number: the settings of every preset, and the low bytes of its window's size.
    (b"\x5d\0\0", "lzma"),
    // A zstd file may start with a skippable frame, as those of pzstd do.
    (b"\x50\x2a\x4d\x18", "zstd"),
    (b"\x51\x2a\x4d\x18", "zstd"),
    (b"\x52\x2a\x4d\x18", "zstd"),
    (b"\x53\x2a\x4d\x18", "zstd"),
    (b"\x54\x2a\x4d\x18", "zstd"),
    (b"\x55\x2a\x4d\x18", "zstd"),
    (b"\x56\x2a\x4d\x18", "zstd"),
    (b"\x57\x2a\x4d\x18", "zstd"),
    (b"\x58\x2a\x4d\x18", "zstd"),
    (b"\x59\x2a\x4d\x18", "zstd"),
    (b"\x5a\x2a\x4d\x18", "zstd"),
    (b"\x5b\x2a\x4d\x18", "zstd"),
    (b"\x5c\x2a\x4d\x18", "zstd"),
    (b"\x5d\x2a\x4d\x18", "zstd"),
    (b"\x5e\x2a\x4d\x18", "zstd"),
    (b"\x5f\x2a\x4d\x18", "zstd"),
];

/// A file is judged by this many bytes, if they come without a pause.
const HEAD_BYTES: usize = PairHeader::MAX_BYTES;

/// Text often starts with this many bytes that ascend as an alphabet does, and hardly ever more.
const MAX_CHANCE_ALPHABET: usize = 8;

/// How far to look for the trailer of a stream with a bad header.
pub const TRAILER_SEARCH: usize = stream::MAX_CHECKED_STREAM + stream::TRAILER_BYTES;

/// Reads the header of a member that follows another.
pub fn next_header(bytes: &[u8], flow: Flow) -> Result<Header> {
    if frame::MAGIC.starts_with(&bytes[..bytes.len().min(frame::MAGIC.len())]) {
        return Frame::parse_header(bytes).map(|(frame, flags)| Header::Frame(frame, flags));
    }
    match PairHeader::read(bytes) {
        Ok(header) => Ok(Header::Stream(header)),
        Err(Error::Truncated) if flow != Flow::Ended || !is_short_text(bytes) => {
            Err(Error::Truncated)
        }
        Err(_) => Err(Error::TrailingData),
    }
}

/// Reads the header of the first member, or says what the file is instead. Plain text is
/// [`Error::NotZ78`], as soon as that is clear: its writer may be waiting for an answer.
///
/// A few bytes can be both text and the start of a member. With `may_be_plain` they count as text,
/// if the input ends there, or pauses after a line.
pub fn first_header(bytes: &[u8], flow: Flow, may_be_plain: bool) -> Result<Header> {
    if bytes.is_empty() {
        return Err(if flow == Flow::Ended { Error::Empty } else { Error::Truncated });
    }
    let is_cut_magic = bytes.len() < frame::MAGIC.len() && frame::MAGIC.starts_with(bytes);
    if is_cut_magic {
        let is_plain = may_be_plain && flow == Flow::Ended;
        return Err(if is_plain { Error::NotZ78 } else { Error::Truncated });
    }
    if bytes.starts_with(&frame::MAGIC) {
        return next_header(bytes, flow);
    }

    match PairHeader::read(bytes) {
        Ok(header) => Ok(Header::Stream(header)),
        Err(Error::Truncated) => Err(explain_cut_header(bytes, flow, may_be_plain)),
        Err(damage) => Err(explain_bad_header(bytes, flow, damage)),
    }
}

/// The error for bytes that are the start of a valid pair header.
fn explain_cut_header(bytes: &[u8], flow: Flow, may_be_plain: bool) -> Error {
    // A lone line end is how every stream with ten bytes in its alphabet starts.
    let is_line = bytes.len() > 1 && is_whole_lines(bytes);
    match flow {
        Flow::Paused | Flow::Ended if may_be_plain && is_line => Error::NotZ78,
        Flow::Ended if may_be_plain && is_utf8(bytes) && bytes.len() <= MAX_CHANCE_ALPHABET => {
            Error::NotZ78
        }
        Flow::Ended if is_short_text(bytes) => Error::NotZ78,
        Flow::Ended if stream::ends_in_trailer(bytes) => {
            Error::Damaged("the alphabet runs past the trailer")
        }
        _ => Error::Truncated,
    }
}

/// The error for bytes that, read as a pair header, have this `damage`.
fn explain_bad_header(bytes: &[u8], flow: Flow, damage: Error) -> Error {
    let head = head_of(bytes);
    if let Some(name) = foreign_format(head) {
        return Error::Foreign(name);
    }
    let is_whole_head = head.len() == HEAD_BYTES || flow == Flow::Ended;
    let may_be_magic = FOREIGN.iter().any(|(magic, _)| magic.starts_with(head));
    let is_all_for_now = flow == Flow::Paused && !may_be_magic;
    if is_whole_lines(head) || (is_text(head) && (is_whole_head || is_all_for_now)) {
        return Error::NotZ78;
    }
    if frame::has_damaged_header(head) {
        return Error::Damaged("the frame's magic number is altered");
    }

    // A pair stream has no magic number: only its alphabet or its trailer shows that it was one.
    if has_sorted_alphabet(head) {
        damage
    } else if flow != Flow::Ended && bytes.len() < TRAILER_SEARCH {
        Error::Truncated
    } else if has_trailer(&bytes[..bytes.len().min(TRAILER_SEARCH)]) {
        damage
    } else {
        Error::NotZ78
    }
}

/// Whether `bytes` end in a trailer, or have one that another member follows.
fn has_trailer(bytes: &[u8]) -> bool {
    let is_between_members = |start: usize| {
        stream::starts_with_trailer(&bytes[start..])
            && starts_with_checked_member(&bytes[start + stream::TRAILER_BYTES..])
    };
    stream::ends_in_trailer(bytes) || (0..bytes.len()).any(is_between_members)
}

/// Whether `bytes` start with a frame's header, or with a valid pair header and have a trailer where
/// that says its stream ends.
#[inline]
pub fn starts_with_checked_member(bytes: &[u8]) -> bool {
    if bytes.starts_with(&frame::MAGIC) {
        return Frame::parse_header(bytes).is_ok();
    }
    let Ok(header) = PairHeader::read(bytes) else {
        return false;
    };
    let size = stream::claimed_size(&header);
    size <= stream::MAX_CHECKED_STREAM && bytes.get(size..).is_some_and(stream::starts_with_trailer)
}

/// Whether the zeros at the start of a file are a plain file's: a log that was emptied under its
/// writer, or a table of records such as `lastlog`. `bytes` follow them. If those are neither text
/// nor records, they may be an archive that has lost its start, unless the zeros are `trusted`.
pub fn is_plain_after_zeros(bytes: &[u8], flow: Flow, trusted: bool) -> Result<bool> {
    let head = head_of(bytes);
    if starts_with_checked_member(bytes) || foreign_format(head).is_some() {
        return Ok(false);
    }
    // A few bytes may be the start of a member, or the rest of an end mark.
    let is_enough = match flow {
        _ if head.len() == HEAD_BYTES => true,
        Flow::Open => false,
        Flow::Paused | Flow::Ended => head.len() >= frame::END_BYTES || head.ends_with(b"\n"),
    };
    if is_enough && (is_text(head) || is_records(head)) {
        return Ok(true);
    }
    // Only its trailer shows a pair stream.
    let may_show_member = trusted && bytes.len() < TRAILER_SEARCH;
    if flow != Flow::Ended && (!is_enough || may_show_member) {
        return Err(Error::Truncated);
    }
    Ok(trusted || bytes.is_empty())
}

/// Whether `bytes` start with a valid pair header only by chance: they are text, or binary records
/// that start with a small number, as `wtmp` does.
pub fn is_plain_with_header(bytes: &[u8]) -> bool {
    let head = head_of(bytes);
    let is_short = |header: PairHeader| header.alphabet.size() <= MAX_CHANCE_ALPHABET;
    // A true pair count has zeros for its high bits.
    (is_text(head) && !head.contains(&0))
        || (is_records(head) && PairHeader::read(head).is_ok_and(is_short))
}

/// Whether `head` has the zeros that pad a record's fields. No run in a pair stream is as long.
fn is_records(head: &[u8]) -> bool {
    const PADDING: [u8; 16] = [0; 16];
    head.windows(PADDING.len()).any(|window| window == PADDING)
}

fn head_of(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(HEAD_BYTES)]
}

fn foreign_format(head: &[u8]) -> Option<&'static str> {
    let (magic, name) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic))?;
    // Text can start with "BZh" too; in bzip2 a digit follows.
    let is_text = *name == "bzip2" && !head.get(magic.len()).is_some_and(u8::is_ascii_digit);
    (!is_text).then_some(name)
}

/// Whether `head` has, where a pair header would, an alphabet that ascends but for a damaged byte.
fn has_sorted_alphabet(head: &[u8]) -> bool {
    /// Random bytes pass this many comparisons less than once in a billion files.
    const COMPARED: usize = 20;
    /// One damaged byte straddles two of the alphabet's.
    const EXCEPTIONS: usize = 2;

    let mut reader = BitReader::new(head);
    reader.skip(PairHeader::SIZE_BITS as usize);
    let alphabet: Vec<u64> = (0..=COMPARED).map(|_| reader.take(8)).collect();
    let descents = alphabet.windows(2).filter(|pair| pair[0] >= pair[1]).count();
    !reader.overran() && descents <= EXCEPTIONS
}

/// Whether `head` reads as text: in UTF-8, behind a byte-order mark, or in any 8-bit encoding. One
/// byte in ten of compressed data is a control character that the last would not have.
fn is_text(head: &[u8]) -> bool {
    let has_byte_order_mark = head.starts_with(b"\xff\xfe") || head.starts_with(b"\xfe\xff");
    // Zeros are UTF-8, but a run of them within a header is damage.
    let leading_zeros = head.iter().take_while(|&&byte| byte == 0).count();
    let has_zero_run = head[leading_zeros..].windows(2).any(|pair| pair == [0, 0]);
    has_byte_order_mark || (is_utf8(head) && !has_zero_run) || !head.iter().any(is_binary_control)
}

fn is_whole_lines(head: &[u8]) -> bool {
    head.ends_with(b"\n") && is_text(head)
}

/// Whether all of a file, which could be a cut pair header, is more likely text.
fn is_short_text(bytes: &[u8]) -> bool {
    let is_printable = !bytes.iter().any(is_binary_control);
    is_printable && (is_utf8(bytes) || bytes.len() <= MAX_CHANCE_ALPHABET)
}

/// The bytes may end inside a character.
fn is_utf8(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none())
}

/// Text has white space, and what was written for a terminal has bells, backspaces and escapes.
fn is_binary_control(byte: &u8) -> bool {
    byte.is_ascii_control() && !byte.is_ascii_whitespace() && !b"\x07\x08\x1b".contains(byte)
}
