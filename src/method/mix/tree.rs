//! Codes each byte as a path through groups of sixteen branches, frequent bytes in one step. See
//! "The byte tree" in `docs/format.md`.
//!
//! A step costs a cache miss in every context, so text takes about 1.3 steps a byte here where
//! two nibbles would take 2.
//!
//! The depths of the bytes determine the tree, so only they are stored. Every field is a gamma:
//!
//! ```text
//! number of distinct bytes - 1
//! for each, ascending:   byte values skipped since the previous one   depth - 1
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::lanes::{LANES, Vector};
use crate::bitio::{BYTE_VALUES, BitReader, BitWriter};
use crate::error::{Result, require};
use crate::method::entropy::histogram;

/// A full tree over 256 bytes has this many: the root, and one for each of its branches.
pub const MAX_GROUPS: usize = 1 + BRANCHES;
/// The format's limit, which keeps a path's steps within the `u32` of a [`BytePath`].
const MAX_DEPTH: usize = 7;

const BAD_TREE: &str = "the byte tree is not valid";

/// Where one of a group's sixteen branches leads.
#[derive(Clone, Copy)]
pub enum Branch {
    Byte(u8),
    Group(u8),
    Unused,
}

/// The branches that lead to a byte or a group, four bits each, the first lowest.
#[derive(Clone, Copy)]
pub struct BytePath(u32);

impl BytePath {
    const EMPTY: Self = Self(0);

    #[inline(always)]
    pub fn first_branch(self) -> usize {
        self.0 as usize % BRANCHES
    }

    /// The path after its first branch.
    #[inline(always)]
    pub fn rest(self) -> Self {
        Self(self.0 >> BRANCH_BITS)
    }

    /// This path to a group of `depth`, extended by one of that group's branches.
    fn extended(self, depth: u8, branch: usize) -> Self {
        let shift = BRANCH_BITS * usize::from(depth - 1);
        Self(self.0 | ((branch as u32) << shift))
    }
}

pub struct ByteTree {
    /// The steps to each byte; 0 for a byte that does not occur.
    depths: [u8; BYTE_VALUES],
    /// The branches of each group in turn.
    branches: [Branch; MAX_GROUPS * BRANCHES],
    paths: [BytePath; BYTE_VALUES],
}

impl ByteTree {
    /// The tree that takes the fewest steps for `text`: a Huffman tree of degree sixteen.
    pub fn fit(text: &[u8]) -> Self {
        let mut counts = histogram::of_bytes(text);
        loop {
            if let Ok(tree) = Self::from_depths(huffman_depths(&counts)) {
                return tree;
            }
            // The tree is too deep. Halving evens the counts out, which makes it shallower.
            counts = counts.map(|count| count.div_ceil(2));
        }
    }

    /// The branches that lead to `byte`.
    #[inline(always)]
    pub fn path(&self, byte: u8) -> BytePath {
        self.paths[usize::from(byte)]
    }

    /// Where `branch` of `group` leads.
    #[inline(always)]
    pub fn branch(&self, group: usize, branch: usize) -> Branch {
        self.branches[group * BRANCHES + branch]
    }

    pub fn write(&self, writer: &mut BitWriter) {
        let used_bytes = (0..BYTE_VALUES).filter(|&byte| self.depths[byte] > 0);
        writer.put_gamma(used_bytes.clone().count() - 1);

        let mut next_byte = 0;
        for byte in used_bytes {
            writer.put_gamma(byte - next_byte);
            writer.put_gamma(usize::from(self.depths[byte]) - 1);
            next_byte = byte + 1;
        }
    }

    pub fn read(reader: &mut BitReader) -> Result<Self> {
        let byte_count = reader.take_gamma()? + 1;

        let mut depths = [0; BYTE_VALUES];
        let mut next_byte = 0;
        for _ in 0..byte_count {
            let byte = next_byte + reader.take_gamma()?;
            let depth = reader.take_gamma()? + 1;
            require(byte < BYTE_VALUES && depth <= MAX_DEPTH, BAD_TREE)?;

            depths[byte] = depth as u8;
            next_byte = byte + 1;
        }
        Self::from_depths(depths)
    }

