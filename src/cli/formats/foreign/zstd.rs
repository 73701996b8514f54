//! zstd frames, as in RFC 8878. Their headers are read here, so that an error can say what is wrong
//! with one. The reference library decodes the blocks, and compares the checksum.

use std::io::{self, Read};
use std::ops::RangeInclusive;

use z78::Format;
use zstd_safe::{DCtx, DParameter, InBuffer, OutBuffer};

use super::buffered::Buffered;
use super::error::ErrorKind;
use super::stepped::{Step, stepped};
use super::{Codec, Member, max_window_bytes};

const MAGIC: u64 = 0xfd2f_b528;
const SKIPPABLE_MAGICS: RangeInclusive<u64> = 0x184d_2a50..=0x184d_2a5f;
const MAGIC_BYTES: usize = 4;
const SKIPPABLE_SIZE_BYTES: usize = 4;

/// Bits of the frame header's descriptor. A frame of a single segment states no window.
const SINGLE_SEGMENT_BIT: u8 = 0b0010_0000;
const RESERVED_BIT: u8 = 0b0000_1000;
const CHECKSUM_BIT: u8 = 0b0000_0100;

const BLOCK_HEADER_BYTES: usize = 3;

/// The largest window that the library takes, as a power of two.
const MAX_WINDOW_BITS: u32 = if usize::BITS == 32 { 30 } else { 31 };

/// Reads the header of the next frame.
pub fn frame(source: &mut Buffered) -> Result<Box<dyn Member>, ErrorKind> {
    match read_number(source, MAGIC_BYTES)? {
        MAGIC => blocks(Header::read(source)?),
        magic if SKIPPABLE_MAGICS.contains(&magic) => {
            Ok(Box::new(SkippableFrame { size: read_number(source, SKIPPABLE_SIZE_BYTES)? }))
        }
        magic => match Format::of(&magic.to_le_bytes()[..MAGIC_BYTES]) {
            // Skippable frames may lead up to those of lz4, or of zstd's early releases.
            Format::Foreign(name) if Codec::named(name).is_none() => {
                Err(ErrorKind::Read(z78::Error::Foreign(name).into()))
            }
            _ => Err(ErrorKind::TrailingBytes),
        },
    }
}

struct SkippableFrame {
    size: u64,
}

impl Member for SkippableFrame {
    fn decode(&mut self, source: &mut Buffered, _: &mut [u8]) -> Result<usize, ErrorKind> {
        let skipped = io::copy(&mut source.take(self.size), &mut io::sink())?;
        if skipped == self.size { Ok(0) } else { Err(ErrorKind::Truncated) }
    }

    fn is_checked(&self) -> bool {
        true
    }
}

struct Header {
    window_bytes: u64,
    text_bytes: Option<u64>,
    has_checksum: bool,
}

impl Header {
    /// Reads what follows the magic number.
    fn read(source: &mut Buffered) -> Result<Self, ErrorKind> {
        /// A size of two bytes is stored less this.
        const SHORT_SIZE_OFFSET: u64 = 256;

        let descriptor = read_number(source, 1)? as u8;
        if descriptor & RESERVED_BIT != 0 {
            return Err(damaged("a reserved bit is set"));
        }
        let is_single_segment = descriptor & SINGLE_SEGMENT_BIT != 0;
        let window_code = if is_single_segment { 0 } else { read_number(source, 1)? as u8 };

        let dictionary_bytes = [0, 1, 2, 4][usize::from(descriptor % 4)];
        if read_number(source, dictionary_bytes)? != 0 {
            return Err(ErrorKind::Unsupported("it needs a dictionary".to_owned()));
        }

        let size_bytes = [usize::from(is_single_segment), 2, 4, 8][usize::from(descriptor >> 6)];
        let offset = if size_bytes == 2 { SHORT_SIZE_OFFSET } else { 0 };
        let size = read_number(source, size_bytes)? + offset;
        Ok(Self {
            window_bytes: if is_single_segment { size } else { window_bytes(window_code) },
            text_bytes: (size_bytes > 0).then_some(size),
            has_checksum: descriptor & CHECKSUM_BIT != 0,
        })
    }

    /// A decoder that stands in front of the first block. It is not told the text's size.
    fn start_decoder(&self) -> Result<DCtx<'static>, ErrorKind> {
        let allowed = max_window_bytes();
        let fits = self.window_bytes <= allowed;
        let window_code = (0..=u8::MAX).find(|&code| window_bytes(code) >= self.window_bytes);
        let too_large = ErrorKind::WindowTooLarge { bytes: self.window_bytes, allowed };
        let window_code = window_code.filter(|_| fits).ok_or(too_large)?;

        let descriptor = if self.has_checksum { CHECKSUM_BIT } else { 0 };
        let header = [&MAGIC.to_le_bytes()[..MAGIC_BYTES], &[descriptor, window_code]].concat();
        let mut decoder = DCtx::try_create().ok_or(ErrorKind::OutOfMemory)?;
        decoder.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_BITS)).map_err(explain)?;
        let mut no_room = OutBuffer::around(&mut [0u8; 0][..]);
        decoder.decompress_stream(&mut no_room, &mut InBuffer::around(&header)).map_err(explain)?;
        Ok(decoder)
    }
}

/// The size that a window's descriptor stands for: five bits of exponent, and three of eighths.
fn window_bytes(code: u8) -> u64 {
    let base = 1 << (10 + code / 8);
    base + base / 8 * u64::from(code % 8)
}

fn blocks(header: Header) -> Result<Box<dyn Member>, ErrorKind> {
    let mut decoder = header.start_decoder()?;
    let mut wanted = BLOCK_HEADER_BYTES;
    let mut text_bytes = 0;
    Ok(stepped(move |input, text| {
        // A call that fails does not say how much text it gave. So none gets past a block's end.
        let count = if wanted > BLOCK_HEADER_BYTES { wanted - BLOCK_HEADER_BYTES } else { wanted };
        let mut input = InBuffer::around(&input[..count.min(input.len())]);
        let mut text = OutBuffer::around(text);
        let result = decoder.decompress_stream(&mut text, &mut input);
        wanted = result.unwrap_or(0);
        text_bytes += text.pos() as u64;

        let is_wrong_size = header.text_bytes.is_some_and(|stated| stated != text_bytes);
        let has_ended = match result {
            Ok(0) if is_wrong_size => Err(damaged("the text is not of the stated size")),
            Ok(wanted) => Ok(wanted == 0),
            Err(code) => Err(explain(code)),
        };
        let has_checksum = header.has_checksum;
        Step { consumed: input.pos(), produced: text.pos(), has_ended, has_checksum }
    }))
}

/// Only the names of the library's errors can be had in safe code.
fn explain(code: usize) -> ErrorKind {
    match zstd_safe::get_error_name(code) {
        name if name.contains("checksum") => damaged("the checksum does not match"),
        name if name.contains("memory") || name.contains("Allocation") => ErrorKind::OutOfMemory,
        _ => damaged("invalid header or block"),
    }
}

/// Reads a little-endian number of up to 8 bytes.
fn read_number(source: &mut Buffered, size: usize) -> Result<u64, ErrorKind> {
    let mut bytes = [0; size_of::<u64>()];
    let count = io::copy(&mut source.take(size as u64), &mut &mut bytes[..])?;
    if count == size as u64 { Ok(u64::from_le_bytes(bytes)) } else { Err(ErrorKind::Truncated) }
}

fn damaged(cause: &str) -> ErrorKind {
    ErrorKind::Damaged(cause.to_owned())
}
