//! What surrounds the coded data: members, frames, the check trailer and the block pipeline.

mod layout;
mod lines;
mod pipeline;
pub mod read;
pub mod write;

pub use layout::detect::{Format, is_utf8};
pub use layout::filter::Filter;
pub use layout::index::Skipped;
