//! Levels 1 to 7: LZ78 without the literal, with one trie for each context and run-on tokens.
//!
//! Every token adds one phrase to a trie: the phrase it named, one step longer. A phrase is also
//! a place in the text, so a token can run on past the phrase's end as the text did there.

mod decoder;
mod finder;
mod format;
mod parser;
mod quick;
mod tokens;

pub use decoder::decode;
use finder::Search;
use format::Shape;
use parser::Effort;
use quick::Depths;

use super::classic::huffman;
use super::entropy::estimate::{entropy_bits, is_incompressible};

/// Below this size, clearing the quick encoder's fixed tables would take longer than the work.
const SMALL_BLOCK: usize = 128 << 10;

/// The payload for `text` at `level`, unless it is noise.
pub fn encode(text: &[u8], level: u8) -> Option<Vec<u8>> {
    if is_incompressible(text) {
        return None;
    }
    // While the text fits in the cache, level 7 has the time to be careful with prose too.
    let always_careful = level >= 7 && text.len() <= 512 << 10;
    let effort =
        |slot_bits: u32, weighed| Effort { slots: 1 << slot_bits, weighed, always_careful };
    let payload = match level {
        1 if text.len() >= SMALL_BLOCK => quick::encode::<Shallow, { 1 << 15 }>(text),
        2 if text.len() >= SMALL_BLOCK => quick::encode::<Deeper, { 1 << 16 }>(text),
        ..=3 => parser::encode::<Sparse>(text, effort(17, 0)),
        4 => parser::encode::<Sparse>(text, effort(18, 2)),
        5 => parser::encode::<Dense>(text, effort(18, 3)),
        6 => parser::encode::<Dense>(text, effort(19, 6)),
        _ => parser::encode::<Dense>(text, effort(20, 16)),
    };
    // In hex or base64, chance matches cost more than the bytes that they stand for.
    let is_poor = level >= 3 && payload.len() * 5 > text.len() * 2;
    let spelled = (is_poor && entropy_bits(&huffman::count(text)) / 8 < payload.len() as u64)
        .then(|| tokens::spell_out(text, Shallow::SHAPE));
    Some(spelled.filter(|spelled| spelled.len() < payload.len()).unwrap_or(payload))
}

/// Phrases of 3 and 6 bytes.
struct Shallow;

impl Depths for Shallow {
    const FIRST: usize = 3;
    const STEP: usize = 3;
    const COUNT: usize = 2;
    const LITERALS: usize = 3;
}

/// Phrases of 4, 6, 8 and 10 bytes.
struct Deeper;

impl Depths for Deeper {
    const FIRST: usize = 4;
    const STEP: usize = 2;
    const COUNT: usize = 4;
    const LITERALS: usize = 1;
}

/// Phrases grow by two bytes, which halves the lookups.
struct Sparse;

impl Search for Sparse {
    const SHAPE: Shape = Shape { by_context: true, first: 3, step: 2, longest: 25 };
    const AT_ONCE: usize = 4;
    const WAYS: usize = 1;
}

/// Phrases grow by one byte, as in LZW.
struct Dense;

impl Search for Dense {
    const SHAPE: Shape = Shape { by_context: true, first: 2, step: 1, longest: 17 };
    const AT_ONCE: usize = 1;
    const WAYS: usize = 2;
}
