//! The tokens of a column, as the encoder collects them.

use std::hint::select_unpredictable;

use super::format::{Action, ColumnToken, FIRST_ENTRY_SYMBOL};
use super::pattern::{RAW_DIGIT_BITS, Shape};
use crate::method::entropy::estimate::entropy_bits_of;
use crate::method::entropy::histogram;

/// A repeat has a rare symbol and extra bits, so a shorter run is cheaper token by token.
const SHORTEST_REPEAT: usize = 4;

/// About what a new field pays for a pattern other than the last one's.
const PATTERN_CHANGE_BITS: u64 = 3;

/// A token, with what the bit stream needs to know of its field.
#[derive(Clone, Copy)]
pub struct Step {
    pub token: ColumnToken,
    /// These count only for a new field: its shape and its identity.
    pub shape: Shape,
    pub identity: u32,
}

/// Collects steps, and turns runs of the same one into repeats.
pub struct Steps {
    steps: Vec<Step>,
    last: Step,
    /// How many times the last step has come again. Up to `SHORTEST_REPEAT` of them are in `steps`.
    run: usize,
}

impl Steps {
    pub fn with_capacity(capacity: usize) -> Self {
        // No step that is pushed is a repeat, so none equals this.
        let last = Step::copy(Action::Repeat, 0);
        Self { steps: Vec::with_capacity(capacity), last, run: 0 }
    }

    /// Short runs come and go at random, so only a long one takes a branch.
    #[inline(always)]
    pub fn push(&mut self, step: Step) {
        let repeats = step.repeats(&self.last);
        if self.run >= SHORTEST_REPEAT {
            if repeats {
                self.run += 1;
                return;
            }
            self.end_run();
        }
        self.run = select_unpredictable(repeats, self.run + 1, 0);
        self.last = step;
        self.steps.push(step);
    }

    /// Adds the first use of a dictionary's `entry`, and the step that gives its field.
    #[inline(always)]
    pub fn define(&mut self, entry: Step, definition: Step) {
        self.end_run();
        self.last = entry;
        self.steps.extend([entry, definition]);
    }

    #[inline(always)]
    pub fn finish(mut self) -> Vec<Step> {
        self.end_run();
        self.steps
    }

    #[inline(always)]
    fn end_run(&mut self) {
        if self.run >= SHORTEST_REPEAT {
            self.steps.truncate(self.steps.len() - SHORTEST_REPEAT);
            self.steps.push(Step::copy(Action::Repeat, self.run as u64 - 1));
        }
        self.run = 0;
    }
}

impl Step {
    /// A step whose `action` makes no new field.
    #[inline(always)]
    pub fn copy(action: Action, number: u64) -> Self {
        Self { token: ColumnToken { action, number }, shape: Shape::decimal(0, false), identity: 0 }
    }

    /// Whether doing `last` again gives this step's field. Raw digits are each field's own.
    #[inline(always)]
    fn repeats(&self, last: &Self) -> bool {
        let has_same_token =
            (self.token.action == last.token.action) & (self.token.number == last.token.number);
        let has_same_pattern = (self.shape == last.shape) & !self.shape.is_raw();
        has_same_token & (!self.token.is_new_field() | has_same_pattern)
    }
}

/// About the bits that `steps` take, and the number of symbols in their code. None may use the
/// dictionary.
pub fn cost(steps: &[Step]) -> (u64, u64) {
    let mut counts = [0; FIRST_ENTRY_SYMBOL];
    let mut bits = 0;
    let mut last_shape = None;
    for step in steps {
        let (symbol, extra_bits) = step.token.symbol();
        counts[symbol] += 1;
        bits += u64::from(extra_bits);
        if step.token.is_new_field() {
            bits += u64::from(RAW_DIGIT_BITS) * step.shape.raw_digits() as u64;
            bits += PATTERN_CHANGE_BITS * u64::from(last_shape != Some(step.shape));
            last_shape = Some(step.shape);
        }
    }
    let used = histogram::used(&counts);
    (bits + entropy_bits_of(used.iter().map(|used| used.count)), used.len() as u64)
}
