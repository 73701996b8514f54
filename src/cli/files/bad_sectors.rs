//! Reads on past the parts of an input that the disk cannot deliver, for `--repair` and `--salvage`.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;

use super::input::Input;

/// The system reads a file in pages of this size, so a bad sector costs no less.
const PAGE_BYTES: u64 = 4096;

/// Stands in for an unreadable byte. Zeros would pass for padding, or for pairs.
const FILLER: u8 = 0xff;

/// An input whose reads do not fail. What cannot be read at the second try is noted, and replaced
/// by filler. An input that cannot seek ends there.
pub struct BadSectors<'a> {
    input: &'a Input,
    /// The positions in the file that are to be read, if it can seek.
    extent: Option<Range<u64>>,
    /// Of the next byte, from the start of the extent.
    offset: u64,
    /// The offsets that could not be read, and why. An empty range stands for all the rest.
    pub unreadable: Vec<(Range<u64>, io::Error)>,
}

impl<'a> BadSectors<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, extent: extent_of(&input.file).ok(), offset: 0, unreadable: Vec::new() }
    }

    pub fn can_seek(&self) -> bool {
        self.extent.is_some()
    }

    fn read_again(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = &*self.input.file;
        let Some(extent) = &self.extent else {
            return file.read(buffer);
        };
        let position = extent.start + self.offset;
        let page_end = (position + 1).next_multiple_of(PAGE_BYTES).min(extent.end);
        let count = page_end.saturating_sub(position).min(buffer.len() as u64);
        let page = &mut buffer[..count as usize];

        file.seek(SeekFrom::Start(position))?;
        if let Err(error) = file.read_exact(page) {
            file.seek(SeekFrom::Start(position + count))?;
            page.fill(FILLER);
            self.note(count, error);
        }
        Ok(page.len())
    }

    fn note(&mut self, count: u64, error: io::Error) {
        match self.unreadable.last_mut() {
            Some((last, _)) if last.end == self.offset && count > 0 => last.end += count,
            _ => self.unreadable.push((self.offset..self.offset + count, error)),
        }
    }
}

impl Read for BadSectors<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.input.reader().read(buffer) {
            Err(error) if error.kind() != ErrorKind::Interrupted => {
                self.read_again(buffer).unwrap_or_else(|error| {
                    self.note(0, error);
                    0
                })
            }
            result => result?,
        };
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for BadSectors<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let start = self.extent.as_ref().ok_or(ErrorKind::NotSeekable)?.start;
        let position = (&*self.input.file).seek(target)?;
        self.offset = position.saturating_sub(start);
        Ok(position)
    }
}

/// From the position of `file` to its end. Unlike the metadata, this knows the size of a disk.
fn extent_of(mut file: &File) -> io::Result<Range<u64>> {
    let start = file.stream_position()?;
    let end = file.seek(SeekFrom::End(0))?;
    file.seek(SeekFrom::Start(start))?;
    Ok(start..end)
}
