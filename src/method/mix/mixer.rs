//! Blends several predictions into one probability, by online logistic regression. See "Decoding a
//! byte" in `docs/format.md`.
//!
//! # What is predicted
//!
//! A byte is a path through a tree of *groups*, each with sixteen *branches*. Frequent bytes hang
//! from the root, group 0, and rarer ones from deeper groups. One *step* takes one branch, by
//! four binary *decisions*. A group has fifteen decisions, in a binary tree: the root is 1,
//! decision `d` leads to `2 * d + bit`, and 16 to 31 stand for the branches. A SIMD vector has
//! sixteen lanes of `i16`, and lane `d` serves decision `d`, so all fifteen are mixed at once.
//!
//! # What predicts it
//!
//! - Each of `N` contexts, such as the last two bytes, has a *node* with an *estimate* of each
//!   decision. An estimate is a signed probability, `2p - 1`, where `p` is the probability of a 1:
//!   -1 is a sure 0, 0 is no opinion, and 1 is a sure 1. It is stored times 2^15.
//! - The *long match* is an earlier place where the text ran as it does now. It gives sure
//!   estimates for the four decisions that lead to the branch taken there, and 0 for the others.
//!
//! # One step
//!
//! ```text
//! Mixer::predict     logit = the sum of weight * input          all fifteen decisions
//! Prediction::code   probability = 1 / (1 + e^-logit)           the four that are taken, in turn
//!                    error = (bit - probability) * learning rate
//! Mixer::learn       weight += input * error                    the same four
//! ```
//!
//! The inputs are the match's estimate, each node's estimate, and the ninth power of each node's
//! estimate. Mixers usually take the logit of `p`, which is nearly linear in the middle and steep
//! at both ends. The estimate and its ninth power make up that shape with multiplications alone.
//!
//! All of it is fixed-point: `multiply(a, b)` is `a * b / 2^15` rounded to the nearest, and
//! sums saturate. The range of an `i16` stands for logits of -10 to 10, so a logit of 1 is
//! about 3,300. A decoder must repeat it all exactly, so the constants below are part of the format.

use fearless_simd::prelude::*;

use super::lanes::{ByDepth, Lanes, Vector, multiply};
use super::matcher::CONFIDENCES;
use super::nodes::ActiveNodes;
use super::range::{BitCoder, PROBABILITY_BITS};
use super::tree::{BRANCH_BITS, BRANCHES, FIRST_DECISION, MAX_GROUPS, Route};

/// The weight set that a node uses, by its count of visits, which stops at 15. An estimate from a
/// few visits deserves other weights than one from many, and the difference shrinks as they add up.
const WEIGHT_SET_BY_VISITS: [u8; 16] = [0, 1, 2, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 6];
/// Seven are used. With a power of two, a mask can stand in for the bounds check.
const WEIGHT_SETS: usize = 8;

/// The first weights of the estimates, shared equally among the contexts, so that fewer contexts
/// each weigh more. If every node is sure, they add about 3 to the logit.
const INITIAL_ESTIMATE_WEIGHT: usize = 10_000;
/// The same for the ninth powers, which then add about 4.3 more.
const INITIAL_NINTH_POWER_WEIGHT: usize = 14_000;
/// The match's first weight adds about 0.7 to the logit: alone, it gives odds of 2 to 1.
const INITIAL_MATCH_WEIGHT: i16 = 2400;

/// The learning rate that is left once the weights have settled.
const SETTLED_RATE: i32 = 12;
/// Added to that at the start of a block, where the weights have the most to learn.
const INITIAL_EXTRA_RATE: u32 = 100;
/// The extra rate falls as `1 / position`. It is halved at this many KiB, and 0 after 1.6 MB.
const EXTRA_RATE_HALVED_AT_KIB: u32 = 16;
/// Learning rates are in units of 2^-13. An error is at most 2^16, so one step moves a weight by at
/// most 8 times the rate: 896 at first, and 96 once settled.
const RATE_FRACTION_BITS: u32 = 13;

/// The logistic curve is looked up by a logit's top 12 bits, so its table takes 8 KiB.
const CURVE_BITS: u32 = 12;
const CURVE_POINTS: usize = 1 << CURVE_BITS;
/// From one point of the curve to the next, the odds of a 0 are multiplied by this / 2^16. That
/// is about `e^(-10 / 2048)`, so the range of an `i16` stands for logits of -10 to 10, and no
/// probability rounds to 0 or 1.
const ODDS_RATIO: u64 = 65_216;

