//! "Mix" in `docs/format.md`: the header, the byte tree and the arithmetic decoder.

mod history;
mod model;

use history::History;
use model::Model;

use super::bits::{Bits, log2};
use super::must;

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let all_contexts = header.field(1)? == 1;
    let table_bits = header.field(5)?;
    must((8..=22).contains(&table_bits))?;
    must(table_bits == 8 || table_bits <= log2(size) + 3)?;
    let tree = Tree::read(&mut header)?;

    let mut coder = Coder::new(header.end()?);
    let mut history = History::new(table_bits);
    let mut model = Model::new(all_contexts, table_bits);
    while history.text.len() < size {
        let byte = match history.trusted_byte(&mut coder) {
            Some(byte) => byte,
            None => tree.walk(|group| {
                let expected_branch = tree.branch_to(history.expected(), group);
                model.step(&mut coder, &history, group, expected_branch)
            })?,
        };
        must(coder.read <= coder.bytes.len() + 4)?;
        history.push(byte);
    }

    must(coder.read == coder.bytes.len() + 4)?;
    Some(history.text)
}

#[derive(Clone, Copy)]
enum Branch {
    Byte(u8),
    Group(usize),
    Unused,
}

struct Tree {
    /// By `16 * group + branch`.
    branches: Vec<Branch>,
    /// The indexes in `branches` that lead to each byte.
    paths: Vec<Vec<usize>>,
}

impl Tree {
    fn read(header: &mut Bits) -> Option<Self> {
        let mut bytes = Vec::new();
        let mut next = 0;
        for _ in 0..=header.gamma()? {
            let byte = next + header.gamma()?;
            let depth = header.gamma()? + 1;
            must(byte < 256)?;
            must(depth <= 7)?;
            bytes.push((depth, byte));
            next = byte + 1;
        }

        let greatest = bytes.iter().max()?.0;
        let mut branches = Vec::new();
        let mut paths = vec![Vec::new(); 256];
        let mut group_paths = vec![Vec::new()];
        for depth in 1..=greatest {
            let mut here = bytes.iter().filter(|byte| byte.0 == depth);
            for index in branches.len()..16 * group_paths.len() {
                let path = [&group_paths[index / 16][..], &[index]].concat();
                if let Some(&(_, byte)) = here.next() {
                    branches.push(Branch::Byte(byte as u8));
                    paths[byte] = path;
                } else if depth < greatest {
                    branches.push(Branch::Group(group_paths.len()));
                    group_paths.push(path);
                } else {
                    branches.push(Branch::Unused);
                }
            }
            must(here.next().is_none())?;
            must(group_paths.len() <= 17)?;
        }
        Some(Self { branches, paths })
    }

    /// The branch by which the path of `byte` goes through `group`.
    fn branch_to(&self, byte: Option<u8>, group: usize) -> Option<usize> {
        let path = &self.paths[usize::from(byte?)];
        let index = path.iter().find(|&index| index / 16 == group)?;
        Some(index % 16)
    }

    fn walk(&self, mut step: impl FnMut(usize) -> usize) -> Option<u8> {
        let mut group = 0;
        loop {
            match self.branches[16 * group + step(group)] {
                Branch::Byte(byte) => return Some(byte),
                Branch::Group(next) => group = next,
                Branch::Unused => return None,
            }
        }
    }
}

struct Coder<'a> {
    bytes: &'a [u8],
    read: usize,
    range: u64,
    offset: u64,
}

impl<'a> Coder<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        let mut coder = Self { bytes, read: 0, range: u64::MAX, offset: 0 };
        let high = coder.chunk();
        let low = coder.chunk();
        coder.offset = (high << 32) + low;
        coder
    }

    fn chunk(&mut self) -> u64 {
        let bytes = self.bytes.get(self.read..self.read + 4).unwrap_or(&[]);
        self.read += 4;
        bytes.iter().fold(0, |chunk, &byte| chunk * 256 + u64::from(byte))
    }

    /// Decodes a bit that is 1 with `probability / 2^16`.
    fn bit(&mut self, probability: u64) -> bool {
        let split = (self.range >> 16) * probability;
        let bit = self.offset < split;
        if bit {
            self.range = split;
        } else {
            self.range -= split;
            self.offset -= split;
        }

        if self.range < 1 << 32 {
            self.range <<= 32;
            self.offset = (self.offset << 32) + self.chunk();
        }
        bit
    }
}
