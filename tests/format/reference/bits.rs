//! Bits, one at a time.

use bitvec::prelude::*;

pub struct Bits<'a>(bitvec::slice::Iter<'a, u8, Lsb0>);

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes.view_bits().iter())
    }

    pub fn take(&mut self, count: usize) -> usize {
        (0..count).map(|bit| usize::from(*self.0.next().unwrap()) << bit).sum()
    }

    pub fn gamma(&mut self) -> usize {
        let zeros = (0..).find(|_| self.take(1) == 1).unwrap();
        (1 << zeros) + self.take(zeros) - 1
    }

    pub fn whole_bytes_left(&self) -> usize {
        self.0.len() / 8
    }
}
