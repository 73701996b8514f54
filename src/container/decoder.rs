//! Extraction and listing.

use std::io::{Read, Write};

use super::pieces::{Piece, Pieces, Slot};
use super::pipeline;
use crate::error::{Error, Result};
use crate::method::PAIRS;
use crate::options::Options;
use crate::summary::Summary;

/// Extracts all of `input` to `output`, and flushes it. Of the options, only the threads count.
///
/// Concatenated files give the concatenated data. Each block is verified before any of it is
/// written; only a bare stream has no checksum.
///
/// # Errors
///
/// [`Error::Read`], [`Error::Write`], or the variant that says what is wrong with the input.
/// The blocks before the fault may have been written by then.
///
/// ```
/// let result = z78::decompress(&b"plain text"[..], std::io::sink(), &z78::Options::new());
/// assert!(matches!(result, Err(z78::Error::NotZ78)));
/// ```
pub fn decompress(
    input: impl Read + Send,
    output: impl Write + Send,
    options: &Options,
) -> Result<Summary> {
    Decoder::new(input)?.decompress(output, options)
}

/// Describes `input` without extracting it. The checksums of the data are not verified.
///
/// # Errors
///
/// [`Error::Read`], or the variant that says what is wrong with the input's structure.
///
/// ```
/// let mut packed = Vec::new();
/// z78::compress(&b"abracadabra"[..], &mut packed, &z78::Options::new())?;
/// let summary = z78::list(&packed[..])?;
/// assert_eq!((summary.original_bytes, summary.methods), (11, vec!["pairs"]));
/// # Ok::<(), z78::Error>(())
/// ```
pub fn list(input: impl Read) -> Result<Summary> {
    let (mut pieces, mut summary, mut payload) = (Pieces::open(input)?, Summary::new(), Vec::new());
    while let Some(piece) = pieces.next(&mut payload)? {
        match piece {
            Piece::Block(block) => summary.add(block.codec.name, block.text_size),
            Piece::Stream(stream) => {
                summary.checked &= stream.is_checked();
                summary.add(PAIRS.name, stream.measure()?);
            }
        }
    }
    Ok(Summary { compressed_bytes: pieces.consumed(), ..summary })
}

/// The verified pair stream that `file` consists of, without any trailer; if that is all it is.
pub fn lone_stream(file: &[u8]) -> Result<Option<Vec<u8>>> {
    let (mut pieces, mut payload) = (Pieces::open(file)?, Vec::new());
    let Some(Piece::Stream(stream)) = pieces.next(&mut payload)? else { return Ok(None) };
    if stream.is_checked() { stream.decode().map(drop) } else { stream.measure().map(drop) }?;
    Ok(pieces.next(&mut payload)?.is_none().then(|| stream.into_bytes()))
}

/// [`decompress`] in two steps, for callers who choose the output by what the input records.
///
/// ```
/// let (options, mut packed) = (z78::Options::new().no_extension(true), Vec::new());
/// z78::compress(&b"all: build"[..], &mut packed, &options)?;
/// let decoder = z78::Decoder::new(&packed[..])?;
/// assert!(decoder.no_extension());
/// assert_eq!(decoder.decompress(std::io::sink(), &options)?.original_bytes, 10);
/// # Ok::<(), z78::Error>(())
/// ```
pub struct Decoder<R>(Pieces<R>);

impl<R: Read + Send> Decoder<R> {
    /// Reads the start of `input`.
    ///
    /// # Errors
    ///
    /// As for [`decompress`].
    pub fn new(input: R) -> Result<Self> {
        Pieces::open(input).map(Self)
    }

    /// Whether the file was written with [`Options::no_extension`].
    pub fn no_extension(&self) -> bool {
        self.0.flags.no_extension()
    }

    /// Extracts the input to `output`.
    ///
    /// # Errors
    ///
    /// As for [`decompress`].
    pub fn decompress(
        mut self,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<Summary> {
        let mut summary = Summary::new();
        pipeline::run(&mut self.0, options.threads, decode, |slot| {
            write(slot, &mut output, &mut summary)
        })?;
        output.flush().map_err(Error::Write)?;
        Ok(Summary { compressed_bytes: self.0.consumed(), ..summary })
    }
}

fn decode(slot: &mut Slot) -> Result<()> {
    match &slot.piece {
        Some(Piece::Block(block)) => {
            if slot.text.capacity() < block.text_size {
                slot.text = vec![0; block.text_size]; // Fresh pages need no clearing.
            }
            slot.text.resize(block.text_size, 0);
            block.decode(&slot.payload, &mut slot.text)
        }
        Some(Piece::Stream(stream)) if stream.is_checked() => {
            stream.decode().map(|text| slot.text = text)
        }
        // A bare stream may be too long to hold, so it is decoded as it is written.
        _ => Ok(()),
    }
}

fn write(slot: &Slot, output: &mut dyn Write, summary: &mut Summary) -> Result<()> {
    let method = if let Some(Piece::Block(block)) = &slot.piece { block.codec } else { &PAIRS };
    let mut sink = |text: &[u8]| {
        summary.add(method.name, text.len());
        output.write_all(text).map_err(Error::Write)
    };
    match &slot.piece {
        Some(Piece::Stream(stream)) if !stream.is_checked() => {
            stream.extract_bare(sink)?;
            summary.checked = false;
            Ok(())
        }
        _ => sink(&slot.text),
    }
}
