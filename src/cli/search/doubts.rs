//! Watches a text for signs that a search cannot see all that it holds, so that "no match" is not
//! said in silence of a text in another encoding, or of a bundle of compressed files.

use std::io::{self, BufRead, Read};

use memchr::{memchr, memchr_iter};
use z78::Skipped;

use super::runs::Excerpt;
use super::utf16::UTF32_LE_MARK;

/// The header of a tar file's first member.
const HEAD_BYTES: usize = 512;

/// Formats that can hold compressed data, by their magic numbers.
const BUNDLES: &[(&[u8], &str)] = &[
    (b"!<arch>\n", "an ar or deb"),
    (b"07070", "a cpio"),
    (b"\xc7\x71", "a cpio"),
    (b"\xed\xab\xee\xdb", "an rpm"),
    (b"MSCF\0\0\0\0", "a cab"),
    (b"hsqs", "a SquashFS"),
    (b"PAR1\x15", "a Parquet"),
    (b"Obj\x01", "an Avro"),
    (b"%PDF-", "a PDF"),
    (b"7kSt\xa0", "a zpaq"),
    (b"LRZI\0", "an lrzip"),
    (b"bvx2", "an LZFSE"),
];

/// So many characters in a row in another encoding are no chance.
const TELLING_CHARACTERS: usize = 16;

/// How the text's bytes are searched.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    AsTheyAre,
    /// The same, but flags have said that NUL bytes are expected: `-U` or `-z`.
    AsBinary,
    AsUtf16,
}

/// Passes a text on as it is.
pub struct Watched<'a> {
    text: &'a mut dyn Excerpt,
    reading: Reading,
    head: Vec<u8>,
    /// How much of what the text has buffered was looked at.
    seen: usize,
    has_other_encoding: bool,
}

impl<'a> Watched<'a> {
    pub fn new(text: &'a mut dyn Excerpt, reading: Reading) -> Self {
        Self { text, reading, head: Vec::new(), seen: 0, has_other_encoding: false }
    }

    /// Why a pattern that has not matched may be in the text all the same.
    pub fn doubt(&self) -> Option<String> {
        if let Some(kind) = bundle(&self.head) {
            return Some(format!("it is {kind} file, whose compressed members were not opened"));
        }
        let doubt = match self.reading {
            Reading::AsUtf16 if self.has_other_encoding => {
                "it starts as UTF-16 and has lines that are not; -U searches those"
            }
            Reading::AsTheyAre if is_utf32(&self.head) => {
                "it seems to be UTF-32, which is searched as bytes; convert it with iconv"
            }
            Reading::AsTheyAre if self.has_other_encoding || is_utf16(&self.head) => {
                "it seems to have UTF-16 without a byte-order mark, which is searched as bytes; \
                 convert it with iconv"
            }
            _ => return None,
        };
        Some(doubt.to_owned())
    }
}

impl BufRead for Watched<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        /// Bytes are looked at just before they are searched, in parts that stay in the cache.
        const PART_BYTES: usize = 64 << 10;

        let bytes = self.text.fill_buf()?;
        if self.seen == 0 {
            let part = &bytes[..bytes.len().min(PART_BYTES)];
            self.seen = part.len();
            self.head.extend(part.iter().take(HEAD_BYTES - self.head.len()));
            self.has_other_encoding |= match self.reading {
                Reading::AsTheyAre => has_utf16_line(part),
                Reading::AsBinary => false,
                Reading::AsUtf16 => has_ascii_line(part),
            };
        }
        Ok(&bytes[..self.seen])
    }

    fn consume(&mut self, count: usize) {
        self.seen -= count;
        self.text.consume(count);
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl Excerpt for Watched<'_> {
    fn skipped(&self) -> Skipped {
        self.text.skipped()
    }
}

fn bundle(head: &[u8]) -> Option<&'static str> {
    if is_tar(head) {
        return Some("a tar");
    }
    let is_plain_text = head.iter().copied().all(is_ascii_text);
    let found = BUNDLES.iter().find(|(magic, _)| head.starts_with(magic));
    // A line of text can start with the letters or digits of a magic number.
    let found = found.filter(|(magic, _)| !(is_plain_text && magic[0].is_ascii_alphanumeric()));
    found.map(|&(_, kind)| kind)
}

