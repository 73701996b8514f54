//! Decides which fields leave the text, and makes the skeleton.

use std::cmp::Reverse;
use std::hint::select_unpredictable;
use std::mem;

use super::column::{Column, LastRows, Members};
use super::fields::{Fields, age_in_reach};
use super::format::FIRST_MARK;
use super::scanner::Span;
use super::survey::{Extent, LEFTOVERS, Survey};

/// About what a column costs before its first field: its codes, its size and its mark.
const COLUMN_OVERHEAD_BITS: u64 = 100;

/// The cost in the text is guessed on the low side, so a column may be this much of it.
const TAKEN_UP_TO_PERCENT: u64 = 120;
/// Each step of a slow counter makes every kind of line new again, which the guess misses.
const COUNTER_UP_TO_PERCENT: u64 = 300;

/// Unless all columns together are guessed to take less than this, they may not gain at all.
const SURE_UP_TO_PERCENT: u64 = 82;

/// A group that costs less in the text could not pay for a column of its own.
const LEAST_GROUP_BITS: u64 = 250;

/// Such a group's fields join a pool, unless they average fewer bits than this in the text.
const LEAST_POOLED_FIELD_BITS: u64 = 4;

/// Fewer fields, such as the digests of a manifest, gain a byte or two once the header is paid for.
const MIN_TAKEN_FIELDS: usize = 3;

/// In place of a mark, for a field that stays in the text.
const STAYS: u8 = 0;

/// The kinds of pool, which keep unlike fields apart.
#[derive(Clone, Copy)]
enum Pool {
    Hexadecimal,
    Decimal,
    /// Clocks, dates, addresses and versions.
    Grouped,
    ShortInteger,
    LongInteger,
}

impl Pool {
    const COUNT: usize = 5;
    /// Longer integers are mostly IDs and time stamps, and shorter ones counts and sizes.
    const SHORT_DIGITS: u8 = 8;

    fn of(span: &Span) -> Self {
        match span.lead_digits {
            0 => Self::Hexadecimal,
            _ if span.decimal_places > 0 => Self::Decimal,
            // One more byte would be a sign.
            digits if span.length > u16::from(digits) + 1 => Self::Grouped,
            digits if digits <= Self::SHORT_DIGITS => Self::ShortInteger,
            _ => Self::LongInteger,
        }
    }
}

/// A text, taken apart.
pub struct Split {
    pub skeleton: Vec<u8>,
    /// The fields that were taken out, in order.
    pub fields: Fields,
    /// Each column with its mark, in ascending order.
    pub columns: Vec<(u8, Column)>,
    /// Whether the fields may be better off in the text after all.
    pub is_in_doubt: bool,
}

impl Split {
    /// `None` if next to no field is better off in a column.
    pub fn of(text: &[u8]) -> Option<Self> {
        let free_marks = free_marks(text);
        let survey = Survey::of(text);
        let candidates = candidates(&survey, free_marks.len());

        let mut columns = Vec::new();
        let (mut bits_in_columns, mut bits_in_text) = (0, 0);
        let mut last_rows = LastRows::new(survey.fields.originals.len());
        for Candidate { members, text_bits } in candidates {
            let Some(&mark) = free_marks.get(columns.len()) else { break };
            let column = Column::new(members, &survey.fields, &mut last_rows);
            let percent =
                if column.is_slow_counter() { COUNTER_UP_TO_PERCENT } else { TAKEN_UP_TO_PERCENT };
            if (column.bits + COLUMN_OVERHEAD_BITS) * 100 < text_bits * percent {
                bits_in_columns += column.bits + COLUMN_OVERHEAD_BITS;
                bits_in_text += text_bits;
                columns.push((mark, column));
            }
        }
        let taken: usize = columns.iter().map(|(_, column)| column.members.fields.len()).sum();
        if taken < MIN_TAKEN_FIELDS {
            return None;
        }

        let marks = marks_of_fields(&columns, survey.extents.len());
        let skeleton = skeleton(text, &survey.extents, &marks);
        let is_in_doubt = bits_in_columns * 100 > bits_in_text * SURE_UP_TO_PERCENT;
        let mut split = Self { skeleton, fields: survey.fields, columns, is_in_doubt };
        split.forget_fields_in_skeleton(&marks);
        Some(split)
    }

    /// A decoder never sees those as fields, so they do not count towards ages.
    fn forget_fields_in_skeleton(&mut self, marks: &[u8]) {
        let Fields { originals, identities, ages } = &mut self.fields;
        let mut new_indexes = vec![0; marks.len()];
        let mut count = 0;
        for (index, (&mark, new_index)) in marks.iter().zip(&mut new_indexes).enumerate() {
            // To avoid a branch every field is moved, and the next overwrites one that stays.
            identities[count] = identities[index];
            *new_index = count as u32;
            count += usize::from(mark != STAYS);
        }
        identities.truncate(count);
        ages.truncate(count);

        // For each identity, how many fields had been taken out when it was last seen.
        let mut last_seen = vec![0; originals.len()];
        for (index, (&identity, age)) in identities.iter().zip(ages.iter_mut()).enumerate() {
            let count = index as u32 + 1;
            let seen = mem::replace(&mut last_seen[identity as usize], count);
            *age = select_unpredictable(seen == 0, 0, age_in_reach(count - seen));
        }

        for (_, column) in &mut self.columns {
            for field in &mut column.members.fields {
                *field = new_indexes[*field as usize];
            }
        }
    }
}

