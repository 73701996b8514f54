//! Writing compressed files. The public [`writer`] collects text for an [`encoder`], which cuts it up
//! and has the parts coded: a [`member`] into blocks, and [`pieces`] into whole members.

pub mod encode_block;
mod encoder;
mod member;
mod pieces;
pub mod writer;
