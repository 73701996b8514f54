//! "Recode" in `docs/format.md`.

use super::bits::Bits;
use super::{container, must};

const LF: u8 = 10;
const CR: u8 = 13;

// The values of `encoding`.
const BYTES: usize = 0;
const LITTLE_ENDIAN: usize = 1;

// The values of `line_end`.
const ENDS_IN_CR: usize = 1;
const ENDS_IN_CR_LF: usize = 2;

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let method = header.field(8)? as u8;
    must(container::layer(method) < container::layer(13))?;
    let inner_size = header.gamma()? + 1;
    must(inner_size <= size + size / 2 && inner_size <= 1 << 24)?;
    let encoding = header.field(2)?;
    must(encoding != 3)?;

    let is_utf16 = encoding != BYTES;
    let line_end = if is_utf16 { header.field(2)? } else { ENDS_IN_CR };
    must(line_end != 3)?;
    let has_mark = is_utf16 && header.field(1)? == 1;
    let odd_byte = if is_utf16 && size % 2 == 1 { Some(header.field(8)? as u8) } else { None };

    let coded = header.end()?;
    must((1..=inner_size).contains(&coded.len()))?;
    let inner = container::block(method, coded, inner_size)?;
    must(inner.len() == inner_size)?;

    if !is_utf16 {
        let swapped = |byte| match byte {
            CR => LF,
            LF => CR,
            other => other,
        };
        return Some(inner.into_iter().map(swapped).collect());
    }

    let mut units = if has_mark { vec![0xfeff] } else { Vec::new() };
    let mut inner = &inner[..];
    while !inner.is_empty() {
        units.extend(next_units(&mut inner, line_end)?);
    }
    must(units.len() == size / 2)?;

    let bytes = if encoding == LITTLE_ENDIAN { u16::to_le_bytes } else { u16::to_be_bytes };
    Some(units.into_iter().flat_map(|unit| bytes(unit as u16)).chain(odd_byte).collect())
}

fn next_units(inner: &mut &[u8], line_end: usize) -> Option<Vec<u32>> {
    let b = *inner.split_off_first()?;
    match (b, line_end) {
        (LF, ENDS_IN_CR_LF) => Some(vec![CR.into(), LF.into()]),
        (0xff, ENDS_IN_CR_LF) => Some(vec![LF.into()]),
        (LF, ENDS_IN_CR) => Some(vec![CR.into()]),
        (CR, ENDS_IN_CR) => Some(vec![LF.into()]),
        (..0x80, _) => Some(vec![b.into()]),
        (0xc0..=0xdf, _) => Some(vec![with_later_bytes(b % 32, inner.split_off(..1)?)?]),
        (0xe0..=0xef, _) => Some(vec![with_later_bytes(b % 16, inner.split_off(..2)?)?]),
        (0xf0..=0xf7, _) => {
            let c = with_later_bytes(b % 8, inner.split_off(..3)?)?;
            must((0x10000..=0x10ffff).contains(&c))?;
            let d = c - 0x10000;
            Some(vec![0xd800 + d / 1024, 0xdc00 + d % 1024])
        }
        _ => None,
    }
}

fn with_later_bytes(start: u8, later: &[u8]) -> Option<u32> {
    let mut c = u32::from(start);
    for &l in later {
        must((0x80..=0xbf).contains(&l))?;
        c = 64 * c + u32::from(l) % 64;
    }
    Some(c)
}
