//! What a level may choose among.

use super::features::Condition;
use super::sections::FindCuts;
use crate::method::classic::Method;
use crate::method::codec::Coded;
use crate::method::{hybrid, mix, phrases};

/// How a level or a classic method compresses.
pub struct Level {
    /// How much text goes into one block. A block is the dictionary's whole memory, so larger
    /// ones compress better, but their tables leave the cache.
    pub block_size: usize,
    /// The address space that one thread needs, with its share of the blocks that wait. Measured
    /// on the hardest inputs, and rounded up.
    pub memory: usize,
    /// Whether it copies across blocks without being asked. Its coders then copy within one.
    pub has_window: bool,
    /// Where it tries ending a block early. The quickest levels have no time for that, and mixing
    /// adapts to encoded data by itself.
    pub sections: &'static [FindCuts],
    /// The transforms that a text may go through before it is coded, the outermost of each first.
    /// Leaving it whole is always a candidate.
    pub pipelines: &'static [Stages],
    /// One of them must suit any text. The first judges the pipelines: where several are left, it
    /// codes them whatever its condition says.
    pub coders: &'static [Candidate<Coder>],
    /// On a log or table of up to this size, pipelines are ruled out by guesses, and not by samples.
    pub guessed_up_to: usize,
    /// Pipelines that a sample leaves within this of each other are both tried on the whole
    /// block. With 0, the sample decides.
    pub tie_percent: usize,
}

/// A method, and what a text must be like for it to be tried.
pub struct Candidate<T> {
    pub method: T,
    pub condition: Condition,
}

/// The transforms of one pipeline.
pub type Stages = &'static [Candidate<Transform>];

/// A method that leaves an inner text to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transform {
    Prefixes,
    Table,
    Numbers,
}

/// A method that needs no other, and how hard its encoder works.
pub enum Coder {
    /// Was asked for by name, and so gets every text as it is.
    Classic(Method),
    Phrases(phrases::Effort),
    Hybrid(hybrid::Effort),
    Mix(mix::Effort),
}

impl Coder {
    /// The longest text that the method's format allows, if a level's blocks can be longer.
    pub fn max_size(&self) -> usize {
        if matches!(self, Self::Phrases(_)) { phrases::MAX_BLOCK } else { usize::MAX }
    }

    /// `text` is not empty.
    pub fn encode(&self, text: &[u8]) -> Coded {
        match self {
            Self::Classic(method) => method.encode(text),
            Self::Phrases(effort) => phrases::encode(text, effort),
            Self::Hybrid(effort) => hybrid::encode(text, effort),
            Self::Mix(effort) => mix::encode(text, effort),
        }
    }
}
