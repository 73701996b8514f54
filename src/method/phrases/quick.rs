//! The fast levels' encoder: one shallow trie, and no branch that depends on the text.
//!
//! Each token waits for the one before it, so the two halves of a block are parsed in turns, each
//! with its own table. They find nothing in each other. The decoder cannot tell, since an age
//! counts back from its token wherever the parse began.

use std::hint::select_unpredictable;

use super::finder::long_common_length;
use super::format::*;
use super::tokens::{CodedToken, Tokens, runs_of};
use crate::cpu;

const HALF: usize = 1 << 18;
const BATCH: usize = 256;
/// After a batch of almost only literals, this much is spelled out without a search.
const NOISE_SKIP: usize = 2048;

/// What is fixed at compile time about the trie.
pub trait Depths {
    const FIRST: usize;
    const STEP: usize;
    /// All depths are looked up for every token. Their bytes must fit in two words.
    const COUNT: usize;
    /// The bytes that are spelled out where no phrase is found: 1 to 4. More make fewer tokens.
    const LITERALS: usize;
    const SHAPE: Shape = Shape {
        by_context: false,
        first: Self::FIRST,
        step: Self::STEP,
        longest: Self::FIRST + (Self::COUNT - 1) * Self::STEP,
    };
}

/// The payload for `text`, from tables of `SLOTS` slots.
pub fn encode<D: Depths, const SLOTS: usize>(text: &[u8]) -> Vec<u8> {
    let (first, second) = text.split_at(text.len() / 2);
    let (mut copies, mut tables) = (Vec::with_capacity(2 * (HALF + 32)), vec![0; 2 * SLOTS]);
    for half in [first, second] {
        copies.extend(half);
        copies.resize(copies.len() + HALF + 32 - half.len(), 0);
    }
    let ([first_copy, second_copy], [first_table, second_table]) =
        (copies.as_chunks().0, tables.as_chunks_mut::<SLOTS>().0)
    else {
        unreachable!("both buffers have two parts");
    };
    let mut lanes = [
        Lane::new(first_copy, first.len(), first_table),
        Lane::new(second_copy, second.len(), second_table),
    ];
    while parse_batch::<D, SLOTS, 2>(&mut lanes) {}
    for lane in &mut lanes {
        while parse_batch::<D, SLOTS, 1>(std::array::from_mut(lane)) {}
        lane.spell(32);
    }
    let [first, second] = lanes.map(|lane| lane.tokens);
    first.join(second).finish(D::SHAPE)
}

/// Parses and records a batch of tokens in each lane. False once any lane nears its end.
#[inline(never)]
fn parse_batch<D: Depths, const SLOTS: usize, const LANES: usize>(
    lanes: &mut [Lane<SLOTS>; LANES],
) -> bool {
    let count = cpu::tuned(
        #[inline(always)]
        || {
            let (mut stamps, mut count) = (lanes.each_ref().map(|lane| lane.stamp), 0);
            while count < BATCH
                && (0..LANES).all(|lane| stamps[lane].position() + 32 <= lanes[lane].size)
            {
                for (lane, stamp) in lanes.iter_mut().zip(&mut stamps) {
                    lane.batch[count] = lane.token::<D>(stamp);
                }
                count += 1;
            }
            lanes.iter_mut().zip(stamps).for_each(|(lane, stamp)| lane.stamp = stamp);
            count
        },
    );
    lanes.iter_mut().for_each(|lane| lane.record::<D>(count));
    count == BATCH
}

/// A token's number and position: `number << 32 | position << 8`. A slot is the stamp of the
/// token that added the phrase, with a tag above it and the phrase's length below.
#[derive(Clone, Copy)]
struct Stamp(u64);

const TAG: u64 = u64::MAX << 52;

impl Stamp {
    #[inline(always)]
    fn position(self) -> usize {
        self.0 as u32 as usize >> 8
    }

    #[inline(always)]
    fn advance(&mut self, length: usize) {
        self.0 += 1 << 32 | (length as u64) << 8;
    }
}

/// A phrase's age and run-on; or an age of 0 and literal bytes.
#[derive(Clone, Copy, Default)]
struct Token {
    age: u32,
    value: u32,
}

struct Lane<'a, const SLOTS: usize> {
    /// Padded to a fixed size, so that a masked position needs no bounds check.
    text: &'a [u8; HALF + 32],
    size: usize,
    slots: &'a mut [u64; SLOTS],
    stamp: Stamp,
    batch: [Token; BATCH],
    tokens: Tokens,
}

impl<'a, const SLOTS: usize> Lane<'a, SLOTS> {
    fn new(text: &'a [u8; HALF + 32], size: usize, slots: &'a mut [u64; SLOTS]) -> Self {
        Self {
            text,
            size,
            slots,
            stamp: Stamp(0),
            batch: [Token::default(); BATCH],
            tokens: Tokens::new(2 * size),
        }
    }

