//! A group's sixteen branches as a tree of fifteen binary decisions. See "Decoding a byte" in
//! `docs/format.md`.
//!
//! ```text
//! depth 0                        1
//! depth 1            2                       3
//! depth 2      4           5           6           7
//! depth 3   8     9    10    11    12    13    14    15
//! branch   0 1   2 3   4 5   6 7   8 9  10 11 12 13 14 15
//! ```
//!
//! Decision `d` leads to `2 * d + bit`, so the four outcomes on the way to a branch are its bits,
//! the highest first. In a SIMD vector decision `d` has lane `d`, which leaves lane 0 spare.

use super::simd::{LANES, Vector};

/// A group has as many branches as a vector has lanes, so that one vector holds its decisions.
pub const BRANCHES: usize = LANES;
/// The bits in a branch's number, and so the decisions on the way to it.
pub const BRANCH_BITS: usize = BRANCHES.ilog2() as usize;
/// The root of the tree.
pub const FIRST_DECISION: usize = 1;

/// The estimate of an outcome that is sure to be 1: the largest `i16` whose low four bits are
/// clear, since a node keeps a count there. Its negative is a sure 0.
const SURE: i16 = 0x7ff0;

/// The four decisions on the way to a branch.
#[derive(Clone, Copy)]
pub struct Route {
    /// All ones, which is -1, in their lanes; 0 elsewhere.
    pub mask: Vector,
    /// Each one's outcome as a sure estimate; 0 elsewhere.
    pub outcomes: Vector,
}

/// The route to each branch, and after those the empty route.
static ROUTES: [Route; BRANCHES + 1] = {
    let mut routes = [Route::EMPTY; BRANCHES + 1];
    let mut branch = 0;
    while branch < BRANCHES {
        routes[branch] = Route::trace(branch);
        branch += 1;
    }
    routes
};

impl Route {
    const EMPTY: Self = Self { mask: Vector::splat(0), outcomes: Vector::splat(0) };

    #[inline(always)]
    pub fn to(branch: usize) -> &'static Self {
        &ROUTES[branch]
    }

    /// With no branch, every lane of the route is 0.
    #[inline(always)]
    pub fn to_or_empty(branch: Option<usize>) -> &'static Self {
        &ROUTES[branch.unwrap_or(BRANCHES)]
    }

    /// Climbs from `branch` to the root.
    const fn trace(branch: usize) -> Self {
        let mut route = Self::EMPTY;
        let mut child = BRANCHES + branch;
        while child > FIRST_DECISION {
            let decision = child / 2;
            route.mask.0[decision] = -1;
            route.outcomes.0[decision] = if child % 2 == 1 { SURE } else { -SURE };
            child = decision;
        }
        route
    }
}
