//! Guesses what a dictionary coder would spend on each field, if it stayed in the text.
//!
//! A field is free there if it is part of a longer repeat, or follows from the text before it, as a
//! version number follows from a package's name. Taking such a field out would only cost size.

use std::hint::select_unpredictable;
use std::mem;

use super::fields::SurveyedField;
use super::pattern::RAW_DIGIT_BITS;
use super::scanner::slot_of;
use crate::cpu;
use crate::hash::combine;

// The costs were fitted to logs, tables, JSON and SQL. Sizes move by under 1% within a third of
// each value.

/// A field that is the same as the last in its column, but in new surroundings, shortens a match.
const UNCHANGED_BITS: u32 = 6;
/// Any other ends a match. An old one then needs a token of its own, and the bits of its age.
const OLD_FIELD_BITS: u32 = 10;
/// A new one needs literals, for as many bits as have changed.
const NEW_FIELD_BITS: u32 = 12;
/// Among text, the literal for a hexadecimal digit takes more than its four bits.
const RAW_DIGIT_TEXT_BITS: u32 = RAW_DIGIT_BITS + 1;

/// No field has this identity.
const NO_IDENTITY: u32 = u32::MAX;

/// What a dictionary coder would have learned from the fields so far.
pub struct TextCost {
    /// By the hash of the two gaps before a field: the low bits of the identity that came last
    /// there.
    expected: Vec<u16>,
    above_by_group: Vec<Above>,
    /// For each field, the hash of its value and the gap before it. That goes by value, since an
    /// identity that was forgotten would end a long repeat.
    hashes: Vec<u32>,
    last_gap_hash: u32,
    /// How many fields back the current repeat is; 0 before the first.
    distance: usize,
}

impl TextCost {
    /// `slots` is the size for a hash table, and `capacity` a guess at the number of fields.
    pub fn new(slots: usize, capacity: usize) -> Self {
        Self {
            expected: vec![NO_IDENTITY as u16; slots],
            above_by_group: Vec::new(),
            hashes: Vec::with_capacity(capacity),
            last_gap_hash: 0,
            distance: 0,
        }
    }

    /// Appends to `bits` the cost of each field in `batch`. There are this many `groups` so far.
    #[inline(always)]
    pub fn add(&mut self, batch: &[SurveyedField], groups: usize, bits: &mut Vec<u16>) {
        self.above_by_group.resize(groups, Above { identity: NO_IDENTITY, value: 0 });
        let first_field = self.hashes.len();
        self.hashes.resize(first_field + batch.len(), 0);
        bits.resize(self.hashes.len(), 0);

        // As locals, these can live in registers.
        let Self { mut last_gap_hash, mut distance, .. } = *self;
        let expected = self.expected.as_mut_slice();
        let above_by_group = self.above_by_group.as_mut_slice();
        let hashes = self.hashes.as_mut_slice();
        let bits = &mut bits[first_field..][..batch.len()];

        for (place, field) in batch.iter().enumerate() {
            let index = first_field + place;
            let gaps = (u64::from(last_gap_hash) << u32::BITS) | u64::from(field.gap_hash);
            let slot = &mut expected[slot_of(gaps, expected.len())];
            let is_expected = mem::replace(slot, field.identity as u16) == field.identity as u16;
            last_gap_hash = field.gap_hash;

            let hash = (combine(field.gap_hash.into(), field.span.value) >> u32::BITS) as u32;
            // At a distance of 0 this is the field's own place, which is still empty.
            let repeat_goes_on = hashes[index - distance] == hash;
            hashes[index] = hash;
            let starts_repeat = !repeat_goes_on & (field.age > 0);
            distance = select_unpredictable(starts_repeat, field.age as usize, distance);

            let current = Above { identity: field.identity, value: field.span.value };
            let above = mem::replace(&mut above_by_group[usize::from(field.group)], current);
            let surprise = surprise_bits(field, above) as u16;
            bits[place] = select_unpredictable(repeat_goes_on | is_expected, 0, surprise);
        }
        self.last_gap_hash = last_gap_hash;
        self.distance = distance;
    }
}

/// The last field of a group.
#[derive(Clone, Copy)]
struct Above {
    identity: u32,
    value: u64,
}

/// The bits for a field that nothing foretold.
#[inline(always)]
fn surprise_bits(field: &SurveyedField, above: Above) -> u32 {
    let value = field.span.value;
    let is_old = field.age > 0;
    let change = value.min(value.abs_diff(above.value));
    let number = select_unpredictable(is_old, field.age.into(), change);
    let mut bits =
        select_unpredictable(is_old, OLD_FIELD_BITS, NEW_FIELD_BITS) + (number | 1).ilog2();
    if field.span.shape.is_raw() {
        cpu::rarely();
        let raw_bits = field.span.shape.raw_digits() as u32 * RAW_DIGIT_TEXT_BITS;
        bits = if is_old { bits } else { NEW_FIELD_BITS + raw_bits };
    }
    select_unpredictable(above.identity == field.identity, UNCHANGED_BITS, bits)
}
