//! Tries by context, with several parts of the block coded in turns. See "Lanes" in
//! `docs/format.md`.
//!
//! With tries by context, a token cannot be looked up until the one before it is known, and each
//! lookup waits for memory twice. So this method cuts the block into *lanes*, which share the
//! tries. In each *round*, every lane that has text left takes one token. The tokens of a round do
//! not wait for each other, so their loads overlap, in the encoder and in the decoder.
//!
//! ```text
//! text     |lane 0        |lane 1        |lane 2        |
//! rounds    0  1   2  3    0 1   2   3 4  0     1  2
//! ```
//!
//! The tokens and the three sections are those of the phrases method, without its resume tokens and
//! overhangs.
//!
//! | Job | Modules |
//! | --- | --- |
//! | What both directions agree on | `format` |
//! | Choosing tokens | `parser`, with its `table` |
//! | Turning text into a payload, or giving up | `encoder` |
//! | Turning a payload into text | `decoder` |

mod decoder;
mod encoder;
mod format;
mod parser;
mod table;

pub use encoder::{LaneDepths, LaneEffort, encode};

use crate::method::codec::{Codec, Layer};

pub const LANES: Codec = Codec {
    id: 11,
    name: "lanes",
    layer: Layer::Plain,
    decode: |payload, text, _| decoder::decode(payload, text),
};

/// A lane's own text is loaded this far ahead. The CPU does not foresee it among the other loads.
const READ_AHEAD: usize = 256;
