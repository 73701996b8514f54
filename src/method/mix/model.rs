//! The loop that both directions share: predict a group, code a branch, learn. See "Decoding a
//! byte" in `docs/format.md`.

use fearless_simd::Simd;

use super::contexts::{Context, History};
use super::matcher::{Matcher, new_match_table};
use super::mixer::{Mixer, Weights};
use super::nodes::{NodeMemory, NodeTable};
use super::range::{BitCoder, PROBABILITY_BITS, RangeDecoder, RangeEncoder};
use super::tree::{Branch, BytePath, ByteTree};
use crate::bitio::WRONG_LENGTH;
use crate::error::{Error, Result, require};

/// From this length on, a match is trusted: one bit says whether it misses, and no node is asked.
/// So a long repeat costs little time.
const TRUSTED_LENGTH: usize = 256;
/// From this length on, a trusted match has a miss probability of its own.
const VERY_LONG_LENGTH: usize = 4 * TRUSTED_LENGTH;

/// Codes the whole text of `direction`, which is not empty.
#[inline(always)]
pub fn run<S: Simd, const N: usize>(
    simd: S,
    contexts: [Context; N],
    table_bits: u32,
    tree: &ByteTree,
    mut direction: impl Direction,
) -> Result<()> {
    let node_memory = NodeMemory::new(table_bits);
    let mut weights = Weights::<N>::initial();
    let mut match_table = new_match_table(table_bits);

    let node_table = NodeTable::new(&node_memory);
    let mut mixer = Mixer::new(&mut weights);
    let mut cursor = Cursor::new(Matcher::new(&mut match_table), tree.path(direction.text()[0]));

    let mut hashes = cursor.history.hashes(contexts, &[], None, 0);
    let mut addresses = node_table.locate(&hashes, 0);
    while cursor.position < direction.text().len() {
        // Predict.
        let nodes = node_table.find(simd, contexts, &addresses);
        let expected_branch = cursor.expected_path.map(BytePath::first_branch);
        let confidence = cursor.matcher.confidence();
        let prediction = mixer.predict(simd, &nodes, cursor.group, expected_branch, confidence);

        // Code a branch, and follow it.
        let branch_to_encode = cursor.path.first_branch();
        let outcome = prediction.code(direction.coder(), branch_to_encode, cursor.position);
        match tree.branch(cursor.group, outcome.branch) {
            Branch::Group(group) => cursor.descend(group, outcome.branch),
            Branch::Byte(byte) => {
                let expected = cursor.finish_byte(byte, tree, &mut direction)?;
                let past = &direction.text()[..cursor.position];
                let match_length = cursor.matcher.match_length();
                hashes = cursor.history.hashes(contexts, past, expected, match_length);
            }
            Branch::Unused => return Err(Error::Damaged("an unused branch is taken")),
        }

        // Ask for the next nodes first: learning takes about as long as they take to arrive.
        addresses = node_table.locate(&hashes, cursor.group);
        mixer.learn(simd, &prediction, outcome);
        nodes.learn(simd, outcome.branch);
    }
    direction.finish()
}

/// A place in the text, down to the step within a byte.
struct Cursor<'a> {
    position: usize,
    group: usize,
    /// The branches that remain of the byte at `position`. A decoder's are meaningless.
    path: BytePath,
    /// The same for the byte that the match expects, while that is still possible.
    expected_path: Option<BytePath>,
    history: History,
    matcher: Matcher<'a>,
    /// For trusted matches shorter than [`VERY_LONG_LENGTH`], and for the rest.
    miss_probabilities: [MissProbability; 2],
}

impl<'a> Cursor<'a> {
    /// A cursor at the first byte, whose path is `path`.
    #[inline(always)]
    fn new(matcher: Matcher<'a>, path: BytePath) -> Self {
        Self {
            position: 0,
            group: 0,
            path,
            expected_path: None,
            history: History::default(),
            matcher,
            miss_probabilities: [MissProbability::INITIAL; 2],
        }
    }

    /// Follows `branch` down to `group`.
    #[inline(always)]
    fn descend(&mut self, group: u8, branch: usize) {
        self.group = group.into();
        self.path = self.path.rest();

        let still_possible = self.expected_path.filter(|path| path.first_branch() == branch);
        self.expected_path = still_possible.map(BytePath::rest);
    }

