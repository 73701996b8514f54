//! The text of an input, whichever compressor has packed it. `--grep`, `-dc` and `--recompress`
//! all read through [`Text`].

pub mod detect;
pub mod foreign;
pub mod peeked;
mod source;
mod text;

pub use source::Source;
pub use text::{Accept, Text, unwrap_read_error};
