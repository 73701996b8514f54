//! What every method is, and what they all use. This imports none of them.

use crate::error::Result;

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

/// Finds the method with a number. A method that wraps another is given this.
pub type Methods = fn(id: u8) -> Result<&'static Codec>;

/// A method may wrap only those of a lower layer, so that wrapping cannot go on for ever.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Layer {
    /// Wraps nothing.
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
