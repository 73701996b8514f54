//! The codecs: slices in, bytes out, no I/O.

mod packed;
pub mod pairs;
