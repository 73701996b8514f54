//! The encoder for tries by context: chooses the tokens of a block.

use std::hint::select_unpredictable;

use super::finder::{Finder, Found, Search, common_length};
use super::format::*;
use super::tokens::{CodedToken, Tokens, runs_of};
use crate::cpu;

const BATCH: usize = 512;

/// How hard to look.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The most slots that the table gets.
    pub slots: usize,
    /// How many depths a careful parse weighs for each token; 0 keeps to the greedy parse.
    pub weighed: usize,
    /// Parse everything carefully, and not only records.
    pub always_careful: bool,
}

/// The payload for `text`.
pub fn encode<S: Search>(
    text: &[u8],
    Effort { slots, weighed, always_careful }: Effort,
) -> Vec<u8> {
    let mut slots = vec![0; text.len().next_power_of_two().clamp(256, slots)];
    let mut parser = Parser::<S> {
        text,
        finder: Finder::new(text, &mut slots),
        position: 0,
        distance: 0,
        counts: &mut [0; 256],
        weighed,
    };
    let (mut tokens, mut batch, mut manner) =
        (Tokens::new(text.len()), [Token::default(); BATCH], Manner::Prose);
    while parser.position < text.len() {
        let start = parser.position;
        let count;
        (parser, count) = parser.parse_batch(&mut batch, manner, always_careful);
        tokens.extend(
            &batch[..count],
            #[inline(always)]
            |token| token.code(),
        );
        manner = survey(&batch[..count], &text[..parser.position], start, &mut tokens.literals);
    }
    tokens.finish(S::SHAPE)
}

/// How the next batch is parsed, judged by the last.
#[derive(Clone, Copy, PartialEq)]
enum Manner {
    /// Hardly any phrases were found: most searches are skipped.
    Noise,
    Prose,
    /// Long tokens, as in logs and markup, leave time to weigh more choices.
    Records,
}

/// Collects the literals of a batch that covers `text` from `start` on, and judges it.
fn survey(batch: &[Token], text: &[u8], start: usize, literals: &mut Vec<u8>) -> Manner {
    let (mut position, mut in_long_tokens, before) = (start, 0, literals.len());
    for token in batch {
        let length = usize::from(token.length);
        match (usize::from(token.kind), length) {
            (LITERALS_ROW, 1) => literals.push(text[position]),
            (LITERALS_ROW, _) => literals.extend(&text[position..position + length]),
            _ => in_long_tokens += select_unpredictable(length >= 20, length, 0),
        }
        position += length;
    }
    // A young dictionary finds little even in text.
    if start > 2048 && (literals.len() - before) * 8 > (position - start) * 7 {
        Manner::Noise
    } else if in_long_tokens * 2 >= position - start {
        Manner::Records
    } else {
        Manner::Prose
    }
}

#[derive(Clone, Copy, Default)]
struct Token {
    /// `LITERALS_ROW`, `RESUME_ROW` or `PHRASE_ROW`.
    kind: u16,
    length: u16,
    /// The phrase that it names.
    parent: Entry,
    /// The size of the token's trie.
    entries: u32,
    /// The parent's age in that trie; 0 if there is no parent.
    age: u32,
}

/// Has length 1, so that the run of any token is its length less its parent's.
const NO_PARENT: Entry = Entry(1);

impl Token {
    #[inline(always)]
    fn code(&self) -> CodedToken {
        // Without a parent, the only entry of a trie stands in: it takes bucket 0 and no bits.
        let (entries, age) = select_unpredictable(self.age > 0, (self.entries, self.age), (1, 1));
        let (bucket, bits, width) = encode_age(true, entries, age);
        let run = usize::from(self.length) - self.parent.length();
        let is_overhang = (run == self.parent.overhang()) & (run >= 3);
        let (runs, run) =
            select_unpredictable(is_overhang, (&RUNS[OVERHANG_CLASS], 0), (runs_of(run), run));
        CodedToken::new(usize::from(self.kind) + bucket as usize, (bits, width), runs, run)
            .among(self.entries)
    }
}

struct Parser<'a, S> {
    text: &'a [u8],
    finder: Finder<'a, S>,
    position: usize,
    /// How far back the last long phrase token copied from; 0 before the first.
    distance: usize,
    /// The number of entries in each trie.
    counts: &'a mut [u32; 256],
    weighed: usize,
}

