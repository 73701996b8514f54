//! Long runs of zeros, such as the one that `copytruncate` leaves at the start of a log.
//!
//! The searcher holds a whole line, so it is given such a run with a *hole* cut out of its middle.
//! The printer puts the holes back, into the offsets and into the lines.

use std::collections::VecDeque;
use std::ops::Range;

/// So many zeros of a run are searched, which is more than an interval in a pattern can count.
pub const KEPT_ZEROS: usize = 64 << 10;

#[derive(Clone, Copy)]
pub struct Hole {
    /// It lies after the byte with this offset in the shortened text.
    pub offset: u64,
    pub size: u64,
    /// The size of all the holes before it.
    earlier: u64,
}

#[derive(Default)]
pub struct Holes {
    /// In the order of the text.
    list: VecDeque<Hole>,
    /// The size of the shortened text so far.
    kept: u64,
    /// How many zeros that ends in.
    zeros: usize,
}

impl Holes {
    /// Takes the next `part` of the text, of up to [`KEPT_ZEROS`] bytes. Gives the number of zeros
    /// that are to be left out at its start.
    pub fn cut_from(&mut self, part: &[u8]) -> usize {
        let is_zero = |byte: &&u8| **byte == 0;
        let leading = part.iter().take_while(is_zero).count();
        let cut = (self.zeros + leading).saturating_sub(KEPT_ZEROS);
        if cut > 0 {
            self.add(self.kept - self.zeros as u64 + KEPT_ZEROS as u64 / 2, cut as u64);
        }
        self.kept += (part.len() - cut) as u64;
        self.zeros = if leading == part.len() {
            self.zeros + leading - cut
        } else {
            part.iter().rev().take_while(is_zero).count()
        };
        cut
    }

    fn add(&mut self, offset: u64, size: u64) {
        match self.list.back_mut() {
            Some(last) if last.offset == offset => last.size += size,
            last => {
                let earlier = last.map_or(0, |last| last.earlier + last.size);
                self.list.push_back(Hole { offset, size, earlier });
            }
        }
    }

    /// Forgets the holes that are more than `reach` bytes back, but for their size.
    pub fn forget_beyond(&mut self, reach: usize) {
        while self.list.get(1).is_some_and(|second| second.offset + (reach as u64) < self.kept) {
            self.list.pop_front();
        }
    }

    /// Where the byte at `offset` in the shortened text is in the whole one.
    pub fn whole_offset(&self, offset: u64) -> u64 {
        let last_before = self.count_before(offset).checked_sub(1).map(|index| self.list[index]);
        offset + last_before.map_or(0, |hole| hole.earlier + hole.size)
    }

    /// The holes in this part of the shortened text.
    pub fn within(&self, part: Range<u64>) -> impl Iterator<Item = &Hole> {
        self.list.range(self.count_before(part.start)..self.count_before(part.end))
    }

    fn count_before(&self, offset: u64) -> usize {
        self.list.partition_point(|hole| hole.offset < offset)
    }
}
