//! What surrounds the coded data: members, frames, the check trailer and the block pipeline.

mod layout;
mod pipeline;
pub mod read;
pub mod write;
