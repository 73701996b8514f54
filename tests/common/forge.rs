//! Frames put together by hand, so that a test can get any one field wrong.

use std::ops::Range;

/// The magic number, the descriptor and its inverse. See "Frame" in `docs/format.md`.
pub const HEADER_BYTES: usize = 6;

/// With this bit in the descriptor, the header has two bytes more.
const HAS_WINDOW: u8 = 0x40;

/// With this one, each payload is followed by its checksum.
pub const HAS_PAYLOAD_CHECKS: u8 = 0x20;
pub const PAYLOAD_CHECK_BYTES: usize = 4;

// Where the fields lie in a block's header, after the method. Sizes are stored less 1.
pub const TEXT_SIZE: Range<usize> = 1..4;
const PAYLOAD_SIZE: Range<usize> = 4..7;
pub const CHECKSUM: Range<usize> = 7..11;
/// The header ends with the low bytes of a running CRC over the headers so far.
const CHAIN_BYTES: usize = 2;
pub const BLOCK_HEADER_BYTES: usize = CHECKSUM.end + CHAIN_BYTES;

const SIZE_BYTES: usize = 3;
/// Starts the end mark, where the next block's method would be.
const END: u8 = 0;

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

    /// Its size in a frame that z78 writes.
    #[allow(dead_code, reason = "not every test program needs it")]
    pub fn size(&self) -> usize {
        BLOCK_HEADER_BYTES + self.payload.len() + PAYLOAD_CHECK_BYTES
    }

    pub fn stored(text: &[u8]) -> Self {
        Self::new(1, text, text)
    }
}

/// The header, each block, and the end mark, with all the checks that link them right.
pub fn parts(descriptor: u8, blocks: &[Block]) -> Vec<Vec<u8>> {
    parts_after([&b"z78\xf8"[..], &[descriptor, !descriptor]].concat(), blocks)
}

/// A frame whose window has this many MiB.
#[allow(dead_code, reason = "not every test program needs it")]
pub fn frame_with_window(mebibytes: u16, blocks: &[Block]) -> Vec<u8> {
    let descriptor = 1 | HAS_WINDOW;
    let header = [&b"z78\xf8"[..], &[descriptor, !descriptor], &mebibytes.to_le_bytes()].concat();
    parts_after(header, blocks).concat()
}

fn parts_after(mut linked: Vec<u8>, blocks: &[Block]) -> Vec<Vec<u8>> {
    let mut parts = vec![linked.clone()];
    for block in blocks {
        let size = |size: usize| (size - 1).to_le_bytes()[..SIZE_BYTES].to_vec();
        let checksum = block.checksum.to_le_bytes().to_vec();
        let fields =
            [vec![block.method], size(block.text_size), size(block.payload.len()), checksum]
                .concat();
        linked.extend(&fields);
        let chain = crc32fast::hash(&linked).to_le_bytes();
        let check = &crc32c::crc32c(&block.payload).to_le_bytes()[..check_bytes(&linked)];
        parts.push([&fields, &chain[..CHAIN_BYTES], &block.payload, check].concat());
    }
    linked.push(END);
    parts.push([&[END][..], &crc32fast::hash(&linked).to_le_bytes()].concat());
    parts
}

/// How many bytes follow each payload of `frame`.
fn check_bytes(frame: &[u8]) -> usize {
    if frame[4] & HAS_PAYLOAD_CHECKS == 0 { 0 } else { PAYLOAD_CHECK_BYTES }
}

/// A version 1 frame without flags.
pub fn frame(blocks: &[Block]) -> Vec<u8> {
    parts(1, blocks).concat()
}

/// The blocks of a frame that z78 wrote.
pub fn blocks(frame: &[u8]) -> Vec<Block> {
    let mut rest = &frame[HEADER_BYTES + if frame[4] & HAS_WINDOW == 0 { 0 } else { 2 }..];
    let mut blocks = Vec::new();
    while rest[0] != END {
        let number = |bytes: &[u8]| {
            bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
        };
        let (payload, after) = rest[BLOCK_HEADER_BYTES..].split_at(number(&rest[PAYLOAD_SIZE]) + 1);
        let text_size = number(&rest[TEXT_SIZE]) + 1;
        let checksum = number(&rest[CHECKSUM]) as u32;
        blocks.push(Block { method: rest[0], text_size, checksum, payload: payload.to_vec() });
        rest = &after[check_bytes(frame)..];
    }
    blocks
}
