//! The encoder for tries by context: chooses the tokens of a block. It writes "Phrases" of
//! `docs/format.md` with `by_context` on.
//!
//! Tokens are parsed in batches. What one batch looked like picks the strategy for the next:
//!
//! ```text
//! noise     sparing: skips most searches
//! prose     greedy: takes the deepest phrase
//! records   careful, if the effort allows: weighs several phrases, a resume token and a literal
//! ```
//!
//! The thresholds below are heuristics. They change the output's size, never its validity.

use std::hint::select_unpredictable;

use super::Effort;
use super::finder::{Finder, Match, Search, common_length};
use super::format::{
    CONTEXTS, Entry, LITERALS_ROW, LONG_TOKEN, PHRASE_ROW, RESUME_ROW, RunClass, size_group,
};
use super::tokens::{CodedToken, TokenWriter};
use crate::cpu;
use crate::method::entropy::ages::CodedAge;

/// The tokens in a batch: enough to judge the text by, and at 8 KiB few enough to stay in the
/// cache until they are coded.
const BATCH: usize = 512;

/// The table has about a slot for each byte of text, but at least this many, which take only 2 KiB.
const MIN_SLOTS: usize = 256;

/// No search is spared until noise has gone on for this many bytes. A young trie finds little even
/// in text, and a key or a hash within text ends sooner.
const LASTING_NOISE: usize = 4096;
/// A batch is noise if more than this many eighths of its bytes are literals.
const NOISE_EIGHTHS: usize = 7;
/// A batch is records if half of its bytes are in copies this long, which are rare in prose.
const RECORD_TOKEN: usize = 20;

/// In noise, a shorter match is probably chance.
const MIN_MATCH_IN_NOISE: usize = 4;
/// In noise, searches start only at multiples of this byte value, so at about one byte in 16.
const SEARCHED_BYTE_MULTIPLE: u8 = 16;
/// Bounds a literal token in noise that has no such bytes.
const MAX_LITERALS_IN_NOISE: usize = 128;

/// A resume token of one byte would cover no more than a literal.
const MIN_RESUME: usize = 2;
/// A resume token has no age to pay for, so it beats a match that is this much longer.
const RESUME_ADVANTAGE: usize = 2;
/// The most literals that are spent to reach a resume token: a changed digit or two.
const MAX_LITERALS_BEFORE_RESUME: usize = 2;

/// Among records, literals are mostly digits, and this many cost less than naming an old phrase.
const CHEAP_LITERALS: usize = 2;
/// A phrase is old beyond this age, where naming it takes about six bits or more.
const OLD_AGE: u32 = 64;

/// Lazy matching costs a second search, so it is tried only for matches of up to this length.
const MAX_LAZY_MATCH: usize = 6;
/// The match a byte later must be longer by more than this, to pay for the literal before it.
const LAZY_MARGIN: usize = 2;

/// Where no phrase is found, the search at the next byte starts at once. A prefetch is of more use
/// this far on.
const MIN_PREFETCH_BYTES: usize = 2;

/// Shorter runs are frequent and have no extra bits, so they keep their own class even where they
/// equal the overhang.
const MIN_OVERHANG_RUN: usize = 3;

/// Has length 1, so that the run of any token is its length less its parent's.
const NO_PARENT: Entry = Entry::new(0, 1, 0);

/// The payload for `text`.
pub fn encode<S: Search>(text: &[u8], effort: &Effort) -> Vec<u8> {
    let slot_count = text.len().next_power_of_two().clamp(MIN_SLOTS, 1 << effort.table_bits);
    let mut slots = bytemuck::zeroed_vec(slot_count);
    let mut parser = Parser::<S> {
        text,
        finder: Finder::new(text, &mut slots),
        position: 0,
        distance: 0,
        trie_sizes: &mut [0; CONTEXTS],
        weighed_depths: effort.weighed_depths,
    };

    let mut writer = TokenWriter::new(text.len());
    let mut batch = [ParsedToken::default(); BATCH];
    let mut content = Content::Prose;
    let mut noise_bytes = 0;
    while parser.position < text.len() {
        let start = parser.position;
        let strategy = Strategy::choose(content, effort);
        let count;
        (parser, count) = parser.parse_batch(&mut batch, strategy);

        let tokens = &batch[..count];
        writer.extend(
            tokens,
            #[inline(always)]
            |token| token.code(),
        );
        content = survey(tokens, &text[..parser.position], start, &mut writer.literals);

        noise_bytes =
            if content == Content::Noise { noise_bytes + parser.position - start } else { 0 };
        if content == Content::Noise && noise_bytes <= LASTING_NOISE {
            content = Content::Prose;
        }
    }
    writer.finish(S::SHAPE)
}

/// What the text of a batch looked like.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    /// Hardly any phrases were found.
    Noise,
    Prose,
    /// Long tokens, as in logs and markup, leave time to weigh more choices.
    Records,
}

