//! Guesses whether some bytes are in another encoding than they are searched in. A wrong guess
//! costs only a warning.

use memchr::{memchr, memchr_iter};

use super::utf16::UTF32_LE_MARK;

pub fn is_utf32(head: &[u8]) -> bool {
    let reads_as_text = |to_number: fn([u8; 4]) -> u32| {
        let mut numbers = head.as_chunks().0.iter().copied().map(to_number);
        numbers.all(|number| char::from_u32(number).is_some_and(is_in_text))
    };
    head.starts_with(UTF32_LE_MARK)
        || (head.len() >= 8
            && (reads_as_text(u32::from_le_bytes) || reads_as_text(u32::from_be_bytes)))
}

/// Whether `head` reads better as UTF-16 than as bytes. After zeros, it may start within a unit.
pub fn is_utf16(head: &[u8]) -> bool {
    /// Without any ASCII, it takes this many units to rule chance out.
    const TELLING_UNITS: usize = 200;

    let has_controls = head.iter().any(|&byte| byte != 0 && !is_text_byte(byte));
    let is_utf8 = !has_controls && str::from_utf8(head).is_ok();
    let reads_as_text = |bytes: &[u8], to_unit: fn([u8; 2]) -> u16| {
        let mut units = Vec::from_iter(bytes.as_chunks().0.iter().copied().map(to_unit));
        // The head may end between two surrogates.
        units.pop_if(|last| char::from_u32((*last).into()).is_none());
        let ascii = units.iter().filter(|&&unit| unit < 0x80).count();
        let is_mostly_ascii = ascii >= 2 && 4 * ascii > 3 * units.len();
        let is_other_script =
            (ascii > 0 && !is_utf8) || (has_controls && units.len() >= TELLING_UNITS);
        (is_mostly_ascii || is_other_script)
            && char::decode_utf16(units).all(|character| character.is_ok_and(is_in_text))
    };
    let zeros = head.iter().take_while(|&&byte| byte == 0).count();
    (0..=zeros.min(3)).any(|start| {
        reads_as_text(&head[start..], u16::from_le_bytes)
            || reads_as_text(&head[start..], u16::from_be_bytes)
    })
}

/// Whether `part` has a line that ends as one in UTF-16 does, in either byte order.
pub fn has_utf16_line(part: &[u8]) -> bool {
    /// So many units of ASCII in a row are no chance.
    const TELLING_UNITS: usize = 4;

    let is_ascii_unit =
        |&[byte, high]: &[u8; 2]| byte.is_ascii() && is_text_byte(byte) && high == 0;
    let ends_wide_line = |line_end: usize| {
        let (_, units) = part[..line_end].as_rchunks();
        let ascii_units =
            units.iter().rev().take(TELLING_UNITS).take_while(|unit| is_ascii_unit(unit));
        units.last() == Some(b"\r\0") || ascii_units.count() == TELLING_UNITS
    };
    memchr(0, part).is_some() && memchr_iter(b'\n', part).any(ends_wide_line)
}

/// Whether `part` has a line in UTF-8, or in the wrong byte order. It is at `offset` in a text of
/// UTF-16 that starts with `head`.
pub fn has_stray_line(part: &[u8], offset: u64, head: &[u8]) -> bool {
    const MARK_BYTES: usize = 2;

    let low_byte_parity = u64::from(head.first() != Some(&0xff));
    let mut line_start = if offset == 0 { MARK_BYTES } else { 0 };
    memchr_iter(b'\n', part).any(|line_end| {
        let line = &part[std::mem::replace(&mut line_start, line_end + 1)..line_end];
        let is_high_byte = (offset + line_end as u64) % 2 != low_byte_parity;
        let low_byte = if low_byte_parity == 0 { line.last() } else { part.get(line_end + 1) };
        // U+0A00 is no character.
        (is_high_byte && low_byte.is_none_or(|&byte| byte == 0))
            || is_utf8_line(line.strip_prefix(b"\0").unwrap_or(line))
    })
}

/// Chinese and Japanese in UTF-16 can pass for a few bytes of ASCII, but seldom for whole words.
fn is_utf8_line(line: &[u8]) -> bool {
    const MIN_BYTES: usize = 5;

    // Every other byte of kana is the digit 0.
    let is_kana = line.iter().filter(|&&byte| byte == b'0').count() >= line.len() / 2;
    let has_word = line.windows(MIN_BYTES).any(|word| word.iter().all(u8::is_ascii_alphanumeric));
    let has_words = has_word || line.iter().filter(|&&byte| byte == b' ').count() >= 2;
    has_words && !is_kana && str::from_utf8(line).is_ok_and(|line| line.chars().all(is_in_text))
}

/// Whether a text in UTF-8 or an 8-bit encoding can have `byte`.
pub fn is_text_byte(byte: u8) -> bool {
    !byte.is_ascii() || is_in_text(byte.into())
}

fn is_in_text(character: char) -> bool {
    !character.is_control() || character.is_ascii_whitespace() || character == '\x1b'
}
