//! Puts a text through its transforms and a coder, and makes a block of the result.

use super::CodedBlock;
use super::candidates::{Coder, Stages, Transform};
use super::features::Features;
use crate::method::classic::huffman::{self, HUFFMAN};
use crate::method::codec::{Coded, STORED};
use crate::method::entropy::estimate::entropy_bits;
use crate::method::entropy::histogram;
use crate::method::table::{self, Layout};
use crate::method::transform::Transformed;
use crate::method::{hybrid, numbers, phrases, prefixes};

/// A payload is poor if it exceeds this share of its text. A code for single bytes seldom beats a
/// smaller one, so the bytes are not counted for it.
const POOR_PERCENT: usize = 40;
/// In a text without words, that code may take as little as two bits for a byte.
const POOR_PERCENT_IN_DNA: usize = 24;

/// Such a code extracts three times as fast as any other, which is worth this much in size.
const HUFFMAN_BONUS_PER_MILLE: usize = 1;

/// Levels 4 and 5 code a table in blocks of this size.
pub const TABLE_PART: usize = phrases::MAX_BLOCK;

/// The transforms that a text goes through before it is coded.
#[derive(Clone, Copy)]
pub struct Pipeline {
    pub stages: Stages,
    /// That of the whole block, so that a sample is cut into the same cells.
    pub layout: Option<Layout>,
}

impl Pipeline {
    /// Leaves the text as it is.
    pub const WHOLE: Self = Self { stages: &[], layout: None };

    /// The text left whole, and then a pipeline for each of `candidates`. A table has one for each of
    /// `layouts`, which are asked for only then.
    pub fn all_of<'a>(
        candidates: impl Iterator<Item = Stages>,
        layouts: impl Fn() -> &'a [Layout],
    ) -> Vec<Self> {
        let mut pipelines = vec![Self::WHOLE];
        for stages in candidates {
            if stages[0].method == Transform::Table {
                pipelines
                    .extend(layouts().iter().map(|&layout| Self { stages, layout: Some(layout) }));
            } else {
                pipelines.push(Self { stages, layout: None });
            }
        }
        pipelines
    }

    pub fn outermost(&self) -> Option<Transform> {
        self.stages.first().map(|transform| transform.method)
    }

    /// Its layout, if nearly all rows have the same number of cells.
    pub fn regular_layout(&self) -> Option<Layout> {
        const REGULAR_PERCENT: usize = 90;
        self.layout.filter(|layout| layout.regular_percent >= REGULAR_PERCENT)
    }

    /// `None` if `transform` finds nothing to take out.
    pub fn apply(&self, transform: Transform, text: &[u8]) -> Option<Transformed> {
        match transform {
            Transform::Prefixes => prefixes::apply(text),
            Transform::Table => table::apply(text, self.layout?),
            Transform::Numbers => numbers::apply(text),
        }
    }
}

/// A text, and what each transform in turn has made of it.
pub struct PipelineOutput<'a> {
    text: &'a [u8],
    pipeline: Pipeline,
    transformed: Vec<Transformed>,
}

impl<'a> PipelineOutput<'a> {
    pub fn whole(text: &'a [u8]) -> Self {
        Self { text, pipeline: Pipeline::WHOLE, transformed: Vec::new() }
    }

    /// `None` if the outermost transform finds nothing to take out. Any other is then left out.
    pub fn new(text: &'a [u8], pipeline: Pipeline) -> Option<Self> {
        let Some((outermost, others)) = pipeline.stages.split_first() else {
            return Some(Self::whole(text));
        };
        let mut output =
            Self { text, pipeline, transformed: vec![pipeline.apply(outermost.method, text)?] };
        for transform in others {
            if Features::of(output.innermost()).meet(transform.condition) {
                let transformed = pipeline.apply(transform.method, output.innermost());
                output.transformed.extend(transformed);
            }
        }
        Some(output)
    }

    pub fn is_whole(&self) -> bool {
        self.transformed.is_empty()
    }

    pub fn is_in_doubt(&self) -> bool {
        self.transformed.first().is_some_and(|outermost| outermost.is_in_doubt)
    }

    pub fn innermost(&self) -> &[u8] {
        self.transformed.last().map_or(self.text, |transformed| &transformed.inner)
    }

    /// One block, unless the inner text is too long for `coder`. Then each part of the text is
    /// transformed anew.
    pub fn blocks(&self, coder: &Coder) -> Vec<CodedBlock> {
        if self.innermost().len() <= coder.max_size() {
            return vec![self.block(coder)];
        }
        self.blocks_of(coder.max_size(), coder)
    }

    /// Whether this is a long table whose rows take next to nothing, given the least `coded_size`. It then
    /// has little to share across a long block, while the models of shorter ones follow what changes.
    pub fn may_gain_in_parts(&self, coded_size: usize) -> bool {
        const MIN_RATIO: usize = 50;

        self.pipeline.layout.is_some() && self.text.len() > TABLE_PART.max(coded_size * MIN_RATIO)
    }

    /// A block for each part of the text of this `size`.
    pub fn blocks_of(&self, size: usize, coder: &Coder) -> Vec<CodedBlock> {
        let parts = self.text.chunks(size);
        let output_of = |part| Self::new(part, self.pipeline).unwrap_or(Self::whole(part));
        parts.map(|part| output_of(part).block(coder)).collect()
    }

    pub fn block(&self, coder: &Coder) -> CodedBlock {
        let innermost = self.innermost();
        let mut coded = or_huffman(coder.encode(innermost), innermost);
        for transformed in self.transformed.iter().rev() {
            coded = around(transformed, Some(coded));
        }
        CodedBlock::new(self.text.len(), coded)
    }
}

/// The payload of `transformed`. Its inner text is stored unless `inner` is smaller.
pub fn around(transformed: &Transformed, inner: Option<Coded>) -> Coded {
    let inner = inner.filter(|coded| coded.payload.len() < transformed.inner.len());
    transformed.around(&inner.unwrap_or_else(|| STORED.with(transformed.inner.clone())))
}

/// In hex or base64, chance matches cost more than the bytes that they stand for.
fn or_huffman(coded: Coded, text: &[u8]) -> Coded {
    let size = coded.payload.len();
    let size_to_beat = size + size * HUFFMAN_BONUS_PER_MILLE / 1000;
    let is_poor = size * 100 > text.len() * POOR_PERCENT
        || (size * 100 > text.len() * POOR_PERCENT_IN_DNA && hybrid::is_wordless(text));
    if !is_poor || entropy_bits(&histogram::of_bytes(text)) / 8 > size_to_beat as u64 {
        return coded;
    }
    let payload = huffman::encode(text);
    if payload.len() <= size_to_beat { HUFFMAN.with(payload) } else { coded }
}