/// The oldest kind has no magic number, but every header has the sum of its bytes, in octal.
fn is_tar(head: &[u8]) -> bool {
    const SUM_FIELD: std::ops::Range<usize> = 148..156;

    let Some(field) = head.get(SUM_FIELD).filter(|_| head.len() == HEAD_BYTES) else {
        return false;
    };
    let sum = |bytes: &[u8]| bytes.iter().copied().map(u32::from).sum::<u32>();
    let with_spaces_in_field = sum(head) - sum(field) + sum(b"        ");
    let digits = String::from_utf8_lossy(field);
    u32::from_str_radix(digits.trim_matches([' ', '\0']), 8) == Ok(with_spaces_in_field)
}

fn is_utf32(head: &[u8]) -> bool {
    let reads_as_text = |to_number: fn([u8; 4]) -> u32| {
        let mut numbers = head.as_chunks().0.iter().copied().map(to_number);
        numbers.all(|number| char::from_u32(number).is_some_and(is_in_text))
    };
    head.starts_with(UTF32_LE_MARK)
        || (head.len() >= 8
            && (reads_as_text(u32::from_le_bytes) || reads_as_text(u32::from_be_bytes)))
}

/// Whether `head` reads better as UTF-16 than as bytes. In any script, that has some ASCII.
fn is_utf16(head: &[u8]) -> bool {
    let is_utf8_but_for_nul = str::from_utf8(head)
        .is_ok_and(|text| text.chars().all(|character| character == '\0' || is_in_text(character)));
    [u16::from_le_bytes, u16::from_be_bytes].into_iter().any(|to_unit| {
        let units = Vec::from_iter(head.as_chunks().0.iter().copied().map(to_unit));
        let mut characters = char::decode_utf16(units.iter().copied());
        // The head may end between two surrogates.
        let is_text = characters.by_ref().find(|it| !it.clone().is_ok_and(is_in_text)).is_none();
        let is_text = is_text || (head.len() == HEAD_BYTES && characters.next().is_none());

        let ascii = units.iter().filter(|&&unit| unit < 0x80).count();
        let is_mostly_ascii = ascii >= 2 && 4 * ascii > 3 * units.len();
        is_text && (is_mostly_ascii || (ascii > 0 && !is_utf8_but_for_nul))
    })
}

/// Whether `part` has a line that ends in ASCII as UTF-16 has it, in either byte order.
fn has_utf16_line(part: &[u8]) -> bool {
    let is_ascii_unit = |&[byte, high]: &[u8; 2]| is_ascii_text(byte) && high == 0;
    let ends_wide_line = |line_end: usize| {
        let start = line_end.checked_sub(2 * TELLING_CHARACTERS);
        start.is_some_and(|start| part[start..line_end].as_chunks().0.iter().all(is_ascii_unit))
    };
    memchr(0, part).is_some() && memchr_iter(b'\n', part).any(ends_wide_line)
}

/// Whether `part`, which should be UTF-16, has a line that ends in ASCII of one byte a character.
fn has_ascii_line(part: &[u8]) -> bool {
    memchr_iter(b'\n', part).any(|line_end| {
        let end = &part[line_end.saturating_sub(TELLING_CHARACTERS)..line_end];
        // Japanese kana are pairs of such bytes too, of which one is always `0`.
        let zero_digits = end.iter().filter(|&&byte| byte == b'0').count();
        let is_ascii = end.iter().all(|&byte| is_printable(byte) || byte == b'\r');
        end.len() == TELLING_CHARACTERS && is_ascii && zero_digits < TELLING_CHARACTERS / 4
    })
}

fn is_printable(byte: u8) -> bool {
    (b' '..=b'~').contains(&byte)
}

fn is_ascii_text(byte: u8) -> bool {
    is_printable(byte) || byte.is_ascii_whitespace()
}

fn is_in_text(character: char) -> bool {
    !character.is_control() || character.is_ascii_whitespace() || character == '\x1b'
}
