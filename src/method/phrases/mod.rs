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
//! | What both directions agree on | `format`, `codes` |
//! | Choosing tokens for a single trie | `quick`, with its `quick_table` |
//! | Choosing tokens for tries by context | `parser`, with `finder` and its `table` |
//! | Turning tokens into a payload, and back | `tokens` |
//! | Turning tokens into text | `decoder` |
//! | The lanes method, which has the same tokens | `lanes` |

mod codes;
mod decoder;
mod finder;
mod format;
pub mod lanes;
mod parser;
mod quick;
mod quick_table;
mod table;
mod tokens;

use super::codec::{Codec, Coded, Layer};
use super::sample;
use crate::hash::combine;
use finder::{Dense, Sparse};
pub use format::MAX_BLOCK;
use lanes::{LANES, LaneEffort};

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
        LongBlocks::LanesUnlessRecords(_) if looks_like_records(text) => None,
        LongBlocks::Lanes(lane_effort) | LongBlocks::LanesUnlessRecords(lane_effort) => {
            Some(LANES.with(lanes::encode(text, lane_effort)?))
        }
    }
}

/// A repeat of these 16 bytes is common between neighbouring records, and rare in prose.
type Repeat = u128;

/// One piece is looked at for each stretch of this size, which takes about 1% of the time to code
/// it.
const BYTES_PER_PIECE: usize = 256 << 10;
const PIECE_BYTES: usize = 8 << 10;

/// As many slots as a piece has positions.
const SLOT_BITS: u32 = PIECE_BYTES.ilog2();

/// The share of positions that start a repeat is 0 to 10% in prose, 15 to 40% in source code, and
/// 50 to 85% in logs, HTML and JSON.
const RECORDS_PERCENT: usize = 42;

/// In a shorter block, source code counts as records too. Lanes would cost it up to 15% in size, to
/// save a few milliseconds. A full block of level 3 is not short, even if recoding has left it a few
/// bytes under 2 MiB.
const SHORT_BLOCK: usize = (2 << 20) - (1 << 10);
const SHORT_RECORDS_PERCENT: usize = 12;

/// Whether much of `text` repeats at length what came a few lines before.
pub fn looks_like_records(text: &[u8]) -> bool {
    let mut seen = [0u16; 1 << SLOT_BITS];
    let mut positions = 0;
    let mut repeats = 0;

    for piece in sample::pieces(text, text.len().div_ceil(BYTES_PER_PIECE), PIECE_BYTES) {
        seen.fill(0);
        for bytes in piece.windows(size_of::<Repeat>()) {
            let hash = hash(Repeat::from_le_bytes(bytes.try_into().unwrap_or_default()));
            let slot = &mut seen[(hash >> (u64::BITS - SLOT_BITS)) as usize];

            // Other bits of the hash stand in for the bytes.
            let tag = (hash >> u32::BITS) as u16;
            positions += 1;
            repeats += usize::from(*slot == tag);
            *slot = tag;
        }
    }

    let percent = if text.len() < SHORT_BLOCK { SHORT_RECORDS_PERCENT } else { RECORDS_PERCENT };
    repeats * 100 > positions * percent
}

fn hash(bytes: Repeat) -> u64 {
    let first_half = combine(0, bytes as u64);
    combine(first_half, (bytes >> u64::BITS) as u64)
}
