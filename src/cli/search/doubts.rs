//! Watches a text for signs that a search cannot see all that it holds, so that "no match" is not
//! said in silence of a text in another encoding, or of a bundle of compressed files.

use std::io::{self, BufRead, Read};

use z78::Skipped;

use super::encodings::{self, has_utf16_line, is_text_byte, is_utf16, is_utf32};
use super::runs::Excerpt;
use crate::cli::formats::may_be_damaged_zlib;

/// The header of a tar file's first member.
const HEAD_BYTES: usize = 512;

/// Formats that can hold compressed data, by their magic numbers.
const BUNDLES: &[(&[u8], &str)] = &[
    (b"!<arch>\ndebian-binary", "a deb"),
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

/// How the text's bytes are searched.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    AsTheyAre,
    /// The same, but flags have said that NUL bytes are expected: `-U` or `-z`.
    AsBinary,
    AsUtf16,
}

/// Why a pattern may be in the text, and yet not be found.
pub struct Doubt {
    pub reason: String,
    /// Whether the text has lines in two encodings, so that matches in one say nothing of the other.
    pub is_mixed: bool,
}

/// Passes a text on as it is.
pub struct Watched<'a> {
    text: &'a mut dyn Excerpt,
    reading: Reading,
    /// The first bytes, after any run of zeros.
    head: Vec<u8>,
    starts_with_zeros: bool,
    /// How much of the text has been consumed.
    offset: u64,
    /// How much of what the text has buffered was looked at.
    seen: usize,
    has_other_encoding: bool,
}

impl<'a> Watched<'a> {
    pub fn new(text: &'a mut dyn Excerpt, reading: Reading) -> Self {
        Self {
            text,
            reading,
            head: Vec::new(),
            starts_with_zeros: false,
            offset: 0,
            seen: 0,
            has_other_encoding: false,
        }
    }

    pub fn doubt(&self) -> Option<Doubt> {
        if let Some(kind) = bundle(&self.head) {
            let reason = format!("it is {kind} file, and any compressed members were not opened");
            return Some(Doubt { reason, is_mixed: false });
        }
        // Programs and fonts have strings in UTF-16 too.
        let mut first_line = self.head.iter().take_while(|&&byte| byte != b'\n');
        let starts_as_text = first_line.all(|&byte| byte == 0 || is_text_byte(byte));
        let has_utf16_lines = self.has_other_encoding && (starts_as_text || is_utf16(&self.head));
        let has_controls = !self.head.iter().copied().all(is_text_byte);
        let starts_as_binary = has_controls && !self.starts_with_zeros;
        let reason = match self.reading {
            Reading::AsUtf16 if self.has_other_encoding => {
                "it starts as UTF-16 and seems to have lines in another encoding; try -U"
            }
            Reading::AsTheyAre if is_utf32(&self.head) => {
                "it seems to be UTF-32, which is searched as bytes; convert it with iconv"
            }
            Reading::AsTheyAre if has_utf16_lines || is_utf16(&self.head) => {
                "it seems to have UTF-16 without a byte-order mark, which is searched as bytes; \
                 convert it with iconv"
            }
            Reading::AsTheyAre if self.starts_with_zeros && looks_compressed(&self.head) => {
                "its first bytes are zeros and the rest looks compressed, as in a damaged archive"
            }
            Reading::AsTheyAre if starts_as_binary && may_be_damaged_zlib(&self.head) => {
                "it starts like zlib, and may be a damaged archive"
            }
            _ => return None,
        };
        let is_mixed = has_utf16_lines || self.reading == Reading::AsUtf16;
        Some(Doubt { reason: reason.to_owned(), is_mixed })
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
            let words = if self.head.is_empty() { part.as_chunks().0 } else { &[] };
            let zeros = size_of::<u32>() * words.iter().take_while(|&&word| word == [0; 4]).count();
            self.starts_with_zeros |= zeros > 0;
            self.head.extend(part[zeros..].iter().take(HEAD_BYTES - self.head.len()));
            self.has_other_encoding |= match self.reading {
                Reading::AsTheyAre => has_utf16_line(part),
                Reading::AsBinary => false,
                Reading::AsUtf16 => encodings::has_stray_line(part, self.offset, &self.head),
            };
        }
        Ok(&bytes[..self.seen])
    }

    fn consume(&mut self, count: usize) {
        self.seen -= count;
        self.offset += count as u64;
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
    let is_plain_text = head.iter().copied().all(is_text_byte);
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

/// Compressed data has control characters, and unlike records few zeros.
fn looks_compressed(head: &[u8]) -> bool {
    const MAX_ZEROS: usize = HEAD_BYTES / 16;

    let zeros = head.iter().filter(|&&byte| byte == 0).count();
    let controls = head.iter().filter(|&&byte| !is_text_byte(byte)).count();
    head.len() == HEAD_BYTES && zeros <= MAX_ZEROS && controls > zeros + MAX_ZEROS / 2
}
