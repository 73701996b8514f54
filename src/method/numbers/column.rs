//! Chooses the tokens of one column.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::Zeroable;

use super::fields::Fields;
use super::format::{Action, Base, COLUMN_WINDOW, ColumnToken, MAX_ENTRIES, rescale};
use super::pattern::{RAW_DIGIT_BITS, Shape};
use super::scanner::Span;
use super::steps::{self, Step, Steps};
use crate::cpu;
use crate::method::entropy::ages::bit_length;
use crate::method::entropy::estimate::entropy_bits;

/// The bases that are tried. Of equally good ones the first wins.
const BASES: [Base; 5] =
    [Base::InColumn(1), Base::Zero, Base::InBlock(1), Base::InBlock(2), Base::InBlock(3)];

/// This many new fields choose the base.
const BASE_SAMPLE: usize = 64;

/// A strategy is tried on a sixteenth of the rows, within these bounds.
const STRATEGY_SAMPLE: Range<usize> = 384..768;
const ROWS_PER_SAMPLED_ROW: usize = 16;
/// Those rows come in stretches of about this many, from all over the column.
const STRETCH_ROWS: usize = 96;

/// About what one symbol adds to a stored code, and what a new field's symbol takes.
const STORED_SYMBOL_BITS: u64 = 5;
const NEW_SYMBOL_BITS: u32 = 2;

/// A field that occurs less often does not pay for a symbol of its own.
const LEAST_ENTRY_COUNT: u32 = 3;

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

/// The fields of a column, one for each row.
#[derive(Default)]
pub struct Members {
    /// Their indexes among all fields, ascending.
    pub fields: Vec<u32>,
    identities: Vec<u32>,
}

impl Members {
    pub fn with_capacity(rows: usize) -> Self {
        Self { fields: Vec::with_capacity(rows), identities: Vec::with_capacity(rows) }
    }

    #[inline(always)]
    pub fn push(&mut self, field: u32, identity: u32) {
        self.fields.push(field);
        self.identities.push(identity);
    }
}

/// The last row of each identity. One table serves all columns in turn.
pub struct LastRows {
    by_identity: Vec<LastRow>,
    /// Rows are counted through all the columns so far, from 1.
    rows_so_far: u32,
}

#[derive(Clone, Copy, Zeroable)]
struct LastRow {
    row: u32,
    /// Its number among the different fields of that row's column.
    distinct: u32,
}

impl LastRows {
    pub fn new(identities: usize) -> Self {
        Self { by_identity: bytemuck::zeroed_vec(identities), rows_so_far: 0 }
    }
}

/// What a field has in common with the others of its column.
#[derive(Clone, Copy, Zeroable)]
struct Row {
    /// How many rows back the same text is; 0 if it is new to the column.
    age: u32,
    /// Its number among the column's different fields.
    distinct: u32,
}

/// How often a text occurs in a column.
#[derive(Clone, Copy, Zeroable)]
struct Tally {
    identity: u32,
    count: u32,
}

/// The fields of a column, and the way to code them.
pub struct Column {
    pub members: Members,
    rows: Vec<Row>,
    /// How often each of the different fields occurs.
    counts: Vec<u32>,
    /// The widest zero padding.
    width: u8,
    strategy: Strategy,
    /// About the size of the column, in bits.
    pub bits: u64,
}

impl Column {
    /// The column of these `members` of `fields`, with its cheapest strategy.
    pub fn new(members: Members, fields: &Fields, last_rows: &mut LastRows) -> Self {
        let mut column = Self {
            members,
            rows: Vec::new(),
            counts: Vec::new(),
            width: 1,
            strategy: Strategy::Differences,
            bits: 0,
        };
        column.find_repeats(fields, last_rows);

        let (base, _) = column.best_base(fields, Strategy::Differences);
        column.bits = column.sampled_bits(fields, Strategy::Differences, base);

        let (base, new_field_bits) = column.best_base(fields, Strategy::Recency);
        column.consider(Strategy::Recency, column.sampled_bits(fields, Strategy::Recency, base));
        column.consider(Strategy::Dictionary, column.dictionary_bits(new_field_bits));
        column
    }

