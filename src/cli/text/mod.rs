//! The text of an input, whatever holds it. Whatever reads a text from start to end gets it from
//! [`Text::open`].

mod error;
pub mod foreign;

use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;

pub use error::LocatedError;
use error::UnknownStart;
use foreign::{Buffered, Codec};
use z78::unstable::read_from_buffer;
use z78::{Error, Expected, Format, Options, Progress, Reader, Seekable, Sniffed, Summary};

use crate::cli::files::input::Input;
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

/// A fault in it is an [`io::Error`] that converts to a [`LocatedError`].
pub enum Text<'a> {
    Z78(Box<Reader<Seekable<Sniffed<Source<'a>>>>>),
    Foreign(foreign::Reader<'a>),
    Plain(Buffered<'a>),
}

impl<'a> Text<'a> {
    /// Reads the start of `source`. `archive_name` is its name, if that is like an archive's.
    pub fn open(
        source: Source<'a>,
        archive_name: Option<&Path>,
        accept: Accept,
        options: &Options,
        progress: &Progress,
    ) -> Result<Self, LocatedError> {
        // A pipe has no name that could say whether it is an archive.
        let has_name = matches!(source, Source::File(_));
        let takes_plain = accept == Accept::ForeignOrPlain;
        let expected = if takes_plain { Expected::Either } else { Expected::Archive };
        let mut source = Sniffed::new(source, expected)?;

        let format = with_zlib(source.format(), source.head());
        if let Format::Foreign(name) = format {
            let codec = Codec::named(name).filter(|_| accept != Accept::Z78Only);
            let codec = codec.ok_or(Error::Foreign(name))?;
            return Ok(Self::Foreign(foreign::Reader::new(Buffered::new(source, progress), codec)));
        }
        let name_allows_plain =
            archive_name.is_none_or(|name| format == Format::Text && !names::is_compressed(name));
        if takes_plain && name_allows_plain && !source.may_be_z78(has_name) {
            return Ok(Self::Plain(Buffered::new(source, progress)));
        }

        match Reader::new(Seekable::new(source), &options.clone().progress(progress)) {
            Ok(mut reader) => {
                reader.allow_seeking();
                Ok(Self::Z78(Box::new(reader)))
            }
            Err(error) if format != Format::Unknown || accept == Accept::Z78Only => {
                Err(error.into())
            }
            Err(error) => Err(explain_by_name(error, archive_name).into()),
        }
    }

    /// Whether a z78 file records that its original's name has no extension.
    pub fn no_extension(&self) -> bool {
        matches!(self, Self::Z78(reader) if reader.no_extension())
    }

    /// Writes all that is left to `output`, and describes the whole input.
    pub fn copy_to(&mut self, mut output: impl Write) -> Result<Summary, LocatedError> {
        while let text @ [_, ..] = self.fill_buf()? {
            output.write_all(text).map_err(Error::Write)?;
            let count = text.len();
            self.consume(count);
        }
        Ok(self.summary())
    }

    /// In place of reading: describes the whole input, by its headers if it has any.
    pub fn list(&mut self) -> Result<Summary, LocatedError> {
        let Self::Z78(reader) = self else { return self.copy_to(io::sink()) };
        reader.list().map_err(|error| LocatedError { error, offset: reader.fault_offset() })
    }

    /// For a caller that stops early: reads on to the checksum that covers the text so far.
    pub fn check_text_so_far(&mut self) -> Result<(), LocatedError> {
        match self {
            Self::Z78(reader) => reader
                .check_text_so_far()
                .map_err(|error| LocatedError { error, offset: reader.fault_offset() }),
            Self::Foreign(reader) => Ok(reader.skip_rest_of_member()?),
            Self::Plain(_) => Ok(()),
        }
    }

    /// Describes the input as far as it has been read.
    pub fn summary(&self) -> Summary {
        match self {
            Self::Z78(reader) => reader.summary(),
            Self::Foreign(reader) => reader.summary(),
            Self::Plain(input) => input.summary(input.bytes_read(), false),
        }
    }
}

impl BufRead for Text<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self {
            Self::Z78(reader) => match reader.fill_buf().map(drop) {
                Ok(()) => reader.fill_buf(),
                Err(error) => Err(LocatedError::at(reader.fault_offset(), error)),
            },
            Self::Foreign(reader) => reader.fill_buf(),
            Self::Plain(input) => input.fill_buf(),
        }
    }

    fn consume(&mut self, count: usize) {
        match self {
            Self::Z78(reader) => reader.consume(count),
            Self::Foreign(reader) => reader.consume(count),
            Self::Plain(input) => input.consume(count),
        }
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_from_buffer(self, buffer)
    }
}

/// The `format` that the library has found for `head`, or zlib, which only decoding can tell.
pub fn with_zlib(format: Format, head: &[u8]) -> Format {
    let head = &head[..head.len().min(Format::HEAD_BYTES)];
    if format == Format::Unknown && foreign::is_zlib(head) {
        Format::Foreign("zlib")
    } else {
        format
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

/// The bytes that a text is read from. Only a regular file can seek.
pub enum Source<'a> {
    File(&'a File),
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Source<'a> {
    pub fn of(input: &'a Input) -> Self {
        if input.metadata.is_some() {
            Self::File(&input.file)
        } else {
            Self::stream(input.reader())
        }
    }

    pub fn stream(reader: impl Read + 'a) -> Self {
        Self::Stream(Box::new(reader))
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(buffer),
            Self::Stream(reader) => reader.read(buffer),
        }
    }
}

impl Seek for Source<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => file.seek(target),
            Self::Stream(_) => Err(ErrorKind::NotSeekable.into()),
        }
    }
}
