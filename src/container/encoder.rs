//! Compression: chooses between a lone pair stream and a frame, and writes it.

use std::io::{Read, Write};

use super::flags::Flags;
use super::frame::{self, Block};
use super::pipeline::{self, Feed};
use super::source::Source;
use super::stream::{self, MAX_CHECKED};
use crate::error::{Error, Result};
use crate::method::{self, Codec, PAIRS, STORED};
use crate::options::Options;
use crate::summary::Summary;
use crate::trie::MAX_TEXT;

/// A lone pair stream may exceed its input by this much; beyond, the input is stored.
const MAX_GROWTH: usize = 256;

/// Compresses all of `input` to `output`, and flushes it.
///
/// The bytes written depend on the data and the options, but not on the number of threads or on
/// how the reader delivers the data.
///
/// # Errors
///
/// [`Error::Read`], [`Error::Write`], [`Error::InvalidOptions`], and [`Error::TooLong`] for a bare
/// stream. After an error, what was written is not a whole file.
///
/// ```
/// let mut packed = Vec::new();
/// let summary = z78::compress(&b"abracadabra"[..], &mut packed, &z78::Options::new())?;
/// assert_eq!((summary.original_bytes, summary.compressed_bytes), (11, packed.len() as u64));
/// # Ok::<(), z78::Error>(())
/// ```
pub fn compress(
    input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<Summary> {
    let (input, writer): (&mut (dyn Read + Send), &mut (dyn Write + Send)) =
        (&mut { input }, &mut output);
    let summary = match options.codec()? {
        codec if codec.id == PAIRS.id => write_pairs(input, writer, options)?,
        codec => write_frame(input, writer, codec, options)?,
    };
    output.flush().map_err(Error::Write)?;
    Ok(summary)
}

fn write_pairs(
    input: &mut (dyn Read + Send),
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<Summary> {
    let limit = if options.bare { MAX_TEXT } else { MAX_CHECKED };
    let (mut source, mut text) = (Source::new(input), Vec::new());
    source.fill(limit as u64 + 1, &mut text)?;
    if text.len() > limit && options.bare {
        return Err(Error::TooLong);
    } else if text.len() > limit {
        return write_frame(&mut text.as_slice().chain(source), output, &PAIRS, options);
    }
    let mut bytes = method::pairs::encode(&text);
    if !options.bare {
        if bytes.len() > text.len() + MAX_GROWTH {
            return write_frame(&mut text.as_slice(), output, &STORED, options);
        }
        bytes.extend(stream::trailer(&text, Flags::new(options.no_extension)));
    }
    output.write_all(&bytes).map_err(Error::Write)?;
    let mut summary =
        Summary { compressed_bytes: bytes.len() as u64, checked: !options.bare, ..Summary::new() };
    summary.add(PAIRS.name, text.len());
    Ok(summary)
}

fn write_frame(
    input: &mut (dyn Read + Send),
    output: &mut (dyn Write + Send),
    codec: &'static Codec,
    options: &Options,
) -> Result<Summary> {
    let mut blocks = Blocks { source: Source::new(input), size: (codec.block_size)(options.level) };
    let mut writer = frame::Writer::start(output, Flags::new(options.no_extension))?;
    let mut summary = Summary::new();
    let encode = |slot: &mut Slot| {
        slot.encode(codec, options.level);
        Ok(())
    };
    pipeline::run(&mut blocks, options.threads, encode, |slot| {
        let Some((block, payload)) = &slot.coded else { return Ok(()) };
        summary.add(block.codec.name, block.text_size);
        writer.block(block, payload.as_ref().unwrap_or(&slot.text))
    })?;
    Ok(Summary { compressed_bytes: writer.finish()?, ..summary })
}

/// The input, cut into blocks.
struct Blocks<R> {
    source: Source<R>,
    size: usize,
}

#[derive(Default)]
struct Slot {
    text: Vec<u8>,
    /// The header, and the payload unless it is the text itself.
    coded: Option<(Block, Option<Vec<u8>>)>,
}

impl Slot {
    fn encode(&mut self, codec: &'static Codec, level: u8) {
        self.coded = None;
        let text = &self.text;
        self.coded = Some(match (codec.encode)(text, level) {
            Some(payload) if payload.len() < text.len() => {
                (Block::new(codec, text, payload.len()), Some(payload))
            }
            _ => (Block::new(&STORED, text, text.len()), None),
        });
    }
}

impl<R: Read + Send> Feed for Blocks<R> {
    type Slot = Slot;

    fn read(&mut self, slot: &mut Slot) -> Result<bool> {
        self.source.fill(self.size as u64, &mut slot.text)?;
        Ok(!slot.text.is_empty())
    }

    fn has_more(&mut self) -> Result<bool> {
        Ok(!self.source.peek(1)?.is_empty())
    }
}
