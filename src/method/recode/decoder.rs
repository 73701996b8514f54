//! Decodes the inner text, and gives it its form back.

use super::{
    ByteOrder, CONTINUATION, CONTINUATION_BITS, CR, FIRST_PAIRED, Form, HIGH_SURROGATE, LF,
    LONE_LF, LOW_SURROGATE, LineEnd, MARK, RUN, SURROGATE_BITS, swap_line_ends,
};
use crate::bitio::BitReader;
use crate::cpu;
use crate::error::{Error, Result, require};
use crate::method::codec::{Layer, Methods, WRONG_SIZE};
use crate::method::transform::{Inner, InnerRules};

const BAD_CHARACTER: &str = "a recoded character is not valid";

const RECODED: InnerRules = InnerRules {
    layer: Layer::Encoding,
    bad_method: "a recoded text cannot have this method",
    bad_payload_size: "a recoded text is missing or larger than its data",
};

/// The inner text is a block's text to its own method, and so has no more than any block.
const MAX_INNER_BYTES: usize = 1 << 24;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8], methods: Methods) -> Result<()> {
    // Two bytes of UTF-16 become up to three of UTF-8.
    let max_inner = (text.len() + text.len() / 2).min(MAX_INNER_BYTES);
    let mut header = BitReader::new(payload);
    let inner = Inner::read(&mut header, max_inner, &RECODED, methods)?;

    match Form::read(&mut header)? {
        Form::BytesWithCr => {
            let inner = inner.decode(header.rest()?)?;
            require(inner.len() == text.len(), WRONG_SIZE)?;
            for (byte, &recoded) in text.iter_mut().zip(&inner) {
                *byte = swap_line_ends(recoded);
            }
            Ok(())
        }
        Form::Utf16(order, line_end) => {
            let (mut units, odd_byte) = text.as_chunks_mut();
            let has_mark = header.take(1) == 1;
            if has_mark {
                put_unit(&mut units, order.bytes(MARK))?;
            }
            if let [byte] = odd_byte {
                *byte = header.take(u8::BITS) as u8;
            }
            let inner = inner.decode(header.rest()?)?;
            cpu::tuned(
                #[inline(always)]
                || to_utf16(&inner, units, order, line_end),
            )
        }
    }
}

#[inline(always)]
fn to_utf16(
    mut inner: &[u8],
    mut units: &mut [[u8; 2]],
    order: ByteOrder,
    line_end: LineEnd,
) -> Result<()> {
    loop {
        while let (Some(run), Some(room)) = (inner.first_chunk::<RUN>(), units.first_chunk_mut()) {
            // What follows overwrites the excess.
            *room = run.map(|byte| order.bytes(byte.into()));
            let stops = run.map(|byte| {
                let is_plain = byte.is_ascii() & (byte != CR) & (byte != LF);
                if is_plain { 0 } else { u8::MAX }
            });
            let count = (u128::from_le_bytes(stops).trailing_zeros() / u8::BITS) as usize;
            inner = &inner[count..];
            units = &mut units[count..];
            if count < RUN {
                break;
            }
        }

        if inner.is_empty() {
            return require(units.is_empty(), WRONG_SIZE);
        }
        let (first, second) = take_character(&mut inner, line_end)?;
        for unit in [Some(first), second].into_iter().flatten() {
            put_unit(&mut units, order.bytes(unit))?;
        }
    }
}

/// Fills the first of `units`, and moves past it.
#[inline(always)]
fn put_unit(units: &mut &mut [[u8; 2]], bytes: [u8; 2]) -> Result<()> {
    *units.split_off_first_mut().ok_or(Error::Damaged(WRONG_SIZE))? = bytes;
    Ok(())
}

/// Moves past the character that `inner` starts with, and gives its one or two units.
#[inline(always)]
fn take_character(inner: &mut &[u8], line_end: LineEnd) -> Result<(u16, Option<u16>)> {
    let lead = *inner.split_off_first().ok_or(Error::Damaged(BAD_CHARACTER))?;
    let later_bytes = match (line_end, lead) {
        (LineEnd::CrLf, LF) => return Ok((CR.into(), Some(LF.into()))),
        (LineEnd::CrLf, LONE_LF) => return Ok((LF.into(), None)),
        (LineEnd::Cr, ..0x80) => return Ok((swap_line_ends(lead).into(), None)),
        (_, ..0x80) => return Ok((lead.into(), None)),
        (_, 0xc0..0xe0) => 1,
        (_, 0xe0..0xf0) => 2,
        (_, 0xf0..0xf8) => 3,
        _ => return Err(Error::Damaged(BAD_CHARACTER)),
    };

    let mut code = u32::from(lead) % (1 << (CONTINUATION_BITS - later_bytes));
    for &byte in inner.split_off(..later_bytes as usize).ok_or(Error::Damaged(BAD_CHARACTER))? {
        let bits = byte ^ CONTINUATION;
        require(bits >> CONTINUATION_BITS == 0, BAD_CHARACTER)?;
        code = (code << CONTINUATION_BITS) | u32::from(bits);
    }
    if later_bytes < 3 {
        return Ok((code as u16, None));
    }

    let both = code.wrapping_sub(FIRST_PAIRED);
    require(both >> (2 * SURROGATE_BITS) == 0, BAD_CHARACTER)?;
    let high = HIGH_SURROGATE + (both >> SURROGATE_BITS);
    let low = LOW_SURROGATE + both % (1 << SURROGATE_BITS);
    Ok((high as u16, Some(low as u16)))
}
