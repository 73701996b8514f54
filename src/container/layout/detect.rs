//! Tells what a file is by its first bytes: an archive, another tool's format, or plain data. See
//! "Files" in `docs/format.md`.

use super::frame::{self, Frame};
use super::stream::{self, Stream};
use super::{Flags, Flow};
use crate::bitio::{BitReader, PairHeader};
use crate::error::{BAD_MAGIC, Error, Result};
use crate::method::classic::pairs;

/// The header of a member.
pub enum Header {
    Frame(Frame, Flags),
    Stream(PairHeader),
}

/// What a file is, as far as its first bytes tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A frame, or what is very likely a pair stream.
    Z78,
    /// Another tool's format, by the name that [`Error::Foreign`] has for it.
    Foreign(&'static str),
    /// Text in UTF-8 or an 8-bit encoding, even if it starts like a magic number.
    Text,
    /// Anything else. A pair stream with very few bytes in its alphabet counts as this, unless its
    /// checksum is in sight.
    Unknown,
}

impl Format {
    /// More bytes than this tell nothing more.
    pub const HEAD_BYTES: usize = 256;

    /// Judges a file by its `head`, which is all of it if it is shorter than [`Format::HEAD_BYTES`].
    ///
    /// ```
    /// assert_eq!(z78::Format::of(b"\x1f\x8b\x08\0"), z78::Format::Foreign("gzip"));
    /// assert_eq!(z78::Format::of(b"BZh9 starts a bzip2 file\n"), z78::Format::Text);
    /// ```
    pub fn of(head: &[u8]) -> Self {
        let head = &head[..head.len().min(Self::HEAD_BYTES)];
        let flow = if head.len() == Self::HEAD_BYTES { Flow::Paused } else { Flow::Ended };
        identify(head, flow, true).map_or(Self::Z78, |start| start.format(head))
    }
}

