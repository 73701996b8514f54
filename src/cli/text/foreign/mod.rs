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

mod error;
mod stepped;
mod zstd;

use std::io::{self, BufRead, BufReader, Read};
use std::sync::OnceLock;

use flate2::{Decompress, FlushDecompress};
use z78::unstable::{is_utf8, read_from_buffer};
use z78::{Progress, Summary};

use crate::cli::os;
use error::ErrorKind;
use stepped::Member;

pub use error::Error;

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
    fn next_member(self, source: &mut Buffered) -> Result<Option<Member>, ErrorKind> {
        let zeros = source.skip_zeros()?;
        let first_byte = source.fill_buf()?.first().copied();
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

/// Whether an input that starts with `head` is zlib, whose header has only 13 bits to be known by.
/// Text may start like one too, as `x^2` and `XGRID` do. So its first bytes must decode, or be no
/// text and have the usual header.
pub fn is_zlib(head: &[u8]) -> bool {
    /// Deflate, with each window from 512 bytes to 32 KiB, the default. zlib never writes 0x08, for
    /// 256 bytes, and a pair stream with a small alphabet starts with it.
    const FIRST_BYTES: [u8; 7] = [0x18, 0x28, 0x38, 0x48, 0x58, 0x68, USUAL_FIRST_BYTE];
    const USUAL_FIRST_BYTE: u8 = 0x78;
    const HEADER_BYTES: usize = 2;
    const DICTIONARY_BIT: u8 = 0x20;
    const LARGEST_DICTIONARY: usize = 32 << 10;
    /// Read as a number, the header is a multiple of this.
    const HEADER_DIVISOR: u16 = 31;
    /// Deflate makes up to 1,032 bytes of one.
    const MAX_GROWTH: usize = 1032;

    // The shortest stream is a header, an empty block and a checksum.
    let Some(&[first, second, ..]) = head.first_chunk::<8>() else { return false };
    let has_header = FIRST_BYTES.contains(&first)
        && u16::from_be_bytes([first, second]).is_multiple_of(HEADER_DIVISOR);
    let decodes = || {
        let mut decoder = Decompress::new(false);
        let mut start = HEADER_BYTES;
        if second & DICTIONARY_BIT != 0 {
            // Any dictionary will do, to see whether what follows its checksum is deflate.
            _ = decoder.set_dictionary(&[0; LARGEST_DICTIONARY]);
            start += size_of::<u32>();
        }
        let mut text = Vec::with_capacity(MAX_GROWTH * head.len());
        decoder.decompress_vec(&head[start..], &mut text, FlushDecompress::None).is_ok()
    };
    let is_binary = !is_utf8(head);
    has_header
        && ((first == USUAL_FIRST_BYTE && is_binary)
            || ((is_binary || second & DICTIONARY_BIT == 0) && decodes()))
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
    member: Option<Member>,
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
    pub fn new(source: Buffered<'a>, codec: Codec) -> Self {
        Self {
            source,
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

    /// The sizes so far.
    pub fn summary(&self) -> Summary {
        self.source.summary(self.text_bytes, self.is_checked)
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
            self.is_checked &= member.has_checksum;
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
        read_from_buffer(self, buffer)
    }
}

/// What a pipe holds.
const BUFFER_BYTES: usize = 64 << 10;

/// An input that waits through pauses, so that no decoder has to.
pub struct Buffered<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    bytes_read: u64,
    /// The end stays the end, although a terminal or a growing file can deliver more after it.
    has_ended: bool,
    progress: Progress,
}

impl<'a> Buffered<'a> {
    pub fn new(input: impl Read + 'a, progress: &Progress) -> Self {
        let input = BufReader::with_capacity(BUFFER_BYTES, Box::new(input) as _);
        Self { input, bytes_read: 0, has_ended: false, progress: progress.clone() }
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// Describes what has been read, which holds `text_bytes` of text.
    pub fn summary(&self, text_bytes: u64, is_checked: bool) -> Summary {
        let mut summary = Summary::default();
        summary.original_bytes = text_bytes;
        summary.compressed_bytes = self.bytes_read;
        summary.checked = is_checked;
        summary
    }

    /// The bytes that can be had without waiting.
    pub fn buffered(&self) -> &[u8] {
        self.input.buffer()
    }

    /// Moves past any zeros, and counts them.
    pub fn skip_zeros(&mut self) -> io::Result<u64> {
        let mut total = 0;
        loop {
            let count = self.fill_buf()?.iter().take_while(|&&byte| byte == 0).count();
            if count == 0 {
                return Ok(total);
            }
            self.consume(count);
            total += count as u64;
        }
    }
}

impl BufRead for Buffered<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.buffered().is_empty() && !self.has_ended {
            let count = match self.input.fill_buf() {
                Ok(bytes) => bytes.len(),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            };
            self.has_ended = count == 0;
            self.bytes_read += count as u64;
            self.progress.add(count);
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, count: usize) {
        self.input.consume(count);
    }
}

impl Read for Buffered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_from_buffer(self, buffer)
    }
}