    /// Takes the token at `stamp`, and adds its phrase.
    #[inline(always)]
    fn token<D: Depths>(&mut self, stamp: &mut Stamp) -> Token {
        let position = stamp.position();
        let window = self.window(position);
        let (slot, child_hash, first_hash) = self.deepest::<D>(window);
        let (earlier, phrase) = (Stamp(slot).position(), usize::from(slot as u8));
        let mut length = cpu::equal_prefix(window, self.window(earlier));
        if length == 32 {
            length = long_common_length(&self.text[..self.size], earlier, position);
        }
        // An empty slot has a phrase of length 0.
        let is_phrase = phrase.wrapping_sub(1) < length;
        let longer =
            if D::COUNT <= 2 { D::SHAPE.longest } else { (phrase + D::STEP).min(D::SHAPE.longest) };
        let child = select_unpredictable(is_phrase, longer, D::FIRST);
        let hash = select_unpredictable(is_phrase, child_hash, first_hash);
        self.slots[place::<SLOTS>(hash)] = tag::<SLOTS>(hash) & TAG | stamp.0 | child as u64;
        let age = ((stamp.0 >> 32) as u32).wrapping_sub((slot >> 32) as u32) % (1 << 20);
        stamp.advance(select_unpredictable(is_phrase, length, D::LITERALS));
        Token {
            age: select_unpredictable(is_phrase, age, 0),
            value: select_unpredictable(
                is_phrase,
                length.wrapping_sub(phrase) as u32,
                u32::from_le_bytes(window.as_chunks().0[0]),
            ),
        }
    }

    /// The deepest slot that seems to match, the hash one step deeper, and the first hash.
    #[inline(always)]
    fn deepest<D: Depths>(&self, window: &[u8; 32]) -> (u64, u64, u64) {
        let first_hash = hash(window, D::FIRST);
        let mut next_hash = hash(window, D::SHAPE.longest.min(D::FIRST + D::STEP));
        // Whether the first phrase matches is left to the comparison with the text.
        let (mut deepest, mut child_hash) = (self.slots[place::<SLOTS>(first_hash)], next_hash);
        for depth in 1..D::COUNT {
            let slot = self.slots[place::<SLOTS>(next_hash)];
            let hit = (slot ^ tag::<SLOTS>(next_hash)) & TAG == 0;
            next_hash = hash(window, D::SHAPE.longest.min(D::FIRST + (depth + 1) * D::STEP));
            // Written as a select, this becomes a branch around the other load.
            deepest ^= (deepest ^ slot) & u64::from(hit).wrapping_neg();
            child_hash = select_unpredictable(hit, next_hash, child_hash);
        }
        (deepest, child_hash, first_hash)
    }

    #[inline(always)]
    fn window(&self, position: usize) -> &'a [u8; 32] {
        self.text[position % HALF..].first_chunk().unwrap_or(&[0; 32])
    }

    /// Hands on the first `count` tokens of the batch.
    fn record<D: Depths>(&mut self, count: usize) {
        let batch = &self.batch[..count];
        let (mut literals, mut spelled) = ([0; 4 * BATCH + 4], 0);
        for token in batch {
            literals[spelled % (4 * BATCH)..][..4].copy_from_slice(&token.value.to_le_bytes());
            spelled += usize::from(token.age == 0) * D::LITERALS;
        }
        self.tokens.literals.extend(&literals[..spelled]);
        self.tokens.extend(
            batch,
            #[inline(always)]
            |token| {
                let run =
                    select_unpredictable(token.age > 0, token.value as usize, D::LITERALS - 1);
                let (bucket, bits, width) = encode_age(false, 0, token.age);
                let row =
                    select_unpredictable(token.age > 0, PHRASE_ROW + bucket as usize, LITERALS_ROW);
                CodedToken::new(row, (bits, width), runs_of(run), run)
            },
        );
        // A young dictionary finds little even in text.
        if spelled * 16 > D::LITERALS * BATCH * 15 && self.stamp.position() > 4096 {
            self.spell(NOISE_SKIP);
        }
    }

    /// Takes up to `most` bytes as one literal token.
    fn spell(&mut self, most: usize) {
        let rest = &self.text[self.stamp.position()..self.size];
        if let Some(bytes) = rest.chunks(most).next() {
            self.tokens.spell(bytes);
            self.stamp.advance(bytes.len());
        }
    }
}

/// Hashes the first `length` bytes of `window`, at most 16. The high bits are the good ones.
#[inline(always)]
fn hash(window: &[u8; 32], length: usize) -> u64 {
    let words = window.as_chunks().0;
    let word = |index: usize, bytes: usize| u64::from_le_bytes(words[index]) << (64 - 8 * bytes);
    let factor = 0x9e37_79b9_7f4a_7c15u64.wrapping_mul(2 * length as u64 + 1);
    let first = word(0, length.min(8)).wrapping_mul(factor);
    if length <= 8 {
        first
    } else {
        first.wrapping_add(word(1, length - 8).wrapping_mul(!factor | 1))
    }
}

#[inline(always)]
fn place<const SLOTS: usize>(hash: u64) -> usize {
    (hash >> (64 - SLOTS.ilog2())) as usize
}

/// The hash bits below those of the place, moved to the top.
#[inline(always)]
fn tag<const SLOTS: usize>(hash: u64) -> u64 {
    hash << SLOTS.ilog2()
}
