//! What surrounds the coded data: members, frames, trailers, and the threads that work on blocks.

mod layout;
pub mod lines;
pub mod read;
#[cfg(feature = "recovery")]
mod recovery;
mod workers;
pub mod write;

pub use layout::detect::{Format, is_utf8};
pub use read::sieve::Filter;
pub use read::skip::Skipped;
