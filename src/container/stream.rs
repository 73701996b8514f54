//! A pair stream on its own: bare, or followed by the check trailer. See "Pair stream" and "Check
//! trailer" in `docs/format.md`.

use std::io::Read;

use super::flags::Flags;
use super::source::Source;
use crate::bitio::PairHeader;
use crate::error::{Error, Result, require};
use crate::method::classic::pairs;
use crate::trie::{self, Pairs};

/// Opens the trailer. Read as pairs, 64 one-bits hold a code that is not yet defined, so no
/// damage to the header can make a stream swallow its trailer and pass as bare.
pub const MARK: [u8; 8] = [0xff; 8];

/// The mark, the flags and the CRC.
pub const TRAILER_BYTES: usize = MARK.len() + 1 + 4;

/// The most original data that a stream with a trailer holds.
pub const MAX_CHECKED: usize = 8 << 20;

/// From this many pairs on, a checked stream gets the largest buffer that it could need, which
/// spares a pass to measure it. Room that is never touched costs nothing.
const MANY_PAIRS: usize = 1 << 16;

/// A long stream whose phrases average more bytes than this is not expanded in memory. Text stays
/// below it, while a repetitive input expands many hundredfold.
const LONG_PHRASE: usize = 24;

pub const BAD_CHECKSUM: &str = "the checksum does not match";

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

#[derive(Clone, Copy)]
struct Trailer {
    flags: Flags,
    checksum: u32,
}

impl Trailer {
    /// Reads the bytes after a pair stream: as many as a trailer has, or all that there are.
    fn parse(bytes: &[u8]) -> Result<Option<Self>> {
        if bytes.is_empty() {
            return Ok(None);
        }
        let (mark, fields) = bytes.split_at(MARK.len().min(bytes.len()));
        require(MARK.starts_with(mark), "the bytes after the pair stream are not a check trailer")?;

        let [flags, crc @ ..] = *fields.first_chunk::<5>().ok_or(Error::Truncated)?;
        Ok(Some(Self { flags: Flags::from_bits(flags), checksum: u32::from_le_bytes(crc) }))
    }
}

/// A whole pair stream in memory, not yet decoded.
pub struct Stream {
    bytes: Vec<u8>,
    trailer: Option<Trailer>,
}

impl Stream {
    /// Reads the stream that `header` starts, and its trailer if there is one. After an error,
    /// nothing has been consumed.
    pub fn read(source: &mut Source<impl Read>, header: &PairHeader) -> Result<Self> {
        // No 32-bit machine could hold more, so there the stream runs out of input or of memory.
        let size = header.stream_bytes().min(isize::MAX as u64) as usize;
        let available = source.peek(size + TRAILER_BYTES)?;
        let Some(after) = available.get(size..) else {
            require(!ends_in_trailer(available), "the pair count runs past the trailer")?;
            return Err(Error::Truncated);
        };
        let trailer = Trailer::parse(after)?;

        let bytes = source.take(size);
        if trailer.is_some() {
            source.consume(TRAILER_BYTES);
        }
        Ok(Self { bytes, trailer })
    }

    /// The trailer's flags; none are set for a bare stream.
    pub fn flags(&self) -> Flags {
        self.trailer.map(|trailer| trailer.flags).unwrap_or_default()
    }

    /// The bytes that it takes, with its trailer.
    pub fn size(&self) -> usize {
        self.bytes.len() + if self.is_checked() { TRAILER_BYTES } else { 0 }
    }

    /// The stream without its trailer.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// Whether a trailer follows the stream.
    pub fn is_checked(&self) -> bool {
        self.trailer.is_some()
    }

    /// Checks the pairs and returns the size of their text.
    pub fn measure(&self) -> Result<usize> {
        let limit = if self.is_checked() { MAX_CHECKED } else { trie::MAX_TEXT };
        trie::measure(&pairs::open(&self.bytes)?, limit)
    }

    /// Checks the whole stream and returns its text. `None` is a bare stream whose text is too
    /// long to hold, and must be taken piece by piece from [`Stream::expand_from`].
    pub fn decode(&self) -> Result<Option<Vec<u8>>> {
        let pairs = pairs::open(&self.bytes)?;
        let skip_measuring = self.is_checked() && pairs.count() > MANY_PAIRS;
        let room = if skip_measuring { MAX_CHECKED } else { self.measure()? };
        if room > MAX_CHECKED && room / LONG_PHRASE > pairs.count() {
            return Ok(None);
        }

        let mut text = vec![0; room];
        let size = trie::expand(&pairs, &mut text)?;
        text.truncate(size);

        if let Some(trailer) = self.trailer {
            require(checksum(&text, trailer.flags) == trailer.checksum, BAD_CHECKSUM)?;
            trailer.flags.require_known()?;
        }
        Ok(Some(text))
    }

    /// Appends the text of some pairs, from index `first` on. Returns the index to go on from, if
    /// any pairs are left.
    pub fn expand_from(&self, first: usize, text: &mut Vec<u8>) -> Result<Option<usize>> {
        trie::expand_some(&pairs::open(&self.bytes)?, first, text)
    }
}
