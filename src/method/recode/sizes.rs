//! The size of an inner text, without making or decoding it.

use super::form::{CR, Form, HIGH_SURROGATE, LF, LOW_SURROGATE, LineEnd, is_surrogate};
use crate::bitio::BitReader;
use crate::cpu;

const UNIT_BYTES: usize = size_of::<u16>();

/// The most that one unit takes in the inner text.
const MAX_INNER_BYTES_PER_UNIT: usize = 3;

/// So many bytes of UTF-16 never give more than `room` bytes of inner text.
pub fn size_that_fits(room: usize) -> usize {
    room / MAX_INNER_BYTES_PER_UNIT * UNIT_BYTES
}

/// The most that `text` adds to an inner text. It is exact, but for a mark, and for a pair or a
/// CR LF that one of its ends cuts.
pub fn max_inner_size(text: &[u8], form: Form) -> usize {
    let Form::Utf16(order, line_end) = form else { return text.len() };
    let (units, _) = text.as_chunks();
    let followers = units.get(1..).unwrap_or_default();

    let alone = |unit: u16| 1 + u32::from(unit >= 0x80) + u32::from(unit >= 0x800);
    // CR LF takes one byte for two, and a pair four for six.
    let saved = |unit: u16, next: u16| {
        let is_line_end = (line_end == LineEnd::CrLf) & (unit == CR.into()) & (next == LF.into());
        let is_pair = is_surrogate(unit, HIGH_SURROGATE) & is_surrogate(next, LOW_SURROGATE);
        u32::from(is_line_end) + 2 * u32::from(is_pair)
    };
    cpu::tuned(
        #[inline(always)]
        || {
            let all_alone: u32 = units.iter().map(|&unit| alone(order.unit(unit))).sum();
            let neighbours = units.iter().zip(followers);
            let all_saved: u32 =
                neighbours.map(|(&unit, &next)| saved(order.unit(unit), order.unit(next))).sum();
            (all_alone - all_saved) as usize
        },
    )
}

/// The size that `payload` states for its inner text.
pub fn stated_inner_size(payload: &[u8]) -> Option<usize> {
    let mut header = BitReader::new(payload);
    header.take(u8::BITS);
    Some(header.take_gamma().ok()? + 1)
}