/// How a batch is parsed.
#[derive(Clone, Copy)]
enum Strategy {
    Sparing,
    Greedy,
    Careful,
}

impl Strategy {
    /// The strategy for the batch that follows one of this `content`.
    fn choose(content: Content, effort: &Effort) -> Self {
        match content {
            Content::Noise => Self::Sparing,
            Content::Records if effort.weighed_depths > 0 => Self::Careful,
            _ => Self::Greedy,
        }
    }
}

/// Collects the literals of a batch that covers `text` from `start` on, and judges its content.
fn survey(batch: &[ParsedToken], text: &[u8], start: usize, literals: &mut Vec<u8>) -> Content {
    let literals_before = literals.len();
    let mut position = start;
    let mut record_bytes = 0;
    for token in batch {
        let length = usize::from(token.length);
        let is_literal = usize::from(token.base_row) == LITERALS_ROW;
        // To avoid a branch each token's first byte is added, and only a literal is kept.
        let kept = literals.len() + usize::from(is_literal);
        literals.push(text[position]);
        literals.truncate(kept);
        if is_literal & (length > 1) {
            literals.extend(&text[position + 1..position + length]);
        }
        record_bytes += select_unpredictable(!is_literal & (length >= RECORD_TOKEN), length, 0);
        position += length;
    }

    let all_bytes = position - start;
    let literal_bytes = literals.len() - literals_before;
    if literal_bytes * 8 > all_bytes * NOISE_EIGHTHS {
        Content::Noise
    } else if record_bytes * 2 >= all_bytes {
        Content::Records
    } else {
        Content::Prose
    }
}

/// A token that is chosen but not yet coded.
#[derive(Clone, Copy, Default)]
struct ParsedToken {
    /// `LITERALS_ROW`, `RESUME_ROW` or `PHRASE_ROW`: the row before an age's bucket is added.
    base_row: u16,
    length: u16,
    /// The phrase that it names, or `NO_PARENT`.
    parent: Entry,
    /// The size of the token's trie.
    entries: u32,
    /// The parent's age in that trie; 0 if there is no parent.
    age: u32,
}

impl ParsedToken {
    #[inline(always)]
    fn code(&self) -> CodedToken {
        // Without a parent, the only entry of a trie stands in: it takes bucket 0 and no bits.
        let has_parent = self.age > 0;
        let entries = select_unpredictable(has_parent, self.entries, 1);
        let age = select_unpredictable(has_parent, self.age, 1);
        let age = CodedAge::relative(age, entries);
        let row = usize::from(self.base_row) + age.bucket as usize;

        // The overhang class has no offset, so it is coded like a run of 0.
        let run = usize::from(self.length) - self.parent.length();
        let is_overhang = (run == self.parent.overhang()) & (run >= MIN_OVERHANG_RUN);
        let class = select_unpredictable(is_overhang, &RunClass::OVERHANG, RunClass::holding(run));
        let coded_run = select_unpredictable(is_overhang, 0, run);

        CodedToken::new(size_group(self.entries), row, age).with_run(class, coded_run)
    }
}

/// A token with no parent, to take where there is no match.
#[derive(Clone, Copy)]
struct Fallback {
    row: usize,
    length: usize,
}

impl Fallback {
    const ONE_LITERAL: Self = Self { row: LITERALS_ROW, length: 1 };
}

/// A token and the phrase that it adds.
struct Choice {
    base_row: usize,
    length: usize,
    parent: Entry,
    new_hash: u64,
    new_length: usize,
}

struct Parser<'a, S> {
    text: &'a [u8],
    finder: Finder<'a, S>,
    /// Where the next token starts.
    position: usize,
    /// How far back the last long phrase token copied from; 0 before the first.
    distance: usize,
    /// The number of entries in each trie.
    trie_sizes: &'a mut [u32; CONTEXTS],
    weighed_depths: usize,
}

