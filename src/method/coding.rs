//! How a level turns a stretch of text into blocks.

use super::Coded;

/// Codes a block that is not empty. `None` gives up early on data that will not shrink.
type Encode = fn(text: &[u8]) -> Option<Coded>;

/// How a level or a classic method compresses.
pub struct Coding {
    /// How much text goes into one block. A block is the dictionary's whole memory, so larger
    /// ones compress better, but their tables leave the cache.
    pub block_size: usize,
    /// The address space that one thread needs, with its share of the blocks that wait. Measured
    /// on the hardest inputs, and rounded up.
    pub memory: usize,
    encode: Encode,
    /// A coding that is tried too, since it does better on some texts.
    rival: Option<&'static Coding>,
}

/// One block's share of a text.
pub struct CodedBlock {
    pub text_size: usize,
    /// `None` if the text is to be stored.
    pub coded: Option<Coded>,
}

impl Coding {
    pub const fn new(block_size: usize, memory: usize, encode: Encode) -> Self {
        Self { block_size, memory, encode, rival: None }
    }

    pub const fn or_if_smaller(self, rival: &'static Self) -> Self {
        Self { rival: Some(rival), ..self }
    }

    /// The blocks for `text`, which is not empty. Text that fits in one gets several only if the
    /// rival wins, and has smaller ones. Each costs `header_bytes` besides its payload.
    pub fn blocks(&self, text: &[u8], header_bytes: usize) -> Vec<CodedBlock> {
        let ours = self.own_blocks(text);
        let Some(rival) = self.rival else {
            return ours;
        };
        let theirs = rival.own_blocks(text);
        let rival_wins = total_size(&theirs, header_bytes) < total_size(&ours, header_bytes);
        if rival_wins { theirs } else { ours }
    }

    fn own_blocks(&self, text: &[u8]) -> Vec<CodedBlock> {
        let block = |text: &[u8]| CodedBlock {
            text_size: text.len(),
            coded: (self.encode)(text).filter(|coded| coded.payload.len() < text.len()),
        };
        text.chunks(self.block_size).map(block).collect()
    }
}

fn total_size(blocks: &[CodedBlock], header_bytes: usize) -> usize {
    let payload_size = |block: &CodedBlock| {
        block.coded.as_ref().map_or(block.text_size, |coded| coded.payload.len())
    };
    blocks.iter().map(|block| header_bytes + payload_size(block)).sum()
}
