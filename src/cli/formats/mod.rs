//! The text of an input, whichever compressor has packed it. `--grep`, `-dc` and `--recompress`
//! all read through [`TextReader`].

mod error;
pub mod foreign;
pub mod peeked;
mod source;
mod text;
mod zlib;

pub use error::{LocatedError, unwrap_read_error};
pub use source::Source;
pub use text::{Accept, TextReader, format_of};
pub use zlib::may_be_damaged_zlib;
