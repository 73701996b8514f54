//! What the bytes of a compressed file mean. There is no I/O here: a parser is given the bytes
//! that have come, and answers [`Truncated`](crate::Error::Truncated) if it needs more.

pub mod detect;
pub mod filter;
pub mod flags;
pub mod frame;
pub mod index;
pub mod padding;
pub mod stream;

/// The message for a text that is not the one that was compressed.
const BAD_CHECKSUM: &str = "the checksum does not match";

/// Whether more bytes can follow those that a parser is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Open,
    /// Nothing has come for a while, but more still may.
    Paused,
    Ended,
}