/// The probability of a 1, in 65536ths. Negative logits have the upper half, as in two's
/// complement.
static LOGISTIC_CURVE: [u16; CURVE_POINTS] = {
    /// Odds have 32 bits of fraction.
    const EVEN_ODDS: u64 = 1 << 32;

    let mut curve = [0; CURVE_POINTS];
    let mut odds_of_zero = EVEN_ODDS;
    let mut point = 0;
    while point < CURVE_POINTS / 2 {
        // p = 1 / (1 + odds), and the opposite logit has 1 - p. Points 0 and -1 are opposites, so
        // both have one half.
        let probability = ((EVEN_ODDS << PROBABILITY_BITS) / (EVEN_ODDS + odds_of_zero)) as u16;
        curve[point] = probability;
        curve[CURVE_POINTS - 1 - point] = probability.wrapping_neg();

        odds_of_zero = (odds_of_zero * ODDS_RATIO) >> 16;
        point += 1;
    }
    curve
};

/// The probability of a 1, in 65536ths, that `logit` stands for.
#[inline(always)]
fn logistic(logit: i16) -> u16 {
    let point = (logit as u16) >> (u16::BITS - CURVE_BITS);
    LOGISTIC_CURVE[usize::from(point)]
}

/// The learning rate at byte `position` of a block.
#[inline(always)]
fn learning_rate(position: usize) -> i32 {
    let kib = position as u32 / 1024;
    let extra = (INITIAL_EXTRA_RATE * EXTRA_RATE_HALVED_AT_KIB) / (EXTRA_RATE_HALVED_AT_KIB + kib);
    SETTLED_RATE + extra as i32
}

/// `(bit - probability) * rate`, rounded to the nearest.
#[inline(always)]
fn scaled_error(bit: bool, probability: u16, rate: i32) -> i16 {
    let error = (i32::from(bit) << PROBABILITY_BITS) - i32::from(probability);
    let half = 1 << (RATE_FRACTION_BITS - 1);
    ((error * rate + half) >> RATE_FRACTION_BITS) as i16
}

/// What one node feeds into the mixer.
#[derive(Clone, Copy)]
struct NodeInputs<S: Simd> {
    estimate: Lanes<S>,
    /// Has the estimate's sign, but is next to 0 unless the estimate is nearly sure.
    ninth_power: Lanes<S>,
}

impl<S: Simd> NodeInputs<S> {
    #[inline(always)]
    fn new(estimate: Lanes<S>) -> Self {
        let square = multiply(estimate, estimate);
        let fourth_power = multiply(square, square);
        let eighth_power = multiply(fourth_power, fourth_power);
        Self { estimate, ninth_power: multiply(estimate, eighth_power) }
    }
}

/// The weights of one node's inputs. Each decision has its own, in its lane.
#[derive(Clone, Copy)]
struct WeightSet {
    estimate: Vector,
    ninth_power: Vector,
}

/// The match has one set of weights for group 0, where every byte starts, and one that the later
/// groups share.
const GROUP_CLASSES: usize = 2;

#[inline(always)]
fn group_class(group: usize) -> usize {
    group.min(GROUP_CLASSES - 1)
}

/// All that a mixer of `N` contexts learns.
pub struct Weights<const N: usize> {
    /// By group, context and weight set.
    nodes: [[[WeightSet; WEIGHT_SETS]; N]; MAX_GROUPS],
    /// By the match's confidence, and the group's class.
    matches: [[Vector; GROUP_CLASSES]; CONFIDENCES],
}

impl<const N: usize> Weights<N> {
    /// The weights at the start of a block.
    pub fn initial() -> Box<Self> {
        let weight_set = WeightSet {
            estimate: Vector::splat((INITIAL_ESTIMATE_WEIGHT / N) as i16),
            ninth_power: Vector::splat((INITIAL_NINTH_POWER_WEIGHT / N) as i16),
        };
        let match_weights = [Vector::splat(INITIAL_MATCH_WEIGHT); GROUP_CLASSES];

        Box::new(Self {
            nodes: [[[weight_set; WEIGHT_SETS]; N]; MAX_GROUPS],
            matches: [match_weights; CONFIDENCES],
        })
    }
}

/// Predicts with a set of [`Weights`], and trains them.
pub struct Mixer<'a, const N: usize> {
    weights: &'a mut Weights<N>,
}

impl<'a, const N: usize> Mixer<'a, N> {
    #[inline(always)]
    pub fn new(weights: &'a mut Weights<N>) -> Self {
        Self { weights }
    }

