//! The text between two fields, of which the encoder looks only at the end.

use crate::hash::combine;

const WORD_BYTES: usize = size_of::<u64>();
const TAIL_BYTES: usize = 2 * WORD_BYTES;

/// By a gap's length: a mask for its bytes in the last word before its end, and in the word before.
static MASKS: [[u64; 2]; TAIL_BYTES + 1] = {
    let mut masks = [[0; 2]; TAIL_BYTES + 1];
    let mut length = 0;
    while length <= TAIL_BYTES {
        let mask = !u128::MAX.unbounded_shl(length as u32 * u8::BITS);
        masks[length] = [mask as u64, (mask >> u64::BITS) as u64];
        length += 1;
    }
    masks
};

pub struct Gap {
    pub start: usize,
    pub length: usize,
    /// Up to eight of its last bytes, with the last one lowest; and up to eight before those.
    near: u64,
    far: u64,
}

impl Gap {
    #[inline(always)]
    pub fn new(text: &[u8], start: usize, end: usize) -> Self {
        let tail = match text[..end].last_chunk() {
            Some(&bytes) => u128::from_be_bytes(bytes),
            None => text[..end].iter().fold(0, |tail, &byte| (tail << u8::BITS) | u128::from(byte)),
        };
        let length = end - start;
        let [near_mask, far_mask] = MASKS[length.min(TAIL_BYTES)];
        let near = tail as u64 & near_mask;
        let far = (tail >> u64::BITS) as u64 & far_mask;
        Self { start, length, near, far }
    }

    /// Hashes its length and its last sixteen bytes.
    #[inline(always)]
    pub fn hash(&self) -> u32 {
        let far_hash = combine(0, self.far ^ self.length as u64);
        (combine(far_hash, self.near) >> u32::BITS) as u32
    }

    /// Its last eight bytes, or those after the start of a line among them; and whether one is.
    #[inline(always)]
    pub fn line_tail(&self) -> (u64, bool) {
        const EACH_BYTE: u64 = u64::from_le_bytes([1; WORD_BYTES]);

        // The lowest zero byte of `others` gets its top bit set in `line_ends`.
        let others = self.near ^ (u64::from(b'\n') * EACH_BYTE);
        let line_ends = others.wrapping_sub(EACH_BYTE) & !others & (0x80 * EACH_BYTE);
        let first_line_end = line_ends & line_ends.wrapping_neg();
        let in_line = (first_line_end >> (u8::BITS - 1)).wrapping_sub(1);
        (self.near & in_line, line_ends != 0)
    }
}
