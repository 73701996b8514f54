//! Finds a block's fields, their groups and their repeats.
//!
//! Each of those is a pass of its own. In one loop, every cache miss would hold up the scan.

use std::hint::select_unpredictable;

use super::keys::Keys;
use super::scanner::{self, Field, slot_of};
use super::text_cost::{self, hash_of_gap};

/// This bounds the encoder's memory. Later numbers stay in the text.
const MAX_FIELDS: usize = 1 << 21;

/// The lists start with room for a table of up to 1 MiB, or a log of several, and then grow.
const DENSE_BYTES_PER_FIELD: usize = 4;
const MAX_FIRST_CAPACITY: usize = 1 << 18;

/// The hash tables have a slot for each field, but no more than stay in the cache.
const MAX_SLOTS: usize = 1 << 16;

/// The most keys that are told apart. A key that finds no place joins the leftovers.
const KEY_SLOTS: usize = 1 << 12;
const KEY_PROBES: usize = 8;

/// The fields of one key, and what they would cost if they stayed in the text.
#[derive(Default)]
pub struct Group {
    /// Their indexes among all fields, ascending.
    pub members: Vec<u32>,
    pub text_bits: u64,
}

/// All that the passes have found.
pub struct Survey {
    pub fields: Vec<Field>,
    /// The number of different identities.
    pub identities: usize,
    pub groups: Vec<Group>,
    /// What each field would cost in the text, in bits.
    pub text_bits: Vec<u16>,
}

impl Survey {
    #[inline(always)]
    pub fn of(text: &[u8]) -> Self {
        let capacity = (text.len() / DENSE_BYTES_PER_FIELD).min(MAX_FIRST_CAPACITY);
        let mut fields: Vec<Field> = Vec::with_capacity(capacity);
        let mut gaps: Vec<u32> = Vec::with_capacity(capacity);
        let mut group_numbers: Vec<u16> = Vec::with_capacity(capacity);
        let mut keys = Keys::for_text(text);
        let mut key_table = KeyTable::new();

        let mut position = 0;
        while fields.len() < MAX_FIELDS
            && let Some(span) = scanner::next_span(text, position)
        {
            fields.push(Field { span, identity: 0, age: 0 });
            gaps.push(hash_of_gap(text, position, span.start()));
            group_numbers.push(key_table.count(keys.next(text, position, &span)));
            position = span.end();
        }

        let slots = fields.len().next_power_of_two().min(MAX_SLOTS);
        let identities = find_repeats(text, &mut fields, slots);
        let text_bits =
            text_cost::of_fields(&fields, gaps, &group_numbers, key_table.sizes.len(), slots);

        let empty_group = |&size: &usize| Group { members: Vec::with_capacity(size), text_bits: 0 };
        let mut groups: Vec<Group> = key_table.sizes.iter().map(empty_group).collect();
        for (index, (&number, &bits)) in (0..).zip(group_numbers.iter().zip(&text_bits)) {
            let group = &mut groups[usize::from(number)];
            group.members.push(index);
            group.text_bits += u64::from(bits);
        }
        Self { fields, identities, groups, text_bits }
    }
}

/// Gives each field its identity and age, and returns the number of identities. Fields whose
/// hashes collide are forgotten, which costs only size.
#[inline(always)]
fn find_repeats(text: &[u8], fields: &mut [Field], slots: usize) -> usize {
    let mut last_seen = vec![0u32; slots];
    let mut identities = 0;
    for index in 0..fields.len() {
        let span = fields[index].span;
        let slot = slot_of(span.value ^ (u64::from(span.shape.bits()) << u32::BITS), slots);
        let candidate = std::mem::replace(&mut last_seen[slot], index as u32) as usize;
        let Field { span: earlier, identity, .. } = fields[candidate];

        let mut is_repeat =
            (candidate < index) & (earlier.value == span.value) & (earlier.shape == span.shape);
        if span.shape.raw_digits() > 0 && is_repeat {
            is_repeat = text[earlier.start()..earlier.end()] == text[span.start()..span.end()];
        }
        fields[index].identity = select_unpredictable(is_repeat, identity, identities);
        fields[index].age = select_unpredictable(is_repeat, (index - candidate) as u32, 0);
        identities += u32::from(!is_repeat);
    }
    identities as usize
}

/// Numbers the keys, and counts the fields of each.
struct KeyTable {
    /// A key and its number; 0 in a free slot.
    slots: Vec<(u32, u16)>,
    /// By number. Number 0 has the leftovers.
    sizes: Vec<usize>,
}

impl KeyTable {
    fn new() -> Self {
        Self { slots: vec![(0, 0); KEY_SLOTS], sizes: vec![0] }
    }

    /// Counts one more field of `key`, and returns that key's number.
    #[inline(always)]
    fn count(&mut self, key: u32) -> u16 {
        let number = self.number(key);
        self.sizes[usize::from(number)] += 1;
        number
    }

    #[inline(always)]
    fn number(&mut self, key: u32) -> u16 {
        for probe in 0..KEY_PROBES {
            let slot = &mut self.slots[(key as usize).wrapping_add(probe) % KEY_SLOTS];
            if slot.1 == 0 {
                *slot = (key, self.sizes.len() as u16);
                self.sizes.push(0);
            }
            if slot.0 == key {
                return slot.1;
            }
        }
        0
    }
}
