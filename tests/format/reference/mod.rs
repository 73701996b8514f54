//! Plain, slow codecs that share nothing with the real ones.

mod bits;
mod huffman;
pub mod pair_encoder;
pub mod phrases;
