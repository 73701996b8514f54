//! Blends the nodes' leans into probabilities, for all fifteen choices of a group at once.

use super::lanes::{PATHS, Row, Unit};
use super::matcher::Matcher;
use super::nodes::{Found, lean};
use super::range::Coder;
use super::tree::MAX_GROUPS;

/// A node's weights depend on how often it was seen: these are the buckets of that count.
const BUCKETS: [u8; 16] = [0, 1, 2, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 6];

/// The probability of a yes, in 65536ths, for each sum's top 12 bits: a logistic curve.
static PROBABILITIES: [u16; 4096] = {
    let (mut table, mut odds, mut index) = ([0; 4096], 1u64 << 32, 0);
    while index < 2048 {
        let yes = ((1 << 48) / ((1 << 32) + odds)) as u16;
        (table[index], table[4095 - index]) = (yes, yes.wrapping_neg());
        odds = (odds * 65216) >> 16;
        index += 1;
    }
    table
};

pub struct Weights<const N: usize> {
    /// By group, context and bucket: for the lean and for its ninth power.
    nodes: [[[[Row; 2]; 8]; N]; MAX_GROUPS],
    /// By the match's confidence, and whether the group is the first.
    matches: [[Row; 2]; Matcher::CONFIDENCES],
}

pub struct Mixer<'a, const N: usize>(&'a mut Weights<N>);

/// The sums for one group, and what went into them.
pub struct Prediction<U: Unit, const N: usize> {
    sums: Row,
    /// Each node's lean, and its ninth power, which stands out only near certainty.
    inputs: [[U::Lanes; 2]; N],
    buckets: [usize; N],
    group: usize,
    match_input: U::Lanes,
    confidence: usize,
}

impl<'a, const N: usize> Mixer<'a, N> {
    pub fn weights() -> Box<Weights<N>> {
        // Fewer contexts must each weigh more.
        let first = [Row([(10_000 / N) as i16; 16]), Row([(14_000 / N) as i16; 16])];
        Box::new(Weights {
            nodes: [[[first; 8]; N]; MAX_GROUPS],
            matches: [[Row([2400; 16]); 2]; Matcher::CONFIDENCES],
        })
    }

    #[inline(always)]
    pub fn new(weights: &'a mut Weights<N>) -> Self {
        Self(weights)
    }

    /// `expected` is the branch that the long match takes, if it leads through this group.
    #[inline(always)]
    pub fn predict<U: Unit>(
        &self,
        unit: U,
        found: &Found<U, N>,
        group: usize,
        expected: Option<usize>,
        confidence: usize,
    ) -> Prediction<U, N> {
        let match_input = unit.load(&PATHS[expected.unwrap_or(16)].leans);
        let mut sums = unit.mul(match_input, unit.load(&self.0.matches[confidence][group.min(1)]));
        let (mut inputs, mut buckets) = ([[match_input; 2]; N], [0; N]);
        for index in 0..N {
            let lean = lean(unit, found.lanes[index]);
            let square = unit.mul(lean, lean);
            let fourth = unit.mul(square, square);
            inputs[index] = [lean, unit.mul(lean, unit.mul(fourth, fourth))];
            buckets[index] = usize::from(BUCKETS[found.counts[index]]) % 8;
            let ([a, b], weights) = (inputs[index], &self.0.nodes[group][index][buckets[index]]);
            sums = unit.add(
                sums,
                unit.add(unit.mul(a, unit.load(&weights[0])), unit.mul(b, unit.load(&weights[1]))),
            );
        }
        Prediction { sums: unit.store(sums), inputs, buckets, group, match_input, confidence }
    }

    /// One step of gradient descent, for the four choices on the way to `branch`.
    #[inline(always)]
    pub fn learn<U: Unit>(
        &mut self,
        unit: U,
        prediction: &Prediction<U, N>,
        branch: usize,
        errors: u64,
    ) {
        let errors = unit.and(unit.by_depth(errors), unit.load(&PATHS[branch].mask));
        let group = prediction.group;
        adjust(
            unit,
            &mut self.0.matches[prediction.confidence][group.min(1)],
            prediction.match_input,
            errors,
        );
        for index in 0..N {
            let weights = &mut self.0.nodes[group][index][prediction.buckets[index]];
            adjust(unit, &mut weights[0], prediction.inputs[index][0], errors);
            adjust(unit, &mut weights[1], prediction.inputs[index][1], errors);
        }
    }
}

#[inline(always)]
fn adjust<U: Unit>(unit: U, weights: &mut Row, input: U::Lanes, errors: U::Lanes) {
    *weights = unit.store(unit.add(unit.load(weights), unit.mul(input, errors)));
}

impl<U: Unit, const N: usize> Prediction<U, N> {
    /// Codes `branch`, or decodes one. Returns it, and the four scaled errors of 16 bits each.
    #[inline(always)]
    pub fn code(&self, coder: &mut impl Coder, branch: usize, position: usize) -> (usize, u64) {
        // The weights move fast at first, then settle.
        let rate = 12 + 1600 / (16 + position as u32 / 1024) as i32;
        let (mut choice, mut errors) = (1, 0);
        for depth in 0..4 {
            let yes = PROBABILITIES[usize::from(self.sums.0[choice % 16] as u16 >> 4)];
            let bit = coder.code(yes, branch >> (3 - depth) & 1 == 1);
            let error = ((i32::from(bit) << 16) - i32::from(yes)) * rate;
            errors |= u64::from(((error + 4096) >> 13) as u16) << (16 * depth);
            choice = choice * 2 + usize::from(bit);
        }
        (choice % 16, errors)
    }
}