/// What the start of a file is.
pub enum Start {
    /// The header of a member.
    Member,
    /// What is left of one, which has this fault.
    Broken(Error),
    /// More zeros than any member starts with. See [`is_plain_after_zeros`].
    Zeros,
    Foreign(&'static str),
    /// Text, or binary records.
    Plain,
    /// Other data. As a pair header it would have this fault. See [`has_trailer`].
    Binary(Error),
}

impl Start {
    /// What can be said for sure of a file that starts so, with these `bytes`.
    pub fn format(&self, bytes: &[u8]) -> Format {
        match self {
            Self::Member if is_telling_member(bytes) => Format::Z78,
            Self::Foreign(name) => Format::Foreign(name),
            _ if is_text(&bytes[..bytes.len().min(Format::HEAD_BYTES)]) => Format::Text,
            _ => Format::Unknown,
        }
    }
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
];

/// The frames of zstd 0.1 to 0.7, each with a magic number of its own.
const LEGACY_ZSTD: &str = "legacy zstd";

/// That of bzip2, with the one of its first block.
const LONGEST_MAGIC: usize = 10;

/// A file is judged by this many bytes, if they come without a pause.
pub const JUDGED_BYTES: usize = PairHeader::MAX_BYTES;

/// Text often starts with this many bytes that ascend as an alphabet does, and hardly ever more.
const MAX_CHANCE_ALPHABET: usize = 8;

/// How far to look for the trailer of a stream with a bad header.
const TRAILER_SEARCH: usize = stream::MAX_CHECKED_STREAM + stream::TRAILER_BYTES;

/// Reads the header of a member.
pub fn member_header(bytes: &[u8], flow: Flow) -> Result<Header> {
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

/// Judges a file by the `bytes` that have come of it; `None` if it takes more. Text is known as soon
/// as can be, since its writer may be waiting for an answer.
///
/// A few bytes can be both text and the start of a member. With `may_be_plain` they count as text,
/// if the input ends there, or pauses after a line.
pub fn identify(bytes: &[u8], flow: Flow, may_be_plain: bool) -> Option<Start> {
    if bytes.starts_with(&frame::MAGIC) {
        return Some(Start::Member);
    }
    if frame::MAGIC.starts_with(bytes) {
        let fault = if bytes.is_empty() { Error::Empty } else { Error::Truncated };
        let start = if may_be_plain { Start::Plain } else { Start::Broken(fault) };
        return (flow == Flow::Ended).then_some(start);
    }
    match PairHeader::read(bytes) {
        Ok(header) => with_pair_header(&header, bytes, flow),
        Err(Error::Truncated) => with_cut_header(bytes, flow, may_be_plain),
        Err(fault) => without_header(head_of(bytes), flow, fault),
    }
}

/// For `bytes` that start with a valid pair header, perhaps by chance.
fn with_pair_header(header: &PairHeader, bytes: &[u8], flow: Flow) -> Option<Start> {
    // Five zeros are the header of the empty stream, and all of that.
    if header.pairs == 0 {
        return match Stream::parse(header, bytes, flow) {
            Err(Error::Truncated) if flow != Flow::Ended => None,
            Err(Error::Damaged(_)) => Some(Start::Zeros),
            _ => Some(Start::Member),
        };
    }
    let head = head_of(bytes);
    // A true pair count has zeros for its high bits, or else the first code has.
    let is_text = may_be_text(head) && !head.contains(&0);
    // Binary records may start with a small number, as `wtmp` does.
    let is_records = has_padded_fields(head) && header.alphabet.size() <= MAX_CHANCE_ALPHABET;
    if !(is_text || is_records) || starts_with_checked_member(bytes) {
        return Some(Start::Member);
    }
    (flow != Flow::Open || head.len() == JUDGED_BYTES).then_some(Start::Plain)
}

/// For `bytes` that are the start of a valid pair header.
fn with_cut_header(bytes: &[u8], flow: Flow, may_be_plain: bool) -> Option<Start> {
    // A lone line end is how every stream with ten bytes in its alphabet starts.
    let is_line = bytes.len() > 1 && is_whole_lines(bytes);
    let is_few_letters = is_utf8(bytes) && bytes.len() <= MAX_CHANCE_ALPHABET;
    Some(match flow {
        Flow::Paused | Flow::Ended if may_be_plain && is_line => Start::Plain,
        Flow::Open | Flow::Paused => return None,
        _ if (may_be_plain && is_few_letters) || is_short_text(bytes) => Start::Plain,
        // An alphabet can spell the magic number of bzip2 or lzma. What follows one never ascends.
        _ if bytes.len() < LONGEST_MAGIC
            && let Some(name) = foreign_format(bytes) =>
        {
            Start::Foreign(name)
        }
        _ if stream::ends_in_trailer(bytes) => {
            Start::Broken(Error::Damaged("the alphabet runs past the trailer"))
        }
        _ => Start::Broken(Error::Truncated),
    })
}

/// For a `head` that, read as a pair header, has this `fault`.
fn without_header(head: &[u8], flow: Flow, fault: Error) -> Option<Start> {
    // No magic number has a line end in it.
    if head.len() < LONGEST_MAGIC && !head.contains(&b'\n') && flow != Flow::Ended {
        return None;
    }
    if let Some(name) = foreign_format(head).filter(|_| !is_text_with_magic(head)) {
        return Some(Start::Foreign(name));
    }
    let is_all_for_now = head.len() == JUDGED_BYTES || flow != Flow::Open;
    if is_whole_lines(head) || (may_be_text(head) && is_all_for_now) {
        Some(Start::Plain)
    } else if frame::has_damaged_header(head) {
        Some(Start::Broken(Error::Damaged(BAD_MAGIC)))
    } else if has_sorted_alphabet(head) {
        Some(Start::Broken(fault))
    } else {
        is_all_for_now.then_some(Start::Binary(fault))
    }
}

/// Whether `bytes`, which start with the header of a member, cannot well do so by chance.
fn is_telling_member(bytes: &[u8]) -> bool {
    let has_valid_pairs = |header: PairHeader| {
        let head = head_of(bytes);
        let is_valid = || pairs::open_cut(head).and_then(|pairs| pairs.check_from(&mut 0)).is_ok();
        header.alphabet.size() > MAX_CHANCE_ALPHABET && is_valid()
    };
    bytes.starts_with(&frame::MAGIC)
        || starts_with_checked_member(bytes)
        || PairHeader::read(bytes).is_ok_and(has_valid_pairs)
}

/// Whether binary data ends in a trailer, or has one that another member follows. A pair stream has
/// no magic number, so only that shows one whose header is destroyed.
pub fn has_trailer(bytes: &[u8], flow: Flow) -> Result<bool> {
    if flow != Flow::Ended && bytes.len() < TRAILER_SEARCH {
        return Err(Error::Truncated);
    }
    let bytes = &bytes[..bytes.len().min(TRAILER_SEARCH)];
    let is_between_members = |start: usize| {
        stream::starts_with_trailer(&bytes[start..])
            && starts_with_checked_member(&bytes[start + stream::TRAILER_BYTES..])
    };
    Ok(stream::ends_in_trailer(bytes) || (0..bytes.len()).any(is_between_members))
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
        _ if head.len() == JUDGED_BYTES => true,
        Flow::Open => false,
        Flow::Paused | Flow::Ended => head.len() >= frame::END_BYTES || head.ends_with(b"\n"),
    };
    if is_enough && (may_be_text(head) || has_padded_fields(head)) {
        return Ok(true);
    }
    // Only its trailer shows a pair stream.
    let may_show_member = trusted && bytes.len() < TRAILER_SEARCH;
    if flow != Flow::Ended && (!is_enough || may_show_member) {
        return Err(Error::Truncated);
    }
    Ok(trusted || bytes.is_empty())
}

/// Whether `head` has the zeros that pad a record's fields. No run in a pair stream is as long.
fn has_padded_fields(head: &[u8]) -> bool {
    const PADDING: [u8; 16] = [0; 16];
    head.windows(PADDING.len()).any(|window| window == PADDING)
}

fn head_of(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(JUDGED_BYTES)]
}

