//! Plain, slow codecs that share nothing with the real ones.

pub mod pair_encoder;
