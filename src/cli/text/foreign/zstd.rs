//! zstd frames, skippable ones too. The reference library decodes them, and compares the checksum.

use std::io::Read;

use z78::Format;
use zstd_safe::zstd_sys::ZSTD_ErrorCode as Code;
use zstd_safe::{DCtx, DParameter, FrameHeader, FrameHeaderStatus, FrameType, InBuffer, OutBuffer};

use super::error::ErrorKind;
use super::stepped::{Member, Step, stepped};
use super::{Buffered, Codec, max_window_bytes};

const BLOCK_HEADER_BYTES: usize = 3;

/// The largest window that the library takes, as a power of two.
const MAX_WINDOW_BITS: u32 = if usize::BITS == 32 { 30 } else { 31 };

/// Reads the header of the next frame.
pub fn frame(source: &mut Buffered) -> Result<Member, ErrorKind> {
    let (header, bytes) = read_header(source)?;
    let is_skippable = header.frameType == FrameType::ZSTD_skippableFrame;
    let allowed = max_window_bytes();
    if header.dictID != 0 && !is_skippable {
        return Err(ErrorKind::Unsupported("it needs a dictionary"));
    }
    if header.windowSize > allowed {
        return Err(ErrorKind::WindowTooLarge { bytes: header.windowSize, allowed });
    }

    let mut decoder = DCtx::try_create().ok_or(ErrorKind::OutOfMemory)?;
    decoder.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_BITS)).map_err(explain)?;
    let mut no_room = OutBuffer::around(&mut [0u8; 0][..]);
    let mut wanted =
        decoder.decompress_stream(&mut no_room, &mut InBuffer::around(&bytes)).map_err(explain)?;

    let has_checksum = header.checksumFlag != 0 || is_skippable;
    let states_size = header.frameContentSize != u64::MAX && !is_skippable;
    let mut text_bytes = 0;
    Ok(stepped(move |input, text| {
        // A call that fails does not say how much text it gave. So none gets past a block's end.
        let count = if wanted > BLOCK_HEADER_BYTES { wanted - BLOCK_HEADER_BYTES } else { wanted };
        let mut input = InBuffer::around(&input[..count.min(input.len())]);
        let mut text = OutBuffer::around(text);
        let result =
            if wanted == 0 { Ok(0) } else { decoder.decompress_stream(&mut text, &mut input) };
        wanted = result.unwrap_or(0);
        text_bytes += text.pos() as u64;

        let has_ended = match result {
            // The library overlooks that if the last block is empty.
            Ok(0) if states_size && text_bytes != header.frameContentSize => {
                Err(ErrorKind::damaged("the text is not of the stated size"))
            }
            result => result.map(|wanted| wanted == 0).map_err(explain),
        };
        Step { consumed: input.pos(), produced: text.pos(), has_ended, has_checksum }
    }))
}

/// The header, and its bytes.
fn read_header(source: &mut Buffered) -> Result<(FrameHeader, Vec<u8>), ErrorKind> {
    let mut bytes = Vec::new();
    loop {
        let missing = match zstd_safe::get_frame_header(&bytes) {
            Ok(FrameHeaderStatus::Complete(header)) => return Ok((header, bytes)),
            Ok(FrameHeaderStatus::Incomplete { src_size }) => src_size - bytes.len(),
            Err(code) if zstd_safe::is_error_kind(code, Code::ZSTD_error_prefix_unknown) => {
                return Err(match Format::of(&bytes) {
                    // Skippable frames may lead up to those of lz4, or of zstd's early releases.
                    Format::Foreign(name) if Codec::named(name).is_none() => {
                        ErrorKind::Read(z78::Error::Foreign(name).into())
                    }
                    _ => ErrorKind::TrailingBytes,
                });
            }
            Err(code) => return Err(explain(code)),
        };
        if source.take(missing as u64).read_to_end(&mut bytes)? == 0 {
            return Err(ErrorKind::Truncated);
        }
    }
}

fn explain(code: usize) -> ErrorKind {
    if zstd_safe::is_error_kind(code, Code::ZSTD_error_memory_allocation) {
        return ErrorKind::OutOfMemory;
    }
    ErrorKind::damaged(&zstd_safe::get_error_name(code).to_lowercase())
}