impl<S: Search> Parser<'_, S> {
    fn parse_batch(
        self,
        batch: &mut [Token; BATCH],
        manner: Manner,
        always_careful: bool,
    ) -> (Self, usize) {
        if manner == Manner::Noise {
            self.fill(
                batch,
                #[inline(always)]
                |parser| parser.sparing_token(),
            )
        } else if always_careful || manner == Manner::Records && self.weighed > 0 {
            self.fill(
                batch,
                #[inline(always)]
                |parser| parser.careful_token(manner),
            )
        } else {
            self.fill(
                batch,
                #[inline(always)]
                |parser| parser.greedy_token(),
            )
        }
    }

    /// Parses until `batch` is full or the text ends, and returns the number of tokens. The parser
    /// goes in and out by value so that it can live in registers.
    #[inline(never)]
    fn fill(self, batch: &mut [Token; BATCH], next: impl Fn(&mut Self) -> Token) -> (Self, usize) {
        cpu::tuned(
            #[inline(always)]
            move || {
                let (mut parser, mut count) = (self, 0);
                while count < BATCH && parser.position < parser.text.len() {
                    batch[count] = next(&mut parser);
                    count += 1;
                }
                (parser, count)
            },
        )
    }

    /// The deepest phrase with its whole run-on, or else one literal.
    #[inline(always)]
    fn greedy_token(&mut self) -> Token {
        let found = self.finder.find(self.position);
        self.finder.prefetch(self.position + found.entry.length());
        self.accept(found, LITERALS_ROW, 1)
    }

    /// In noise, literals go on up to the next byte that ends in four zero bits. That spares most
    /// searches, yet a repeat is searched at the same places as its original.
    #[inline(always)]
    fn sparing_token(&mut self) -> Token {
        let found = self.finder.find(self.position);
        if found.length >= 4 {
            return self.accept(found, LITERALS_ROW, 1);
        }
        let skipped =
            self.text[self.position + 1..].iter().take(127).take_while(|&&byte| byte & 15 != 0);
        self.accept(Found { length: 0, ..found }, LITERALS_ROW, 1 + skipped.count())
    }

    /// The best of several phrases, a resumed match, or a literal that leads to something better.
    #[inline(always)]
    fn careful_token(&mut self, manner: Manner) -> Token {
        let entries = self.counts[usize::from(self.finder.context(self.position))];
        let found = self.finder.find_best(self.position, entries, self.weighed);
        let resumed = self.resumable(0);
        if resumed >= 2.max(found.length.saturating_sub(2)) {
            return self.accept(Found { length: 0, ..found }, RESUME_ROW, resumed);
        }
        // Among records, literals are mostly digits: two cost less than naming an old phrase.
        let is_dear = manner == Manner::Records
            && found.length <= 2
            && entries.wrapping_sub(found.index) > 64;
        let keep = found.length > 0 && !is_dear && !self.literal_is_better(&found);
        self.accept(Found { length: if keep { found.length } else { 0 }, ..found }, LITERALS_ROW, 1)
    }

    #[inline(always)]
    fn literal_is_better(&self, found: &Found) -> bool {
        // A changed digit or two, then the line goes on as the last one did.
        (1..=2).any(
            #[inline(always)]
            |skip| skip + self.resumable(skip) > found.length.max(skip + 2),
        ) || (found.length <= 6 && self.finder.find(self.position + 1).length > found.length + 2)
    }

    /// The length of a resume token that starts `skip` bytes on.
    #[inline(always)]
    fn resumable(&self, skip: usize) -> usize {
        let start = self.position + skip;
        if self.distance == 0 || start > self.text.len() {
            0
        } else {
            common_length(self.text, start - self.distance, start)
        }
    }

    /// Takes `found`, or if that is empty, a token of `kind` and `length`; and adds its phrase.
    #[inline(always)]
    fn accept(&mut self, found: Found, kind: usize, length: usize) -> Token {
        let is_phrase = found.length > 0;
        let (kind, length, parent, hash, phrase) = select_unpredictable(
            is_phrase,
            (
                PHRASE_ROW,
                found.length,
                found.entry,
                found.child_hash,
                S::SHAPE.child_length(found.entry),
            ),
            (kind, length, NO_PARENT, found.first_hash, S::SHAPE.first),
        );
        let count = &mut self.counts[usize::from(self.finder.context(self.position))];
        let entries = std::mem::replace(count, *count + 1);
        self.finder.insert(hash, S::SHAPE.entry(self.position, phrase, length), entries);
        let distance = self.position - parent.position();
        self.distance = select_unpredictable(found.length >= LONG_TOKEN, distance, self.distance);
        self.position += length;
        let age = select_unpredictable(is_phrase, entries.wrapping_sub(found.index), 0);
        Token { kind: kind as u16, length: length as u16, parent, entries, age }
    }
}
