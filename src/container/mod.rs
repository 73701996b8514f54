//! What surrounds the coded data: members, frames, the check trailer and the block pipeline.

mod block_buffer;
mod buffered;
pub mod compress;
pub mod decompress;
mod detect;
mod flags;
mod frame;
mod piece_task;
mod pieces;
mod pipeline;
pub mod reader;
mod resync;
pub mod salvage;
pub mod seek_reader;
mod source;
mod stream;
pub mod writer;
