//! Finds a single damaged byte by the checks around it.

use std::io::{Read, Seek};

use super::patched::Patched;
use crate::container::layout::Flow;
use crate::container::layout::frame::{
    self, BLOCK_HEADER_BYTES, Frame, LONGEST_HEADER, PAYLOAD_CHECK_BYTES,
};
use crate::container::read::block::{Block, Kind};
use crate::error::{Error, Result};

/// The polynomial of CRC-32C, with its lowest power in the highest bit.
const POLYNOMIAL: u32 = 0x82f6_3b78;

/// By the highest byte of a CRC's register, what stepping back over a zero byte adds to the rest.
static STEPS_BACK: [u32; 256] = {
    let mut steps = [0; 256];
    let mut byte = 0;
    while byte < steps.len() {
        let mut register = (byte as u32) << 24;
        let mut bit = 0;
        while bit < u8::BITS {
            let has_overflowed = register >> 31 == 1;
            register =
                if has_overflowed { ((register ^ POLYNOMIAL) << 1) | 1 } else { register << 1 };
            bit += 1;
        }
        steps[byte] = register;
        byte += 1;
    }
    steps
};

/// The place in the `record` of `block` that must be changed for its payload to pass, and the right
/// byte. `None` if nothing is known to be wrong; an error if one byte does not explain it.
pub fn in_payload(block: Block, mut record: Vec<u8>) -> Result<Option<(usize, u8)>> {
    let (Kind::Framed(frame::BlockHeader { place, .. })
    | Kind::Index(frame::IndexHeader { place, .. })) = block.kind
    else {
        return Ok(None);
    };
    let Err(fault) = place.payload(&record) else { return Ok(None) };

    // The difference between the checksums is the register's response to the error alone. Stepped
    // back to the damaged byte, it is that error. In a payload of megabytes, a few other places fit too.
    let syndrome = frame::payload_syndrome(&record[BLOCK_HEADER_BYTES..]);
    let payload_end = record.len() - PAYLOAD_CHECK_BYTES;
    let mut suspects = Vec::new();
    let own_byte = syndrome.trailing_zeros() / u8::BITS;
    if let Ok(error) = u8::try_from(syndrome >> (u8::BITS * own_byte)) {
        suspects.push((payload_end + own_byte as usize, error));
    }
    let mut register = syndrome;
    for place in (BLOCK_HEADER_BYTES..payload_end).rev() {
        register = (register << u8::BITS) ^ STEPS_BACK[(register >> 24) as usize];
        if let Ok(error) = u8::try_from(register) {
            suspects.push((place, error));
        }
    }

    for (place, error) in suspects {
        record[place] ^= error;
        // A method that needs a newer z78 is no damage.
        if let Ok(_) | Err(Error::Unsupported { .. }) = block.decode((&record).into(), Vec::new()) {
            return Ok(Some((place, record[place])));
        }
        record[place] ^= error;
    }
    Err(fault)
}

/// A header's 16 bits of the chain let one wrong change in 25 pass. So a change counts only if this
/// many headers in a row then fit, with as few other changes as can be.
const HEADERS_IN_A_ROW: usize = 5;

/// An offset in the archive, and its right byte.
type Change = (u64, u8);

/// The first change that the headers from `offset` on need. They belong to `frame`, or start one.
pub fn in_headers(
    archive: &mut Patched<impl Read + Seek>,
    offset: u64,
    frame: Option<Frame>,
) -> Result<Option<Change>> {
    for allowed in 0..=HEADERS_IN_A_ROW {
        if let Some(changes) = fit(archive, offset, frame, HEADERS_IN_A_ROW, allowed)? {
            return Ok(changes.last().copied());
        }
    }
    Ok(None)
}

/// Up to `allowed` changes, the last first, with which this many `headers` fit. Each gets one at most.
fn fit(
    archive: &mut Patched<impl Read + Seek>,
    offset: u64,
    frame: Option<Frame>,
    headers: usize,
    allowed: usize,
) -> Result<Option<Vec<Change>>> {
    if headers == 0 {
        return Ok(Some(Vec::new()));
    }
    let found = archive.read_at(offset, LONGEST_HEADER)?;
    let places = 0..if allowed > 0 { found.len().min(BLOCK_HEADER_BYTES) } else { 0 };
    let changes = places.flat_map(|place| (1..=u8::MAX).map(move |error| Some((place, error))));

    let mut bytes = found.clone();
    for change in [None].into_iter().chain(changes) {
        bytes.copy_from_slice(&found);
        if let Some((place, error)) = change {
            bytes[place] ^= error;
        }
        let Some((size, next)) = parse(&bytes, frame) else { continue };
        // What follows a short header is not part of it.
        if change.is_some_and(|(place, _)| place >= size) {
            continue;
        }
        let headers = if next.is_some() { headers - 1 } else { 0 };
        let allowed = allowed - usize::from(change.is_some());
        if let Some(mut changes) = fit(archive, offset + size as u64, next, headers, allowed)? {
            changes.extend(change.map(|(place, _)| (offset + place as u64, bytes[place])));
            return Ok(Some(changes));
        }
    }
    Ok(None)
}

/// The size of what `bytes` start, and the frame after it, unless that has ended.
fn parse(bytes: &[u8], frame: Option<Frame>) -> Option<(usize, Option<Frame>)> {
    let Some(frame) = frame else {
        let (frame, _) =
            Frame::parse_header(bytes).ok().filter(|_| bytes.starts_with(&frame::MAGIC))?;
        return Some((frame.header_bytes(), Some(frame)));
    };
    Some(match frame.parse_next(bytes, Flow::Open).ok()? {
        Some((record, frame)) => (record.size(), Some(frame)),
        None => (frame::END_BYTES, None),
    })
}
