//! What the *transforms* have in common. Each turns its text into an *inner* one for another method,
//! and starts its header with that text's method and size. See "Inner methods" in `docs/format.md`.

use super::codec::{Codec, Coded, Layer, Methods, WRONG_SIZE};
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};

/// No method will ever have this number, since it starts a frame's end mark.
const NO_METHOD: u8 = 0;

/// A text that has been taken apart, and whose inner text is still to be coded.
pub struct Transformed {
    pub codec: &'static Codec,
    pub inner: Vec<u8>,
    /// The header's fields after those of the inner text.
    pub header: BitWriter,
    /// What lies between the header and the inner payload.
    pub body: Vec<u8>,
    /// Whether the transform expects so small a gain that the text may be better off without it.
    pub is_in_doubt: bool,
}

impl Transformed {
    /// The whole payload, given the coding of the inner text.
    pub fn around(&self, inner: &Coded) -> Coded {
        let mut header = BitWriter::default();
        header.put(inner.codec.id.into(), u8::BITS);
        header.put_gamma(self.inner.len() - 1);
        header.append(&self.header);
        self.codec.with([&header.finish()[..], &self.body, &inner.payload].concat())
    }
}

/// How a transform's decoder differs from the others'.
pub struct InnerRules {
    /// Its own layer.
    pub layer: Layer,
    /// The error for a method that is not of a lower one, or for [`NO_METHOD`].
    pub bad_method: &'static str,
    /// The error for an inner payload that is empty, or longer than its text.
    pub bad_payload_size: &'static str,
}

/// An inner text that is still to be decoded.
pub struct Inner {
    pub codec: &'static Codec,
    pub size: usize,
    rules: &'static InnerRules,
    methods: Methods,
}

impl Inner {
    /// Reads the start of a header. The inner text may have up to `max_size` bytes.
    pub fn read(
        header: &mut BitReader,
        max_size: usize,
        rules: &'static InnerRules,
        methods: Methods,
    ) -> Result<Self> {
        let id = header.take(u8::BITS) as u8;
        require(id != NO_METHOD, rules.bad_method)?;
        // In an old frame no check covers this byte, so an unknown method may be damage. It is reported
        // as a newer one all the same, since a user who is told that an intact file is damaged may discard it.
        let codec = methods(id)?;
        require(codec.layer < rules.layer, rules.bad_method)?;

        let size = header.take_gamma()? + 1;
        require(size <= max_size, WRONG_SIZE)?;
        Ok(Self { codec, size, rules, methods })
    }

    pub fn check_size(&self, payload: &[u8]) -> Result<()> {
        require((1..=self.size).contains(&payload.len()), self.rules.bad_payload_size)
    }

    /// The inner text, from all of its `payload`.
    pub fn decode(self, payload: &[u8]) -> Result<Vec<u8>> {
        self.check_size(payload)?;
        let mut text = vec![0; self.size];
        (self.codec.decode)(payload, &mut text, self.methods)?;
        Ok(text)
    }
}
