//! Plain, slow codecs that follow `docs/format.md` and share nothing with the real ones.
//!
//! A decoder returns `None` for whatever the specification says must be rejected.

mod bits;
mod container;
mod copies;
mod distribution;
mod grammar;
mod huffman;
mod hybrid;
pub mod index;
mod lanes;
mod mix;
mod numbers;
pub mod pair_encoder;
mod pairs;
mod phrases;
mod prefixes;
mod recode;
mod recovery;
mod table;

pub use container::{block, check, decode};

fn must(rule: bool) -> Option<()> {
    rule.then_some(())
}
