//! "Prefixes" in `docs/format.md`.

use super::bits::Bits;
use super::{container, must};

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let method = header.field(8)? as u8;
    let edits_size = header.gamma()? + 1;
    must(container::layer(method) < container::layer(12) && edits_size <= size)?;

    let coded = header.end()?;
    must((1..=edits_size).contains(&coded.len()))?;
    let edits = container::block(method, coded, edits_size)?;
    must(edits.len() == edits_size)?;

    let mut edits = edits.into_iter();
    let mut line = Vec::new();
    let mut text = Vec::new();
    while let Some(drop) = edits.next() {
        let kept = if drop == 255 { 0 } else { line.len().checked_sub(drop.into())? };
        line.truncate(kept);

        let mut has_newline = false;
        for byte in edits.by_ref() {
            has_newline = byte == b'\n';
            if has_newline {
                break;
            }
            line.push(byte);
        }

        text.extend(&line);
        if has_newline {
            text.push(b'\n');
        }
        must(text.len() <= size)?;
    }
    Some(text)
}
