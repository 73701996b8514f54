//! What the methods that wrap another have in common. Each turns its text into a shorter *inner*
//! one, and starts its header with that text's method and size.

use super::{Codec, Coded, WRONG_SIZE, by_id};
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};

/// No method will ever have this number, since it starts a frame's end mark.
const NO_METHOD: u8 = 0;

/// How a wrapper's decoder differs from the others'.
pub struct InnerRules {
    /// The numbers of the methods that it may not wrap, so that wrapping cannot go on for ever.
    pub forbidden: &'static [u8],
    /// The error for one of those, or for [`NO_METHOD`].
    pub bad_method: &'static str,
    /// The error for an inner payload that is empty, or longer than its text.
    pub bad_payload_size: &'static str,
}

/// An inner text that is still to be decoded.
pub struct Inner {
    codec: &'static Codec,
    size: usize,
    rules: &'static InnerRules,
}

impl Inner {
    /// Starts a header, for an inner text of `size` bytes.
    pub fn write(header: &mut BitWriter, coded: &Coded, size: usize) {
        header.put(coded.codec.id.into(), u8::BITS);
        header.put_gamma(size - 1);
    }

    /// Reads what [`Inner::write`] wrote, in a block of `text_size` bytes.
    pub fn read(
        header: &mut BitReader,
        text_size: usize,
        rules: &'static InnerRules,
    ) -> Result<Self> {
        let id = header.take(u8::BITS) as u8;
        require(id != NO_METHOD && !rules.forbidden.contains(&id), rules.bad_method)?;
        // No check covers this byte, so an unknown method may be damage. It is reported as a newer
        // one all the same, since a user who is told that an intact file is damaged may discard it.
        let codec = by_id(id)?;

        let size = header.take_gamma()? + 1;
        require(size <= text_size, WRONG_SIZE)?;
        Ok(Self { codec, size, rules })
    }

    /// The inner text, from all of its `payload`.
    pub fn decode(self, payload: &[u8]) -> Result<Vec<u8>> {
        require((1..=self.size).contains(&payload.len()), self.rules.bad_payload_size)?;
        let mut text = vec![0; self.size];
        (self.codec.decode)(payload, &mut text)?;
        Ok(text)
    }
}
