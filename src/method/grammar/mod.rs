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
//! | `passages`, `words` | The first phrases |
//! | `pairing`, `pair_table`, `score` | All others, each of two earlier symbols |
//! | `rules`, `prune` | The grammar, and which of its phrases are kept |
//! | `tokens` | The grammar to a payload |

mod decoder;
mod format;
mod pair_table;
mod pairing;
mod passages;
mod prune;
mod rules;
mod score;
mod tokens;
mod words;

use std::slice;

pub use pairing::Effort;
use passages::Passages;

use super::codec::{Codec, Coded, Layer};
use super::phrases::looks_like_records;
use crate::cpu;

/// A shorter text is paired whole in a few milliseconds.
const MIN_TEXT_FOR_PASSAGES: usize = 128 << 10;

pub const GRAMMAR: Codec = Codec {
    id: 10,
    name: "grammar",
    layer: Layer::Plain,
    decode: |payload, text, _| decoder::decode(payload, text),
};

/// Codes `text`, which has 1 byte to 8 MiB.
pub fn encode(text: &[u8], effort: &Effort) -> Coded {
    let passages = cpu::tuned(
        #[inline(always)]
        || {
            if text.len() >= MIN_TEXT_FOR_PASSAGES && looks_like_records(text) {
                Passages::of(text)
            } else {
                None
            }
        },
    );
    let whole = 0..text.len();
    let ranges = passages.as_ref().map_or(slice::from_ref(&whole), |passages| &passages.ranges);
    let (spelling, mut phrases) = cpu::tuned(
        #[inline(always)]
        || words::split(text, ranges, effort.joins_punctuation),
    );
    let first_passage = phrases.next_symbol();
    let symbols = match passages {
        Some(passages) => passages.into_symbols(spelling, &mut phrases),
        None => spelling.symbols,
    };
    let grammar = cpu::tuned(
        #[inline(always)]
        || pairing::build(symbols, &phrases, first_passage, effort),
    );
    let classes = prune::classes(&grammar);
    GRAMMAR.with(tokens::write(&grammar, &classes))
}
