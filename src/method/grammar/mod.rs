//! A dictionary that is chosen over the whole block. See "Grammar" in `docs/format.md`.
//!
//! As in LZ78, a token is the number of a phrase, and a new phrase is made of known ones. But the
//! encoder counts first, and makes only the phrases that pay. It writes one as its parts where it
//! first occurs, followed by a *definition*: "the last `k` items are a phrase".
//!
//! ```text
//! text      t  o  _            b  e  _            o  r  _   to_be_
//! tokens    t  o  _  define 3  b  e  _  define 3  define 2  o  r  _  reference
//!
//! payload   main bit stream (sizes, two codes, a code word for each token)   extra bits
//! ```
//!
//! | Module | Job |
//! | --- | --- |
//! | `format` | What both directions agree on |
//! | `decoder` | Tokens to text |
//! | `words` | The first phrases |
//! | `pairing`, `pair_table`, `score` | All others, each of two earlier symbols |
//! | `rules`, `prune` | The grammar, and which of its phrases are kept |
//! | `tokens` | The grammar to a payload |

mod decoder;
mod format;
mod pair_table;
mod pairing;
mod prune;
mod rules;
mod score;
mod tokens;
mod words;

pub use pairing::Effort;

use super::codec::{Codec, Coded, Layer};
use crate::cpu;

pub const GRAMMAR: Codec = Codec {
    id: 10,
    name: "grammar",
    layer: Layer::Plain,
    decode: |payload, text, _| decoder::decode(payload, text),
};

/// Codes `text`, which has 1 byte to 8 MiB.
pub fn encode(text: &[u8], effort: &Effort) -> Coded {
    let (symbols, words) = cpu::tuned(
        #[inline(always)]
        || words::split(text, effort.joins_punctuation),
    );
    let grammar = cpu::tuned(
        #[inline(always)]
        || pairing::build(symbols, &words, effort),
    );
    let classes = prune::classes(&grammar);
    GRAMMAR.with(tokens::write(&grammar, &classes))
}
