//! Bit streams, one bit at a time. See "Conventions" in `docs/format.md`.

use super::must;

pub struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

pub fn log2(value: usize) -> usize {
    value.ilog2() as usize
}

pub fn width(values: usize) -> usize {
    (1..).find(|bits| 1 << bits >= values).unwrap()
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn field(&mut self, count: usize) -> Option<usize> {
        let mut value = 0;
        for place in 0..count {
            let bit = self.bytes.get(self.position / 8)? >> (self.position % 8) & 1;
            value |= usize::from(bit) << place;
            self.position += 1;
        }
        Some(value)
    }

    pub fn gamma(&mut self) -> Option<usize> {
        let mut zeros = 0;
        while self.field(1)? == 0 {
            zeros += 1;
        }
        must(zeros <= 24)?;
        Some((1 << zeros) + self.field(zeros)? - 1)
    }

    /// A relative age of bucket `k`, among `n` entries.
    pub fn relative_age(&mut self, k: usize, n: usize) -> Option<usize> {
        let hi = n >> k;
        must(hi > 0)?;
        let lo = hi / 2;
        let w = log2(hi - lo);
        let mut x = self.field(w)?;
        if x + (1 << w) < hi - lo {
            x += self.field(1)? << w;
        }
        Some(lo + 1 + x)
    }

    /// Ends the bit stream, and returns the bytes after it.
    pub fn end(mut self) -> Option<&'a [u8]> {
        let unused = self.position.next_multiple_of(8) - self.position;
        must(self.field(unused)? == 0)?;
        Some(&self.bytes[self.position / 8..])
    }

    /// Ends a bit stream that must leave exactly `count` bytes.
    pub fn end_before(self, count: usize) -> Option<()> {
        must(self.end()?.len() == count)
    }
}
