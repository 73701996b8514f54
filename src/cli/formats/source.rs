//! The bytes that a text is read from.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use crate::cli::files::input::Input;

/// A regular file can seek. For any other source that fails, as it does for a pipe.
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
