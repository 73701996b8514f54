//! A pair stream on its own: bare, or followed by the check trailer. See "Pair stream" and "Check
//! trailer" in `docs/format.md`.

use super::{BAD_CHECKSUM, Flags, Flow};
use crate::bitio::PairHeader;
use crate::error::{Error, Result, require};
use crate::method::classic::pairs;
use crate::trie::{self, Pairs};

/// Opens the trailer. Read as pairs, 64 one-bits hold a code that is not yet defined, so no
/// damage to the header can make a stream swallow its trailer and pass as bare.
const MARK: [u8; 8] = [0xff; 8];

/// The mark, the flags and the CRC.
pub const TRAILER_BYTES: usize = MARK.len() + 1 + 4;

/// The most original data that a stream with a trailer holds.
const MAX_CHECKED: usize = 8 << 20;

/// A lone pair stream may exceed its text by this much; beyond, z78 stores the text.
pub const MAX_GROWTH: usize = 256;

/// The longest stream that z78 writes a trailer for.
pub const MAX_CHECKED_STREAM: usize = MAX_CHECKED + MAX_GROWTH;

/// From this many pairs on, a checked stream gets the largest buffer that it could need, which
/// spares a pass to measure it. Room that is never touched costs nothing.
const MANY_PAIRS: usize = 1 << 16;

/// A long stream whose phrases average more bytes than this is not expanded in memory. Text stays
/// below it, while a repetitive input expands many hundredfold.
const LONG_PHRASE: usize = 24;

/// Appends the trailer that follows the pair stream of `text`.
pub fn write_trailer(text: &[u8], flags: Flags, output: &mut Vec<u8>) {
    output.extend(MARK);
    output.push(flags.bits());
    output.extend(checksum(text, flags).to_le_bytes());
}

fn checksum(text: &[u8], flags: Flags) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    crc.update(text);
    crc.update(&[flags.bits()]);
    crc.finalize()
}

/// Whether `bytes` end in something shaped like a trailer, zero padding aside.
pub fn ends_in_trailer(bytes: &[u8]) -> bool {
    let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let tail = &bytes[end.saturating_sub(TRAILER_BYTES)..end];
    tail.windows(MARK.len()).any(|window| window == MARK)
}

/// Whether `bytes` start with something shaped like a whole trailer.
#[inline]
pub fn starts_with_trailer(bytes: &[u8]) -> bool {
    bytes.starts_with(&MARK)
        && matches!(Trailer::parse(bytes), Ok(trailer) if trailer.flags.require_known().is_ok())
}

/// The length of the stream that `header` starts. No 32-bit machine could hold more than this
/// gives, so there the stream runs out of input or of memory.
pub fn claimed_size(header: &PairHeader) -> usize {
    header.stream_bytes().min(isize::MAX as u64) as usize
}

#[derive(Clone, Copy)]
struct Trailer {
    flags: Flags,
    checksum: u32,
}

impl Trailer {
    fn parse(bytes: &[u8]) -> Result<Self> {
        let (mark, fields) = bytes.split_at(MARK.len().min(bytes.len()));
        require(MARK.starts_with(mark), "the bytes after the pair stream are not a check trailer")?;

        let [flags, crc @ ..] = *fields.first_chunk::<5>().ok_or(Error::Truncated)?;
        Ok(Self { flags: Flags::from_bits(flags), checksum: u32::from_le_bytes(crc) })
    }
}

/// A member that is a pair stream. Its methods are given the member's bytes.
#[derive(Clone, Copy)]
pub struct Stream {
    /// Without the trailer.
    size: usize,
    trailer: Option<Trailer>,
}

/// What a valid stream holds.
pub enum Expansion {
    Whole(Vec<u8>),
    /// The size of a bare stream's text, which is too long to hold.
    TooLong(usize),
}

impl Stream {
    /// Reads the member that `bytes` start with, whose header is `header`.
    pub fn parse(header: &PairHeader, bytes: &[u8], flow: Flow) -> Result<Self> {
        let size = claimed_size(header);
        let trailer = match bytes.get(size..) {
            None if flow == Flow::Ended && ends_in_trailer(bytes) => {
                return Err(Error::Damaged("the pair count runs past the trailer"));
            }
            None => return Err(Error::Truncated),
            Some([]) if flow == Flow::Ended => None,
            Some(after) => Some(Trailer::parse(after)?),
        };
        Ok(Self { size, trailer })
    }

    /// The trailer's flags; none are set for a bare stream.
    pub fn flags(&self) -> Flags {
        self.trailer.map(|trailer| trailer.flags).unwrap_or_default()
    }

    /// The bytes that it takes without its trailer.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The bytes that it takes with its trailer.
    pub fn member_size(&self) -> usize {
        self.size + if self.is_checked() { TRAILER_BYTES } else { 0 }
    }

    /// Whether a trailer follows the stream.
    pub fn is_checked(&self) -> bool {
        self.trailer.is_some()
    }

    /// Checks the pairs and returns the size of their text. The checksum does not cover this.
    pub fn measure(&self, member: &[u8]) -> Result<usize> {
        let limit = if self.is_checked() { MAX_CHECKED } else { trie::MAX_TEXT };
        trie::measure(&pairs::open(&member[..self.size])?, limit)
    }

    /// Checks the whole stream, and expands it.
    pub fn decode(&self, member: &[u8]) -> Result<Expansion> {
        let pairs = pairs::open(&member[..self.size])?;
        let skip_measuring = self.is_checked() && pairs.count() > MANY_PAIRS;
        let room = if skip_measuring { MAX_CHECKED } else { self.measure(member)? };
        if room > MAX_CHECKED && room / LONG_PHRASE > pairs.count() {
            return Ok(Expansion::TooLong(room));
        }

        let mut text = vec![0; room];
        let size = trie::expand(&pairs, &mut text)?;
        text.truncate(size);

        if let Some(trailer) = self.trailer {
            require(checksum(&text, trailer.flags) == trailer.checksum, BAD_CHECKSUM)?;
            trailer.flags.require_known()?;
        }
        Ok(Expansion::Whole(text))
    }
}
