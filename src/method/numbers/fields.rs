//! The fields of a block, and the repeats among them.
//!
//! Most fields have come before. So each different text is described once, and a field has only
//! that text's number, its *identity*. Each other fact has a list of its own, so that a pass over
//! one column brings little else into the cache.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::format::BLOCK_WINDOW;
use super::scanner::{Span, slot_of};
use crate::cpu;

/// The fields of a block, in order.
pub struct Fields {
    /// By identity: the first field that had it.
    pub originals: Vec<Span>,
    /// Fields with the same identity have the same text.
    pub identities: Vec<u32>,
    /// How many fields back each one's text was last seen; 0 if no token can reach it.
    pub ages: Vec<u16>,
}

impl Fields {
    #[inline(always)]
    pub fn original(&self, identity: u32) -> &Span {
        &self.originals[identity as usize]
    }
}

/// `age` as [`Fields::ages`] has it.
#[inline(always)]
pub fn age_in_reach(age: u32) -> u16 {
    select_unpredictable(age as usize <= BLOCK_WINDOW, age as u16, 0)
}

/// A field that is being surveyed.
#[derive(Clone, Copy)]
pub struct SurveyedField {
    pub span: Span,
    /// The hash of the text between the last field and this.
    pub gap_hash: u32,
    /// The number of its key.
    pub group: u16,
    pub identity: u32,
    /// How many fields back the same text was last seen; 0 if it was not.
    pub age: u32,
}

/// The last field with some hash.
#[derive(Clone, Copy, Zeroable)]
struct Slot {
    identity: u32,
    field: u32,
}

/// Gives out identities. Fields whose hashes collide are forgotten, which costs only size.
pub struct RepeatFinder {
    slots: Vec<Slot>,
    originals: Vec<Span>,
}

impl RepeatFinder {
    /// `slots` is a power of two.
    pub fn new(slots: usize) -> Self {
        Self { slots: bytemuck::zeroed_vec(slots), originals: Vec::with_capacity(slots) }
    }

    /// Sets the identity and age of each field in `batch`. The first has the index `first_field`.
    #[inline(always)]
    pub fn identify(&mut self, text: &[u8], batch: &mut [SurveyedField], first_field: usize) {
        // To avoid a branch, every field is stored as an original, and only a new one is kept.
        let mut count = self.originals.len();
        self.originals.extend(batch.iter().map(|field| field.span));
        let originals = self.originals.as_mut_slice();
        let slots = self.slots.as_mut_slice();

        for field in batch.iter() {
            cpu::prefetch_at(slots, slot_of(key_of(&field.span), slots.len()));
        }
        for field in batch.iter() {
            let slot = slots[slot_of(key_of(&field.span), slots.len())];
            cpu::prefetch_at(originals, slot.identity as usize);
        }

        for (place, field) in batch.iter_mut().enumerate() {
            let index = (first_field + place) as u32;
            let span = field.span;
            let slot = &mut slots[slot_of(key_of(&span), slots.len())];
            let earlier = &originals[slot.identity as usize];

            let is_repeat = if !span.shape.is_raw() {
                (earlier.value == span.value) & (earlier.shape == span.shape)
            } else {
                has_same_raw_digits(text, earlier, &field.span)
            };
            let is_repeat = is_repeat & (index > 0);
            field.identity = select_unpredictable(is_repeat, slot.identity, count as u32);
            field.age = select_unpredictable(is_repeat, index - slot.field, 0);

            *slot = Slot { identity: field.identity, field: index };
            originals[count] = span;
            count += usize::from(!is_repeat);
        }
        self.originals.truncate(count);
    }

    /// The first field of each identity, with the value and places that a decoder gives it.
    pub fn finish(mut self) -> Vec<Span> {
        for span in &mut self.originals {
            span.value = select_unpredictable(span.shape.is_raw(), 0, span.value);
            span.decimal_places = span.shape.decimal_places();
        }
        self.originals
    }
}

#[inline(always)]
fn key_of(span: &Span) -> u64 {
    span.value ^ (u64::from(span.shape.bits()) << u32::BITS)
}

#[inline(never)]
fn has_same_raw_digits(text: &[u8], earlier: &Span, span: &Span) -> bool {
    earlier.value == span.value
        && earlier.shape == span.shape
        && text[earlier.start()..earlier.end()] == text[span.start()..span.end()]
}
