//! The text as it is.

use super::codec::{Codec, Layer, WRONG_SIZE};
use crate::error::{Result, require};

pub const STORED: Codec = Codec {
    id: 1,
    name: "stored",
    layer: Layer::Plain,
    decode: |payload, text, _| decode(payload, text),
};

fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    require(payload.len() == text.len(), WRONG_SIZE)?;
    text.copy_from_slice(payload);
    Ok(())
}
