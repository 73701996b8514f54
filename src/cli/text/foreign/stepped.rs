//! Decoders that work in steps, from one slice to another, and compare every checksum themselves.

use std::io::BufRead;

use flate2::FlushDecompress;
use liblzma::stream as lzma;

use super::error::ErrorKind;
use super::{Buffered, max_window_bytes};

/// Deflate's largest window, 32 KiB.
const GZIP_WINDOW_BITS: u8 = 15;

/// What one step has done. One that fails may have produced text before that.
pub struct Step {
    pub consumed: usize,
    pub produced: usize,
    pub has_ended: Result<bool, ErrorKind>,
    pub has_checksum: bool,
}

/// Takes compressed bytes, and room for text.
type Decoder = dyn FnMut(&[u8], &mut [u8]) -> Step;

/// The decoder of one member.
pub struct Member {
    step: Box<Decoder>,
    /// What the last step said. An error waits here until that step's text has been given.
    has_ended: Result<bool, ErrorKind>,
    pub has_checksum: bool,
}

pub fn stepped(step: impl FnMut(&[u8], &mut [u8]) -> Step + 'static) -> Member {
    Member { step: Box::new(step), has_ended: Ok(false), has_checksum: false }
}

impl Member {
    /// Puts some text in `text`, and says how much. 0 is the end, once every check has passed.
    pub fn decode(&mut self, source: &mut Buffered, text: &mut [u8]) -> Result<usize, ErrorKind> {
        while let Ok(false) = self.has_ended {
            // The decoder may still hold text, so input is waited for only once it has stalled.
            let step = (self.step)(source.buffered(), text);
            source.consume(step.consumed);
            self.has_ended = step.has_ended;
            self.has_checksum = step.has_checksum;
            if step.produced > 0 {
                return Ok(step.produced);
            }

            let has_stalled = step.consumed == 0 && matches!(self.has_ended, Ok(false));
            if has_stalled && !source.buffered().is_empty() {
                return Err(ErrorKind::damaged("decoding makes no progress"));
            }
            if has_stalled && source.fill_buf()?.is_empty() {
                return Err(ErrorKind::Truncated);
            }
        }
        std::mem::replace(&mut self.has_ended, Ok(true)).map(|_| 0)
    }
}

pub fn gzip() -> Member {
    deflate(flate2::Decompress::new_gzip(GZIP_WINDOW_BITS))
}

pub fn zlib() -> Member {
    let has_zlib_header = true;
    deflate(flate2::Decompress::new(has_zlib_header))
}

fn deflate(mut decoder: flate2::Decompress) -> Member {
    stepped(move |input, text| {
        let (read_before, written_before) = (decoder.total_in(), decoder.total_out());
        let has_ended = match decoder.decompress(input, text, FlushDecompress::None) {
            Ok(status) => Ok(status == flate2::Status::StreamEnd),
            Err(error) if error.needs_dictionary().is_some() => {
                Err(ErrorKind::Unsupported("it needs a dictionary"))
            }
            Err(error) => {
                let cause = error.message().unwrap_or("invalid deflate stream");
                Err(ErrorKind::damaged(cause))
            }
        };
        Step {
            consumed: (decoder.total_in() - read_before) as usize,
            produced: (decoder.total_out() - written_before) as usize,
            has_ended,
            has_checksum: true,
        }
    })
}

pub fn bzip2() -> Member {
    let saves_memory = false;
    let mut decoder = bzip2::Decompress::new(saves_memory);
    stepped(move |input, text| {
        let (read_before, written_before) = (decoder.total_in(), decoder.total_out());
        let has_ended = match decoder.decompress(input, text) {
            Ok(bzip2::Status::MemNeeded) => Err(ErrorKind::OutOfMemory),
            Ok(status) => Ok(status == bzip2::Status::StreamEnd),
            Err(bzip2::Error::DataMagic) => Err(ErrorKind::damaged("invalid stream header")),
            Err(_) => Err(ErrorKind::damaged("invalid block or checksum")),
        };
        Step {
            consumed: (decoder.total_in() - read_before) as usize,
            produced: (decoder.total_out() - written_before) as usize,
            has_ended,
            has_checksum: true,
        }
    })
}

pub fn xz() -> Result<Member, ErrorKind> {
    let flags = lzma::TELL_NO_CHECK | lzma::TELL_UNSUPPORTED_CHECK;
    let allowed = max_window_bytes();
    let decoder = lzma::Stream::new_stream_decoder(allowed, flags);
    let mut decoder = decoder.map_err(|_| ErrorKind::OutOfMemory)?;
    let mut has_checksum = true;
    Ok(stepped(move |input, text| {
        let (read_before, written_before) = (decoder.total_in(), decoder.total_out());
        let has_ended = match decoder.process(input, text, lzma::Action::Run) {
            Ok(status) => Ok(status == lzma::Status::StreamEnd),
            Err(lzma::Error::NoCheck | lzma::Error::UnsupportedCheck) => {
                has_checksum = false;
                Ok(false)
            }
            Err(lzma::Error::Mem) => Err(ErrorKind::OutOfMemory),
            Err(lzma::Error::MemLimit) => {
                Err(ErrorKind::WindowTooLarge { bytes: memory_needed(&mut decoder), allowed })
            }
            Err(lzma::Error::Options) => {
                Err(ErrorKind::Unsupported("it has an unknown filter or header field"))
            }
            Err(lzma::Error::Format) => Err(ErrorKind::damaged("invalid stream header")),
            Err(lzma::Error::Data | lzma::Error::Program) => {
                Err(ErrorKind::damaged("invalid block or checksum"))
            }
        };
        Step {
            consumed: (decoder.total_in() - read_before) as usize,
            produced: (decoder.total_out() - written_before) as usize,
            has_ended,
            has_checksum,
        }
    }))
}

/// The decoder tells that only by refusing any lower limit. No window is over 4 GiB.
fn memory_needed(decoder: &mut lzma::Stream) -> u64 {
    let mut limits = (1..).map(|mib: u64| mib << 20).take_while(|&limit| limit >> 33 == 0);
    limits.find(|&limit| decoder.set_memlimit(limit).is_ok()).unwrap_or(u64::MAX)
}
