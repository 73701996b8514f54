//! Decides which of a level's candidates gets a block. All of it depends on the block's text alone,
//! so the output is the same for any number of threads.
//!
//! 1. UTF-16, and lines that end in CR, are recoded.
//! 2. Noise is stored.
//! 3. [`trials`] on samples rule wrappings out. Mostly one is left; else the whole block decides.
//! 4. Each coder that may suit the inner text codes it, and the smallest wins. No sample can tell
//!    that: a grammar that loses a tenth on one can gain a fifth on the whole.

mod block_plan;
mod candidates;
mod repeats;
mod trials;

pub use block_plan::BlockPlan;
use candidates::LONG_TEXT;
pub use candidates::{Coder, Level, Wrapper, Wrapping};

use super::classic::huffman::{self, HUFFMAN};
use super::codec::Coded;
use super::entropy::estimate::entropy_bits;
use super::entropy::histogram;
use super::recode::{self, Form};
use super::stored::STORED;
use super::table;
use super::wrapper::Wrapped;

/// A payload is poor if it exceeds this share of its text. A code for single bytes seldom beats a
/// smaller one, so the bytes are not counted for it.
const POOR_PERCENT: usize = 40;

/// Such a code extracts three times as fast as any other, which is worth this much in size.
const HUFFMAN_BONUS_PER_MILLE: usize = 1;

/// A grammar gains less from a wrapper than phrases do, so a gain of this much does not count.
const WRAPPING_TOLERANCE_PERCENT: usize = 3;

/// One block's share of a text.
pub struct CodedBlock {
    pub text_size: usize,
    /// `None` if the text is to be stored.
    pub coded: Option<Coded>,
}

impl CodedBlock {
    fn new(text_size: usize, coded: Coded) -> Self {
        Self { text_size, coded: Some(coded).filter(|coded| coded.payload.len() < text_size) }
    }

    fn payload_size(&self) -> usize {
        self.coded.as_ref().map_or(self.text_size, |coded| coded.payload.len())
    }
}

impl Level {
    /// The blocks for `text`, which is not empty. It gets several only if it is too long for the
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

    /// What the wrappings that are to be tried on all of `text` make of it, the simplest first.
    fn finalists_for<'a>(&self, text: &'a [u8]) -> Vec<Layers<'a>> {
        let may_suit = |wrapping: &Wrapping| wrapping[0].may_suit(text);
        let mut candidates: Vec<Wrapping> = vec![&[]];
        candidates.extend(self.wrappings.iter().copied().filter(may_suit));
        let (tables, others): (Vec<Wrapping>, _) = candidates.iter().copied().partition(is_table);

        let mut wrappings = self.shortlist(candidates, text);
        if !wrappings.iter().any(is_table) {
            // A sample of a wide table has too few rows to show what its columns gain.
            wrappings.extend(tables.last().filter(|_| table::is_wide(text)));
        } else if wrappings[0].is_empty() && repeats::repeats_at_length(text) {
            // A table pays for each copy, but what came second to it may not.
            wrappings.retain(is_table);
            wrappings.splice(..0, self.shortlist(others.clone(), text));
        }

        let layers_of = |wrappings: &[Wrapping]| {
            Vec::from_iter(wrappings.iter().filter_map(|wrapping| Layers::new(text, wrapping)))
        };
        let mut finalists = layers_of(&wrappings);
        if finalists.is_empty() && wrappings.iter().any(is_table) {
            // A sample can be a table where the whole is none.
            finalists = layers_of(&self.shortlist(others, text));
        }
        if finalists.is_empty() {
            finalists.push(Layers::whole(text));
        }
        finalists
    }

    /// Those of `candidates` that samples of `text` do not rule out.
    fn shortlist(&self, candidates: Vec<Wrapping>, text: &[u8]) -> Vec<Wrapping> {
        trials::shortlist(candidates, text, self.doubt_percent, |wrapping, sample| {
            let layers = Layers::new(sample, wrapping);
            layers.map_or(sample.len(), |layers| layers.block(&self.coders[0]).payload_size())
        })
    }
}

fn is_table(wrapping: &Wrapping) -> bool {
    matches!(wrapping, [Wrapper::Table, ..])
}

fn total_size(blocks: &[CodedBlock]) -> usize {
    blocks.iter().map(CodedBlock::payload_size).sum()
}

/// A text, and what each wrapper in turn has made of it.
struct Layers<'a> {
    text: &'a [u8],
    wrapping: Wrapping,
    wrapped: Vec<Wrapped>,
}

impl<'a> Layers<'a> {
    fn whole(text: &'a [u8]) -> Self {
        Self { text, wrapping: &[], wrapped: Vec::new() }
    }

    /// `None` if the outermost wrapper finds nothing to take out. Any other is then left out.
    fn new(text: &'a [u8], wrapping: Wrapping) -> Option<Self> {
        let Some((outermost, others)) = wrapping.split_first() else {
            return Some(Self::whole(text));
        };
        let mut layers = Self { text, wrapping, wrapped: vec![outermost.wrap(text)?] };
        for wrapper in others {
            if wrapper.may_suit(layers.innermost()) {
                let wrapped = wrapper.wrap(layers.innermost());
                layers.wrapped.extend(wrapped);
            }
        }
        Some(layers)
    }

    fn innermost(&self) -> &[u8] {
        self.wrapped.last().map_or(self.text, |wrapped| &wrapped.inner)
    }

    /// One block, unless the inner text is too long for `coder`.
    fn blocks(&self, coder: &Coder) -> Vec<CodedBlock> {
        if self.innermost().len() <= coder.max_size() {
            return vec![self.block(coder)];
        }
        let parts = self.text.chunks(coder.max_size());
        let layers_of = |part| Self::new(part, self.wrapping).unwrap_or(Self::whole(part));
        parts.map(|part| layers_of(part).block(coder)).collect()
    }

    fn block(&self, coder: &Coder) -> CodedBlock {
        let innermost = self.innermost();
        let mut coded = or_huffman(coder.encode(innermost), innermost);
        for wrapped in self.wrapped.iter().rev() {
            coded = around(wrapped, Some(coded));
        }
        CodedBlock::new(self.text.len(), coded)
    }
}

/// The payload of `wrapped`. Its inner text is stored unless `inner` is smaller.
fn around(wrapped: &Wrapped, inner: Option<Coded>) -> Coded {
    let inner = inner.filter(|coded| coded.payload.len() < wrapped.inner.len());
    wrapped.around(&inner.unwrap_or_else(|| STORED.with(wrapped.inner.clone())))
}

/// In hex or base64, chance matches cost more than the bytes that they stand for.
fn or_huffman(coded: Coded, text: &[u8]) -> Coded {
    let size = coded.payload.len();
    let size_to_beat = size + size * HUFFMAN_BONUS_PER_MILLE / 1000;
    let is_poor = size * 100 > text.len() * POOR_PERCENT;
    if !is_poor || entropy_bits(&histogram::of_bytes(text)) / 8 > size_to_beat as u64 {
        return coded;
    }
    let payload = huffman::encode(text);
    if payload.len() <= size_to_beat { HUFFMAN.with(payload) } else { coded }
}
