//! Writing compressed files. The public [`writer`] collects text for an [`encoder`], which cuts it up
//! and has the parts coded: a [`member`] into blocks, and [`pieces`] into whole members.

mod block_buffer;
pub mod build_index;
pub mod compress;
mod cut_by_content;
mod encode_block;
mod encoder;
mod member;
mod pieces;
pub mod writer;
