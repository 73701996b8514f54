//! The text of one block while it is being collected.

/// The room that a new buffer offers first. A short input then touches few pages.
const FIRST_ROOM: usize = 32 << 10;

/// Up to this size the buffer doubles. Past it, the capacity for a whole block is reserved, which
/// costs nothing until it is touched, and spares the copies of a growing buffer.
const SHORT_INPUT: usize = 128 << 10;

/// The largest block. Only a bare stream grows past it, by a quarter at a time.
const MAX_RESERVE: usize = 16 << 20;

/// Room is cleared in steps that stay in the cache until they are filled.
const ROOM_STEP: usize = 256 << 10;

/// Bytes that a reader can fill in place. It keeps its room from one block to the next.
#[derive(Default)]
pub struct BlockBuffer {
    bytes: Vec<u8>,
    filled: usize,
}

impl BlockBuffer {
    pub fn text(&self) -> &[u8] {
        &self.bytes[..self.filled]
    }

    /// An empty one, in a buffer that has been used before.
    pub fn reusing(bytes: Vec<u8>) -> Self {
        Self { bytes, filled: 0 }
    }

    pub fn into_text(mut self) -> Vec<u8> {
        self.bytes.truncate(self.filled);
        self.bytes
    }

    pub fn remove_start(&mut self, count: usize) {
        self.bytes.copy_within(count..self.filled, 0);
        self.filled -= count;
    }

    /// Room for more text, in a block of `block_size` bytes. It is empty only if that is full.
    pub fn room(&mut self, block_size: usize) -> &mut [u8] {
        if self.filled == self.bytes.len() && self.filled < block_size {
            let step = self.filled.clamp(FIRST_ROOM, ROOM_STEP);
            let length = block_size.min(self.filled + step);
            if self.filled >= SHORT_INPUT && length > self.bytes.capacity() {
                let capacity = block_size.min(MAX_RESERVE.max(length + length / 4));
                self.bytes.reserve_exact(capacity - self.filled);
            }
            self.bytes.resize(length, 0);
        }
        // An earlier block may have been larger.
        let end = self.bytes.len().min(block_size);
        &mut self.bytes[self.filled..end]
    }

    /// Counts the first `count` bytes of the room as text.
    pub fn advance(&mut self, count: usize) {
        self.filled += count;
    }
}
