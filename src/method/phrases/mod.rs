//! LZ78 without the literal, with one trie for each context and run-on tokens. See "Phrases" in
//! `docs/format.md`.
//!
//! Every token adds one phrase to a trie: the phrase it named, its *parent*, one step longer. A
//! phrase is also a place in the text, so a token can *run* on past the phrase's end as the text
//! did there. A token names its parent by *age*: how many entries back in the trie it lies.
//!
//! ```text
//! main stream    shape, three sizes, token codes, one code word for each token
//! literals       a payload of the Huffman method
//! extra stream   for each token: the extra bits of its age, then those of its run
//! ```
//!
//! | Job | Modules |
//! | --- | --- |
//! | What both directions agree on | `format`, `runs`, `codes` |
//! | Telling records from prose | `records` |
//! | Choosing tokens for a single trie | `quick`, with its `quick_table` |
//! | Choosing tokens for tries by context | `parser`, with `finder` and its `table` |
//! | Measuring matches, for both | `compare` |
//! | Turning tokens into a payload | `tokens` |
//! | Turning a payload into text | `sections`, then `decoder` with `copy` |
//! | The lanes method, which has the same tokens | `lanes` |

mod codes;
mod compare;
mod copy;
mod decoder;
mod finder;
mod format;
pub mod lanes;
mod parser;
mod quick;
mod quick_table;
mod records;
mod runs;
mod sections;
mod table;
mod tokens;

use finder::{Dense, Sparse};
pub use format::MAX_BLOCK;
use lanes::{LANES, LaneEffort};
pub use records::is_records;

use super::codec::{Codec, Coded, Layer};

pub const PHRASES: Codec = Codec {
    id: 3,
    name: "phrases",
    layer: Layer::Plain,
    decode: |payload, text, _| decoder::decode(payload, text),
};

/// A shorter block always goes to the parser. Clearing the quick encoder's fixed tables would take
/// longer than the work, and lanes would be too short to find much.
const LONG_BLOCK: usize = 128 << 10;

/// How hard the encoder works. The table of levels has one for each level.
pub struct Effort {
    /// The encoder for long blocks. The parser takes the rest.
    pub long_blocks: LongBlocks,
    /// How the parser's phrases grow.
    pub growth: Growth,
    /// The parser's hash table has at most `2^table_bits` slots.
    pub table_bits: u32,
    /// How many depths a careful parse weighs for each token; 0 keeps to the greedy parse.
    pub weighed_depths: usize,
}

/// Which encoder takes a long block. What lanes do not suit goes to the parser.
pub enum LongBlocks {
    /// A single trie.
    Quick,
    Lanes(LaneEffort),
    /// Records are left to the parser. Their long tokens make it fast, and it codes them up to a
    /// tenth smaller.
    LanesUnlessRecords(LaneEffort),
}

/// How much longer a phrase is than its parent.
pub enum Growth {
    OneByte,
    TwoBytes,
}

/// Codes `text` as phrases or as lanes.
pub fn encode(text: &[u8], effort: &Effort) -> Coded {
    encode_if_long(text, effort).unwrap_or_else(|| match effort.growth {
        Growth::OneByte => PHRASES.with(parser::encode::<Dense>(text, effort)),
        Growth::TwoBytes => PHRASES.with(parser::encode::<Sparse>(text, effort)),
    })
}

/// `None` leaves `text` to the parser.
fn encode_if_long(text: &[u8], effort: &Effort) -> Option<Coded> {
    if text.len() < LONG_BLOCK {
        return None;
    }
    match &effort.long_blocks {
        LongBlocks::Quick => Some(PHRASES.with(quick::encode(text))),
        LongBlocks::LanesUnlessRecords(_) if is_records(text) => None,
        LongBlocks::Lanes(lane_effort) | LongBlocks::LanesUnlessRecords(lane_effort) => {
            Some(LANES.with(lanes::encode(text, lane_effort)?))
        }
    }
}
