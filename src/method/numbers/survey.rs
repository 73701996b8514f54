//! Finds a block's fields, their groups and their repeats.
//!
//! Fields come in batches, and each of those steps has its own loop over a batch. In one loop,
//! every cache miss would hold up the scan.

use super::fields::{Fields, RepeatFinder, SurveyedField, age_in_reach};
use super::gap::Gap;
use super::keys::Keys;
use super::scanner;
use super::text_cost::TextCost;
use crate::cpu;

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
