//! Frames put together by hand, so that a test can get any one field wrong.

/// A block's fields.
#[derive(Clone)]
pub struct Block {
    pub method: u8,
    pub text_size: usize,
    pub checksum: u32,
    pub payload: Vec<u8>,
}

impl Block {
    /// A block that claims `payload` is `text` under `method`.
    pub fn new(method: u8, text: &[u8], payload: &[u8]) -> Self {
        Self {
            method,
            text_size: text.len(),
            checksum: crc32fast::hash(text),
            payload: payload.to_vec(),
        }
    }

    pub fn stored(text: &[u8]) -> Self {
        Self::new(1, text, text)
    }
}

/// The header, each block, and the end mark, with all the checks that link them right.
pub fn parts(descriptor: u8, blocks: &[Block]) -> Vec<Vec<u8>> {
    let mut linked = [&b"z78\xf8"[..], &[descriptor, !descriptor]].concat();
    let mut parts = vec![linked.clone()];
    for block in blocks {
        let size = |size: usize| (size - 1).to_le_bytes()[..3].to_vec();
        let checksum = block.checksum.to_le_bytes().to_vec();
        let fields =
            [vec![block.method], size(block.text_size), size(block.payload.len()), checksum]
                .concat();
        linked.extend(&fields);
        parts
            .push([&fields, &crc32fast::hash(&linked).to_le_bytes()[..2], &block.payload].concat());
    }
    linked.push(0);
    parts.push([&[0][..], &crc32fast::hash(&linked).to_le_bytes()].concat());
    parts
}

/// A version 1 frame without flags.
pub fn frame(blocks: &[Block]) -> Vec<u8> {
    parts(1, blocks).concat()
}

/// The blocks of a frame that z78 wrote.
pub fn blocks(frame: &[u8]) -> Vec<Block> {
    let (mut rest, mut blocks) = (&frame[6..], Vec::new());
    while rest[0] != 0 {
        let number = |bytes: &[u8]| {
            bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
        };
        let (payload, after) = rest[13..].split_at(number(&rest[4..7]) + 1);
        let (text_size, checksum) = (number(&rest[1..4]) + 1, number(&rest[7..11]) as u32);
        blocks.push(Block { method: rest[0], text_size, checksum, payload: payload.to_vec() });
        rest = after;
    }
    blocks
}