    /// Whether it seldom changes, and then by small steps, as the clock of a busy log does.
    pub fn is_slow_counter(&self) -> bool {
        self.strategy == Strategy::Differences && self.bits < self.rows.len() as u64
    }

    /// Its dictionary, if it gets one, has no more entries than this.
    pub fn most_entries(&self) -> usize {
        self.counts.len().min(MAX_ENTRIES)
    }

    /// The column's base and tokens.
    pub fn code(&self, fields: &Fields) -> (Base, Vec<Step>) {
        // The fields that stay in the text are gone by now, so another base may be the best.
        let (base, _) = self.best_base(fields, self.strategy);
        let steps = match self.strategy {
            Strategy::Dictionary => self.dictionary_steps(fields, base),
            strategy => self.steps(fields, 0..self.rows.len(), strategy, base),
        };
        (base, steps)
    }

    /// Fills in `rows`, `counts` and `width`.
    fn find_repeats(&mut self, fields: &Fields, last_rows: &mut LastRows) {
        let identities = &self.members.identities;
        let first_row = last_rows.rows_so_far + 1;
        last_rows.rows_so_far += identities.len() as u32;

        let mut rows: Vec<Row> = bytemuck::zeroed_vec(identities.len());
        let mut tallies: Vec<Tally> = bytemuck::zeroed_vec(identities.len());
        let mut different = 0;
        let by_identity = last_rows.by_identity.as_mut_slice();
        for (index, (row, &identity)) in rows.iter_mut().zip(identities).enumerate() {
            let number = first_row + index as u32;
            let last = &mut by_identity[identity as usize];
            let is_new = last.row < first_row;
            let distinct = select_unpredictable(is_new, different, last.distinct);
            *row = Row { age: select_unpredictable(is_new, 0, number - last.row), distinct };
            *last = LastRow { row: number, distinct };

            let tally = &mut tallies[distinct as usize];
            *tally = Tally { identity, count: tally.count + 1 };
            different += u32::from(is_new);
        }
        tallies.truncate(different as usize);

        let widths = tallies.iter().map(|tally| fields.original(tally.identity).shape.width());
        self.width = widths.fold(1, u8::max);
        self.counts = tallies.iter().map(|tally| tally.count).collect();
        self.rows = rows;
    }

    fn consider(&mut self, strategy: Strategy, bits: u64) {
        if bits < self.bits {
            self.strategy = strategy;
            self.bits = bits;
        }
    }

    /// The base that leaves the smallest differences in the fields that `strategy` makes anew, and
    /// the bits that such a field then takes.
    fn best_base(&self, fields: &Fields, strategy: Strategy) -> (Base, u64) {
        let is_new = |row: &Row| match strategy {
            Strategy::Differences => row.age != 1,
            Strategy::Recency | Strategy::Dictionary => row.age == 0,
        };
        // The first new field of each stretch. Row 0 has nothing above it.
        let stretch = self.rows.len().div_ceil(BASE_SAMPLE);
        let mut sample = Vec::with_capacity(BASE_SAMPLE);
        for (start, rows) in (1..).step_by(stretch).zip(self.rows[1..].chunks(stretch)) {
            sample.extend(rows.iter().position(is_new).map(|offset| start + offset));
        }

        let total_bits = |base: Base| -> u64 {
            sample.iter().map(|&row| u64::from(self.new_field(fields, row, base).1)).sum()
        };
        let costs = BASES.map(|base| (base, total_bits(base)));
        let (base, bits) = costs.into_iter().min_by_key(|&(_, bits)| bits).unwrap_or(costs[0]);
        (base, bits / sample.len().max(1) as u64)
    }

