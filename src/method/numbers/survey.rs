//! Finds a block's fields, their groups and their repeats.
//!
//! Fields come in batches, and each of those steps has its own loop over a batch. In one loop,
//! every cache miss would hold up the scan.

use std::hint::{cold_path, select_unpredictable};
use std::mem;

use super::fields::{Fields, RepeatFinder, SurveyedField, age_in_reach};
use super::keys::{Gap, Keys};
use super::pattern::RAW_DIGIT_BITS;
use super::scanner::{self, slot_of};
use crate::cpu;
use crate::hash::combine;

/// This bounds the encoder's memory. Later numbers stay in the text.
const MAX_FIELDS: usize = 1 << 21;

/// The fields in a batch. At 9 KiB it stays in the cache through all its loops.
const BATCH: usize = 256;

/// A table has a field in about this many bytes, and a log in more. This sizes lists and tables.
const DENSE_BYTES_PER_FIELD: usize = 4;

/// The lists start with room for a log of 4 MiB, or a table of half that, and then grow.
const MAX_FIRST_CAPACITY: usize = 1 << 19;

/// The hash tables have a slot for each field, but no more than stay in the cache.
const MAX_SLOTS: usize = 1 << 16;

/// The most keys that are told apart. Names in the text make thousands of keys that come once, and
/// these must not crowd out the frequent ones that start later in the block.
const MAX_KEY_SLOTS: usize = 1 << 15;
const KEY_PROBES: usize = 8;

/// The group of the keys that found no place. Its fields have nothing in common.
pub const LEFTOVERS: usize = 0;

/// How many fields have one key, and what they would cost if they stayed in the text.
#[derive(Clone, Copy, Default)]
pub struct Group {
    pub size: usize,
    pub text_bits: u64,
}

/// Where a field lies in the text.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub struct Extent {
    pub start: u32,
    pub length: u16,
}

/// All that is known of a block's fields.
pub struct Survey {
    pub fields: Fields,
    pub groups: Vec<Group>,
    /// For each field: where it lies, its group's number, and the bits that it would cost there.
    pub extents: Vec<Extent>,
    pub group_numbers: Vec<u16>,
    pub text_bits: Vec<u16>,
}

impl Survey {
    pub fn of(text: &[u8]) -> Self {
        let capacity = (text.len() / DENSE_BYTES_PER_FIELD).min(MAX_FIRST_CAPACITY);
        let slots = capacity.next_power_of_two().min(MAX_SLOTS);
        let mut survey = Self::with_capacity(capacity);
        let mut keys = Keys::for_text(text);
        let mut key_table = KeyTable::new(slots.min(MAX_KEY_SLOTS));
        let mut repeats = RepeatFinder::new(slots);
        let mut text_cost = TextCost::new(slots, capacity);

        let mut batch = Vec::with_capacity(BATCH);
        let mut position = 0;
        while position < text.len() && survey.extents.len() < MAX_FIELDS {
            batch.clear();
            // Each loop is compiled apart, and so has the registers to itself.
            position = cpu::tuned(
                #[inline(always)]
                || scan_batch(text, position, &mut keys, &mut key_table, &mut batch),
            );
            cpu::tuned(
                #[inline(always)]
                || repeats.identify(text, &mut batch, survey.extents.len()),
            );
            cpu::tuned(
                #[inline(always)]
                || text_cost.add(&batch, key_table.count, &mut survey.text_bits),
            );
            survey.groups.resize(key_table.count, Group::default());
            survey.record(&batch);
        }
        survey.fields.originals = repeats.finish();
        survey
    }

    fn with_capacity(fields: usize) -> Self {
        Self {
            fields: Fields {
                originals: Vec::new(),
                identities: Vec::with_capacity(fields),
                ages: Vec::with_capacity(fields),
            },
            groups: Vec::new(),
            extents: Vec::with_capacity(fields),
            group_numbers: Vec::with_capacity(fields),
            text_bits: Vec::with_capacity(fields),
        }
    }

    /// Keeps what is needed of `batch`, whose costs are already in `text_bits`.
    #[inline(always)]
    fn record(&mut self, batch: &[SurveyedField]) {
        for (field, &bits) in batch.iter().zip(&self.text_bits[self.extents.len()..]) {
            let group = &mut self.groups[usize::from(field.group)];
            group.size += 1;
            group.text_bits += u64::from(bits);
        }
        let extent =
            |field: &SurveyedField| Extent { start: field.span.start, length: field.span.length };
        self.extents.extend(batch.iter().map(extent));
        self.group_numbers.extend(batch.iter().map(|field| field.group));
        self.fields.identities.extend(batch.iter().map(|field| field.identity));
        self.fields.ages.extend(batch.iter().map(|field| age_in_reach(field.age)));
    }
}

/// Fills `batch` with the fields from `position` on, and returns where the next batch starts.
#[inline(always)]
fn scan_batch(
    text: &[u8],
    mut position: usize,
    keys: &mut Keys,
    key_table: &mut KeyTable,
    batch: &mut Vec<SurveyedField>,
) -> usize {
    while batch.len() < BATCH {
        let Some(span) = scanner::next_span(text, position) else {
            return text.len();
        };
        let gap = Gap::new(text, position, span.start());
        let group = key_table.number(keys.next(text, &gap));
        batch.push(SurveyedField { span, gap_hash: gap.hash(), group, identity: 0, age: 0 });
        position = span.end();
    }
    position
}

/// Numbers the keys, from 1.
struct KeyTable {
    /// A key and its number; 0 in a free slot.
    slots: Vec<(u32, u16)>,
    /// How many numbers are in use.
    count: usize,
}

impl KeyTable {
    /// `slots` is a power of two.
    fn new(slots: usize) -> Self {
        Self { slots: vec![(0, 0); slots], count: 1 }
    }

    #[inline(always)]
    fn number(&mut self, key: u32) -> u16 {
        let mask = self.slots.len() - 1;
        for probe in 0..KEY_PROBES {
            let slot = &mut self.slots[(key as usize).wrapping_add(probe) & mask];
            if slot.1 == 0 {
                *slot = (key, self.count as u16);
                self.count += 1;
            }
            if slot.0 == key {
                return slot.1;
            }
        }
        LEFTOVERS as u16
    }
}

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

/// Guesses what a dictionary coder would spend on each field, if it stayed in the text.
///
/// A field is free there if it is part of a longer repeat, or follows from the text before it, as a
/// version number follows from a package's name. Taking such a field out would only cost size.
///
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
        cold_path();
        let raw_bits = field.span.shape.raw_digits() as u32 * RAW_DIGIT_TEXT_BITS;
        bits = if is_old { bits } else { NEW_FIELD_BITS + raw_bits };
    }
    select_unpredictable(above.identity == field.identity, UNCHANGED_BITS, bits)
}
