//! One reader for z78's files, other compressors' and plain ones.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use z78::{Error, Format, Options, Reader, Seekable, Summary};

use super::Source;
use super::error::{LocatedError, UnknownStart, unwrap_read_error};
use super::foreign::{self, Codec};
use super::peeked::Peeked;
use super::zlib::is_zlib;
use crate::cli::files::names;

/// What is read besides z78's own files.
#[derive(Clone, Copy, PartialEq)]
pub enum Accept {
    Z78Only,
    /// Each [`Codec`].
    Foreign,
    /// Plain files too, as by `zcat -f`. One that is named like an archive must hold text, and
    /// must not be named `.z78`.
    ForeignOrPlain,
}

/// The text of an input. A fault in it is an [`io::Error`] that holds an [`Error`] or a
/// [`foreign::Error`].
pub enum TextReader<'a> {
    /// A z78 file, or a plain one that the library passes through.
    Z78(Box<Reader<Seekable<Peeked<Source<'a>>>>>),
    Foreign(foreign::Reader<'a>),
}

impl<'a> TextReader<'a> {
    /// Reads the start of `source`. `archive_name` is its name, if that is like an archive's.
    pub fn open(
        source: Source<'a>,
        archive_name: Option<&Path>,
        accept: Accept,
        options: &Options,
    ) -> Result<Self, Error> {
        let source = Peeked::new(source).map_err(unwrap_read_error)?;
        let format = format_of(source.head());
        if let Format::Foreign(name) = format {
            let codec = Codec::named(name).filter(|_| accept != Accept::Z78Only);
            return Ok(Self::Foreign(foreign::Reader::new(
                source,
                codec.ok_or(Error::Foreign(name))?,
            )));
        }

        let is_text = format == Format::Text;
        let may_be_plain = accept == Accept::ForeignOrPlain
            && archive_name.is_none_or(|name| is_text && !names::is_compressed(name));
        match Reader::new(Seekable::new(source), &options.clone().pass_through(may_be_plain)) {
            Ok(mut reader) => {
                reader.allow_seeking();
                Ok(Self::Z78(Box::new(reader)))
            }
            // It only starts like that format.
            Err(Error::Foreign(_)) if is_text => Err(Error::NotZ78),
            Err(error) if format != Format::Unknown || accept == Accept::Z78Only => Err(error),
            Err(error) => Err(explain_by_name(error, archive_name)),
        }
    }

    /// Whether a z78 file records that its original's name has no extension.
    pub fn no_extension(&self) -> bool {
        matches!(self, Self::Z78(reader) if reader.no_extension())
    }

    /// Writes all that is left to `output`, and describes the whole input.
    pub fn copy_to(&mut self, mut output: impl Write) -> Result<Summary, Error> {
        loop {
            let text = self.fill_buf().map_err(unwrap_read_error)?;
            if text.is_empty() {
                return Ok(self.summary());
            }
            output.write_all(text).map_err(Error::Write)?;
            let count = text.len();
            self.consume(count);
        }
    }

    /// For a caller that stops early: reads on to the checksum that covers the text so far.
    pub fn check_text_so_far(&mut self) -> Result<(), Error> {
        match self {
            Self::Z78(reader) => reader.check_text_so_far(),
            Self::Foreign(reader) => reader.skip_rest_of_member().map_err(unwrap_read_error),
        }
    }

    /// Describes the input as far as it has been read.
    pub fn summary(&self) -> Summary {
        match self {
            Self::Z78(reader) => reader.summary(),
            Self::Foreign(reader) => reader.summary(),
        }
    }

    /// After a fault in a z78 file: where that is.
    pub fn fault_offset(&self) -> Option<u64> {
        match self {
            Self::Z78(reader) => reader.fault_offset(),
            Self::Foreign(_) => None,
        }
    }

    /// `error`, which reading has just given, with its place.
    pub fn locate(&self, error: Error) -> LocatedError {
        LocatedError { error, offset: self.fault_offset() }
    }

    fn reader(&mut self) -> &mut dyn BufRead {
        match self {
            Self::Z78(reader) => reader,
            Self::Foreign(reader) => reader,
        }
    }
}

impl BufRead for TextReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.reader().fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.reader().consume(count);
    }
}

impl Read for TextReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader().read(buffer)
    }
}

/// What an input that starts with `head` is.
pub fn format_of(head: &[u8]) -> Format {
    match Format::of(head) {
        Format::Unknown if is_zlib(head) => Format::Foreign("zlib"),
        format => format,
    }
}

/// The library has refused binary data with `error`. Another compressor's name may say more.
fn explain_by_name(error: Error, archive_name: Option<&Path>) -> Error {
    let Some(name) = archive_name.filter(|name| !names::is_compressed(name)) else {
        return error;
    };
    match (error, names::format_without_magic(name)) {
        (error @ Error::Read(_), _) => error,
        (_, Some(format)) => Error::Foreign(format),
        (Error::NotZ78, None) => Error::Read(io::Error::other(UnknownStart)),
        (error, None) => error,
    }
}
