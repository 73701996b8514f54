//! Writing compressed files: the text is cut into blocks, and those are coded and put in order.

mod block_buffer;
mod build_index;
pub mod compress;
mod encode_block;
pub mod writer;
