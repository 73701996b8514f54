//! gzip, xz and bzip2. Their crates work in steps, from one slice to another, and compare every
//! checksum themselves.

use std::io::ErrorKind;

use flate2::FlushDecompress;
use lzma_rust2::{Action, CheckType, XzStream};

use super::buffered::Buffered;
use super::fault::Problem;
use super::{Member, max_window_bytes};

/// Deflate's largest window, 32 KiB.
const GZIP_WINDOW_BITS: u8 = 15;

const KIB: u64 = 1 << 10;

/// What one step has done.
struct Step {
    consumed: usize,
    produced: usize,
    has_ended: bool,
    has_checksum: bool,
}

struct Stepped<F> {
    /// Takes compressed bytes, and room for text.
    step: F,
    has_ended: bool,
    has_checksum: bool,
}

fn stepped(
    step: impl FnMut(&[u8], &mut [u8]) -> Result<Step, Problem> + 'static,
) -> Box<dyn Member> {
    Box::new(Stepped { step, has_ended: false, has_checksum: false })
}

impl<F: FnMut(&[u8], &mut [u8]) -> Result<Step, Problem>> Member for Stepped<F> {
    fn decode(&mut self, source: &mut Buffered, text: &mut [u8]) -> Result<usize, Problem> {
        while !self.has_ended {
            // The decoder may still hold text, so input is waited for only once it has stalled.
            let step = (self.step)(source.buffered(), text)?;
            source.consume(step.consumed);
            self.has_ended = step.has_ended;
            self.has_checksum = step.has_checksum;
            if step.produced > 0 {
                return Ok(step.produced);
            }

            let has_stalled = step.consumed == 0 && !step.has_ended;
            if has_stalled && !source.buffered().is_empty() {
                return Err(Problem::Damaged("decoding makes no progress".to_owned()));
            }
            if has_stalled && source.fill()?.is_empty() {
                return Err(Problem::Truncated);
            }
        }
        Ok(0)
    }

    fn is_checked(&self) -> bool {
        self.has_checksum
    }
}

pub fn gzip() -> Box<dyn Member> {
    let mut decoder = flate2::Decompress::new_gzip(GZIP_WINDOW_BITS);
    stepped(move |input, text| {
        let (read_before, written_before) = (decoder.total_in(), decoder.total_out());
        let status = decoder.decompress(input, text, FlushDecompress::None).map_err(|error| {
            Problem::Damaged(error.message().unwrap_or("invalid deflate stream").to_owned())
        })?;
        Ok(Step {
            consumed: (decoder.total_in() - read_before) as usize,
            produced: (decoder.total_out() - written_before) as usize,
            has_ended: status == flate2::Status::StreamEnd,
            has_checksum: true,
        })
    })
}

pub fn bzip2() -> Box<dyn Member> {
    let saves_memory = false;
    let mut decoder = bzip2::Decompress::new(saves_memory);
    stepped(move |input, text| {
        let (read_before, written_before) = (decoder.total_in(), decoder.total_out());
        let status = decoder.decompress(input, text).map_err(|error| match error {
            bzip2::Error::DataMagic => Problem::Damaged("invalid stream header".to_owned()),
            _ => Problem::Damaged("invalid block or checksum".to_owned()),
        })?;
        if status == bzip2::Status::MemNeeded {
            return Err(Problem::Read(ErrorKind::OutOfMemory.into()));
        }
        Ok(Step {
            consumed: (decoder.total_in() - read_before) as usize,
            produced: (decoder.total_out() - written_before) as usize,
            has_ended: status == bzip2::Status::StreamEnd,
            has_checksum: true,
        })
    })
}

pub fn xz() -> Box<dyn Member> {
    let reads_several_streams = false;
    let limit_kib = u32::try_from(max_window_bytes() / KIB).unwrap_or(u32::MAX);
    let mut decoder = XzStream::new_mem_limit(reads_several_streams, limit_kib);
    stepped(move |input, text| match decoder.process(input, text, Action::Run) {
        Ok(result) => Ok(Step {
            consumed: result.bytes_consumed,
            produced: result.bytes_produced,
            has_ended: result.status == lzma_rust2::Status::StreamEnd,
            has_checksum: decoder.check_type() != Some(CheckType::None),
        }),
        Err(error) => Err(match (error.kind(), decoder.memory_usage()) {
            (ErrorKind::OutOfMemory, Some(needed_kib)) if needed_kib > limit_kib => {
                Problem::WindowTooLarge { bytes: u64::from(needed_kib) * KIB }
            }
            (ErrorKind::OutOfMemory, _) => Problem::Read(error),
            (ErrorKind::Unsupported, _) => Problem::Unsupported(error.to_string()),
            _ => Problem::Damaged(error.to_string()),
        }),
    })
}