fn foreign_format(head: &[u8]) -> Option<&'static str> {
    // zstd and lz4 share their skippable frames. One stands first in the files of pzstd.
    if let [0x50..=0x5f, 0x2a, 0x4d, 0x18, frame @ ..] = head {
        let after = frame
            .split_first_chunk()
            .and_then(|(size, rest)| rest.get(usize::try_from(u32::from_le_bytes(*size)).ok()?..));
        let is_of_family = |name: &&str| ["lz4", LEGACY_ZSTD].contains(name);
        return Some(after.and_then(foreign_format).filter(is_of_family).unwrap_or("zstd"));
    }
    if let [0x22..=0x27, 0xb5, 0x2f, 0xfd, ..] | [0xfd, 0x2f, 0xb5, 0x1e, ..] = head {
        return Some(LEGACY_ZSTD);
    }
    let (magic, name) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic))?;
    // Text can start with "BZh" too; in bzip2 a digit follows.
    let lacks_digit = *name == "bzip2" && !head.get(magic.len()).is_some_and(u8::is_ascii_digit);
    (!lacks_digit).then_some(name)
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

/// Whether `head` only starts like a magic number, as `BZh9 is a header` does.
fn is_text_with_magic(head: &[u8]) -> bool {
    /// What follows `BZh` and a digit in a bzip2 file that is not empty.
    const BZIP2_BLOCK_MAGIC: &[u8] = b"1AY&SY";

    let start = &head[..head.len().min(LONGEST_MAGIC)];
    let is_bzip2 =
        matches!(start, [b'B', b'Z', b'h', _, rest @ ..] if BZIP2_BLOCK_MAGIC.starts_with(rest));
    start.is_ascii() && is_text(head) && !is_bzip2
}

/// Whether `head` reads as text in UTF-8 or an 8-bit encoding. One byte in ten of compressed data
/// is a control character that text does not have.
fn is_text(head: &[u8]) -> bool {
    // A few bytes may lack those by chance, so they need another sign.
    let is_telling =
        head.len() >= Format::HEAD_BYTES || head.ends_with(b"\n") || str::from_utf8(head).is_ok();
    is_telling && !head.iter().any(is_binary_control)
}

/// Whether `head`, which starts no valid member, is closer to text than to a damaged one. For that,
/// UTF-16 and some control characters will do.
fn may_be_text(head: &[u8]) -> bool {
    let has_byte_order_mark = head.starts_with(b"\xff\xfe") || head.starts_with(b"\xfe\xff");
    // Zeros are UTF-8, but a run of them within a header is damage.
    let leading_zeros = head.iter().take_while(|&&byte| byte == 0).count();
    let has_zero_run = head[leading_zeros..].windows(2).any(|pair| pair == [0, 0]);
    has_byte_order_mark || (is_utf8(head) && !has_zero_run) || !head.iter().any(is_binary_control)
}

fn is_whole_lines(head: &[u8]) -> bool {
    head.ends_with(b"\n") && may_be_text(head)
}

/// Whether all of a file, which could be a cut pair header, is more likely text.
fn is_short_text(bytes: &[u8]) -> bool {
    let is_printable = !bytes.iter().any(is_binary_control);
    is_printable && (is_utf8(bytes) || bytes.len() <= MAX_CHANCE_ALPHABET)
}

/// Whether `bytes` are UTF-8, whose last character may be cut short.
pub fn is_utf8(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none())
}

/// Text has white space, and what was written for a terminal has bells, backspaces and escapes.
fn is_binary_control(byte: &u8) -> bool {
    byte.is_ascii_control() && !byte.is_ascii_whitespace() && !b"\x07\x08\x1b".contains(byte)
}