    /// The size of the column under `strategy`, judged by some of its rows.
    fn sampled_bits(&self, fields: &Fields, strategy: Strategy, base: Base) -> u64 {
        let rows = self.rows.len();
        let wanted =
            (rows / ROWS_PER_SAMPLED_ROW).clamp(STRATEGY_SAMPLE.start, STRATEGY_SAMPLE.end);
        let sampled = wanted.min(rows);
        let stretches = (sampled / STRETCH_ROWS).max(1);
        let length = sampled / stretches;

        let mut steps = Vec::with_capacity(sampled);
        for stretch in 0..stretches {
            let first = (rows - length) * (2 * stretch + 1) / (2 * stretches);
            steps.extend(self.steps(fields, first..first + length, strategy, base));
        }
        let (bits, symbols) = steps::cost(&steps);
        bits * rows as u64 / (length * stretches) as u64 + symbols * STORED_SYMBOL_BITS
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
        fields: &Fields,
        rows: Range<usize>,
        strategy: Strategy,
        base: Base,
    ) -> Vec<Step> {
        cpu::tuned(
            #[inline(always)]
            move || {
                let mut steps = Steps::with_capacity(rows.len());
                for row in rows {
                    steps.push(self.step(fields, row, strategy, base));
                }
                steps.finish()
            },
        )
    }

    fn dictionary_steps(&self, fields: &Fields, base: Base) -> Vec<Step> {
        let least_count = self.least_entry_count();
        let mut entry_by_distinct: Vec<Option<u16>> = vec![None; self.counts.len()];
        let mut entries = 0;

        let mut steps = Steps::with_capacity(self.rows.len() + self.most_entries());
        for (row, &Row { distinct, .. }) in self.rows.iter().enumerate() {
            let use_of = |entry: u16| Step::copy(Action::Entry, entry.into());
            if let Some(entry) = entry_by_distinct[distinct as usize] {
                steps.push(use_of(entry));
                continue;
            }

            let step = self.step(fields, row, Strategy::Recency, base);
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

    /// The field's shape, with the column's padding where that changes nothing. So `09` and `10`
    /// get the same pattern.
    #[inline(always)]
    fn padded_shape(&self, span: &Span) -> Shape {
        let shape = span.shape;
        let fits = (shape.width() == 1) & (span.lead_digits >= self.width);
        select_unpredictable(fits, shape.with_width(self.width), shape)
    }

    /// The step for the field in `row`, without the dictionary.
    #[inline(always)]
    fn step(&self, fields: &Fields, row: usize, strategy: Strategy, base: Base) -> Step {
        let age_in_column = self.rows[row].age;
        if age_in_column == 1 {
            return Step::copy(Action::CopyInColumn, 0);
        }
        let (mut token, mut bits) = self.new_field(fields, row, base);

        if strategy != Strategy::Differences {
            let age_in_block = fields.ages[self.members.fields[row] as usize];
            let is_in_window = age_in_column as usize <= COLUMN_WINDOW;
            let copies = [
                (Action::CopyInColumn, select_unpredictable(is_in_window, age_in_column, 0)),
                (Action::CopyInBlock, age_in_block.into()),
            ];
            for (action, age) in copies {
                let copy = ColumnToken { action, number: u64::from(age).wrapping_sub(1) };
                let copy_bits = select_unpredictable(age > 0, bit_length(age), u32::MAX);
                token = select_unpredictable(copy_bits < bits, copy, token);
                bits = bits.min(copy_bits);
            }
        }

        let identity = self.members.identities[row];
        Step { token, shape: self.padded_shape(fields.original(identity)), identity }
    }

    /// The token that makes the field in `row` anew, and about its bits.
    #[inline(always)]
    fn new_field(&self, fields: &Fields, row: usize, base: Base) -> (ColumnToken, u32) {
        let span = fields.original(self.members.identities[row]);
        if span.shape.is_raw() {
            let raw_bits = RAW_DIGIT_BITS * span.shape.raw_digits() as u32;
            return (ColumnToken { action: Action::Add, number: 0 }, raw_bits);
        }

        let base_identity = match base {
            Base::Zero => None,
            Base::InColumn(age) => self.members.identities.get(row.wrapping_sub(age)),
            Base::InBlock(age) => {
                fields.identities.get((self.members.fields[row] as usize).wrapping_sub(age))
            }
        };
        let base_value = base_identity.map_or(0, |&identity| {
            let base = fields.original(identity);
            rescale(base.value, base.decimal_places, span.decimal_places)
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
