//! The long-match predictor: the text goes on as it did the last time it ended like this.

use super::contexts::FACTOR;
use crate::cpu;

/// A match is given up after this many wrong bytes without a long right stretch between.
const PATIENCE: u32 = 16;

pub struct Matcher<'a> {
    /// The last position seen for each hash. A power of two in number.
    places: &'a mut [u32],
    /// Where the expected byte is; 0 for no match.
    position: usize,
    /// The bytes that were right since the last wrong one.
    length: usize,
    misses: u32,
    /// A bit for each recent byte, set if it was wrong.
    record: usize,
}

impl<'a> Matcher<'a> {
    /// The number of values of [`Matcher::confidence`].
    pub const CONFIDENCES: usize = 12 * 8;

    pub fn table(table_bits: u32) -> Vec<u32> {
        vec![0; 1 << (table_bits + 2).min(20)]
    }

    #[inline(always)]
    pub fn new(places: &'a mut [u32]) -> Self {
        assert!(!places.is_empty());
        Self { places, position: 0, length: 0, misses: 0, record: 0 }
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.length
    }

    /// The match's length, roughly, and how its last three bytes fared.
    #[inline(always)]
    pub fn confidence(&self) -> usize {
        let length = self.length.min(511) as u32;
        let bucket =
            std::hint::select_unpredictable(length < 4, length, 34 - length.leading_zeros());
        bucket as usize * 8 + self.record % 8
    }

    /// Takes in the last byte of `text`, and returns the byte expected next.
    #[inline(always)]
    pub fn advance(&mut self, text: &[u8], last_eight: u64) -> Option<u8> {
        if self.position > 0 {
            self.follow(text[self.position] == last_eight as u8);
        }
        // The key leaves out the newest byte, so that its place can be fetched a byte early.
        cpu::prefetch(&self.places[self.place(last_eight << 8)]);
        let place = self.place(last_eight & !0xff);
        let candidate = std::mem::replace(&mut self.places[place], text.len() as u32) as usize;
        if self.length < 8 && text[..candidate].last_chunk() == Some(&last_eight.to_be_bytes()) {
            let same = text[..candidate]
                .iter()
                .rev()
                .zip(text.iter().rev())
                .take(32)
                .take_while(|(a, b)| a == b);
            (self.position, self.length, self.misses, self.record) =
                (candidate, same.count(), 0, 0);
        }
        (self.position > 0).then(|| text[self.position])
    }

    /// After a wrong byte the match goes on, since records differ in a few places only.
    #[inline(always)]
    fn follow(&mut self, right: bool) {
        self.length = (self.length + 1) * usize::from(right);
        self.misses = (self.misses + u32::from(!right)) * u32::from(self.length < 16);
        self.record = self.record << 1 | usize::from(!right);
        self.position = if self.misses > PATIENCE { 0 } else { self.position + 1 };
    }

    #[inline(always)]
    fn place(&self, key: u64) -> usize {
        ((key >> 8).wrapping_mul(FACTOR) >> 44) as usize & (self.places.len() - 1)
    }
}
