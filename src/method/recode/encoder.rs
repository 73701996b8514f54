//! Turns a text into UTF-8 with line feeds.

use super::{
    ByteOrder, CONTINUATION, CONTINUATION_BITS, CR, FIRST_PAIRED, Form, HIGH_SURROGATE, LF,
    LONE_LF, LOW_SURROGATE, LineEnd, MARK, RECODE, RUN, SURROGATE_BITS, is_surrogate,
    swap_line_ends,
};
use crate::bitio::{BitReader, BitWriter};
use crate::cpu;
use crate::method::transform::Transformed;

/// The longest character in UTF-8.
const MAX_CHARACTER_BYTES: usize = 4;

/// Recodes as much of `text` as gives up to `max_inner` bytes, and says how much that is. `text`
/// must have a whole unit after its mark, and `max_inner` room for a character.
pub fn apply(text: &[u8], form: Form, max_inner: usize) -> (Transformed, usize) {
    let mut header = BitWriter::default();
    form.write(&mut header);

    let (inner, taken) = match form {
        Form::BytesWithCr => {
            let taken = text.len().min(max_inner);
            (text[..taken].iter().map(|&byte| swap_line_ends(byte)).collect(), taken)
        }
        Form::Utf16(order, line_end) => {
            let mark = order.bytes(MARK);
            let mark_size = if text.starts_with(&mark) { mark.len() } else { 0 };
            header.put((mark_size > 0).into(), 1);

            let (units, odd_byte) = text[mark_size..].as_chunks();
            let (inner, count) = cpu::tuned(
                #[inline(always)]
                || to_utf8(units, order, line_end, max_inner),
            );
            let odd_byte = odd_byte.first().filter(|_| count == units.len());
            if let Some(&byte) = odd_byte {
                header.put(byte.into(), u8::BITS);
            }
            (inner, mark_size + 2 * count + usize::from(odd_byte.is_some()))
        }
    };
    (Transformed { codec: &RECODE, inner, header, body: Vec::new(), is_in_doubt: false }, taken)
}

/// The inner text, and the number of units that it stands for.
#[inline(always)]
fn to_utf8(
    units: &[[u8; 2]],
    order: ByteOrder,
    line_end: LineEnd,
    max_inner: usize,
) -> (Vec<u8>, usize) {
    let mut inner = Vec::with_capacity(units.len().min(max_inner) + RUN);
    let mut rest = units;
    loop {
        while let Some(run) = rest.first_chunk::<RUN>().filter(|_| inner.len() + RUN <= max_inner) {
            let run = run.map(|bytes| order.unit(bytes));
            // All bits are set for a unit that needs a closer look.
            let stops = run.map(|unit| {
                let is_plain = (unit < 0x80) & (unit != CR.into()) & (unit != LF.into());
                if is_plain { 0 } else { u8::MAX }
            });
            let count = (u128::from_le_bytes(stops).trailing_zeros() / u8::BITS) as usize;

            let length = inner.len();
            inner.extend_from_slice(&run.map(|unit| unit as u8));
            inner.truncate(length + count);
            rest = &rest[count..];
            if count < RUN {
                break;
            }
        }

        let Some(&first) = rest.first() else { break };
        let next = rest.get(1).map_or(0, |&bytes| order.unit(bytes));
        let (bytes, length, count) = character(order.unit(first), next, line_end);
        if inner.len() + length > max_inner {
            break;
        }
        inner.extend_from_slice(&bytes);
        inner.truncate(inner.len() - (MAX_CHARACTER_BYTES - length));
        rest = &rest[count..];
    }
    (inner, units.len() - rest.len())
}

/// The bytes for the character that starts with `unit`, their number, and that of its units. A
/// surrogate without its partner is written as any other unit is.
#[inline(always)]
fn character(unit: u16, next: u16, line_end: LineEnd) -> ([u8; MAX_CHARACTER_BYTES], usize, usize) {
    let one_byte = |byte: u8, count: usize| ([byte, 0, 0, 0], 1, count);
    if unit < 0x80 {
        return match (line_end, unit as u8) {
            (LineEnd::CrLf, CR) if next == LF.into() => one_byte(LF, 2),
            (LineEnd::CrLf, LF) => one_byte(LONE_LF, 1),
            (LineEnd::Cr, byte) => one_byte(swap_line_ends(byte), 1),
            (_, byte) => one_byte(byte, 1),
        };
    }

    let high = u32::from(unit).wrapping_sub(HIGH_SURROGATE);
    let low = u32::from(next).wrapping_sub(LOW_SURROGATE);
    let is_pair = (high | low) >> SURROGATE_BITS == 0;
    let code = if is_pair { FIRST_PAIRED + ((high << SURROGATE_BITS) | low) } else { unit.into() };

    let bits = |place: u32| (code >> (place * CONTINUATION_BITS)) as u8;
    let later = |place: u32| CONTINUATION | (bits(place) % (1 << CONTINUATION_BITS));
    match code {
        ..0x800 => ([0xc0 | bits(1), later(0), 0, 0], 2, 1),
        0x800..FIRST_PAIRED => ([0xe0 | bits(2), later(1), later(0), 0], 3, 1),
        _ => ([0xf0 | bits(3), later(2), later(1), later(0)], 4, 2),
    }
}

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
