//! Decides which of a level's candidates gets a block. All of it depends on the block's text alone,
//! so the output is the same for any number of threads.
//!
//! 1. UTF-16, and lines that end in CR, are recoded.
//! 2. Noise is stored.
//! 3. Samples rule wrappings out. Mostly one of the [`finalists`] is left; else the whole block
//!    decides.
//! 4. Each coder that may suit the inner text codes it, and the smallest wins. No sample can tell
//!    that: a grammar that loses a tenth on one can gain a fifth on the whole.

mod block_plan;
mod candidates;
mod finalists;
mod layers;
mod repeats;
mod trials;

pub use block_plan::BlockPlan;
use candidates::LONG_TEXT;
pub use candidates::{Coder, Level, Wrapper, Wrapping};
use layers::around;

use super::classic::huffman::HUFFMAN;
use super::codec::Coded;
use super::recode::{self, Form};

/// A grammar gains less from a wrapper than phrases do, so a gain of this much does not count.
const WRAPPING_TOLERANCE_PERCENT: usize = 3;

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

    fn payload_size(&self) -> usize {
        self.coded.as_ref().map_or(self.text_size, |coded| coded.payload.len())
    }
}

impl Level {
    /// The blocks for `text`. It gets several only if it is too long for the
    /// method that wins.
    pub fn blocks(&self, text: &[u8]) -> Vec<CodedBlock> {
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
        matches!(self.coders, [Coder::Classic(_)])
    }

    /// The blocks for the start of `text`.
    fn recoded_blocks(&self, text: &[u8], form: Form) -> Vec<CodedBlock> {
        let mut max_inner = self.block_size;
        loop {
            let (recoded, text_size) = recode::wrap(text, form, max_inner);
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
            return vec![CodedBlock::new(text.len(), self.coders[0].encode(text))];
        }
        let stored = vec![CodedBlock { text_size: text.len(), coded: None }];
        if repeats::is_noise(text) {
            return stored;
        }
        let mut finalists = self.finalists_for(text);

        // The first coder settles the wrapping, and the others get only the simplest good one.
        let mut results = Vec::new();
        let mut coders = self.coders.iter();
        if finalists.len() > 1
            && let Some(first) = coders.next()
        {
            results.extend(finalists.iter().map(|layers| layers.blocks(first)));
            let least = results.iter().map(|blocks| total_size(blocks)).min().unwrap_or(0);
            let good_size = least + least * WRAPPING_TOLERANCE_PERCENT / 100;
            let simplest = results.iter().position(|blocks| total_size(blocks) <= good_size);
            finalists = vec![finalists.swap_remove(simplest.unwrap_or(0))];
        }
        let layers = &finalists[0];
        for coder in coders.filter(|coder| coder.may_suit(layers.innermost())) {
            // If no phrase pays in a long text, as in base64, no slower coder will find one.
            let is_huffman = |block: &CodedBlock| {
                block.coded.as_ref().is_some_and(|coded| coded.codec.id == HUFFMAN.id)
            };
            if text.len() >= LONG_TEXT && results.iter().any(|blocks| blocks.iter().all(is_huffman))
            {
                break;
            }
            results.push(layers.blocks(coder));
        }

        results.push(stored);
        results.into_iter().min_by_key(|blocks| total_size(blocks)).unwrap_or_default()
    }
}

fn total_size(blocks: &[CodedBlock]) -> usize {
    blocks.iter().map(CodedBlock::payload_size).sum()
}
