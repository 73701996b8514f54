//! Chooses the tokens of one column.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::format::{Action, BLOCK_WINDOW, Base, COLUMN_WINDOW, ColumnToken, MAX_ENTRIES, rescale};
use super::pattern::RAW_DIGIT_BITS;
use super::scanner::Field;
use super::shape::Shape;
use super::steps::{self, Step, Steps};
use crate::cpu;
use crate::method::entropy::estimate::entropy_bits;

/// The bases that are tried. Of equally good ones the first wins.
const BASES: [Base; 5] =
    [Base::InColumn(1), Base::Zero, Base::InBlock(1), Base::InBlock(2), Base::InBlock(3)];

/// This many new fields choose the base.
const BASE_SAMPLE: usize = 32;

/// A strategy is tried on a sixteenth of the rows, within these bounds.
const STRATEGY_SAMPLE: Range<usize> = 96..768;
const ROWS_PER_SAMPLED_ROW: usize = 16;

/// About what one symbol adds to a stored code, and what a new field's symbol takes.
const STORED_SYMBOL_BITS: u64 = 5;
const NEW_SYMBOL_BITS: u32 = 2;

/// A field that occurs less often does not pay for a symbol of its own.
const LEAST_ENTRY_COUNT: u32 = 3;

/// A column's fields lie far apart among all, so they are fetched this many rows ahead.
const PREFETCH_ROWS: usize = 16;

/// Which earlier fields are copied. All others are coded against the base.
#[derive(Clone, Copy, PartialEq)]
enum Strategy {
    /// Only the one above. This suits counters and clocks.
    Differences,
    /// Any that is near enough to be cheaper. This suits IDs and addresses.
    Recency,
    /// All that come often, from the dictionary. This suits measurements and codes.
    Dictionary,
}

/// Where each identity was last seen. One table serves all columns in turn.
pub struct Sightings {
    by_identity: Vec<Sighting>,
    /// Rows are counted through all the columns so far, from 1.
    rows_so_far: u32,
}

#[derive(Clone, Copy, Default)]
struct Sighting {
    row: u32,
    /// Its number among the different fields of that row's column.
    distinct: u32,
}

impl Sightings {
    pub fn new(identities: usize) -> Self {
        Self { by_identity: vec![Sighting::default(); identities], rows_so_far: 0 }
    }
}

/// One field of a column.
#[derive(Clone, Copy)]
pub struct Row {
    /// Its index among all fields.
    pub field: u32,
    /// How many rows back the same text is; 0 if it is new to the column.
    age: u32,
    /// Its number among the column's different fields.
    distinct: u32,
}

/// The fields of a column, and the way to code them.
pub struct Column {
    pub rows: Vec<Row>,
    /// How often each of the different fields occurs.
    counts: Vec<u32>,
    /// The widest zero padding.
    width: u8,
    strategy: Strategy,
    /// About the size of the column, in bits.
    pub bits: u64,
}

impl Column {
    /// The column of the `fields` with the indexes `members`, with its cheapest strategy.
    pub fn new(members: &[u32], fields: &[Field], sightings: &mut Sightings) -> Self {
        let mut column = Self {
            rows: Vec::with_capacity(members.len()),
            counts: Vec::new(),
            width: 1,
            strategy: Strategy::Differences,
            bits: 0,
        };
        column.add_rows(members, fields, sightings);

        let (base, _) = column.best_base(fields, Strategy::Differences);
        column.bits = column.sampled_bits(fields, Strategy::Differences, base);

        let (base, new_field_bits) = column.best_base(fields, Strategy::Recency);
        column.consider(Strategy::Recency, column.sampled_bits(fields, Strategy::Recency, base));
        column.consider(Strategy::Dictionary, column.dictionary_bits(new_field_bits));
        column
    }

    /// The column's base and tokens.
    pub fn code(&self, fields: &[Field]) -> (Base, Vec<Step>) {
        let (base, _) = self.best_base(fields, self.strategy);
        let steps = match self.strategy {
            Strategy::Dictionary => self.dictionary_steps(fields, base),
            strategy => self.steps(fields, 0..self.rows.len(), strategy, base),
        };
        (base, steps)
    }

