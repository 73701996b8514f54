//! The loop that both directions share: predict a group, code a branch, learn.

use super::contexts::{Context, History};
use super::lanes::Unit;
use super::matcher::Matcher;
use super::mixer::Mixer;
use super::nodes::Nodes;
use super::range::{self, Coder};
use super::tree::{Branch, Tree};
use crate::bitio::WRONG_LENGTH;
use crate::error::{Error, Result, require};

/// What differs between encoding and decoding.
pub trait Side {
    /// The whole text. A decoder has filled it up to the current position.
    fn text(&self) -> &[u8];
    fn coder(&mut self) -> &mut impl Coder;
    /// Hears that the byte at `position` is `byte`.
    fn put(&mut self, position: usize, byte: u8) -> Result<()>;
    fn finish(self) -> Result<()>;
}

pub struct Encoding<'a>(pub &'a [u8], pub range::Encoder<'a>);

impl Side for Encoding<'_> {
    #[inline(always)]
    fn text(&self) -> &[u8] {
        self.0
    }

    #[inline(always)]
    fn coder(&mut self) -> &mut impl Coder {
        &mut self.1
    }

    #[inline(always)]
    fn put(&mut self, _: usize, _: u8) -> Result<()> {
        Ok(())
    }

    fn finish(self) -> Result<()> {
        self.1.finish();
        Ok(())
    }
}

pub struct Decoding<'a>(pub &'a mut [u8], pub range::Decoder<'a>);

impl Side for Decoding<'_> {
    #[inline(always)]
    fn text(&self) -> &[u8] {
        self.0
    }

    #[inline(always)]
    fn coder(&mut self) -> &mut impl Coder {
        &mut self.1
    }

    #[inline(always)]
    fn put(&mut self, position: usize, byte: u8) -> Result<()> {
        self.0[position] = byte;
        require(!self.1.overran(), WRONG_LENGTH)
    }

    fn finish(self) -> Result<()> {
        self.1.finish()
    }
}

/// Codes the whole text of `side`, which is not empty.
#[inline(always)]
pub fn run<U: Unit, const N: usize>(
    unit: U,
    contexts: [Context; N],
    table_bits: u32,
    tree: &Tree,
    mut side: impl Side,
) -> Result<()> {
    let (table, mut weights, mut places) =
        (Nodes::table(table_bits), Mixer::<N>::weights(), Matcher::table(table_bits));
    let (nodes, mut mixer) = (Nodes::new(&table), Mixer::new(&mut weights));
    let mut cursor = Cursor::new(Matcher::new(&mut places), tree.path(side.text()[0]));
    let mut hashes = cursor.history.hashes(contexts, &[], None, 0);
    let mut addresses = nodes.locate(&hashes, 0);
    while cursor.position < side.text().len() {
        let found = nodes.find(unit, contexts, &addresses);
        let (expected, confidence) = (cursor.expected_branch(), cursor.matcher.confidence());
        let prediction = mixer.predict(unit, &found, cursor.group, expected, confidence);
        let (branch, errors) =
            prediction.code(side.coder(), cursor.path as usize % 16, cursor.position);
        match tree.branches[cursor.group * 16 + branch] {
            Branch::Group(group) => cursor.descend(group, branch),
            Branch::Byte(byte) => {
                let expected = cursor.complete(byte, tree, &mut side)?;
                let past = &side.text()[..cursor.position];
                hashes = cursor.history.hashes(contexts, past, expected, cursor.matcher.length());
            }
            Branch::Unused => return Err(Error::Damaged("an unused branch is taken")),
        }
        // Learning takes about as long as the next nodes take to arrive.
        addresses = nodes.locate(&hashes, cursor.group);
        mixer.learn(unit, &prediction, branch, errors);
        found.learn(unit, branch);
    }
    side.finish()
}

/// From this length on, a match is trusted: one choice says whether it holds, and no node is asked.
const TRUSTED: usize = 256;

/// A place in the text, down to the step within a byte.
struct Cursor<'a> {
    position: usize,
    group: usize,
    /// The branches that are left of the byte here. A decoder's are meaningless.
    path: u32,
    /// The same for the byte that the match expects, while that is still possible.
    expected_path: Option<u32>,
    history: History,
    matcher: Matcher<'a>,
    /// The probability that a trusted match fails, in 32 bits: for shorter and for longer ones.
    doubts: [u32; 2],
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn new(matcher: Matcher<'a>, path: u32) -> Self {
        Self {
            position: 0,
            group: 0,
            path,
            expected_path: None,
            history: History::default(),
            matcher,
            doubts: [1 << 24; 2],
        }
    }

    #[inline(always)]
    fn expected_branch(&self) -> Option<usize> {
        self.expected_path.map(|path| path as usize % 16)
    }

    #[inline(always)]
    fn descend(&mut self, group: u8, branch: usize) {
        (self.group, self.path) = (group.into(), self.path >> 4);
        self.expected_path =
            self.expected_path.filter(|&path| path as usize % 16 == branch).map(|path| path >> 4);
    }

    /// Moves past `byte` and past all that a trusted match gets right. Returns the byte that the
    /// match expects next.
    #[inline(always)]
    fn complete(&mut self, mut byte: u8, tree: &Tree, side: &mut impl Side) -> Result<Option<u8>> {
        loop {
            side.put(self.position, byte)?;
            self.position += 1;
            self.history.push(byte, self.position);
            let expected =
                self.matcher.advance(&side.text()[..self.position], self.history.last_eight());
            let Some(&actual) = side.text().get(self.position) else { return Ok(None) };
            match expected {
                Some(next)
                    if self.matcher.length() >= TRUSTED
                        && !self.fails(side.coder(), actual != next) =>
                {
                    byte = next
                }
                _ => {
                    (self.group, self.path) = (0, tree.path(actual));
                    self.expected_path = expected.map(|byte| tree.path(byte));
                    return Ok(expected);
                }
            }
        }
    }

    /// Codes whether the trusted match fails.
    #[inline(always)]
    fn fails(&mut self, coder: &mut impl Coder, fails: bool) -> bool {
        let doubt = &mut self.doubts[usize::from(self.matcher.length() >= 4 * TRUSTED)];
        let fails = coder.code((*doubt >> 16) as u16 | 1, fails);
        *doubt = if fails { *doubt + (!*doubt >> 10) } else { *doubt - (*doubt >> 10) };
        fails
    }
}
