//! Tells which shards are damaged, from any packets, if there are as many of those.
//!
//! A table of the shards' CRCs would do that too, but could be lost itself. So each packet holds two
//! values of this function, modulo a prime:
//!
//! ```text
//! sum(x) = crc[0] / (x - 0) + crc[1] / (x - 1) + crc[2] / (x - 2) + ...
//! ```
//!
//! Take the same sums of the shards as they are now. In the difference only the terms of damaged
//! shards are left. With `k` of those it is a fraction of two polynomials that `2k` values determine,
//! and the roots of its denominator are the shards' numbers.

use crate::container::layout::recovery::Lead;

/// The largest prime of 32 bits.
const PRIME: u64 = (1 << 32) - 5;

/// The function for some shards.
pub struct Sums {
    crcs: Vec<u64>,
    /// By number, 1 over that.
    inverses: Vec<u64>,
}

impl Sums {
    pub fn new(shards: &[u8], lead: Lead) -> Self {
        let crcs = shards.chunks(lead.shard_bytes).map(|shard| crc32fast::hash(shard).into());
        let mut inverses = vec![0, 1];
        for number in 2..(lead.shards() + 2 * lead.packets) as u64 {
            // `PRIME = quotient * number + remainder`, and the remainder's inverse is known.
            inverses.push((PRIME - PRIME / number) * inverses[(PRIME % number) as usize] % PRIME);
        }
        Self { crcs: crcs.collect(), inverses }
    }

    /// The two values of `x` for a packet. They lie past the numbers of the shards.
    fn points(&self, packet: usize) -> [usize; 2] {
        [0, 1].map(|which| self.crcs.len() + 2 * packet + which)
    }

    pub fn of_packet(&self, packet: usize) -> [u32; 2] {
        self.points(packet).map(|x| {
            let inverses = self.inverses[..=x].iter().rev();
            let terms =
                self.crcs.iter().zip(inverses).map(|(crc, inverse)| u128::from(crc * inverse));
            (terms.sum::<u128>() % u128::from(PRIME)) as u32
        })
    }

    /// By shard, whether it differs from the one that gave the `stated` sums of some packets. The
    /// answer is arbitrary if more differ than there are packets.
    ///
    /// This is the Welch-Berlekamp algorithm. It keeps two fractions that fit all points so far.
    pub fn locate(&self, stated: impl Iterator<Item = (usize, [u32; 2])>) -> Vec<bool> {
        let mut simpler = Fraction { numerator: Vec::new(), denominator: vec![1], rank: 0 };
        let mut other = Fraction { numerator: vec![1], denominator: Vec::new(), rank: 1 };
        for (packet, stated) in stated {
            let found = self.of_packet(packet);
            for (which, x) in self.points(packet).into_iter().enumerate() {
                let (x, y) = (x as u64, subtract(stated[which].into(), found[which].into()));
                let (simpler_miss, other_miss) = (simpler.miss(x, y), other.miss(x, y));
                if simpler_miss == 0 {
                    other.add_root(x);
                } else {
                    other.cancel_miss(other_miss, &simpler, simpler_miss);
                    simpler.add_root(x);
                }
                if other.rank < simpler.rank {
                    std::mem::swap(&mut simpler, &mut other);
                }
            }
        }
        (0..self.crcs.len() as u64).map(|x| value_at(&simpler.denominator, x) == 0).collect()
    }
}

/// Two polynomials, each with its lowest coefficient first.
struct Fraction {
    numerator: Vec<u64>,
    denominator: Vec<u64>,
    /// The larger of twice the denominator's degree, and twice the numerator's plus 1.
    rank: usize,
}

impl Fraction {
    /// 0 if it has the value `y` at `x`.
    fn miss(&self, x: u64, y: u64) -> u64 {
        subtract(value_at(&self.numerator, x), y * value_at(&self.denominator, x) % PRIME)
    }

    /// Multiplies both polynomials by `X - x`, after which it fits any value at `x`.
    fn add_root(&mut self, x: u64) {
        for polynomial in [&mut self.numerator, &mut self.denominator] {
            polynomial.push(0);
            let mut lower = 0;
            for coefficient in polynomial {
                (*coefficient, lower) = (subtract(lower, x * *coefficient % PRIME), *coefficient);
            }
        }
        self.rank += 2;
    }

    /// Combines it with a `simpler` one, so that their misses cancel.
    fn cancel_miss(&mut self, miss: u64, simpler: &Self, simpler_miss: u64) {
        let pairs = [
            (&mut self.numerator, &simpler.numerator),
            (&mut self.denominator, &simpler.denominator),
        ];
        for (own, theirs) in pairs {
            own.resize(own.len().max(theirs.len()), 0);
            for (power, coefficient) in own.iter_mut().enumerate() {
                let theirs = theirs.get(power).unwrap_or(&0);
                *coefficient = subtract(*coefficient * simpler_miss % PRIME, theirs * miss % PRIME);
            }
        }
    }
}

fn value_at(polynomial: &[u64], x: u64) -> u64 {
    polynomial.iter().rev().fold(0, |value, coefficient| (value * x + coefficient) % PRIME)
}

fn subtract(from: u64, amount: u64) -> u64 {
    (from + PRIME - amount) % PRIME
}