    fn add_rows(&mut self, members: &[u32], fields: &[Field], sightings: &mut Sightings) {
        let first_row = sightings.rows_so_far + 1;
        for (index, &member) in members.iter().enumerate() {
            if let Some(&later) = members.get(index + PREFETCH_ROWS) {
                cpu::prefetch(&fields[later as usize]);
            }
            let row = first_row + index as u32;
            let field = &fields[member as usize];
            let sighting = &mut sightings.by_identity[field.identity as usize];

            let is_new = sighting.row < first_row;
            if is_new {
                sighting.distinct = self.counts.len() as u32;
                self.counts.push(0);
                self.width = self.width.max(field.span.shape.width());
            }
            let age = if is_new { 0 } else { row - sighting.row };
            sighting.row = row;

            self.counts[sighting.distinct as usize] += 1;
            self.rows.push(Row { field: member, age, distinct: sighting.distinct });
        }
        sightings.rows_so_far += members.len() as u32;
    }

    fn consider(&mut self, strategy: Strategy, bits: u64) {
        if bits < self.bits {
            self.strategy = strategy;
            self.bits = bits;
        }
    }

    /// The base that leaves the smallest differences in the fields that `strategy` makes anew, and
    /// the bits that such a field then takes.
    fn best_base(&self, fields: &[Field], strategy: Strategy) -> (Base, u64) {
        let is_new = |row: &usize| match strategy {
            Strategy::Differences => self.rows[*row].age != 1,
            Strategy::Recency | Strategy::Dictionary => self.rows[*row].age == 0,
        };
        // The first new field of each stretch. Row 0 has nothing above it.
        let stretch = self.rows.len().div_ceil(BASE_SAMPLE);
        let starts = (1..self.rows.len()).step_by(stretch);
        let sample: Vec<usize> = starts
            .filter_map(|start| (start..self.rows.len()).take(stretch).find(is_new))
            .collect();

        let total_bits = |base: Base| -> u64 {
            sample.iter().map(|&row| u64::from(self.new_field(fields, row, base).1)).sum()
        };
        let costs = BASES.map(|base| (base, total_bits(base)));
        let (base, bits) = costs.into_iter().min_by_key(|&(_, bits)| bits).unwrap_or(costs[0]);
        (base, bits / sample.len().max(1) as u64)
    }

    /// The size of the column under `strategy`, judged by some rows from its middle.
    fn sampled_bits(&self, fields: &[Field], strategy: Strategy, base: Base) -> u64 {
        let rows = self.rows.len();
        let wanted =
            (rows / ROWS_PER_SAMPLED_ROW).clamp(STRATEGY_SAMPLE.start, STRATEGY_SAMPLE.end);
        let sampled = wanted.min(rows);
        let first = (rows - sampled) / 2;

        let (bits, symbols) =
            steps::cost(&self.steps(fields, first..first + sampled, strategy, base));
        bits * rows as u64 / sampled as u64 + symbols * STORED_SYMBOL_BITS
    }

    /// The size of the column with a dictionary. The counts tell it, where a sample could not.
    fn dictionary_bits(&self, new_field_bits: u64) -> u64 {
        let least_count = self.least_entry_count();
        let mut counts: Vec<u32> =
            self.counts.iter().copied().filter(|&count| count >= least_count).collect();
        let entries = counts.len() as u64;
        let others = self.rows.len() as u32 - counts.iter().sum::<u32>();
        counts.push(others);

        entropy_bits(&counts)
            + (entries + u64::from(others)) * new_field_bits
            + entries * STORED_SYMBOL_BITS
    }

    /// How often a field must occur to get an entry, so that all that do fit in the dictionary.
    fn least_entry_count(&self) -> u32 {
        let mut least = LEAST_ENTRY_COUNT;
        while self.counts.iter().filter(|&&count| count >= least).count() > MAX_ENTRIES {
            least += least / 2;
        }
        least
    }

    fn steps(
        &self,
        fields: &[Field],
        rows: Range<usize>,
        strategy: Strategy,
        base: Base,
    ) -> Vec<Step> {
        let mut steps = Steps::with_capacity(rows.len());
        for row in rows {
            steps.push(self.step(fields, row, self.token(fields, row, strategy, base)));
        }
        steps.finish()
    }

