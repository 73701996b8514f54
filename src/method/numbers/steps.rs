//! The tokens of a column, as the encoder collects them.

use super::format::{Action, ColumnToken, SYMBOLS};
use super::pattern::RAW_DIGIT_BITS;
use super::shape::Shape;
use crate::method::entropy::estimate::entropy_bits;

/// A repeat has a rare symbol and extra bits, so a shorter run is cheaper token by token.
const SHORTEST_REPEAT: usize = 4;

/// About what a new field pays for a pattern other than the last one's.
const PATTERN_CHANGE_BITS: u64 = 3;

/// A token, with what the bit stream needs to know of its field.
#[derive(Clone, Copy)]
pub struct Step {
    pub token: ColumnToken,
    /// These count only for a new field: its shape, and its index among all.
    pub shape: Shape,
    pub field: u32,
}

/// Collects steps, and turns runs of the same one into repeats.
pub struct Steps {
    steps: Vec<Step>,
    last: Option<Step>,
    /// How many times the last step has come again, and is not yet in `steps`.
    run: usize,
}

impl Steps {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { steps: Vec::with_capacity(capacity), last: None, run: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, step: Step) {
        if self.last.is_some_and(|last| step.repeats(&last)) {
            self.run += 1;
            return;
        }
        if self.run > 0 {
            self.end_run();
        }
        self.last = Some(step);
        self.steps.push(step);
    }

    /// Adds the first use of a dictionary's `entry`, and the step that gives its field.
    pub fn define(&mut self, entry: Step, definition: Step) {
        self.end_run();
        self.last = Some(entry);
        self.steps.extend([entry, definition]);
    }

    pub fn finish(mut self) -> Vec<Step> {
        self.end_run();
        self.steps
    }

    fn end_run(&mut self) {
        let Some(last) = self.last else { return };
        if self.run >= SHORTEST_REPEAT {
            let token = ColumnToken { action: Action::Repeat, number: self.run as u64 - 1 };
            self.steps.push(Step { token, ..last });
        } else {
            self.steps.extend(std::iter::repeat_n(last, self.run));
        }
        self.run = 0;
    }
}

impl Step {
    /// Whether doing `last` again gives this step's field. Raw digits are each field's own.
    #[inline(always)]
    fn repeats(&self, last: &Self) -> bool {
        let has_same_pattern = || self.shape == last.shape && self.shape.raw_digits() == 0;
        self.token == last.token && (!self.token.is_new_field() || has_same_pattern())
    }
}

/// About the bits that `steps` take, and the number of symbols in their code.
pub fn cost(steps: &[Step]) -> (u64, u64) {
    let mut counts = [0; SYMBOLS];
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
    let symbols = counts.iter().filter(|&&count| count > 0).count() as u64;
    (bits + entropy_bits(&counts), symbols)
}
