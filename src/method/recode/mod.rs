//! Text as Windows and old Macs save it. See "Recode" in `docs/format.md`.
//!
//! Every other method expects a byte for a digit, and a line feed at the end of a line. This one
//! turns UTF-16 into UTF-8, and other line ends into line feeds, and hands that on.
//!
//! ```text
//! text      37 00 e9 00 0d 00 0a 00      inner text   37 c3 a9 0a
//!
//! payload   header (method, the inner size, the form, the mark, an odd byte)   the inner text
//! ```

mod decoder;
mod detect;
mod encoder;
mod form;
mod sizes;

pub use detect::form_of;
pub use encoder::wrap;
pub use form::Form;
pub use sizes::{max_inner_size, size_that_fits, stated_inner_size};

use super::codec::{Codec, Layer};

pub const RECODE: Codec =
    Codec { id: 13, name: "recode", layer: Layer::Encoding, decode: decoder::decode };
