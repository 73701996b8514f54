//! What surrounds the coded data: format detection and the check trailer.

pub mod detect;
pub mod flags;
pub mod source;
pub mod stream;