    /// The logits of all the decisions of `group`.
    ///
    /// `expected_branch` is the one that the long match takes, if it leads through this group.
    /// `confidence` sums up that match's length and recent misses, and selects its weights.
    #[inline(always)]
    pub fn predict<S: Simd>(
        &self,
        simd: S,
        nodes: &ActiveNodes<S, N>,
        group: usize,
        expected_branch: Option<usize>,
        confidence: usize,
    ) -> Prediction<S, N> {
        // Sure estimates on the way to the expected branch, and 0 elsewhere.
        let match_input = Route::to_or_empty(expected_branch).outcomes.load(simd);
        let match_weights = &self.weights.matches[confidence][group_class(group)];
        let mut logits = weigh(simd, match_input, match_weights);

        let zero = Lanes::splat(simd, 0);
        let mut node_inputs = [NodeInputs { estimate: zero, ninth_power: zero }; N];
        let mut weight_sets = [0; N];
        for context in 0..N {
            let inputs = NodeInputs::new(nodes.estimates(context));
            let weight_set = usize::from(WEIGHT_SET_BY_VISITS[nodes.visits(context)]) % WEIGHT_SETS;

            let weights = &self.weights.nodes[group][context][weight_set];
            let from_estimate = weigh(simd, inputs.estimate, &weights.estimate);
            let from_ninth_power = weigh(simd, inputs.ninth_power, &weights.ninth_power);
            logits = logits.saturating_add(from_estimate.saturating_add(from_ninth_power));

            node_inputs[context] = inputs;
            weight_sets[context] = weight_set;
        }

        let logits = Vector(logits.into());
        Prediction { logits, node_inputs, match_input, group, weight_sets, confidence }
    }

    /// One step of gradient descent on the weights that made `prediction`.
    #[inline(always)]
    pub fn learn<S: Simd>(&mut self, simd: S, prediction: &Prediction<S, N>, outcome: Outcome) {
        // Each error goes to all the decisions of its depth. The mask keeps the one that was taken,
        // so the weights of the other eleven do not move.
        let taken = Route::to(outcome.branch).mask.load(simd);
        let errors = outcome.errors.spread(simd) & taken;

        let group = prediction.group;
        let match_weights = &mut self.weights.matches[prediction.confidence][group_class(group)];
        train(simd, match_weights, prediction.match_input, errors);

        for context in 0..N {
            let inputs = prediction.node_inputs[context];
            let weights = &mut self.weights.nodes[group][context][prediction.weight_sets[context]];
            train(simd, &mut weights.estimate, inputs.estimate, errors);
            train(simd, &mut weights.ninth_power, inputs.ninth_power, errors);
        }
    }
}

/// `input * weight`, in each lane.
#[inline(always)]
fn weigh<S: Simd>(simd: S, input: Lanes<S>, weights: &Vector) -> Lanes<S> {
    multiply(input, weights.load(simd))
}

/// `weight += input * error`, in each lane.
#[inline(always)]
fn train<S: Simd>(simd: S, weights: &mut Vector, input: Lanes<S>, errors: Lanes<S>) {
    let change = multiply(input, errors);
    *weights = Vector(weights.load(simd).saturating_add(change).into());
}

/// The logits for one group, and what [`Mixer::learn`] needs to know of how they were made.
pub struct Prediction<S: Simd, const N: usize> {
    logits: Vector,

    // The inputs.
    node_inputs: [NodeInputs<S>; N],
    match_input: Lanes<S>,

    // What selected their weights.
    group: usize,
    weight_sets: [usize; N],
    confidence: usize,
}

/// How a prediction turned out.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// The branch that was taken.
    pub branch: usize,
    /// The error of each of the four decisions on the way, times the learning rate.
    errors: ByDepth,
}

impl<S: Simd, const N: usize> Prediction<S, N> {
    /// Encodes `branch`, or, if `coder` is a decoder, ignores it and decodes one. `position` is
    /// that of the current byte in the block.
    #[inline(always)]
    pub fn code(&self, coder: &mut impl BitCoder, branch: usize, position: usize) -> Outcome {
        let rate = learning_rate(position);

        let mut errors = ByDepth::default();
        let mut decision = FIRST_DECISION;
        for depth in 0..BRANCH_BITS {
            // `decision` is below 16 here; the remainder only spares a bounds check.
            let probability = logistic(self.logits.0[decision % BRANCHES]);

            // The branch's bits are coded from the highest down.
            let bit_to_encode = ((branch >> (BRANCH_BITS - 1 - depth)) & 1) == 1;
            let bit = coder.code(probability, bit_to_encode);

            errors.set_once(depth, scaled_error(bit, probability, rate));
            decision = 2 * decision + usize::from(bit);
        }

        // The walk has ended at 16 plus the branch.
        Outcome { branch: decision % BRANCHES, errors }
    }
}
