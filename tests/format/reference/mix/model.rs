//! One step through a group: nodes, weights and the curve.

use std::sync::LazyLock;

use super::{Coder, History};

const BUCKETS: [usize; 16] = [0, 1, 2, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 6];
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
    leans: [i16; 16],
    counts: [u8; 16],
}

/// A context's copy of its node.
struct Taken {
    node: Node,
    home: Option<usize>,
    /// Where its weights are.
    set: usize,
}

pub struct Model {
    full: bool,
    table: Vec<Node>,
    /// W1 and W2, by group, context and bucket; then by choice.
    weights: Vec<[[i32; 2]; 16]>,
    /// By confidence and `min(group, 1)`; then by choice.
    match_weights: Vec<[i32; 16]>,
}

impl Model {
    pub fn new(full: bool, t: usize) -> Self {
        let n = if full { 6 } else { 3 };
        Self {
            full,
            table: vec![Node::default(); 1 << t],
            weights: vec![[[10000 / n, 14000 / n]; 16]; 17 * 6 * 7],
            match_weights: vec![[2400; 16]; 12 * 8 * 2],
        }
    }

    /// Decodes a branch of `group`. `b` is the one that the expected byte takes there.
    pub fn step(
        &mut self,
        coder: &mut Coder,
        history: &History,
        group: usize,
        b: Option<usize>,
    ) -> usize {
        let (mut copies, mut c) = (self.find(history, group), 1);
        let (match_set, rate) = (
            2 * history.confidence() + group.min(1),
            12 + 1600 / (16 + history.text.len() as i32 / 1024),
        );
        for j in (1..=4).rev() {
            let s = b.filter(|b| (16 + b) >> j == c).map_or(0, |b| goal(b >> (j - 1) & 1 == 1));
            let mut sum = times(s, self.match_weights[match_set][c]);
            for copy in &copies {
                let ([x, y], [w1, w2]) = (copy.inputs(c), self.weights[copy.set][c]);
                sum = plus(sum, plus(times(x, w1), times(y, w2)));
            }
            let p = Q[(2048 + (sum >> 4)) as usize];
            let bit = coder.bit(p);
            let error = ((65536 * i32::from(bit) - p as i32) * rate + 4096) >> 13;
            let learn = |weight: &mut i32, input| *weight = plus(*weight, times(input, error));
            learn(&mut self.match_weights[match_set][c], s);
            for copy in &mut copies {
                self.weights[copy.set][c]
                    .iter_mut()
                    .zip(copy.inputs(c))
                    .for_each(|(weight, input)| learn(weight, input));
                copy.learn(c, bit);
            }
            c = 2 * c + usize::from(bit);
        }
        for copy in copies {
            copy.home.into_iter().for_each(|home| self.table[home] = copy.node);
        }
        c - 16
    }

    fn find(&self, history: &History, group: usize) -> Vec<Taken> {
        let (mut copies, mut was_missing) = (Vec::new(), false);
        for (context, (h, is_bytes)) in history.contexts(self.full).into_iter().enumerate() {
            let (first, check) =
                (2 * (((h >> 43) as usize + group) % (self.table.len() / 2)), (h >> 27) as u16 | 1);
            let place = (first..first + 2).find(|&place| self.table[place].check == check);
            let node = place.map_or(Node { check, ..Node::default() }, |place| self.table[place]);
            let room =
                first + usize::from(self.table[first + 1].counts[1] < self.table[first].counts[1]);
            let home = place.or((!is_bytes || !was_missing).then_some(room));
            copies.push(Taken {
                node,
                home,
                set: (group * 6 + context) * 7 + BUCKETS[usize::from(node.counts[1])],
            });
            was_missing = place.is_none();
        }
        copies
    }
}

impl Taken {
    fn inputs(&self, c: usize) -> [i32; 2] {
        let x = i32::from(self.node.leans[c]);
        let x4 = times(times(x, x), times(x, x));
        [x, times(x, times(x4, x4))]
    }

    fn learn(&mut self, c: usize, bit: bool) {
        let (x, r) = (i32::from(self.node.leans[c]), 128 * R[usize::from(self.node.counts[c])]);
        self.node.leans[c] =
            (plus(plus(plus(x, -times(x, r)), times(goal(bit), r)), 8) & !15) as i16;
        self.node.counts[c] = (self.node.counts[c] + 1).min(15);
    }
}