impl<S: Search> Parser<'_, S> {
    /// Parses until `batch` is full or the text ends, and returns the number of tokens. The parser
    /// goes in and out by value so that it can live in registers.
    fn parse_batch(self, batch: &mut [ParsedToken; BATCH], strategy: Strategy) -> (Self, usize) {
        match strategy {
            Strategy::Sparing => self.fill(
                batch,
                #[inline(always)]
                |parser| parser.sparing_token(),
            ),
            Strategy::Greedy => self.fill(
                batch,
                #[inline(always)]
                |parser| parser.greedy_token(),
            ),
            Strategy::Careful => self.fill(
                batch,
                #[inline(always)]
                |parser| parser.careful_token(),
            ),
        }
    }

    /// The loop of [`Parser::parse_batch`], compiled apart for each strategy.
    #[inline(never)]
    fn fill(
        self,
        batch: &mut [ParsedToken; BATCH],
        next_token: impl Fn(&mut Self) -> ParsedToken,
    ) -> (Self, usize) {
        cpu::tuned(
            #[inline(always)]
            move || {
                let mut parser = self;
                let mut count = 0;
                while count < BATCH && parser.position < parser.text.len() {
                    batch[count] = next_token(&mut parser);
                    count += 1;
                }
                (parser, count)
            },
        )
    }

    /// The deepest phrase with its whole run, or else one literal.
    #[inline(always)]
    fn greedy_token(&mut self) -> ParsedToken {
        let deepest = self.finder.find(self.position);
        self.finder.prefetch(self.position + deepest.entry.length().max(MIN_PREFETCH_BYTES));
        self.accept(deepest, Fallback::ONE_LITERAL)
    }

    /// In noise, literals go on up to the next byte of certain values. That spares most searches,
    /// yet a repeat is searched at the same places as its original.
    #[inline(always)]
    fn sparing_token(&mut self) -> ParsedToken {
        let deepest = self.finder.find(self.position);
        if deepest.length >= MIN_MATCH_IN_NOISE {
            return self.accept(deepest, Fallback::ONE_LITERAL);
        }

        let following = self.text[self.position + 1..].iter().take(MAX_LITERALS_IN_NOISE - 1);
        let skipped = following.take_while(|&&byte| byte % SEARCHED_BYTE_MULTIPLE != 0).count();
        self.accept(deepest.rejected(), Fallback { row: LITERALS_ROW, length: 1 + skipped })
    }

    /// The best of several phrases, a resumed match, or a literal that leads to something better.
    #[inline(always)]
    fn careful_token(&mut self) -> ParsedToken {
        let entries = self.trie_sizes[self.trie()];
        // The next byte is searched after a literal, and for lazy matching.
        self.finder.prefetch(self.position + 1);
        let best = self.finder.find_best(self.position, entries, self.weighed_depths);

        let resumed = self.resume_length(0);
        if resumed >= MIN_RESUME.max(best.length.saturating_sub(RESUME_ADVANTAGE)) {
            return self.accept(best.rejected(), Fallback { row: RESUME_ROW, length: resumed });
        }

        let costs_more_than_literals = best.length <= CHEAP_LITERALS && best.age(entries) > OLD_AGE;
        let is_kept =
            best.length > 0 && !costs_more_than_literals && !self.literal_is_better(best.length);

        let length = if is_kept { best.length } else { 0 };
        self.accept(Match { length, ..best }, Fallback::ONE_LITERAL)
    }

    /// Whether a literal here leads to something better than a match of `match_length`.
    #[inline(always)]
    fn literal_is_better(&self, match_length: usize) -> bool {
        // A changed digit or two, then the line goes on as the last one did.
        let resumes_soon = (1..=MAX_LITERALS_BEFORE_RESUME).any(
            #[inline(always)]
            |skip| skip + self.resume_length(skip) > match_length.max(skip + MIN_RESUME),
        );
        if resumes_soon {
            return true;
        }

        // Lazy matching: a much longer match may start at the next byte.
        match_length <= MAX_LAZY_MATCH
            && self.finder.find(self.position + 1).length > match_length + LAZY_MARGIN
    }

    /// The length of a resume token that starts `skip` bytes on.
    #[inline(always)]
    fn resume_length(&self, skip: usize) -> usize {
        let start = self.position + skip;
        if self.distance == 0 || start > self.text.len() {
            0
        } else {
            common_length(self.text, start - self.distance, start)
        }
    }

    /// The number of the next token's trie.
    #[inline(always)]
    fn trie(&self) -> usize {
        usize::from(self.finder.context(self.position))
    }

    /// Takes `matched`, or `fallback` if that is no match. Adds the token's phrase, and moves on.
    #[inline(always)]
    fn accept(&mut self, matched: Match, fallback: Fallback) -> ParsedToken {
        let with_parent = Choice {
            base_row: PHRASE_ROW,
            length: matched.length,
            parent: matched.entry,
            new_hash: matched.child_hash,
            new_length: S::SHAPE.child_length(matched.entry),
        };
        let without_parent = Choice {
            base_row: fallback.row,
            length: fallback.length,
            parent: NO_PARENT,
            new_hash: matched.first_hash,
            new_length: S::SHAPE.first,
        };
        let is_phrase = matched.length > 0;
        let choice = select_unpredictable(is_phrase, with_parent, without_parent);

        let trie = self.trie();
        let entries = self.trie_sizes[trie];
        self.trie_sizes[trie] += 1;
        let entry = S::SHAPE.entry(self.position, choice.new_length, choice.length);
        self.finder.insert(choice.new_hash, entry, entries);

        let distance = self.position - choice.parent.position();
        self.distance = select_unpredictable(matched.length >= LONG_TOKEN, distance, self.distance);
        self.position += choice.length;

        ParsedToken {
            base_row: choice.base_row as u16,
            length: choice.length as u16,
            parent: choice.parent,
            entries,
            age: select_unpredictable(is_phrase, matched.age(entries), 0),
        }
    }
}
