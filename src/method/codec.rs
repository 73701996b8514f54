//! What every method is, and the simplest of them. This imports no other.

use crate::error::{Result, require};

pub const WRONG_SIZE: &str = "a block does not decode to its stated size";

/// A frame method.
pub struct Codec {
    /// Its number in a block header. Numbers are never reused.
    pub id: u8,
    pub name: &'static str,
    pub layer: Layer,
    /// Fills `text` exactly, from all of `payload`.
    pub decode: fn(payload: &[u8], text: &mut [u8], methods: Methods) -> Result<()>,
}

/// Finds the method with a number. A transform is given this, for its inner text.
pub type Methods = fn(id: u8) -> Result<&'static Codec>;

/// A transform's inner method must be of a lower layer, so that they cannot nest for ever.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Layer {
    /// Has no inner method.
    Plain,
    Fields,
    Columns,
    Lines,
    Encoding,
    /// Is never an inner method.
    Block,
}

/// A block's payload, and the method that decodes it.
pub struct Coded {
    pub codec: &'static Codec,
    pub payload: Vec<u8>,
}

impl Codec {
    /// Marks `payload` as being in this method.
    pub fn with(&'static self, payload: Vec<u8>) -> Coded {
        Coded { codec: self, payload }
    }
}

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