/// The mark of each of `count` fields, or `STAYS`.
fn marks_of_fields(columns: &[(u8, Column)], count: usize) -> Vec<u8> {
    let mut marks = vec![STAYS; count];
    for (mark, column) in columns {
        for &field in &column.members.fields {
            marks[field as usize] = *mark;
        }
    }
    marks
}

/// The bytes that can be marks, since the text has none of them.
fn free_marks(text: &[u8]) -> Vec<u8> {
    /// Text is mostly ASCII, so it is skipped in stretches of this size.
    const STRETCH: usize = 256;

    let mut occurs = [false; 256];
    for stretch in text.chunks(STRETCH).filter(|stretch| !stretch.is_ascii()) {
        for &byte in stretch {
            occurs[usize::from(byte)] = true;
        }
    }
    (FIRST_MARK..=u8::MAX).filter(|&byte| !occurs[usize::from(byte)]).collect()
}

/// Fields that may become a column, and what they would cost in the text.
#[derive(Default)]
struct Candidate {
    members: Members,
    text_bits: u64,
}

/// Where the fields of a group go.
#[derive(Clone, Copy)]
enum Destination {
    /// The candidate with this index.
    Own(u8),
    Pools,
    Text,
}

/// The groups that may become columns, the costliest first. Those that are too small, or too many
/// for the marks, are pooled.
fn candidates(survey: &Survey, marks: usize) -> Vec<Candidate> {
    let mut destinations = Vec::with_capacity(survey.groups.len());
    let mut large_groups = Vec::new();
    for (number, group) in survey.groups.iter().enumerate() {
        let is_cheap = group.text_bits < group.size as u64 * LEAST_POOLED_FIELD_BITS;
        destinations.push(if is_cheap { Destination::Text } else { Destination::Pools });
        if number != LEFTOVERS && group.text_bits >= LEAST_GROUP_BITS {
            large_groups.push((number, group));
        }
    }
    large_groups.sort_by_key(|(_, group)| Reverse(group.text_bits));
    large_groups.truncate(marks.saturating_sub(Pool::COUNT));

    let mut candidates = Vec::new();
    for (number, group) in large_groups {
        destinations[number] = Destination::Own(candidates.len() as u8);
        let members = Members::with_capacity(group.size);
        candidates.push(Candidate { members, text_bits: group.text_bits });
    }

    let mut pools: [Candidate; Pool::COUNT] = Default::default();
    let fields = survey.group_numbers.iter().zip(&survey.fields.identities);
    for (field, (&group, &identity)) in (0..).zip(fields) {
        match destinations[usize::from(group)] {
            Destination::Own(index) => candidates[usize::from(index)].members.push(field, identity),
            Destination::Pools => {
                let pool = &mut pools[Pool::of(survey.fields.original(identity)) as usize];
                pool.members.push(field, identity);
                pool.text_bits += u64::from(survey.text_bits[field as usize]);
            }
            Destination::Text => {}
        }
    }
    candidates.extend(pools.into_iter().filter(|pool| !pool.members.fields.is_empty()));
    // The others could not pay for a column even if their fields were free.
    candidates
        .retain(|candidate| COLUMN_OVERHEAD_BITS * 100 < candidate.text_bits * TAKEN_UP_TO_PERCENT);
    candidates
}

/// A copy of `text` in which each field that has a mark is replaced by it.
fn skeleton(text: &[u8], extents: &[Extent], marks: &[u8]) -> Vec<u8> {
    /// A short gap is copied as this many bytes and then cut, which needs no call of `memcpy`.
    const WIDE_COPY: usize = 64;

    let mut skeleton = Vec::with_capacity(text.len());
    let mut position = 0;
    for (extent, &mark) in extents.iter().zip(marks).filter(|&(_, &mark)| mark != STAYS) {
        let start = extent.start as usize;
        let gap = start - position;
        let end = skeleton.len() + gap;
        match text[position..].first_chunk::<WIDE_COPY>() {
            Some(wide) if gap <= WIDE_COPY => skeleton.extend_from_slice(wide),
            _ => extend_exactly(&mut skeleton, &text[position..start]),
        }
        skeleton.truncate(end);
        skeleton.push(mark);
        position = start + usize::from(extent.length);
    }
    skeleton.extend_from_slice(&text[position..]);
    skeleton
}

/// Out of line, or the compiler merges this and the wide copy into one call of `memcpy`.
#[inline(never)]
fn extend_exactly(skeleton: &mut Vec<u8>, gap: &[u8]) {
    skeleton.extend_from_slice(gap);
}
