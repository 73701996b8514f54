//! Decides which fields leave the text, and makes the skeleton.

use std::cmp::Reverse;

use super::column::{Column, Sightings};
use super::format::FIRST_MARK;
use super::scanner::{Field, Span};
use super::survey::{Group, Survey};
use crate::cpu;

/// About what a column costs before its first field: its codes, its size and its mark.
const COLUMN_OVERHEAD_BITS: u64 = 100;

/// The cost in the text is guessed on the low side, so a column may be this much of it.
const TAKEN_UP_TO_PERCENT: u64 = 120;

/// A group that costs less in the text could not pay for a column of its own.
const LEAST_GROUP_BITS: u64 = 250;

/// Such a group's fields join a pool, unless they average fewer bits than this in the text.
const LEAST_POOLED_FIELD_BITS: u64 = 4;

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
    const SHORT_DIGITS: u16 = 8;

    fn of(span: &Span) -> Self {
        match span.lead_digits {
            0 => Self::Hexadecimal,
            _ if span.shape.decimal_places() > 0 => Self::Decimal,
            // One more byte would be a sign.
            digits if span.length > digits + 1 => Self::Grouped,
            digits if digits <= Self::SHORT_DIGITS => Self::ShortInteger,
            _ => Self::LongInteger,
        }
    }
}

/// A text, taken apart.
pub struct Split {
    pub skeleton: Vec<u8>,
    /// The fields that were taken out, in order.
    pub fields: Vec<Field>,
    /// Each column with its mark, in ascending order.
    pub columns: Vec<(u8, Column)>,
}

impl Split {
    /// `None` if no field is better off in a column.
    pub fn of(text: &[u8]) -> Option<Self> {
        let free_marks = free_marks(text);
        let mut survey = cpu::tuned(
            #[inline(always)]
            || Survey::of(text),
        );
        let candidates = candidates(&mut survey, free_marks.len());

        let mut split = Self { skeleton: Vec::new(), fields: survey.fields, columns: Vec::new() };
        let mut sightings = Sightings::new(survey.identities);
        for group in candidates {
            let Some(&mark) = free_marks.get(split.columns.len()) else { break };
            let column = Column::new(&group.members, &split.fields, &mut sightings);
            if (column.bits + COLUMN_OVERHEAD_BITS) * 100 < group.text_bits * TAKEN_UP_TO_PERCENT {
                split.columns.push((mark, column));
            }
        }
        if split.columns.is_empty() {
            return None;
        }
        split.take_out(text, survey.identities);
        Some(split)
    }

    /// Makes the skeleton, and forgets the fields that stay in it, which a decoder never sees.
    fn take_out(&mut self, text: &[u8], identities: usize) {
        const STAYS: u8 = 0;
        let mut marks = vec![STAYS; self.fields.len()];
        for (mark, column) in &self.columns {
            for row in &column.rows {
                marks[row.field as usize] = *mark;
            }
        }

        let mut new_indexes = vec![0; self.fields.len()];
        // For each identity, how many fields had been taken out when it was last seen.
        let mut last_seen = vec![0; identities];
        let mut skeleton = Skeleton::new(text);
        let mut count = 0;
        for (index, mark) in marks.into_iter().enumerate().filter(|&(_, mark)| mark != STAYS) {
            let mut field = self.fields[index];
            skeleton.replace(&field.span, mark);
            new_indexes[index] = count;
            count += 1;

            let seen = std::mem::replace(&mut last_seen[field.identity as usize], count);
            field.age = if seen == 0 { 0 } else { count - seen };
            if field.span.shape.raw_digits() > 0 {
                field.span.value = 0;
            }
            self.fields[count as usize - 1] = field;
        }
        self.fields.truncate(count as usize);
        self.skeleton = skeleton.finish();

        for row in self.columns.iter_mut().flat_map(|(_, column)| &mut column.rows) {
            row.field = new_indexes[row.field as usize];
        }
    }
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

/// The groups that may become columns, the costliest first. Those that are too small, or too many
/// for the marks, are pooled.
fn candidates(survey: &mut Survey, marks: usize) -> Vec<Group> {
    let mut groups = std::mem::take(&mut survey.groups);
    groups.sort_by_key(|group| Reverse(group.text_bits));
    let large = groups.partition_point(|group| group.text_bits >= LEAST_GROUP_BITS);
    let leftovers = groups.split_off(large.min(marks.saturating_sub(Pool::COUNT)));

    let mut pools: [Group; Pool::COUNT] = Default::default();
    for group in leftovers {
        if group.text_bits < group.members.len() as u64 * LEAST_POOLED_FIELD_BITS {
            continue;
        }
        for member in group.members {
            let pool = &mut pools[Pool::of(&survey.fields[member as usize].span) as usize];
            pool.members.push(member);
            pool.text_bits += u64::from(survey.text_bits[member as usize]);
        }
    }
    for mut pool in pools.into_iter().filter(|pool| !pool.members.is_empty()) {
        pool.members.sort_unstable();
        groups.push(pool);
    }
    groups
}

/// A copy of the text, as it gets its marks.
struct Skeleton<'a> {
    text: &'a [u8],
    /// How much of the text has been dealt with.
    position: usize,
    bytes: Vec<u8>,
}

impl<'a> Skeleton<'a> {
    /// A short gap is copied as this many bytes and then cut, which needs no call of `memcpy`.
    const WIDE_COPY: usize = 16;

    fn new(text: &'a [u8]) -> Self {
        Self { text, position: 0, bytes: Vec::with_capacity(text.len() + Self::WIDE_COPY) }
    }

    #[inline(always)]
    fn replace(&mut self, span: &Span, mark: u8) {
        let gap = span.start() - self.position;
        let end = self.bytes.len() + gap;
        match self.text[self.position..].first_chunk::<{ Skeleton::WIDE_COPY }>() {
            Some(wide) if gap <= wide.len() => self.bytes.extend_from_slice(wide),
            _ => self.bytes.extend_from_slice(&self.text[self.position..span.start()]),
        }
        self.bytes.truncate(end);
        self.bytes.push(mark);
        self.position = span.end();
    }

    fn finish(mut self) -> Vec<u8> {
        self.bytes.extend_from_slice(&self.text[self.position..]);
        self.bytes
    }
}
