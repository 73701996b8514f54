//! One step through a group: nodes, weights and the curve.

use std::sync::LazyLock;

use super::Coder;
use super::history::Context::{self, Bytes, Column, Match, Word};
use super::history::History;

const ALL_CONTEXTS: &[Context] = &[Bytes(2), Bytes(3), Bytes(5), Word, Column, Match];
const FEW_CONTEXTS: &[Context] = &[Bytes(2), Bytes(4), Match];

/// A node's weight set, by its visits.
const WEIGHT_SETS: [usize; 16] = [0, 1, 2, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 6];
/// How far an estimate moves, in 256ths, by its count.
const R: [i32; 16] = [204, 113, 78, 60, 48, 40, 35, 31, 27, 24, 21, 19, 17, 15, 14, 12];

/// `Q[i]` is at `2048 + i`.
static Q: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let e = std::iter::successors(Some(1u64 << 32), |e| Some((e * 65216) >> 16));
    let upper = Vec::from_iter(e.take(2048).map(|e| (1 << 48) / ((1 << 32) + e)));
    upper.iter().rev().map(|y| 65536 - y).chain(upper.iter().copied()).collect()
});

fn plus(a: i32, b: i32) -> i32 {
    (a + b).clamp(-32768, 32767)
}

fn times(a: i32, b: i32) -> i32 {
    (a * b + 16384) >> 15
}

fn goal(bit: bool) -> i32 {
    if bit { 32752 } else { -32752 }
}

#[derive(Clone, Copy, Default)]
struct Node {
    check: u16,
    /// By decision, as are the counts.
    estimates: [i16; 16],
    counts: [u8; 16],
}

impl Node {
    fn visits(&self) -> usize {
        self.counts[1].into()
    }

    /// `x` and `y` for decision `d`.
    fn inputs(&self, d: usize) -> (i32, i32) {
        let x = i32::from(self.estimates[d]);
        let x2 = times(x, x);
        let x4 = times(x2, x2);
        (x, times(x, times(x4, x4)))
    }

    fn learn(&mut self, d: usize, bit: bool) {
        let x = i32::from(self.estimates[d]);
        let r = 128 * R[usize::from(self.counts[d])];
        let moved = plus(plus(x, -times(x, r)), times(goal(bit), r));
        self.estimates[d] = (plus(moved, 8) & !15) as i16;
        self.counts[d] = (self.counts[d] + 1).min(15);
    }
}

/// A context's copy of its node.
struct NodeCopy {
    node: Node,
    /// The bucket, and the slot in it.
    home: Option<(usize, usize)>,
    weight_set: usize,
}

#[derive(Clone, Copy)]
struct Weights {
    w1: i32,
    w2: i32,
}

pub struct Model {
    contexts: &'static [Context],
    buckets: Vec<[Node; 2]>,
    /// By group, context, weight set and decision.
    weights: Vec<[[[Weights; 16]; 7]; 6]>,
    /// `WM`, by confidence, `min(group, 1)` and decision.
    match_weights: Vec<[[i32; 16]; 2]>,
}

impl Model {
    pub fn new(all_contexts: bool, table_bits: usize) -> Self {
        let contexts = if all_contexts { ALL_CONTEXTS } else { FEW_CONTEXTS };
        let n = contexts.len() as i32;
        let weights = Weights { w1: 10000 / n, w2: 14000 / n };
        Self {
            contexts,
            buckets: vec![[Node::default(); 2]; 1 << (table_bits - 1)],
            weights: vec![[[[weights; 16]; 7]; 6]; 17],
            match_weights: vec![[[2400; 16]; 2]; 96],
        }
    }

    /// Decodes a branch of `group`.
    pub fn step(
        &mut self,
        coder: &mut Coder,
        history: &History,
        group: usize,
        expected_branch: Option<usize>,
    ) -> usize {
        let mut copies = self.find(history, group);
        let weights = &mut self.weights[group];
        let match_weights = &mut self.match_weights[history.confidence()][group.min(1)];
        let rate = 12 + 1600 / (16 + history.text.len() as i32 / 1024);

        let mut d = 1;
        for j in (0..4).rev() {
            let s = match expected_branch {
                Some(b) if (16 + b) >> (j + 1) == d => goal((b >> j) & 1 == 1),
                _ => 0,
            };

            let mut logit = times(s, match_weights[d]);
            for (i, copy) in copies.iter().enumerate() {
                let (x, y) = copy.node.inputs(d);
                let Weights { w1, w2 } = weights[i][copy.weight_set][d];
                logit = plus(logit, plus(times(x, w1), times(y, w2)));
            }

            let probability = Q[(2048 + (logit >> 4)) as usize];
            let bit = coder.bit(probability);

            let error = ((65536 * i32::from(bit) - probability as i32) * rate + 4096) >> 13;
            match_weights[d] = plus(match_weights[d], times(s, error));
            for (i, copy) in copies.iter_mut().enumerate() {
                let (x, y) = copy.node.inputs(d);
                let Weights { w1, w2 } = &mut weights[i][copy.weight_set][d];
                *w1 = plus(*w1, times(x, error));
                *w2 = plus(*w2, times(y, error));
                copy.node.learn(d, bit);
            }

            d = 2 * d + usize::from(bit);
        }

        for copy in copies {
            if let Some((bucket, slot)) = copy.home {
                self.buckets[bucket][slot] = copy.node;
            }
        }
        d - 16
    }

    fn find(&self, history: &History, group: usize) -> Vec<NodeCopy> {
        let mut copies = Vec::new();
        let mut previous_is_missing = false;
        for (i, &context) in self.contexts.iter().enumerate() {
            let h = history.hash(i, context);
            let bucket = ((h >> 43) as usize + group) % self.buckets.len();
            let check = (h >> 27) as u16 | 1;
            let nodes = &self.buckets[bucket];

            let found = nodes.iter().position(|node| node.check == check);
            let node = found.map_or(Node { check, ..Node::default() }, |slot| nodes[slot]);
            let home = match found {
                Some(slot) => Some((bucket, slot)),
                None if matches!(context, Bytes(_)) && previous_is_missing => None,
                None if nodes[1].visits() < nodes[0].visits() => Some((bucket, 1)),
                None => Some((bucket, 0)),
            };

            copies.push(NodeCopy { node, home, weight_set: WEIGHT_SETS[node.visits()] });
            previous_is_missing = found.is_none();
        }
        copies
    }
}
