//! zstd frames, as in RFC 8878. The crate decodes their blocks. It leaves skippable frames, the
//! reserved bit, the content size and the checksum to its caller.

use std::io::{self, Read};
use std::ops::RangeInclusive;

use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::buffered::Buffered;
use super::fault::Problem;
use super::{Member, max_window_bytes};

const MAGIC: u32 = 0xfd2f_b528;
const SKIPPABLE_MAGICS: RangeInclusive<u32> = 0x184d_2a50..=0x184d_2a5f;

/// Bits of the frame header's descriptor. With any of the first, the header has the content size.
const CONTENT_SIZE_BITS: u8 = 0b1110_0000;
const RESERVED_BIT: u8 = 0b0000_1000;

/// An empty last block, and four bytes in case a checksum is due.
const MADE_UP_END: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

/// Reads the header of the next frame.
pub fn frame(source: &mut Buffered) -> Result<Box<dyn Member>, Problem> {
    let magic = read_field(source)?;
    match u32::from_le_bytes(magic) {
        MAGIC => {}
        other if SKIPPABLE_MAGICS.contains(&other) => {
            let size = u32::from_le_bytes(read_field(source)?);
            return Ok(Box::new(SkippableFrame { size: size.into() }));
        }
        _ => return Err(Problem::TrailingBytes),
    }

    let [descriptor] = read_field(source)?;
    if descriptor & RESERVED_BIT != 0 {
        return Err(damaged("a reserved bit is set"));
    }

    let mut decoder = FrameDecoder::new();
    decoder.set_max_window_size(max_window_bytes());
    feed(source, |rest| decoder.init((&magic[..]).chain(&[descriptor][..]).chain(rest)))?;

    let stated_size = (descriptor & CONTENT_SIZE_BITS != 0).then(|| decoder.content_size());
    Ok(Box::new(Frame { decoder, stated_size, size: 0, is_cut: false }))
}

struct SkippableFrame {
    size: u64,
}

impl Member for SkippableFrame {
    fn decode(&mut self, source: &mut Buffered, _: &mut [u8]) -> Result<usize, Problem> {
        let skipped = io::copy(&mut source.take(self.size), &mut io::sink())?;
        if skipped == self.size { Ok(0) } else { Err(Problem::Truncated) }
    }

    fn is_checked(&self) -> bool {
        true
    }
}

struct Frame {
    decoder: FrameDecoder,
    stated_size: Option<u64>,
    /// How much text has been given.
    size: u64,
    is_cut: bool,
}

impl Member for Frame {
    fn decode(&mut self, source: &mut Buffered, text: &mut [u8]) -> Result<usize, Problem> {
        while self.decoder.can_collect() == 0 && !self.decoder.is_finished() && !self.is_cut {
            self.decode_block(source)?;
        }
        let count = self.decoder.read(text)?;
        self.size += count as u64;
        if count == 0 {
            self.check()?;
        }
        Ok(count)
    }

    fn is_checked(&self) -> bool {
        self.decoder.get_checksum_from_data().is_some()
    }
}

impl Frame {
    fn decode_block(&mut self, source: &mut Buffered) -> Result<(), Problem> {
        let one_block = || BlockDecodingStrategy::UptoBlocks(1);
        match feed(source, |input| self.decoder.decode_blocks(input, one_block())) {
            // The decoder holds a whole window of text back until the frame ends.
            Err(Problem::Truncated) => {
                self.is_cut = true;
                _ = self.decoder.decode_blocks(&MADE_UP_END[..], one_block());
                Ok(())
            }
            result => result.map(drop),
        }
    }

    /// Judges the frame, once all of its text has been given.
    fn check(&self) -> Result<(), Problem> {
        if self.is_cut {
            return Err(Problem::Truncated);
        }
        if self.stated_size.is_some_and(|stated| stated != self.size) {
            return Err(damaged("the text is not of the stated size"));
        }
        let stated_checksum = self.decoder.get_checksum_from_data();
        if stated_checksum.is_some() && stated_checksum != self.decoder.get_calculated_checksum() {
            return Err(damaged("the checksum does not match"));
        }
        Ok(())
    }
}

/// Has the crate read from `source`. It buries that one's errors in its own, so they are kept apart.
fn feed<T>(
    source: &mut Buffered,
    decode: impl FnOnce(&mut dyn Read) -> Result<T, FrameDecoderError>,
) -> Result<T, Problem> {
    let mut input = WatchedInput { source, problem: None };
    let result = decode(&mut input);
    result.map_err(|error| match (input.problem, error) {
        (Some(problem), _) => problem,
        (None, FrameDecoderError::WindowSizeTooBig { requested, .. }) => {
            Problem::WindowTooLarge { bytes: requested }
        }
        (None, FrameDecoderError::DictNotProvided { .. }) => {
            Problem::Unsupported("it needs a dictionary".to_owned())
        }
        (None, _) => damaged("invalid header or block"),
    })
}

/// An input that is asked only for bytes that must be there.
struct WatchedInput<'a, 'source> {
    source: &'a mut Buffered<'source>,
    problem: Option<Problem>,
}

impl Read for WatchedInput<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.problem = Some(match self.source.read(buffer) {
            Ok(0) if !buffer.is_empty() => Problem::Truncated,
            Ok(count) => return Ok(count),
            Err(error) => Problem::Read(error),
        });
        Ok(0)
    }
}

fn read_field<const SIZE: usize>(source: &mut Buffered) -> Result<[u8; SIZE], Problem> {
    let mut field = [0; SIZE];
    let mut input = WatchedInput { source, problem: None };
    _ = input.read_exact(&mut field);
    input.problem.map_or(Ok(field), Err)
}

fn damaged(cause: &str) -> Problem {
    Problem::Damaged(cause.to_owned())
}
