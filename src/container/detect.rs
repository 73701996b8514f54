//! Finds the members of a compressed file, and says what a file is when it has none. See "Files"
//! in `docs/format.md`.

use std::io::Read;

use super::flags::Flags;
use super::frame::{self, Frame};
use super::source::Source;
use super::stream::{self, Stream};
use crate::bitio::{BitReader, PairHeader};
use crate::error::{Error, Result};

/// One of the concatenated parts of a compressed file.
pub enum Member {
    Stream(Stream),
    /// A frame whose header has been read.
    Frame(Frame, Flags),
}

/// The magic numbers of other tools.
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

/// The empty pair stream is this many zero bytes. No member starts with more.
const EMPTY_STREAM_BYTES: usize = 5;

/// Two kinds of stream start with zeros of their own, which are not padding: the empty one with
/// its trailer, and those with all 256 bytes in their alphabet.
const ZERO_STARTS: [[u8; 7]; 2] = [[0, 0, 0, 0, 0, 0xff, 0xff], [0, 1, 2, 4, 6, 8, 10]];

/// Once this many zeros have been seen in a row, padding is read in larger steps.
const LONG_PADDING: usize = 64;
const PADDING_STEP: usize = 16 << 10;

/// How far to look for the trailer of a stream with a bad header: past the longest checked stream
/// that z78 writes.
const TRAILER_SEARCH: usize = stream::MAX_CHECKED + (64 << 10);

/// Reads the start of a file. After an error, nothing has been consumed.
pub fn first_member(source: &mut Source<impl Read>) -> Result<Member> {
    if source.peek(1)?.is_empty() {
        return Err(Error::Empty);
    }
    if starts_frame(source)? {
        return read_frame_header(source);
    }

    let error = match peek_pair_header(source) {
        Ok(header) => match Stream::read(source, &header) {
            Ok(stream) => return Ok(Member::Stream(stream)),
            Err(error) => return Err(explain_bad_stream(source, error)?),
        },
        Err(error) => error,
    };
    Err(explain_bad_header(source, error)?)
}

/// Reads a member that follows another, once the padding has been skipped. `None` at the end.
pub fn next_member(source: &mut Source<impl Read>) -> Result<Option<Member>> {
    if source.peek(1)?.is_empty() {
        return Ok(None);
    }
    if starts_frame(source)? {
        return read_frame_header(source).map(Some);
    }

    match peek_pair_header(source) {
        Ok(header) => Ok(Some(Member::Stream(Stream::read(source, &header)?))),
        Err(Error::Read(cause)) => Err(Error::Read(cause)),
        Err(Error::Truncated) if !is_text(source.buffered()) => Err(Error::Truncated),
        Err(_) => Err(Error::TrailingData),
    }
}

/// Moves past the zeros that may follow a member.
pub fn skip_padding(source: &mut Source<impl Read>) -> Result<()> {
    while source.peek(1)? == [0] {
        let head = source.peek(ZERO_STARTS[0].len())?;
        if ZERO_STARTS.iter().any(|start| start == head) {
            break;
        }

        // The last few zeros go one by one, since any of them may start a stream.
        let zeros = source.buffered().iter().take_while(|&&byte| byte == 0).count();
        source.consume(zeros.saturating_sub(EMPTY_STREAM_BYTES).max(1));
        if zeros >= LONG_PADDING && source.buffered().len() == EMPTY_STREAM_BYTES {
            source.peek(PADDING_STEP)?;
        }
    }
    Ok(())
}

/// Whether the input, which is not empty, starts with the magic number or a cut one.
fn starts_frame(source: &mut Source<impl Read>) -> Result<bool> {
    Ok(frame::MAGIC.starts_with(source.peek(frame::MAGIC.len())?))
}

fn read_frame_header(source: &mut Source<impl Read>) -> Result<Member> {
    let (frame, flags) = Frame::read_header(source)?;
    Ok(Member::Frame(frame, flags))
}

/// Waits for no more input than the header needs, since a short member may be all there is so far.
pub fn peek_pair_header(source: &mut Source<impl Read>) -> Result<PairHeader> {
    loop {
        let available = source.buffered().len();
        match PairHeader::read(source.buffered()) {
            Err(Error::Truncated) if source.peek(available + 1)?.len() > available => {}
            result => return result,
        }
    }
}

/// The error for a file that starts with a valid pair header, but then failed with `error`.
fn explain_bad_stream(source: &mut Source<impl Read>, error: Error) -> Result<Error> {
    if matches!(error, Error::Read(_)) {
        return Ok(error);
    }
    let head = source.peek(PairHeader::MAX_BYTES)?;
    Ok(if head.iter().all(|&byte| byte == 0) {
        Error::Damaged("the file starts with nothing but zeros")
    } else if is_text(head) {
        Error::NotZ78
    } else {
        error
    })
}

/// The error for a file whose start, read as a pair header, failed with `error`.
fn explain_bad_header(source: &mut Source<impl Read>, error: Error) -> Result<Error> {
    if matches!(error, Error::Read(_)) {
        return Ok(error);
    }
    let head = source.peek(PairHeader::MAX_BYTES)?;
    if let Some(name) = foreign_format(head) {
        return Ok(Error::Foreign(name));
    }
    if is_text(head) {
        return Ok(Error::NotZ78);
    }
    if frame::has_damaged_header(head) {
        return Ok(Error::Damaged("the frame's magic number is altered"));
    }

    // A pair stream has no magic number: only its alphabet or its trailer shows that it was one.
    let is_stream =
        has_sorted_alphabet(head) || stream::ends_in_trailer(source.peek(TRAILER_SEARCH)?);
    Ok(match error {
        Error::Truncated if stream::ends_in_trailer(source.buffered()) => {
            Error::Damaged("the alphabet runs past the trailer")
        }
        Error::Truncated => Error::Truncated,
        damage if is_stream => damage,
        _ => Error::NotZ78,
    })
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

/// Whether `head` reads as plain text, in UTF-8 or behind a byte-order mark.
pub fn is_text(head: &[u8]) -> bool {
    if head.starts_with(b"\xff\xfe") || head.starts_with(b"\xfe\xff") {
        return true;
    }
    let is_utf8 = match str::from_utf8(head) {
        Ok(_) => true,
        // The head may end inside a character.
        Err(error) => error.error_len().is_none(),
    };
    is_utf8 && head.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
}
