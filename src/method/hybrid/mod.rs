//! An LZ78-style dictionary, joined with LZ77-style copies. See "Hybrid" in `docs/format.md`.
//!
//! The dictionary takes what is frequent. The encoder counts first, and makes only the phrases that
//! pay. It writes one as its parts where it first occurs, followed by a *definition*: "the last `k`
//! items are a phrase". An *item* is a byte or a phrase. Long and rare repeats would not pay for
//! their definitions, so *copies* take those, and count their length and distance in items.
//!
//! ```text
//! text      t  o  _            b  e  _            o  r  _   to_be_
//! tokens    t  o  _  define 3  b  e  _  define 3  o  r  _   copy 2 items from 5 back
//! ```
//!
//! | Module | Job |
//! | --- | --- |
//! | `format` | What both directions agree on |
//! | `decoder`, `places` | Tokens to text |
//! | `words` | The first phrases |
//! | `pairing`, `pair_table`, `score` | All others, each of two earlier symbols |
//! | `sampling` | Has those chosen in a sample, and spells the whole text with them |
//! | `chains`, `parse` | The copies |
//! | `rules`, `prune` | The grammar, and which of its phrases are kept |
//! | `tokens` | Both to a payload |

mod chains;
mod decoder;
mod format;
mod pair_table;
mod pairing;
mod parse;
mod places;
mod prune;
mod rules;
mod sampling;
mod score;
mod tokens;
mod words;

use rules::Grammar;
pub use words::is_wordless;

use super::codec::{Codec, Coded, Layer};
use crate::cpu;

pub const HYBRID: Codec = Codec {
    id: 16,
    name: "hybrid",
    layer: Layer::Plain,
    decode: |payload, text, _| decoder::decode(payload, text),
};

/// How hard the encoder works. The table of levels has one for each level with this method.
pub struct Effort {
    /// The threshold of pairing is divided by this in each round. From 1.4 to 3 costs 1% in size.
    pub threshold_step: f32,
    /// It stops falling here, in bits. The rounds go on until one changes no more than one link in
    /// `links_per_change`.
    pub last_threshold: f32,
    pub links_per_change: usize,
    /// A round has room to count this many different pairs for each 100 places.
    pub room_percent: usize,
    /// How many earlier places are tried in each chain. From 2 to 8 gains 0.3%.
    pub chain_depth: usize,
    /// A copy of this many symbols is taken without a look at any other way.
    pub nice_length: usize,
    /// Whether the copies are chosen anew, once the phrases that do not pay are dissolved. Those
    /// hide repeats of their parts, which are worth 0.5%.
    pub parses_twice: bool,
}

/// The nice length in a text without words. Weighing longer copies takes twice the time there, and
/// makes related genomes up to a tenth larger, since it hops between their lines.
const NICE_BYTES: usize = 24;

/// Codes `text`, which has 1 byte to 16 MiB.
pub fn encode(text: &[u8], effort: &Effort) -> Coded {
    let is_wordless = is_wordless(text);
    let nice_length = if is_wordless { NICE_BYTES } else { effort.nice_length };
    let effort = &Effort { nice_length, ..*effort };
    let mut grammar = cpu::tuned(
        #[inline(always)]
        || if is_wordless { Grammar::of_bytes(text) } else { sampling::grammar(text, effort) },
    );
    let mut copies = parse::copies(&grammar, effort);
    let mut classes = prune::classes(&grammar, &copies);
    if effort.parses_twice && grammar.has_phrases() {
        grammar.dissolve(|phrase| classes[phrase as usize].is_none());
        copies = parse::copies(&grammar, effort);
        classes = prune::classes(&grammar, &copies);
    }
    HYBRID.with(tokens::write(&grammar, &classes, &copies))
}
