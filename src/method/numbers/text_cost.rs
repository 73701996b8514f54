//! Guesses what a dictionary coder would spend on each field, if it stayed in the text.
//!
//! A field is free there if it is part of a longer repeat, or follows from the text before it, as a
//! version number follows from a package's name. Taking such a field out would only cost size.

use std::hint::select_unpredictable;
use std::mem;

use super::keys::bytes_before;
use super::pattern::RAW_DIGIT_BITS;
use super::scanner::{Field, slot_of};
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

/// The bits for each field, given the hash of the gap before it and the number of its group.
/// `slots` is the size for a hash table.
#[inline(always)]
pub fn of_fields(
    fields: &[Field],
    mut gaps: Vec<u32>,
    group_numbers: &[u16],
    groups: usize,
    slots: usize,
) -> Vec<u16> {
    // By the hash of the two gaps before a field: the identity that came last there.
    let mut expected = vec![u32::MAX; slots];
    let mut above_by_group = vec![Above { identity: u32::MAX, value: 0 }; groups];
    let mut earlier_gap = 0;
    // How many fields back the current repeat is; 0 before the first.
    let mut distance = 0;

    let mut bits = vec![0; fields.len()];
    for (index, (field, &group)) in fields.iter().zip(group_numbers).enumerate() {
        let gap = gaps[index];
        let slot = slot_of((u64::from(earlier_gap) << u32::BITS) | u64::from(gap), slots);
        let is_expected = mem::replace(&mut expected[slot], field.identity) == field.identity;
        earlier_gap = gap;

        // From here on, the gap's hash stands for the field after it too. That goes by value,
        // since an identity that was forgotten would end a long repeat.
        gaps[index] = (combine(gap.into(), field.span.value) >> u32::BITS) as u32;
        let repeat_goes_on = (distance > 0) & (gaps[index - distance] == gaps[index]);
        let starts_repeat = !repeat_goes_on & (field.age > 0);
        distance = select_unpredictable(starts_repeat, field.age as usize, distance);

        let current = Above { identity: field.identity, value: field.span.value };
        let above = mem::replace(&mut above_by_group[usize::from(group)], current);
        let surprise = surprise_bits(field, above) as u16;
        bits[index] = select_unpredictable(repeat_goes_on | is_expected, 0, surprise);
    }
    bits
}

/// The last field of a group.
#[derive(Clone, Copy)]
struct Above {
    identity: u32,
    value: u64,
}

/// Hashes a gap's length and its last sixteen bytes.
#[inline(always)]
pub fn hash_of_gap(text: &[u8], start: usize, end: usize) -> u32 {
    let length = end - start;
    let near = bytes_before(text, end, length);
    let far = match length.checked_sub(size_of::<u64>()) {
        Some(far_length) => {
            combine(length as u64, bytes_before(text, start + far_length, far_length))
        }
        None => 0,
    };
    (combine(far, near) >> u32::BITS) as u32
}

/// The bits for a field that nothing foretold.
#[inline(always)]
fn surprise_bits(field: &Field, above: Above) -> u32 {
    let value = field.span.value;
    let changed_bits = match field.span.shape.raw_digits() as u32 {
        0 => (value.min(value.abs_diff(above.value)) | 1).ilog2(),
        raw_digits => raw_digits * RAW_DIGIT_TEXT_BITS,
    };
    let as_old = OLD_FIELD_BITS + (field.age | 1).ilog2();
    let bits = select_unpredictable(field.age > 0, as_old, NEW_FIELD_BITS + changed_bits);
    select_unpredictable(above.identity == field.identity, UNCHANGED_BITS, bits)
}
