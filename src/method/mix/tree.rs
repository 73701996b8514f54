//! Spells each byte as a path through groups of sixteen, frequent bytes in one step.
//!
//! A step costs a cache miss in every context, so text takes about 1.3 steps a byte here where
//! two nibbles would take 2.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};
use crate::method::entropy::histogram;

/// A full tree over 256 bytes has this many.
pub const MAX_GROUPS: usize = 17;
/// A path's steps must fit in a `u32`.
const MAX_DEPTH: usize = 7;
const BAD_TREE: &str = "the byte tree is not valid";

/// Where one of a group's sixteen branches leads.
#[derive(Clone, Copy)]
pub enum Branch {
    Byte(u8),
    Group(u8),
    Unused,
}

pub struct Tree {
    /// 0 for a byte that does not occur.
    depths: [u8; 256],
    /// By `group * 16 + branch`.
    pub branches: [Branch; MAX_GROUPS * 16],
    paths: [u32; 256],
}

impl Tree {
    /// The tree that takes the fewest steps for `text`: a Huffman tree of degree sixteen.
    pub fn fit(text: &[u8]) -> Self {
        let mut counts = histogram::of_bytes(text);
        loop {
            match Self::from_depths(huffman_depths(&counts)) {
                Ok(tree) => return tree,
                Err(_) => counts = counts.map(|count| count.div_ceil(2)), // Too deep.
            }
        }
    }

    /// The branches that lead to `byte`, the first in the lowest four bits.
    #[inline(always)]
    pub fn path(&self, byte: u8) -> u32 {
        self.paths[usize::from(byte)]
    }

    pub fn write(&self, writer: &mut BitWriter) {
        writer.put_gamma(self.depths.iter().filter(|&&depth| depth > 0).count() - 1);
        let mut next = 0;
        for (byte, &depth) in self.depths.iter().enumerate().filter(|&(_, &depth)| depth > 0) {
            writer.put_gamma(byte - next);
            writer.put_gamma(usize::from(depth) - 1);
            next = byte + 1;
        }
    }

    pub fn read(reader: &mut BitReader) -> Result<Self> {
        let (mut depths, mut next) = ([0; 256], 0);
        for _ in 0..=reader.take_gamma()? {
            let (byte, depth) = (next + reader.take_gamma()?, reader.take_gamma()? + 1);
            require(byte < 256 && depth <= MAX_DEPTH, BAD_TREE)?;
            (depths[byte], next) = (depth as u8, byte + 1);
        }
        Self::from_depths(depths)
    }

    /// At each depth the bytes come first, ascending. If deeper bytes remain, every other branch
    /// leads to a new group.
    fn from_depths(depths: [u8; 256]) -> Result<Self> {
        let mut tree =
            Self { depths, branches: [Branch::Unused; MAX_GROUPS * 16], paths: [0; 256] };
        let deepest = depths.into_iter().max().unwrap_or(0);
        require(usize::from(deepest) <= MAX_DEPTH, BAD_TREE)?;
        let (mut group_paths, mut start) = (vec![0], 0);
        for depth in 1..=deepest {
            let mut bytes = (0..=255).filter(|&byte| depths[usize::from(byte)] == depth);
            let end = group_paths.len() * 16;
            for place in start..end {
                let path = group_paths[place / 16] | (place as u32 % 16) << (4 * (depth - 1));
                if let Some(byte) = bytes.next() {
                    (tree.branches[place], tree.paths[usize::from(byte)]) =
                        (Branch::Byte(byte), path);
                } else if depth < deepest {
                    tree.branches[place] = Branch::Group(group_paths.len() as u8);
                    group_paths.push(path);
                    require(group_paths.len() <= MAX_GROUPS, BAD_TREE)?;
                }
            }
            require(bytes.next().is_none(), BAD_TREE)?;
            start = end;
        }
        Ok(tree)
    }
}

fn huffman_depths(counts: &[u32; 256]) -> [u8; 256] {
    let used = (0..256).filter(|&byte| counts[byte] > 0);
    let mut heap: BinaryHeap<_> = used.map(|byte| Reverse((counts[byte], vec![byte]))).collect();
    let mut depths = [0; 256];
    // Only the deepest group may have unused branches.
    let mut size = 2 + heap.len().saturating_sub(2) % 15;
    loop {
        let members = Vec::from_iter((0..size).filter_map(|_| heap.pop()));
        let bytes = Vec::from_iter(members.iter().flat_map(|Reverse((_, bytes))| bytes.clone()));
        bytes.iter().for_each(|&byte| depths[byte] += 1);
        if heap.is_empty() {
            return depths;
        }
        heap.push(Reverse((members.iter().map(|Reverse((count, _))| count).sum(), bytes)));
        size = 16;
    }
}
