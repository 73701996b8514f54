//! Where the items and the phrases of a block lie in its text, for the decoder.
//!
//! All are kept as lists of *bounds*, in which a stretch runs from one entry to the next. So a
//! literal, a reference and a short copy are the same step, and need no branch: repeat a few
//! stretches of some list.

use super::format::CLASSES;
use crate::cpu;
use crate::error::{Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::pieces::{BATCH, BYTE, Piece};

/// This many bounds are repeated at once. Later items overwrite the excess.
const WIDE: usize = 8;

/// Most texts have fewer items than one for every this many bytes.
const PLANNED_BYTES_PER_ITEM: usize = 4;

/// The lists, by number. First comes one for each class, with both bounds of each phrase.
const LITERALS: usize = CLASSES;
const ITEMS: usize = LITERALS + 1;

/// What a token does.
#[derive(Clone, Copy)]
pub enum Step {
    /// Appends up to [`WIDE`] stretches of a list, as items. They start at its bound `first`.
    Repeat { list: u16, first: u32, count: u32 },
    /// Appends more items than that, or ones that this step itself appends.
    RepeatMany { first: u32, count: u32 },
    /// Makes one item of the last few, and files it.
    Define { class: u16, parts: u32 },
}

impl Step {
    #[inline(always)]
    pub fn literal(byte: u8) -> Self {
        Self::Repeat { list: LITERALS as u16, first: byte.into(), count: 1 }
    }
}

pub struct Places {
    /// Each that is in use has [`WIDE`] entries to spare, or more.
    lists: [Vec<u32>; ITEMS + 1],
    items: usize,
}

impl Places {
    pub fn new(text_size: usize) -> Self {
        let mut lists = [const { Vec::new() }; ITEMS + 1];
        // A byte counts as a stretch at a place beyond any text, which is how a piece names it.
        lists[LITERALS] = (BYTE..).take(usize::from(u8::MAX) + 1 + WIDE).collect();
        lists[ITEMS] = vec![0; 1 + text_size / PLANNED_BYTES_PER_ITEM];
        Self { lists, items: 0 }
    }

    /// The size of the text so far.
    pub fn position(&self) -> usize {
        self.lists[ITEMS][self.items] as usize
    }

    /// The step that repeats the phrase at `place` in `class`.
    #[inline(always)]
    pub fn reference(&self, class: usize, place: u32) -> Step {
        cpu::prefetch_at(&self.lists[class], 2 * place as usize);
        Step::Repeat { list: class as u16, first: 2 * place, count: 1 }
    }

    /// The step that repeats `length` items from `first` on, which is `distance` from the end.
    #[inline(always)]
    pub fn copy(&self, first: usize, length: usize, distance: usize) -> Step {
        cpu::prefetch_at(&self.lists[ITEMS], first);
        cpu::prefetch_at(&self.lists[ITEMS], first + WIDE);
        let (first, count) = (first as u32, length as u32);
        if length <= WIDE.min(distance) {
            Step::Repeat { list: ITEMS as u16, first, count }
        } else {
            Step::RepeatMany { first, count }
        }
    }

    /// Takes up to a batch of `steps`, and returns the `pieces` of `text` that they add. The reader of
    /// the tokens has seen that each step names only what exists.
    #[inline(always)]
    pub fn take<'a>(
        &mut self,
        steps: &[Step],
        pieces: &'a mut [Piece; BATCH],
        text: &[u8],
    ) -> Result<&'a [Piece]> {
        let mut items = self.items;
        let mut position = self.position() as u32;
        let mut added = 0;
        self.make_room(items, text.len());
        for &step in steps {
            let (source, end) = match step {
                Step::Repeat { list, first, count } => {
                    let bounds = &self.lists[usize::from(list)][first as usize..][..=WIDE];
                    let shift = position.wrapping_sub(bounds[0]);
                    let source_and_end = (bounds[0], bounds[count as usize].wrapping_add(shift));
                    let ends: [u32; WIDE] =
                        std::array::from_fn(|n| bounds[n + 1].wrapping_add(shift));
                    self.lists[ITEMS][items + 1..][..WIDE].copy_from_slice(&ends);
                    items += count as usize;
                    source_and_end
                }
                Step::RepeatMany { first, count } => {
                    let (first, distance) = (first as usize, items - first as usize);
                    items += count as usize;
                    self.make_room(items, text.len());
                    let bounds = &mut self.lists[ITEMS];
                    let source = bounds[first];
                    repeat_ends(&mut bounds[first + 1..=items], distance, position - source);
                    (source, bounds[items])
                }
                Step::Define { class, parts } => {
                    items -= parts as usize - 1;
                    self.lists[ITEMS][items] = position;
                    self.file(class.into(), self.lists[ITEMS][items - 1], position);
                    continue;
                }
            };
            require(end as usize <= text.len(), WRONG_SIZE)?;
            pieces[added % BATCH] = Piece::copy(source, end - position);
            pieces[added % BATCH].prefetch(text);
            added += 1;
            position = end;
        }
        self.items = items;
        Ok(&pieces[..added])
    }

    /// Adds a phrase to `class`.
    #[inline(always)]
    fn file(&mut self, class: usize, start: u32, end: u32) {
        let list = &mut self.lists[class];
        let used = list.len().saturating_sub(WIDE);
        list.resize(used + 2 + WIDE, 0);
        list[used] = start;
        list[used + 1] = end;
    }

    /// Makes room for this many `items`, and for a batch of short repeats.
    #[inline(always)]
    fn make_room(&mut self, items: usize, text_size: usize) {
        const SLACK: usize = BATCH * WIDE + 1;

        if self.lists[ITEMS].len() < items + SLACK {
            std::hint::cold_path();
            self.lists[ITEMS].resize(text_size.min(2 * items) + SLACK, 0);
        }
    }
}

/// Gives each of `ends` after the first `distance` the value of the one that far back, plus `shift`.
/// These can add up past 32 bits, so they saturate, and the last shows that the text is too long.
#[inline(always)]
fn repeat_ends(mut ends: &mut [u32], distance: usize, shift: u32) {
    while ends.len() > distance {
        let (sources, rest) = ends.split_at_mut(distance);
        for (end, source) in rest.iter_mut().zip(sources) {
            *end = source.saturating_add(shift);
        }
        ends = rest;
    }
}
