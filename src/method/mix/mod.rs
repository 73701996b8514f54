//! Context mixing: the LZ78 trie as a predictor for an arithmetic coder. See "Mix" in
//! `docs/format.md`.
//!
//! ```text
//! header   all_contexts (1 bit)  table_bits (5 bits)  the byte tree  zero bits to a whole byte
//! body     the arithmetic coder's words, of 4 bytes each
//! ```
//!
//! The trie grows by LZ78's rule, but at every position: a context gets a node once its shorter
//! parent has been seen. The nodes that match the recent text each predict the next byte, and a
//! mixer blends them with a long-match predictor. The decoder must do all of that too.
//!
//! In reading order:
//!
//! - [`tree`] turns a byte into steps, each of which takes one of a group's sixteen branches.
//! - [`model`] is the main loop, which drives all of the following.
//! - [`contexts`] hashes the recent text, and [`matcher`] finds where it occurred before.
//! - [`nodes`] keeps an estimate of each decision in each context.
//! - [`mixer`] blends the estimates into probabilities, and [`range`] codes with those.
//! - [`lanes`] does the arithmetic for all the decisions of a group at once.

mod contexts;
mod lanes;
mod matcher;
mod mixer;
mod model;
mod nodes;
mod range;
mod tree;

use std::ops::RangeInclusive;

use contexts::{ALL_CONTEXTS, FEW_CONTEXTS};
use fearless_simd::{Level, Simd, dispatch};
use model::{Decoding, Direction, Encoding};
use tree::ByteTree;

use super::codec::{Codec, Coded, Layer};
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};

pub const MIX: Codec = Codec {
    id: 4,
    name: "mix",
    layer: Layer::Plain,
    decode: |payload, text, _| decode(payload, text),
};

/// The format's bounds on the node table. With nodes of 32 bytes, they are 8 KiB and 128 MiB.
const MIN_TABLE_BITS: u32 = 8;
const MAX_TABLE_BITS: u32 = 22;
/// The width of the header's `table_bits`: the least that holds [`MAX_TABLE_BITS`].
const TABLE_FIELD_BITS: u32 = 5;

/// A header may ask for eight nodes for each byte of text. If a short text could ask for a large
/// table, a file of tiny blocks would take long to decode.
const MAX_NODES_PER_BYTE_BITS: u32 = 3;

/// A table takes four nodes for each byte while it fits in the cache, and far fewer after that:
/// more would gain up to 4%, and cost a quarter of the speed.
const CACHED_NODES_PER_BYTE_BITS: u32 = 2;

/// How hard the encoder works. The table of levels has one for each level that mixes.
pub struct Effort {
    /// Six contexts, or else three.
    pub all_contexts: bool,
    /// A table of `2^cached_table_bits` nodes still fits in the cache.
    pub cached_table_bits: u32,
    /// A larger one has a node for every `2^bytes_per_node_bits` bytes of text.
    pub bytes_per_node_bits: u32,
    /// No table has more than `2^max_table_bits` nodes.
    pub max_table_bits: u32,
}

impl Effort {
    /// The size of table to use for a text of `text_size` bytes.
    fn table_bits(&self, text_size: usize) -> u32 {
        let size_bits = text_size.ilog2();
        let dense = size_bits + CACHED_NODES_PER_BYTE_BITS;
        let cached = dense.clamp(MIN_TABLE_BITS, self.cached_table_bits);
        let sparse = size_bits.saturating_sub(self.bytes_per_node_bits);
        cached.max(sparse).min(self.max_table_bits)
    }
}

/// Codes `text`, which is not empty.
pub fn encode(text: &[u8], effort: &Effort) -> Coded {
    let header = MixHeader::fit(text, effort);
    let mut payload = header.to_bytes();
    let coded = header.code_text(Encoding::new(text, &mut payload));
    debug_assert!(coded.is_ok(), "only decoding can fail");
    MIX.with(payload)
}

/// Fills `text` from `payload`.
fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let mut reader = BitReader::new(payload);
    let header = MixHeader::read(&mut reader, text.len())?;
    let body = reader.rest()?;
    header.code_text(Decoding::new(text, body))
}

/// All that a decoder needs to build the same model as the encoder.
struct MixHeader {
    /// [`ALL_CONTEXTS`], or else [`FEW_CONTEXTS`].
    all_contexts: bool,
    /// The node table has `2^table_bits` nodes.
    table_bits: u32,
    tree: ByteTree,
}

impl MixHeader {
    fn fit(text: &[u8], effort: &Effort) -> Self {
        Self {
            all_contexts: effort.all_contexts,
            table_bits: effort.table_bits(text.len()),
            tree: ByteTree::fit(text),
        }
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut writer = BitWriter::default();
        writer.put(self.all_contexts.into(), 1);
        writer.put(self.table_bits.into(), TABLE_FIELD_BITS);
        self.tree.write(&mut writer);
        writer.finish()
    }

    fn read(reader: &mut BitReader, text_size: usize) -> Result<Self> {
        let all_contexts = reader.take(1) == 1;

        let table_bits = reader.take(TABLE_FIELD_BITS) as u32;
        let is_allowed = allowed_table_bits(text_size).contains(&table_bits);
        require(is_allowed, "the table size is out of range")?;

        let tree = ByteTree::read(reader)?;
        Ok(Self { all_contexts, table_bits, tree })
    }

    /// Encodes or decodes a block with AVX2, or else with what every CPU of its kind has.
    fn code_text(&self, direction: impl Direction) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Level::new().as_avx2() {
            return avx2.vectorize(
                #[inline(always)]
                move || self.code_text_with(avx2, direction),
            );
        }
        self.code_text_portably(direction)
    }

    fn code_text_portably(&self, direction: impl Direction) -> Result<()> {
        dispatch!(Level::baseline(), simd => self.code_text_with(simd, direction))
    }

    #[inline(always)]
    fn code_text_with(&self, simd: impl Simd, direction: impl Direction) -> Result<()> {
        if self.all_contexts {
            model::run(simd, ALL_CONTEXTS, self.table_bits, &self.tree, direction)
        } else {
            model::run(simd, FEW_CONTEXTS, self.table_bits, &self.tree, direction)
        }
    }
}

fn allowed_table_bits(text_size: usize) -> RangeInclusive<u32> {
    let most = text_size.ilog2() + MAX_NODES_PER_BYTE_BITS;
    MIN_TABLE_BITS..=most.clamp(MIN_TABLE_BITS, MAX_TABLE_BITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_path_gives_the_same_bytes() {
        let mut text = include_bytes!("../../../testdata/texts/service.log").repeat(2);
        text.extend(include_bytes!("../../../testdata/texts/utf16.txt"));
        // Long runs and then surprises drive the logits and weights to their limits.
        for index in 0..200_000u32 {
            let is_in_run = index % 9973 < 9900;
            text.push(if is_in_run { 0 } else { (index * 7) as u8 });
        }

        for all_contexts in [false, true] {
            let effort = Effort {
                all_contexts,
                cached_table_bits: 16,
                bytes_per_node_bits: 3,
                max_table_bits: 17,
            };
            let header = MixHeader::fit(&text, &effort);

            let mut payload = header.to_bytes();
            let body_start = payload.len();
            header.code_text_portably(Encoding::new(&text, &mut payload)).unwrap();
            assert!(encode(&text, &effort).payload == payload);

            let mut restored = vec![0; text.len()];
            let body = &payload[body_start..];
            header.code_text_portably(Decoding::new(&mut restored, body)).unwrap();
            assert!(restored == text);
        }
    }
}
