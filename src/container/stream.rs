//! A pair stream on its own: bare, or followed by the check trailer.

use std::io::Read;

use super::flags::Flags;
use super::source::Source;
use crate::bitio::Header;
use crate::error::{Error, Result, require};
use crate::method::pairs;
use crate::trie::{self, Pairs};

/// Opens the trailer. Read as pairs, 64 one-bits hold a code that is not yet defined, so no
/// damage to the header can make a stream swallow its trailer and pass as bare.
const MARK: [u8; 8] = [0xff; 8];

/// The most original data that a stream with a trailer holds.
pub const MAX_CHECKED: usize = 8 << 20;

pub const BAD_CHECKSUM: &str = "the checksum does not match";

/// The trailer that follows the pair stream of `text`.
pub fn trailer(text: &[u8], flags: Flags) -> Vec<u8> {
    [&MARK[..], &[flags.bits()], &checksum(text, flags).to_le_bytes()].concat()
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
    let tail = &bytes[end.saturating_sub(MARK.len() + 5)..end];
    tail.windows(MARK.len()).any(|window| window == MARK)
}

/// A whole pair stream in memory, not yet decoded.
pub struct Stream {
    bytes: Vec<u8>,
    trailer: Option<(Flags, u32)>,
}

impl Stream {
    /// Reads the stream that `header` starts, and its trailer if there is one.
    pub fn read(source: &mut Source<impl Read>, header: &Header) -> Result<Self> {
        let mut bytes = Vec::new();
        source.fill(header.stream_bytes(), &mut bytes)?;
        if (bytes.len() as u64) < header.stream_bytes() {
            require(!ends_in_trailer(&bytes), "the pair count runs past the trailer")?;
            return Err(Error::Truncated);
        }
        Ok(Self { bytes, trailer: read_trailer(source)? })
    }

    /// The trailer's flags; none are set for a bare stream.
    pub fn flags(&self) -> Flags {
        self.trailer.map(|(flags, _)| flags).unwrap_or_default()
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

    /// The text, verified if the stream is checked.
    pub fn decode(&self) -> Result<Vec<u8>> {
        let pairs = pairs::open(&self.bytes)?;
        // Untouched room is free, so a long checked stream can do without the measuring pass.
        let skip_measuring = self.is_checked() && pairs.count() > 1 << 16;
        let text = expand(&pairs, if skip_measuring { MAX_CHECKED } else { self.measure()? })?;
        if let Some((flags, expected)) = self.trailer {
            require(checksum(&text, flags) == expected, BAD_CHECKSUM)?;
            flags.require_known()?;
        }
        Ok(text)
    }

    /// Checks the pairs of a bare stream, then hands their text to `sink`.
    pub fn extract_bare(&self, mut sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (pairs, size) = (pairs::open(&self.bytes)?, self.measure()?);
        // Repetitive text expands many hundredfold; memory must follow the pairs instead.
        if size > MAX_CHECKED && size / 24 > pairs.count() {
            trie::spell(&pairs, sink)
        } else {
            sink(&expand(&pairs, size)?)
        }
    }
}

fn expand(pairs: &impl Pairs, room: usize) -> Result<Vec<u8>> {
    let mut text = vec![0; room];
    let size = trie::expand(pairs, &mut text)?;
    text.truncate(size);
    Ok(text)
}

fn read_trailer(source: &mut Source<impl Read>) -> Result<Option<(Flags, u32)>> {
    let next = source.peek(MARK.len())?;
    if next.is_empty() {
        return Ok(None);
    }
    require(MARK.starts_with(next), "the bytes after the pair stream are not a check trailer")?;
    source.array::<{ MARK.len() }>()?;
    let [flags, crc @ ..] = source.array::<5>()?;
    Ok(Some((Flags::from_bits(flags), u32::from_le_bytes(crc))))
}
