//! A text in UTF-16 that starts with a byte-order mark, read as UTF-8.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, Encoding, UTF_8};

use super::runs::Excerpt;

/// Text is converted in parts of this size, which stay in the cache.
const PART_BYTES: usize = 64 << 10;

/// It starts with the mark of little-endian UTF-16.
pub const UTF32_LE_MARK: &[u8] = b"\xff\xfe\0\0";

/// The kind of UTF-16 whose mark `head` starts with, if any.
pub fn marked_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let (encoding, _) = Encoding::for_bom(head)?;
    (encoding != UTF_8 && !head.starts_with(UTF32_LE_MARK)).then_some(encoding)
}

/// Leaves the mark out, and gives U+FFFD for what is not valid.
pub struct Utf16<R> {
    units: R,
    /// `None` after the end.
    decoder: Option<Decoder>,
    /// What is converted and not yet consumed is `text[start..]`.
    text: Vec<u8>,
    start: usize,
    /// Files that were joined have a mark at the start of a line.
    is_at_line_start: bool,
}

impl<R: BufRead> Utf16<R> {
    pub fn new(units: R, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        Self { units, decoder, text: Vec::new(), start: 0, is_at_line_start: true }
    }

    fn remove_marks(&mut self) {
        const MARK: &[u8] = "\u{feff}".as_bytes();

        let starts_line = |&place: &usize| match place.checked_sub(1) {
            Some(before) => self.text[before] == b'\n',
            None => self.is_at_line_start,
        };
        let marks = Vec::from_iter(memchr::memmem::find_iter(&self.text, MARK).filter(starts_line));
        for place in marks.into_iter().rev() {
            self.text.drain(place..place + MARK.len());
        }
        self.is_at_line_start = self.text.last().map_or(self.is_at_line_start, |&it| it == b'\n');
    }
}

impl<R: BufRead> BufRead for Utf16<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.start == self.text.len()
            && let Some(decoder) = &mut self.decoder
        {
            let units = self.units.fill_buf()?;
            let is_last = units.is_empty();
            self.text.resize(PART_BYTES, 0);
            let (_, consumed, produced, _) = decoder.decode_to_utf8(units, &mut self.text, is_last);
            self.units.consume(consumed);
            self.text.truncate(produced);
            self.start = 0;
            self.remove_marks();
            if is_last {
                self.decoder = None;
            }
        }
        Ok(&self.text[self.start..])
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }
}

impl<R: BufRead> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: BufRead> Excerpt for Utf16<R> {}
