//! Finds the form of a block from a sample. Only a file's first block has a byte-order mark, so
//! that is of no use.

use super::form::{ByteOrder, CR, Form, HIGH_SURROGATE, LF, LOW_SURROGATE, LineEnd};
use crate::method::sample;

/// The sample has room for some lines of any usual length.
const PIECES: usize = 4;
const PIECE_BYTES: usize = 2 << 10;

/// A shorter text would not pay for the header.
const MIN_TEXT_BYTES: usize = 32;

/// Even Chinese has a line end or a space in this many characters. Noise has one in 20,000.
const MAX_UNITS_PER_BLANK: usize = 1000;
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
        vec![text]
    } else {
        sample::pieces(text, PIECES, PIECE_BYTES).collect()
    };

    if pieces.iter().any(|piece| piece.contains(&0)) {
        let orders = [ByteOrder::LittleEndian, ByteOrder::BigEndian];
        let censuses = orders.map(|order| (order, Census::of(&pieces, order)));
        let (order, census) = censuses.into_iter().max_by_key(|(_, census)| census.blanks)?;
        return census.is_text().then(|| Form::Utf16(order, census.line_end()));
    }

    let count = |wanted: u8| pieces.concat().iter().filter(|&&byte| byte == wanted).count();
    let has_cr = pieces.iter().any(|piece| piece.contains(&CR));
    (has_cr && count(CR) > MIN_CRS_PER_LF * count(LF)).then_some(Form::BytesWithCr)
}

/// What a sample has, read as UTF-16.
#[derive(Default)]
struct Census {
    units: usize,
    /// White space, and the quotes and commas that minified JSON has in its place.
    blanks: usize,
    zeros: usize,
    high_surrogates: usize,
    pairs: usize,
    crs: usize,
    lfs: usize,
    crlfs: usize,
}

impl Census {
    fn of(pieces: &[&[u8]], order: ByteOrder) -> Self {
        let is_surrogate = |unit: u16, first: u32| u32::from(unit) & 0xfc00 == first;

        let mut census = Self::default();
        let mut last = 0;
        for &bytes in pieces.iter().flat_map(|piece| piece.as_chunks().0) {
            let unit = order.unit(bytes);
            let byte = u8::try_from(unit).unwrap_or(u8::MAX);
            let is_after_high = is_surrogate(last, HIGH_SURROGATE);

            census.units += 1;
            census.blanks += usize::from(byte.is_ascii_whitespace() || b"\",".contains(&byte));
            census.zeros += usize::from(unit == 0);
            census.high_surrogates += usize::from(is_surrogate(unit, HIGH_SURROGATE));
            census.pairs += usize::from(is_after_high && is_surrogate(unit, LOW_SURROGATE));
            census.crs += usize::from(byte == CR);
            census.lfs += usize::from(byte == LF);
            census.crlfs += usize::from(byte == LF && last == CR.into());
            last = unit;
        }
        census
    }

    fn is_text(&self) -> bool {
        let strays = self.zeros + self.high_surrogates - self.pairs;
        self.blanks * MAX_UNITS_PER_BLANK >= self.units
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
