//! Finds the form of a block from a sample. Only a file's first block has a byte-order mark, so
//! that is of no use.

use super::{ByteOrder, CR, Form, HIGH_SURROGATE, LF, LOW_SURROGATE, LineEnd, is_surrogate};
use crate::method::sample;

/// The sample has room for some lines of any usual length.
const PIECES: usize = 4;
const PIECE_BYTES: usize = 2 << 10;

/// A shorter text would not pay for the header.
const MIN_TEXT_BYTES: usize = 32;

/// UTF-16 that is mostly ASCII has at least this share of zeros. Records that end in one have less.
const MIN_ZERO_PERCENT: usize = 30;
/// Any other has a byte that UTF-8 text would not have in this many: another control code, or one
/// out of sequence. Japanese has the fewest, about one in five.
const MAX_BYTES_PER_FOREIGN: usize = 16;
/// One piece in this many may be UTF-8. With more, recoding costs them more than it saves the rest.
const PIECES_PER_UTF8_PIECE: usize = 4;

/// What minified JSON, Chinese and Japanese have in place of white space.
const PUNCTUATION: [char; 5] = ['"', ',', '、', '。', '，'];
/// Starts a terminal's colour codes, which logs are full of.
const ESCAPE: char = '\x1b';

/// A text in any script has a separator in this many characters. Noise has one in 6,500.
const MAX_UNITS_PER_SEPARATOR: usize = 1000;
/// Text has next to no zeros or unpaired surrogates. Arrays of numbers and noise have 3% or more.
const MIN_UNITS_PER_STRAY: usize = 100;

/// Lines end in CR if that is this many times as frequent as LF. A progress bar in a log has fewer.
const MIN_CRS_PER_LF: usize = 16;

/// `None` if `text` is best coded as it is.
pub fn form_of(text: &[u8]) -> Option<Form> {
    if text.len() < MIN_TEXT_BYTES {
        return None;
    }
    let pieces: Vec<&[u8]> = if text.len() <= 2 * PIECES * PIECE_BYTES {
        text.chunks(PIECE_BYTES).collect()
    } else {
        sample::pieces(text, PIECES, PIECE_BYTES).collect()
    };
    utf16_form(&pieces).or_else(|| lines_end_in_cr(&pieces).then_some(Form::BytesWithCr))
}

fn utf16_form(pieces: &[&[u8]]) -> Option<Form> {
    if !pieces.iter().any(|piece| piece.contains(&0)) {
        return None;
    }
    // Where records end in a line feed and a zero, those two read as a line feed in UTF-16.
    let size: usize = pieces.iter().map(|piece| piece.len()).sum();
    let utf8_size: usize =
        pieces.iter().filter(|piece| is_utf8(piece)).map(|piece| piece.len()).sum();
    if utf8_size * PIECES_PER_UTF8_PIECE > size {
        return None;
    }

    let orders = [ByteOrder::LittleEndian, ByteOrder::BigEndian];
    let censuses = orders.map(|order| (order, Census::of(pieces, order)));
    let (order, census) = censuses.into_iter().max_by_key(|(_, census)| census.signs_of_text())?;
    census.is_text().then(|| Form::Utf16(order, census.line_end()))
}

/// Whether `piece` is text in UTF-8, but for a few bytes, or zeros between records.
fn is_utf8(piece: &[u8]) -> bool {
    let mut foreign = 0;
    for chunk in piece.utf8_chunks() {
        foreign += chunk.valid().chars().filter(|&character| is_control(character)).count();
        foreign += chunk.invalid().len();
    }
    let zeros = memchr::memchr_iter(0, piece).count();
    zeros * 100 < piece.len() * MIN_ZERO_PERCENT
        && (foreign - zeros) * MAX_BYTES_PER_FOREIGN < piece.len()
}

/// Whether this is a control code that text has no use for.
fn is_control(character: char) -> bool {
    character.is_ascii_control() && !character.is_ascii_whitespace() && character != ESCAPE
}

fn lines_end_in_cr(pieces: &[&[u8]]) -> bool {
    let count = |byte: u8| -> usize {
        pieces.iter().map(|piece| memchr::memchr_iter(byte, piece).count()).sum()
    };
    count(CR) > MIN_CRS_PER_LF * count(LF)
}

/// What a sample has, read as UTF-16.
#[derive(Default)]
struct Census {
    units: usize,
    /// Letters, digits and signs of ASCII.
    graphics: usize,
    /// White space and [`PUNCTUATION`].
    separators: usize,
    controls: usize,
    zeros: usize,
    high_surrogates: usize,
    pairs: usize,
    crs: usize,
    lfs: usize,
    crlfs: usize,
}

impl Census {
    fn of(pieces: &[&[u8]], order: ByteOrder) -> Self {
        let mut census = Self::default();
        let mut last = 0;
        for &bytes in pieces.iter().flat_map(|piece| piece.as_chunks().0) {
            let unit = order.unit(bytes);
            let character = char::from_u32(unit.into()).unwrap_or(char::REPLACEMENT_CHARACTER);
            let is_separator = character.is_ascii_whitespace() || PUNCTUATION.contains(&character);
            let is_after_high = is_surrogate(last, HIGH_SURROGATE);

            census.units += 1;
            census.graphics += usize::from(character.is_ascii_graphic());
            census.separators += usize::from(is_separator);
            census.controls += usize::from(is_control(character));
            census.zeros += usize::from(unit == 0);
            census.high_surrogates += usize::from(is_surrogate(unit, HIGH_SURROGATE));
            census.pairs += usize::from(is_after_high && is_surrogate(unit, LOW_SURROGATE));
            census.crs += usize::from(unit == CR.into());
            census.lfs += usize::from(unit == LF.into());
            census.crlfs += usize::from(unit == LF.into() && last == CR.into());
            last = unit;
        }
        census
    }

    /// Graphics count only as a majority, since some Chinese reads as ASCII in the wrong order.
    fn signs_of_text(&self) -> usize {
        let is_mostly_ascii = 2 * self.graphics > self.units;
        self.separators + if is_mostly_ascii { self.graphics } else { 0 }
    }

    /// An array of 16-bit numbers has separators by chance, but more control codes than those.
    fn is_text(&self) -> bool {
        let signs = self.signs_of_text();
        let strays = self.zeros + self.high_surrogates - self.pairs;
        signs * MAX_UNITS_PER_SEPARATOR >= self.units
            && signs > self.controls
            && strays * MIN_UNITS_PER_STRAY <= self.units
    }

    fn line_end(&self) -> LineEnd {
        if self.crs > MIN_CRS_PER_LF * self.lfs {
            LineEnd::Cr
        } else if 2 * self.crlfs > self.lfs {
            LineEnd::CrLf
        } else {
            LineEnd::Lf
        }
    }
}
