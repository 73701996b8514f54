//! Extraction and listing of a whole input.

use std::fmt;
use std::io::{Read, Seek, Write};

use super::block::{Block, Kind};
use super::reader::Reader;
use super::seekable::Seekable;
use super::walk::Walk;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::summary::Summary;

/// Extracts all of `input` to `output`, and flushes it. The options that shape compression do not
/// count.
///
/// Concatenated files give the concatenated data. Each block is verified before any of it is
/// written; only a bare stream has no checksum.
///
/// # Errors
///
/// [`Read`](crate::Error::Read), [`Write`](crate::Error::Write), or the variant that says what is
/// wrong with the input. The blocks before the fault may have been written by then.
///
/// ```
/// let result = z78::decompress(&b"plain text"[..], std::io::sink(), &z78::Options::new());
/// assert!(matches!(result, Err(z78::Error::NotZ78)));
/// ```
pub fn decompress(input: impl Read, output: impl Write, options: &Options) -> Result<Summary> {
    Reader::new(input, options)?.copy_to(output)
}

/// Describes `input` without extracting it. Of the checksums of the data, only those of lone pair
/// streams are verified, since nothing else vouches for the size of their text.
///
/// # Errors
///
/// [`Read`](crate::Error::Read), or the variant that says what is wrong with the input's structure.
///
/// ```
/// let mut packed = Vec::new();
/// z78::compress(&b"abracadabra"[..], &mut packed, &z78::Options::new())?;
/// let summary = z78::list(&packed[..])?;
/// assert_eq!(summary.original_bytes, 11);
/// assert_eq!(summary.methods, ["pairs"]);
/// # Ok::<(), z78::Error>(())
/// ```
pub fn list(input: impl Read) -> Result<Summary> {
    Reader::new(input, &Options::new())?.list()
}

/// What the headers of an archive state.
#[derive(Debug)]
pub struct Outline {
    /// `None` if it has a pair stream, which does not state that.
    pub original_bytes: Option<u64>,
    /// Whether any block has one.
    pub has_index: bool,
    /// Whether it was written with [`Options::no_extension`].
    pub no_extension: bool,
}

/// Reads the headers of `input`, and decodes nothing.
///
/// # Errors
///
/// As for [`list`].
pub fn outline(input: impl Read + Seek) -> Result<Outline> {
    let mut walk = Walk::new(Seekable::new(input), &Options::new());
    walk.input.enable_seeking().map_err(Error::Read)?;
    let mut outline = Outline { original_bytes: Some(0), has_index: false, no_extension: false };
    while let Some(block) = walk.find_block()? {
        walk.skip_block(block)?;
        let sizes = outline.original_bytes.zip(block.stated_text_size());
        outline.original_bytes = sizes.map(|(sum, size)| sum + size as u64);
        outline.has_index |= block.index().is_some();
    }
    Ok(Outline { no_extension: walk.flags().no_extension(), ..outline })
}

/// The verified pair stream that `file` consists of, without any trailer; if that is all it is.
pub fn lone_stream(file: &[u8]) -> Result<Option<&[u8]>> {
    let mut walk = Walk::open(file, &Options::new())?;
    let Some(block @ Block { offset: 0, kind: Kind::Stream(stream) }) = walk.find_block()? else {
        return Ok(None);
    };
    block.measure(walk.take_block(block)?)?;
    let is_alone = walk.find_block()?.is_none();
    Ok(is_alone.then(|| &file[..stream.size()]))
}

/// [`decompress`] in two steps, for callers who choose the output by what the input records.
///
/// ```
/// let options = z78::Options::new().no_extension(true);
/// let mut packed = Vec::new();
/// z78::compress(&b"all: build"[..], &mut packed, &options)?;
///
/// let decoder = z78::Decoder::new(&packed[..])?;
/// assert!(decoder.no_extension());
/// assert_eq!(decoder.decompress(std::io::sink(), &options)?.original_bytes, 10);
/// # Ok::<(), z78::Error>(())
/// ```
pub struct Decoder<R>(Walk<R>);

impl<R: Read> Decoder<R> {
    /// Reads the start of `input`.
    ///
    /// # Errors
    ///
    /// As for [`decompress`].
    pub fn new(input: R) -> Result<Self> {
        Walk::open(input, &Options::new()).map(Self)
    }

    /// Whether the file was written with [`Options::no_extension`].
    pub fn no_extension(&self) -> bool {
        self.0.flags().no_extension()
    }

    /// Extracts the input to `output`. Of the options, only those for threads and progress, and
    /// [`Options::check_index`], count.
    ///
    /// # Errors
    ///
    /// As for [`decompress`].
    pub fn decompress(self, output: impl Write, options: &Options) -> Result<Summary> {
        Reader::over(self.0, options).copy_to(output)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Decoder").field("flags", &self.0.flags()).finish_non_exhaustive()
    }
}
