//! Puts a text through its wrappers and a coder, and makes a block of the result.

use super::candidates::Coder;
use super::traits::Traits;
use super::way::Way;
use super::{CodedBlock, total_size};
use crate::method::classic::huffman::{self, HUFFMAN};
use crate::method::codec::Coded;
use crate::method::entropy::estimate::entropy_bits;
use crate::method::entropy::histogram;
use crate::method::stored::STORED;
use crate::method::wrapper::Wrapped;

/// A payload is poor if it exceeds this share of its text. A code for single bytes seldom beats a
/// smaller one, so the bytes are not counted for it.
const POOR_PERCENT: usize = 40;

/// Such a code extracts three times as fast as any other, which is worth this much in size.
const HUFFMAN_BONUS_PER_MILLE: usize = 1;

/// A text, and what each wrapper in turn has made of it.
pub struct Layers<'a> {
    text: &'a [u8],
    way: Way,
    wrapped: Vec<Wrapped>,
}

/// What one coder makes of a text.
pub enum Attempt<'a> {
    Made(Vec<CodedBlock>),
    /// The inner text is too long for the coder, since phrases take at most 4 MiB. So the text
    /// has to be cut and each part wrapped anew, which is put off until the attempt has won.
    Estimated {
        size: usize,
        coder: &'a Coder,
    },
}

impl Attempt<'_> {
    pub fn size(&self) -> usize {
        match self {
            Self::Made(blocks) => total_size(blocks),
            Self::Estimated { size, .. } => *size,
        }
    }

    pub fn is_huffman(&self) -> bool {
        matches!(self, Self::Made(blocks) if blocks.iter().all(CodedBlock::is_huffman))
    }
}

impl<'a> Layers<'a> {
    pub fn whole(text: &'a [u8]) -> Self {
        Self { text, way: Way::WHOLE, wrapped: Vec::new() }
    }

    /// `None` if the outermost wrapper finds nothing to take out. Any other is then left out.
    pub fn new(text: &'a [u8], way: Way) -> Option<Self> {
        let Some((outermost, others)) = way.wrapping.split_first() else {
            return Some(Self::whole(text));
        };
        let mut layers = Self { text, way, wrapped: vec![way.wrap(outermost.method, text)?] };
        for wrapper in others {
            if Traits::of(layers.innermost()).meet(wrapper.condition) {
                let wrapped = way.wrap(wrapper.method, layers.innermost());
                layers.wrapped.extend(wrapped);
            }
        }
        Some(layers)
    }

    pub fn is_whole(&self) -> bool {
        self.wrapped.is_empty()
    }

    pub fn innermost(&self) -> &[u8] {
        self.wrapped.last().map_or(self.text, |wrapped| &wrapped.inner)
    }

    pub fn attempt<'b>(&self, coder: &'b Coder) -> Attempt<'b> {
        if self.is_whole() || self.innermost().len() <= coder.max_size() {
            return Attempt::Made(self.blocks(coder));
        }
        let coded_size = |part| or_huffman(coder.encode(part), part).payload.len();
        let inner_bytes: usize = self.innermost().chunks(coder.max_size()).map(coded_size).sum();
        let outer_bytes: usize = self.wrapped.iter().map(|wrapped| wrapped.body.len()).sum();
        Attempt::Estimated { size: inner_bytes + outer_bytes, coder }
    }

    /// One block, unless the inner text is too long for `coder`.
    pub fn blocks(&self, coder: &Coder) -> Vec<CodedBlock> {
        if self.innermost().len() <= coder.max_size() {
            return vec![self.block(coder)];
        }
        let parts = self.text.chunks(coder.max_size());
        let layers_of = |part| Self::new(part, self.way).unwrap_or(Self::whole(part));
        parts.map(|part| layers_of(part).block(coder)).collect()
    }

    pub fn block(&self, coder: &Coder) -> CodedBlock {
        let innermost = self.innermost();
        let mut coded = or_huffman(coder.encode(innermost), innermost);
        for wrapped in self.wrapped.iter().rev() {
            coded = around(wrapped, Some(coded));
        }
        CodedBlock::new(self.text.len(), coded)
    }
}

/// The payload of `wrapped`. Its inner text is stored unless `inner` is smaller.
pub fn around(wrapped: &Wrapped, inner: Option<Coded>) -> Coded {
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
