//! "Copies" in `docs/format.md`.

use super::bits::Bits;
use super::{container, must};

fn sized(bits: &mut Bits) -> Option<usize> {
    match bits.field(5)? {
        0 => Some(0),
        k => Some((1 << (k - 1)) + bits.field(k - 1)?),
    }
}

/// The text and the kept text. `earlier` has the kept texts of the frame's blocks so far.
pub fn decode(
    payload: &[u8],
    size: usize,
    earlier: &[Vec<u8>],
    window: usize,
) -> Option<(Vec<u8>, Vec<u8>)> {
    let mut header = Bits::new(payload);
    let mut sources = Vec::new();
    let mut nearer = 0;
    for _ in 0..header.gamma()? {
        let distance = header.gamma()? + 1;
        must(nearer < distance && distance <= 4096 && sources.len() < 16)?;
        let within_reach = &earlier[earlier.len().checked_sub(distance)?..];
        must(window > 0 && within_reach.iter().map(Vec::len).sum::<usize>() <= window)?;
        must(header.field(32)? == crc32fast::hash(&within_reach[0]) as usize)?;
        sources.push(&within_reach[0]);
        nearer = distance;
    }
    let mut copies = Vec::new();
    for _ in 0..header.gamma()? {
        copies.push((
            sized(&mut header)?,
            sized(&mut header)? + 1,
            header.gamma()?,
            sized(&mut header)?,
        ));
    }
    let mut pieces = Vec::new();
    for _ in 0..header.gamma()? {
        pieces.push((header.field(8)? as u8, header.gamma()? + 1, header.gamma()? + 1));
    }
    must(copies.len() <= 1 << 20 && pieces.len() <= 1024)?;
    let copied: usize = copies.iter().map(|copy| copy.1).sum();
    must(copied + pieces.iter().map(|piece| piece.1).sum::<usize>() == size)?;
    let checksum = header.field(32)?;

    let mut rest = header.end()?;
    let mut kept = Vec::new();
    for (method, text_size, payload_size) in pieces {
        must(payload_size <= text_size)?;
        let text = container::block(method, rest.split_off(..payload_size)?, text_size)?;
        must(text.len() == text_size)?;
        kept.extend(text);
    }
    must(rest.is_empty() && checksum == crc32fast::hash(&kept) as usize)?;

    let mut text = Vec::new();
    let mut unused = &kept[..];
    let mut ends = vec![0usize; sources.len() + 1];
    for (gap, length, from, step) in copies {
        text.extend(unused.split_off(..gap)?);
        let end = *ends.get(from)?;
        let offset =
            if step % 2 == 0 { end + step / 2 } else { end.checked_sub(step.div_ceil(2))? };
        let origin = if from == 0 { &text } else { sources[from - 1] };
        let copy = origin.get(offset..offset + length)?.to_vec();
        text.extend(copy);
        ends[from] = offset + length;
    }
    text.extend(unused);
    Some((text, kept))
}
