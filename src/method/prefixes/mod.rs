//! Front coding, for sorted lists. See "Prefixes" in `docs/format.md`.
//!
//! In a sorted list, each line starts like the one before. A dictionary is of little use there,
//! since a prefix never comes back once it has passed. This method replaces each line by how many
//! bytes to *drop* from the end of the line before, and the *suffix* to add. These *edits* are
//! shorter than the text, repeat far more, and go to another method.
//!
//! ```text
//! text      lead   leader   leading   leaf
//! edits     0 lead   0 er   2 ing   4 f
//!
//! payload   header (method, the edits' size)   the edits
//! ```

mod decoder;
mod encoder;

pub use encoder::{shares_prefixes, wrap};

use super::codec::{Codec, Layer};

pub const PREFIXES: Codec =
    Codec { id: 12, name: "prefixes", layer: Layer::Lines, decode: decoder::decode };

/// Ends a line, and an edit.
const NEWLINE: u8 = b'\n';

/// In place of a count, this drops the whole line, however long.
const DROP_ALL: u8 = u8::MAX;
