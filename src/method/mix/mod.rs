//! Levels 8 and 9: the LZ78 trie as a predictor for an arithmetic coder.
//!
//! The trie grows by LZ78's rule, but at every position: a context gets a node once its shorter
//! parent has been seen. The nodes that match the recent text each predict the next byte, and a
//! mixer blends them with a long-match predictor. The decoder must do all of that too.

mod contexts;
mod lanes;
mod matcher;
mod mixer;
mod model;
mod nodes;
mod range;
mod tree;

use std::ops::RangeInclusive;

use contexts::{FULL, LIGHT};
use lanes::{Portable, Unit};
use model::{Decoding, Encoding, Side};
use tree::Tree;

use super::entropy::estimate::is_incompressible;
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};

/// The node table has `2^bits` nodes of 32 bytes. A short text may not ask for a large one, or a
/// file of tiny blocks would take long to decode.
fn allowed_table_bits(text_size: usize) -> RangeInclusive<u32> {
    8..=(text_size.ilog2() + 3).clamp(8, 22)
}

/// How hard the encoder works. The table of levels has one for each level.
///
/// A table takes four nodes for each byte while it fits in the cache, and far fewer after that:
/// more would gain up to 4%, and cost a quarter of the speed.
pub struct Effort {
    /// Six contexts, or else three.
    pub all_contexts: bool,
    /// A table of `2^cached_table_bits` nodes still fits in the cache.
    pub cached_table_bits: u32,
    /// A larger one has a node for every `2^bytes_per_node_bits` bytes of text.
    pub bytes_per_node_bits: u32,
    pub max_table_bits: u32,
}

/// The payload for `text`, unless it is noise.
pub fn encode(text: &[u8], effort: &Effort) -> Option<Vec<u8>> {
    if is_incompressible(text) {
        return None;
    }
    let header = Header::fit(text, effort);
    let mut payload = header.write();
    header.run(Encoding(text, range::Encoder::new(&mut payload))).ok()?;
    Some(payload)
}

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let mut reader = BitReader::new(payload);
    Header::read(&mut reader, text.len())?.run(Decoding(text, range::Decoder::new(reader.rest()?)))
}

struct Header {
    /// The contexts of level 9, or else the fewer of level 8.
    full: bool,
    table_bits: u32,
    tree: Tree,
}

impl Header {
    fn fit(text: &[u8], effort: &Effort) -> Self {
        let (cached, sparse, most) =
            (effort.cached_table_bits, effort.bytes_per_node_bits, effort.max_table_bits);
        let size_bits = text.len().ilog2();
        let table_bits =
            (size_bits + 2).clamp(8, cached).max(size_bits.saturating_sub(sparse)).min(most);
        Self { full: effort.all_contexts, table_bits, tree: Tree::fit(text) }
    }

    /// Codes a block with the best instructions that the CPU has.
    fn run(&self, side: impl Side) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if let Some(unit) = lanes::Avx2::detect() {
            return unit.run(
                #[inline(always)]
                move || self.run_on(unit, side),
            );
        }
        self.run_on(Portable, side)
    }

    #[inline(always)]
    fn run_on(&self, unit: impl Unit, side: impl Side) -> Result<()> {
        if self.full {
            model::run(unit, FULL, self.table_bits, &self.tree, side)
        } else {
            model::run(unit, LIGHT, self.table_bits, &self.tree, side)
        }
    }

    fn write(&self) -> Vec<u8> {
        let mut writer = BitWriter::default();
        writer.put(self.full.into(), 1);
        writer.put(self.table_bits.into(), 5);
        self.tree.write(&mut writer);
        writer.finish()
    }

    fn read(reader: &mut BitReader, text_size: usize) -> Result<Self> {
        let (full, table_bits) = (reader.take(1) == 1, reader.take(5) as u32);
        require(
            allowed_table_bits(text_size).contains(&table_bits),
            "the table size is out of range",
        )?;
        Ok(Self { full, table_bits, tree: Tree::read(reader)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_path_gives_the_same_bytes() {
        let mut text = include_bytes!("../../../testdata/texts/service.log").repeat(2);
        text.extend(include_bytes!("../../../testdata/texts/utf16.txt"));
        // Long runs and then surprises drive the sums and weights to their limits.
        text.extend(
            (0..200_000u32).map(|index| if index % 9973 < 9900 { 0 } else { (index * 7) as u8 }),
        );
        for all_contexts in [false, true] {
            let effort = Effort {
                all_contexts,
                cached_table_bits: 16,
                bytes_per_node_bits: 3,
                max_table_bits: 17,
            };
            let header = Header::fit(&text, &effort);
            let (mut payload, mut restored) = (header.write(), vec![0; text.len()]);
            let start = payload.len();
            header.run_on(Portable, Encoding(&text, range::Encoder::new(&mut payload))).unwrap();
            header
                .run_on(Portable, Decoding(&mut restored, range::Decoder::new(&payload[start..])))
                .unwrap();
            assert!(Some(payload) == encode(&text, &effort) && restored == text);
        }
    }
}
