//! What surrounds the coded data: detection, the check trailer, frames and the block pipeline.

pub mod decoder;
mod detect;
pub mod encoder;
mod flags;
mod frame;
mod pieces;
mod pipeline;
mod source;
mod stream;