    fn dictionary_steps(&self, fields: &[Field], base: Base) -> Vec<Step> {
        let least_count = self.least_entry_count();
        let mut entry_by_distinct: Vec<Option<u16>> = vec![None; self.counts.len()];
        let mut entries = 0;

        let mut steps = Steps::with_capacity(self.rows.len() + MAX_ENTRIES);
        for (row, &Row { distinct, .. }) in self.rows.iter().enumerate() {
            let use_of = |entry: u16| {
                self.step(fields, row, ColumnToken { action: Action::Entry, number: entry.into() })
            };
            if let Some(entry) = entry_by_distinct[distinct as usize] {
                steps.push(use_of(entry));
                continue;
            }

            let step = self.step(fields, row, self.token(fields, row, Strategy::Recency, base));
            if self.counts[distinct as usize] >= least_count {
                steps.define(use_of(entries), step);
                entry_by_distinct[distinct as usize] = Some(entries);
                entries += 1;
            } else {
                steps.push(step);
            }
        }
        steps.finish()
    }

    #[inline(always)]
    fn step(&self, fields: &[Field], row: usize, token: ColumnToken) -> Step {
        if let Some(later) = self.rows.get(row + PREFETCH_ROWS) {
            cpu::prefetch(&fields[later.field as usize]);
        }
        let field = self.rows[row].field;
        Step { token, shape: self.padded_shape(&fields[field as usize]), field }
    }

    /// The field's shape, with the column's padding where that changes nothing. So `09` and `10`
    /// get the same pattern.
    #[inline(always)]
    fn padded_shape(&self, field: &Field) -> Shape {
        let shape = field.span.shape;
        let fits = shape.width() == 1 && field.span.lead_digits >= self.width.into();
        if fits { shape.with_width(self.width) } else { shape }
    }

    /// The token for the field in `row`, without the dictionary.
    #[inline(always)]
    fn token(&self, fields: &[Field], row: usize, strategy: Strategy, base: Base) -> ColumnToken {
        let Row { field, age: age_in_column, .. } = self.rows[row];
        if age_in_column == 1 {
            return ColumnToken { action: Action::CopyInColumn, number: 0 };
        }
        let (mut best, mut best_bits) = self.new_field(fields, row, base);
        if strategy == Strategy::Differences {
            return best;
        }

        let copies = [
            (Action::CopyInColumn, age_in_column, COLUMN_WINDOW),
            (Action::CopyInBlock, fields[field as usize].age, BLOCK_WINDOW),
        ];
        for (action, age, window) in copies {
            let bits = bit_length(age.into());
            if (1..=window).contains(&(age as usize)) && bits < best_bits {
                best = ColumnToken { action, number: u64::from(age - 1) };
                best_bits = bits;
            }
        }
        best
    }

    /// The token that makes the field in `row` anew, and about its bits.
    #[inline(always)]
    fn new_field(&self, fields: &[Field], row: usize, base: Base) -> (ColumnToken, u32) {
        let index = self.rows[row].field as usize;
        let span = &fields[index].span;
        let raw_bits = RAW_DIGIT_BITS * span.shape.raw_digits() as u32;
        if raw_bits > 0 {
            return (ColumnToken { action: Action::Add, number: 0 }, raw_bits);
        }

        let base_index = match base {
            Base::Zero => None,
            Base::InColumn(age) => {
                row.checked_sub(age).map(|above| self.rows[above].field as usize)
            }
            Base::InBlock(age) => index.checked_sub(age),
        };
        let base_value = base_index.map_or(0, |base_index| {
            let base = &fields[base_index].span;
            rescale(base.value, base.shape.decimal_places(), span.shape.decimal_places())
        });

        let is_lower = span.value < base_value;
        let token = ColumnToken {
            action: select_unpredictable(is_lower, Action::Subtract, Action::Add),
            number: span.value.abs_diff(base_value) - u64::from(is_lower),
        };
        // Where both signs occur, every token pays a bit for it: two for each lower value.
        (token, NEW_SYMBOL_BITS + bit_length(token.number) + 2 * u32::from(is_lower))
    }
}

#[inline(always)]
fn bit_length(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}
