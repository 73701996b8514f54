//! Reads gzip, zlib, zstd, xz and bzip2.
//!
//! In each of them a file is a row of members, which zstd calls frames, and xz and bzip2 streams.
//! A crate decodes one member. What may come between and after them is settled here:
//!
//! | Codec | Zeros | Any other bytes |
//! | --- | --- | --- |
//! | gzip, zlib, bzip2 | Only at the end | An error |
//! | xz | In fours, after any member | An error |
//! | zstd | An error | An error, outside skippable frames |

mod buffered;
mod error;
mod stepped;
mod zstd;

use std::io::{self, BufRead, Read};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, OnceLock};

use buffered::Buffered;
pub use error::Error;
use error::ErrorKind;
use z78::Summary;

use crate::cli::os;

/// Text is decoded in parts of this size, which stay in the cache and hold any block of zstd.
const TEXT_BYTES: usize = 128 << 10;

/// The low four bits of a zlib stream's first byte, which name its method.
const ZLIB_DEFLATE: u8 = 8;

/// xz pads to a multiple of this.
const XZ_ALIGNMENT: u64 = 4;

/// The largest window that zstd or xz writes. It is the limit where the system tells of no other.
const LARGEST_WINDOW: u64 = 2 << 30;

/// Another compressor's format that z78 reads.
#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Gzip,
    Zlib,
    Zstd,
    Xz,
    Bzip2,
}

impl Codec {
    /// The format that [`z78::Error::Foreign`] calls `name`, if it is one of these.
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Gzip, Self::Zlib, Self::Zstd, Self::Xz, Self::Bzip2];
        all.into_iter().find(|format| format.name() == name)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zlib => "zlib",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    /// Moves past any padding, and starts on the next member. `None` at the end of the input.
    fn next_member(self, source: &mut Buffered) -> Result<Option<Box<dyn Member>>, ErrorKind> {
        let zeros = source.skip_zeros()?;
        let first_byte = source.fill()?.first().copied();
        let is_padding_allowed = match self {
            Self::Gzip | Self::Zlib | Self::Bzip2 => first_byte.is_none(),
            Self::Xz => zeros.is_multiple_of(XZ_ALIGNMENT),
            Self::Zstd => false,
        };
        if zeros > 0 && !is_padding_allowed {
            return Err(ErrorKind::TrailingBytes);
        }

        // The decoders check the rest of their magic numbers.
        Ok(Some(match (self, first_byte) {
            (_, None) => return Ok(None),
            (Self::Gzip, Some(0x1f)) => stepped::gzip(),
            (Self::Zlib, Some(byte)) if byte % 16 == ZLIB_DEFLATE => stepped::zlib(),
            (Self::Bzip2, Some(b'B')) => stepped::bzip2(),
            (Self::Xz, Some(0xfd)) => stepped::xz()?,
            (Self::Zstd, _) => zstd::frame(source)?,
            _ => return Err(ErrorKind::TrailingBytes),
        }))
    }
}

/// The decoder of one member.
trait Member {
    /// Puts some text in `text`, and says how much. 0 is the end, once every check has passed.
    fn decode(&mut self, source: &mut Buffered, text: &mut [u8]) -> Result<usize, ErrorKind>;

    /// Whether a checksum has covered the text. It is asked at the end.
    fn is_checked(&self) -> bool;
}

/// The most memory for a decoder's window: all that is allowed.
fn max_window_bytes() -> u64 {
    /// Asking takes system calls, and a file may have thousands of members.
    static BYTES: OnceLock<u64> = OnceLock::new();
    *BYTES.get_or_init(|| os::allowed_memory().unwrap_or(LARGEST_WINDOW))
}

/// Gives the text of all members. These formats have their checksums after the text, so that is
/// unverified until its member ends.
pub struct Reader<'a> {
    source: Buffered<'a>,
    codec: Codec,
    /// `None` between members.
    member: Option<Box<dyn Member>>,
    /// What is decoded and not yet consumed is `text[start..end]`.
    text: Vec<u8>,
    start: usize,
    end: usize,
    text_bytes: u64,
    /// Whether every member that has ended had a checksum.
    is_checked: bool,
    has_failed: bool,
}

impl<'a> Reader<'a> {
    pub fn new(input: impl Read + 'a, codec: Codec) -> Self {
        Self {
            source: Buffered::new(input),
            codec,
            member: None,
            text: vec![0; TEXT_BYTES],
            start: 0,
            end: 0,
            text_bytes: 0,
            is_checked: true,
            has_failed: false,
        }
    }

    pub fn codec(&self) -> Codec {
        self.codec
    }

    /// Has each byte that is read from the input added to `progress`.
    pub fn count_input_in(&mut self, progress: Arc<AtomicU64>) {
        self.source.progress = Some(progress);
    }

    /// The sizes so far.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::default();
        summary.original_bytes = self.text_bytes;
        summary.compressed_bytes = self.source.bytes_read();
        summary.checked = self.is_checked;
        summary
    }

    /// Decodes up to the end of the current member, for the sake of its checks.
    pub fn skip_rest_of_member(&mut self) -> io::Result<()> {
        while self.member.is_some() {
            self.advance()?;
        }
        Ok(())
    }

    /// Replaces the text by the next, which may be none. False at the end of the input.
    fn advance(&mut self) -> io::Result<bool> {
        // No decoder can be trusted to go on, and an end would pass for success.
        if self.has_failed {
            return Err(io::Error::other("it failed before"));
        }
        (self.start, self.end) = (0, 0);
        let has_more = self.decode().map_err(|kind| kind.in_format(self.codec.name()));
        self.has_failed = has_more.is_err();
        self.text_bytes += self.end as u64;
        has_more
    }

    fn decode(&mut self) -> Result<bool, ErrorKind> {
        let Some(member) = &mut self.member else {
            self.member = self.codec.next_member(&mut self.source)?;
            return Ok(self.member.is_some());
        };
        self.end = member.decode(&mut self.source, &mut self.text)?;
        if self.end == 0 {
            self.is_checked &= member.is_checked();
            self.member = None;
        }
        Ok(true)
    }
}

impl BufRead for Reader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.start == self.end && self.advance()? {}
        Ok(&self.text[self.start..self.end])
    }

    fn consume(&mut self, count: usize) {
        self.start = self.end.min(self.start + count);
    }
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
