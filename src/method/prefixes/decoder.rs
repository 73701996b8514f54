//! Decodes the edits, and makes each line from the one before.

use super::{DROP_ALL, NEWLINE};
use crate::bitio::BitReader;
use crate::error::{Result, require};
use crate::method::codec::{Layer, Methods, WRONG_SIZE};
use crate::method::wrapper::{Inner, InnerRules};

const EDITS: InnerRules = InnerRules {
    layer: Layer::Lines,
    bad_method: "edits cannot have this method",
    bad_payload_size: "coded edits are missing or larger than their data",
};

/// A short prefix is copied as this many bytes whatever its length, which is one or two
/// instructions. What follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8], methods: Methods) -> Result<()> {
    let mut header = BitReader::new(payload);
    let inner = Inner::read(&mut header, text.len(), &EDITS, methods)?;
    let edits = inner.decode(header.rest()?)?;
    apply(&edits, text)
}

fn apply(edits: &[u8], text: &mut [u8]) -> Result<()> {
    let mut edits = edits.iter().copied();
    // The line before, without its newline.
    let mut previous = 0..0;
    let mut position = 0;

    while let Some(dropped) = edits.next() {
        let dropped = if dropped == DROP_ALL { previous.len() } else { dropped.into() };
        require(dropped <= previous.len(), "an edit drops more than its line has")?;
        let kept = previous.len() - dropped;
        require(position + kept <= text.len(), WRONG_SIZE)?;

        if kept <= WIDE_COPY && position + WIDE_COPY <= text.len() {
            text.copy_within(previous.start..previous.start + WIDE_COPY, position);
        } else {
            text.copy_within(previous.start..previous.start + kept, position);
        }
        let start = position;
        position += kept;

        for byte in edits.by_ref() {
            require(position < text.len(), WRONG_SIZE)?;
            text[position] = byte;
            if byte == NEWLINE {
                previous = start..position;
                position += 1;
                break;
            }
            position += 1;
        }
    }
    require(position == text.len(), WRONG_SIZE)
}
