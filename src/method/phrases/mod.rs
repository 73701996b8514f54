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
use quick::Depths;

use super::entropy::estimate::{entropy_bits, is_incompressible};
use super::entropy::histogram;

/// Below this size, clearing the quick encoder's fixed tables would take longer than the work.
const SMALL_BLOCK: usize = 128 << 10;

/// How hard the encoder works. The table of levels has one for each level.
pub struct Effort {
    /// The quick encoder, which takes the place of all that follows but for short blocks.
    pub quick: Option<Quick>,
    pub growth: Growth,
    /// The hash table has at most `2^table_bits` slots.
    pub table_bits: u32,
    /// How many depths a careful parse weighs for each token; 0 keeps to the greedy parse.
    pub weighed_depths: usize,
    /// In a block of up to this size, which fits in the cache, prose is parsed carefully too.
    pub careful_up_to: usize,
    /// Whether a poor result is compared with a payload of nothing but literals.
    pub try_literals_only: bool,
}

/// The trie of the quick encoder.
pub enum Quick {
    Shallow,
    Deeper,
}

/// How much longer a phrase is than its parent.
pub enum Growth {
    OneByte,
    TwoBytes,
}

/// The payload for `text`, unless it is noise.
pub fn encode(text: &[u8], effort: &Effort) -> Option<Vec<u8>> {
    if is_incompressible(text) {
        return None;
    }
    let search = parser::Effort {
        slots: 1 << effort.table_bits,
        weighed: effort.weighed_depths,
        always_careful: text.len() <= effort.careful_up_to,
    };
    let payload = match (&effort.quick, &effort.growth) {
        (Some(Quick::Shallow), _) if text.len() >= SMALL_BLOCK => {
            quick::encode::<Shallow, { 1 << 15 }>(text)
        }
        (Some(Quick::Deeper), _) if text.len() >= SMALL_BLOCK => {
            quick::encode::<Deeper, { 1 << 16 }>(text)
        }
        (_, Growth::TwoBytes) => parser::encode::<Sparse>(text, search),
        (_, Growth::OneByte) => parser::encode::<Dense>(text, search),
    };
    // In hex or base64, chance matches cost more than the bytes that they stand for.
    let is_poor = effort.try_literals_only && payload.len() * 5 > text.len() * 2;
    let spelled = (is_poor && entropy_bits(&histogram::of_bytes(text)) / 8 < payload.len() as u64)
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
