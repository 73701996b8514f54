//! Decides which of a level's candidates gets a block. All of it depends on the block's text alone,
//! so the output is the same for any number of threads.
//!
//! 1. A text that holds encoded data or a table among other text is also tried as several [`sections`].
//! 2. UTF-16, and lines that end in CR, are recoded.
//! 3. Noise is stored.
//! 4. The text's [`features`] say which [`pipeline`]s of transforms may suit it.
//! 5. [`samples`] rule pipelines out, or for a short log or table at a quick level, [`guesses`]. Mostly one is
//!    left; else the whole block decides among the [`finalists`].
//! 6. Each coder that may suit the inner text codes it, and the smallest wins. No sample can tell
//!    that: a hybrid that loses a tenth on one can gain a fifth on the whole.

pub mod audit;
mod block_plan;
mod candidates;
mod features;
mod finalists;
mod guesses;
mod pipeline;
mod samples;
pub mod sections;

use std::mem;

pub use block_plan::{BlockPlan, MAX_BLOCK};
pub use candidates::{Candidate, Coder, Level, Stages, Transform};
use features::{Features, LONG_TEXT};

use super::classic::huffman::HUFFMAN;
use super::codec::Coded;
use super::recode::{self, Form};
use pipeline::{TABLE_PART, around};

pub use features::Condition;

/// A hybrid gains less from a transform than phrases do, so a gain of this much does not count.
const TRANSFORM_TOLERANCE_PERCENT: usize = 3;

/// About what a block takes beside its payload: its header, and its entry in an index.
const BLOCK_OVERHEAD: usize = 64;

/// One block's share of a text.
pub struct CodedBlock {
    pub text_size: usize,
    /// `None` if the text is to be stored.
    pub coded: Option<Coded>,
}

impl CodedBlock {
    pub fn new(text_size: usize, coded: Coded) -> Self {
        Self { text_size, coded: Some(coded).filter(|coded| coded.payload.len() < text_size) }
    }

    fn is_huffman(&self) -> bool {
        self.coded.as_ref().is_some_and(|coded| coded.codec.id == HUFFMAN.id)
    }

    fn payload_size(&self) -> usize {
        self.coded.as_ref().map_or(self.text_size, |coded| coded.payload.len())
    }
}

impl Level {
    /// The blocks for `text`. It gets several if it holds different kinds of text, or is too long
    /// for the method that wins.
    pub fn blocks(&self, text: &[u8]) -> Vec<CodedBlock> {
        let Some(sections) = sections::split(text, self.sections) else {
            return self.section_blocks(text);
        };
        let apart = sections.iter().flat_map(|section| self.section_blocks(section));
        let apart = Vec::from_iter(apart);
        // Only a trial can tell whether the sections have more in common than they gain apart.
        let together = self.section_blocks(text);
        let size_apart = total_size(&apart) + apart.len() * BLOCK_OVERHEAD;
        if size_apart < total_size(&together) { apart } else { together }
    }

    fn section_blocks(&self, text: &[u8]) -> Vec<CodedBlock> {
        let mut blocks = Vec::new();
        let mut rest = text;
        while !rest.is_empty() {
            let next = match self.form_of(rest) {
                Some(form) => self.recoded_blocks(rest, form),
                None => self.plain_blocks(&rest[..rest.len().min(self.block_size)]),
            };
            rest = &rest[next.iter().map(|block| block.text_size).sum()..];
            blocks.extend(next);
        }
        blocks
    }

    fn form_of(&self, text: &[u8]) -> Option<Form> {
        if self.is_classic() { None } else { recode::form_of(text) }
    }

    fn is_classic(&self) -> bool {
        matches!(self.judge(), Coder::Classic(_))
    }

    fn mixes(&self) -> bool {
        matches!(self.judge(), Coder::Mix(_))
    }

    /// The coder by which pipelines are compared.
    fn judge(&self) -> &Coder {
        &self.coders[0].method
    }

    /// The blocks for the start of `text`.
    fn recoded_blocks(&self, text: &[u8], form: Form) -> Vec<CodedBlock> {
        let mut max_inner = self.block_size;
        loop {
            let (recoded, text_size) = recode::apply(text, form, max_inner);
            let mut inner_blocks = self.plain_blocks(&recoded.inner);
            // A block holds one inner payload, so it must end where the first does.
            if inner_blocks.len() > 1 {
                max_inner = inner_blocks[0].text_size;
                continue;
            }
            let inner = inner_blocks.pop().and_then(|block| block.coded);
            return vec![CodedBlock::new(text_size, around(&recoded, inner))];
        }
    }

    /// The blocks for all of `text`, which is not recoded.
    fn plain_blocks(&self, text: &[u8]) -> Vec<CodedBlock> {
        if self.is_classic() {
            return vec![CodedBlock::new(text.len(), self.judge().encode(text))];
        }
        let stored = vec![CodedBlock { text_size: text.len(), coded: None }];
        if features::is_noise(text) {
            return stored;
        }
        let features = Features::of(text);
        let mut finalists = self.finalists(&features);

        // The judge settles the pipeline, and the other coders get only the simplest good one.
        let mut attempts = Vec::new();
        let mut chosen = 0;
        let is_contested = finalists.len() > 1;
        if is_contested
            || Features::of(finalists[0].output.innermost()).meet(self.coders[0].condition)
        {
            attempts.extend(finalists.iter_mut().map(|it| mem::take(it.judged_by(self.judge()))));
            let sizes = Vec::from_iter(attempts.iter().map(|blocks| total_size(blocks)));
            let least = sizes.iter().copied().min().unwrap_or(0);
            let good_size = least + least * TRANSFORM_TOLERANCE_PERCENT / 100;
            chosen = sizes.iter().position(|&size| size <= good_size).unwrap_or(0);
        }
        let output = &finalists[chosen].output;
        let inner_features =
            if output.is_whole() { features } else { Features::of(output.innermost()) };
        for coder in self.coders[1..].iter().filter(|coder| inner_features.meet(coder.condition)) {
            // If no phrase pays in a long text without repeats, as in base64, no slower coder gains.
            let is_huffman = |blocks: &Vec<CodedBlock>| blocks.iter().all(CodedBlock::is_huffman);
            if text.len() >= LONG_TEXT
                && attempts.iter().any(is_huffman)
                && inner_features.meet(Condition::Unrepeated)
            {
                break;
            }
            attempts.push(output.blocks(&coder.method));
        }

        let least = attempts.iter().map(|blocks| total_size(blocks)).min().unwrap_or(text.len());
        if output.may_gain_in_parts(least) {
            let parts = output.blocks_of(TABLE_PART, self.judge());
            if total_size(&parts) + parts.len() * BLOCK_OVERHEAD < least {
                return parts;
            }
        }

        attempts.push(stored);
        attempts.into_iter().min_by_key(|blocks| total_size(blocks)).unwrap_or_default()
    }
}

fn total_size(blocks: &[CodedBlock]) -> usize {
    blocks.iter().map(CodedBlock::payload_size).sum()
}
