//! An LZ78 compressor for text.

mod bitio;
mod container;
mod error;
mod method;
mod trie;

use std::io::{Read, Write};

use container::detect::{self, Member};
use container::{flags::Flags, source, stream};
pub use error::Error;

/// Writes the pair stream of `input`, and its trailer unless `bare`.
pub fn compress(
    input: impl Read,
    mut output: impl Write,
    bare: bool,
    no_extension: bool,
) -> Result<(), Error> {
    let limit = if bare { trie::MAX_TEXT } else { stream::MAX_CHECKED };
    let mut text = Vec::new();
    source::Source::new(input).fill(limit as u64 + 1, &mut text)?;
    if text.len() > limit {
        return Err(Error::TooLong);
    }
    let mut bytes = method::pairs::encode(&text);
    if !bare {
        bytes.extend(stream::trailer(&text, Flags::new(no_extension)));
    }
    output.write_all(&bytes).and_then(|()| output.flush()).map_err(Error::Write)
}

/// A compressed input whose start has been read.
pub struct Decoder<R> {
    source: source::Source<R>,
    first: Member,
}

impl<R: Read> Decoder<R> {
    /// Reads the start of `input`.
    pub fn new(input: R) -> Result<Self, Error> {
        let mut source = source::Source::new(input);
        let first = detect::first_member(&mut source)?;
        Ok(Self { source, first })
    }

    /// Whether the original's name had no extension.
    pub fn no_extension(&self) -> bool {
        let Member::Stream(stream) = &self.first;
        stream.flags().no_extension()
    }

    /// Writes the original data and returns the number of compressed bytes read.
    pub fn decompress(mut self, mut output: impl Write) -> Result<u64, Error> {
        let mut next = Some(self.first);
        while let Some(Member::Stream(stream)) = next {
            stream.extract(|text| output.write_all(text).map_err(Error::Write))?;
            next = detect::next_member(&mut self.source)?;
        }
        output.flush().map_err(Error::Write)?;
        Ok(self.source.consumed())
    }
}