    /// At each depth the bytes come first, ascending. If deeper bytes remain, each remaining branch
    /// leads to a new group.
    fn from_depths(depths: [u8; BYTE_VALUES]) -> Result<Self> {
        let deepest = depths.into_iter().max().unwrap_or(0);
        require(usize::from(deepest) <= MAX_DEPTH, BAD_TREE)?;

        let mut branches = [Branch::Unused; MAX_GROUPS * BRANCHES];
        let mut paths = [BytePath::EMPTY; BYTE_VALUES];
        // The path to each group so far. The first is the root.
        let mut group_paths = vec![BytePath::EMPTY];

        // The branches of the groups of one depth are `start..end`.
        let mut start = 0;
        for depth in 1..=deepest {
            let end = group_paths.len() * BRANCHES;
            let mut bytes = (0..=u8::MAX).filter(|&byte| depths[usize::from(byte)] == depth);

            for index in start..end {
                let path = group_paths[index / BRANCHES].extended(depth, index % BRANCHES);
                if let Some(byte) = bytes.next() {
                    branches[index] = Branch::Byte(byte);
                    paths[usize::from(byte)] = path;
                } else if depth < deepest {
                    branches[index] = Branch::Group(group_paths.len() as u8);
                    group_paths.push(path);
                    require(group_paths.len() <= MAX_GROUPS, BAD_TREE)?;
                }
            }

            require(bytes.next().is_none(), BAD_TREE)?;
            start = end;
        }
        Ok(Self { depths, branches, paths })
    }
}

/// A part of a Huffman tree that is being built. They are ordered by count, and then by bytes.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Subtree {
    count: u32,
    bytes: Vec<usize>,
}

/// Huffman's algorithm: joins the rarest subtrees into a group until only one is left.
fn huffman_depths(counts: &[u32; BYTE_VALUES]) -> [u8; BYTE_VALUES] {
    let mut rarest_first = BinaryHeap::new();
    for (byte, &count) in counts.iter().enumerate() {
        if count > 0 {
            rarest_first.push(Reverse(Subtree { count, bytes: vec![byte] }));
        }
    }

    // A full group leaves 15 subtrees fewer. The first, which is the deepest, takes the remainder,
    // so that no other has unused branches.
    let mut group_size = 2 + rarest_first.len().saturating_sub(2) % (BRANCHES - 1);
    let mut depths = [0; BYTE_VALUES];
    loop {
        let mut group = Subtree::default();
        for _ in 0..group_size {
            if let Some(Reverse(member)) = rarest_first.pop() {
                group.count += member.count;
                group.bytes.extend(member.bytes);
            }
        }
        for &byte in &group.bytes {
            depths[byte] += 1;
        }

        if rarest_first.is_empty() {
            return depths;
        }
        rarest_first.push(Reverse(group));
        group_size = BRANCHES;
    }
}

/// A group has as many branches as a vector has lanes, so that one vector holds its decisions.
pub const BRANCHES: usize = LANES;
/// The bits in a branch's number, and so the decisions on the way to it.
pub const BRANCH_BITS: usize = BRANCHES.ilog2() as usize;
/// The root of the tree.
pub const FIRST_DECISION: usize = 1;

/// The estimate of an outcome that is sure to be 1: the largest `i16` whose low four bits are
/// clear, since a node keeps a count there. Its negative is a sure 0.
const SURE: i16 = 0x7ff0;

/// A group's sixteen branches as a tree of fifteen binary decisions. See "Decoding a byte" in
/// `docs/format.md`.
///
/// ```text
/// depth 0                        1
/// depth 1            2                       3
/// depth 2      4           5           6           7
/// depth 3   8     9    10    11    12    13    14    15
/// branch   0 1   2 3   4 5   6 7   8 9  10 11 12 13 14 15
/// ```
///
/// Decision `d` leads to `2 * d + bit`, so the four outcomes on the way to a branch are its bits,
/// the highest first. In a SIMD vector decision `d` has lane `d`, which leaves lane 0 spare.
///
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