    /// Moves past `byte` and past all that a trusted match gets right. Returns the byte that the
    /// match expects next.
    #[inline(always)]
    fn finish_byte(
        &mut self,
        mut byte: u8,
        tree: &ByteTree,
        direction: &mut impl Direction,
    ) -> Result<Option<u8>> {
        loop {
            direction.put(self.position, byte)?;
            self.position += 1;
            self.history.push(byte, self.position);

            let past = &direction.text()[..self.position];
            let expected = self.matcher.advance(past, self.history.last_eight());

            // A decoder reads a meaningless byte here, and its coder ignores what follows from it.
            let Some(&actual) = direction.text().get(self.position) else {
                return Ok(None);
            };

            if let Some(expected) = expected
                && self.matcher.match_length() >= TRUSTED_LENGTH
            {
                let is_miss = self.code_miss(direction.coder(), actual != expected);
                if !is_miss {
                    byte = expected;
                    continue;
                }
            }

            self.group = 0;
            self.path = tree.path(actual);
            self.expected_path = expected.map(|byte| tree.path(byte));
            return Ok(expected);
        }
    }

    /// Encodes or decodes whether the trusted match misses.
    #[inline(always)]
    fn code_miss(&mut self, coder: &mut impl BitCoder, miss_to_encode: bool) -> bool {
        let is_very_long = self.matcher.match_length() >= VERY_LONG_LENGTH;
        let probability = &mut self.miss_probabilities[usize::from(is_very_long)];

        let is_miss = coder.code(probability.for_coder(), miss_to_encode);
        probability.learn(is_miss);
        is_miss
    }
}

/// The probability that a trusted match misses, times 2^32.
#[derive(Clone, Copy)]
struct MissProbability(u32);

impl MissProbability {
    /// 1 in 256: one miss in the length that makes a match trusted.
    const INITIAL: Self = Self(1 << 24);
    /// Each outcome moves the probability 1/1024 of the way. Misses are rare, so measuring them
    /// takes a long memory.
    const RATE_SHIFT: u32 = 10;

    /// The top bits, made odd because the coder cannot take 0.
    #[inline(always)]
    fn for_coder(self) -> u16 {
        ((self.0 >> (u32::BITS - PROBABILITY_BITS)) as u16) | 1
    }

    #[inline(always)]
    fn learn(&mut self, is_miss: bool) {
        self.0 = if is_miss {
            self.0 + ((u32::MAX - self.0) >> Self::RATE_SHIFT)
        } else {
            self.0 - (self.0 >> Self::RATE_SHIFT)
        };
    }
}

/// What differs between encoding and decoding.
pub trait Direction {
    /// The whole text. A decoder has filled it up to the current position.
    fn text(&self) -> &[u8];
    fn coder(&mut self) -> &mut impl BitCoder;
    /// Takes note that the byte at `position` is `byte`.
    fn put(&mut self, position: usize, byte: u8) -> Result<()>;
    /// Ends the coded data, or checks that it ends here.
    fn finish(self) -> Result<()>;
}

pub struct Encoding<'a> {
    text: &'a [u8],
    encoder: RangeEncoder<'a>,
}

impl<'a> Encoding<'a> {
    /// Appends the coding of `text` to `payload`.
    pub fn new(text: &'a [u8], payload: &'a mut Vec<u8>) -> Self {
        Self { text, encoder: RangeEncoder::new(payload) }
    }
}

impl Direction for Encoding<'_> {
    #[inline(always)]
    fn text(&self) -> &[u8] {
        self.text
    }

    #[inline(always)]
    fn coder(&mut self) -> &mut impl BitCoder {
        &mut self.encoder
    }

    #[inline(always)]
    fn put(&mut self, _position: usize, _byte: u8) -> Result<()> {
        Ok(())
    }

    fn finish(self) -> Result<()> {
        self.encoder.finish();
        Ok(())
    }
}

pub struct Decoding<'a> {
    text: &'a mut [u8],
    decoder: RangeDecoder<'a>,
}

impl<'a> Decoding<'a> {
    /// Fills `text` from `body`, the part of a payload after its header.
    pub fn new(text: &'a mut [u8], body: &'a [u8]) -> Self {
        Self { text, decoder: RangeDecoder::new(body) }
    }
}

impl Direction for Decoding<'_> {
    #[inline(always)]
    fn text(&self) -> &[u8] {
        self.text
    }

    #[inline(always)]
    fn coder(&mut self) -> &mut impl BitCoder {
        &mut self.decoder
    }

    #[inline(always)]
    fn put(&mut self, position: usize, byte: u8) -> Result<()> {
        self.text[position] = byte;
        require(!self.decoder.overran(), WRONG_LENGTH)
    }

    fn finish(self) -> Result<()> {
        self.decoder.finish()
    }
}
