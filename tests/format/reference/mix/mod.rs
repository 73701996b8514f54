//! The mix method: its header, byte tree and arithmetic decoder.

mod history;
mod model;

use history::History;
use model::Model;

use super::bits::{Bits, log2};
use super::must;

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let (full, t) = (header.field(1)? == 1, header.field(5)?);
    must(t == 8 || (9..=22.min(log2(size) + 3)).contains(&t))?;
    let tree = Tree::read(&mut header)?;
    let (mut coder, mut history, mut model) =
        (Coder::new(header.end()?), History::new(t), Model::new(full, t));
    while history.text.len() < size {
        let byte = match history.trusted_byte(&mut coder) {
            Some(byte) => byte,
            None => tree.walk(|group| {
                model.step(&mut coder, &history, group, tree.branch_to(history.expected(), group))
            })?,
        };
        must(coder.read <= coder.bytes.len() + 4)?;
        history.push(byte);
    }
    must(coder.read == coder.bytes.len() + 4).map(|()| history.text)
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
    /// The places in `branches` that lead to each byte.
    paths: Vec<Vec<usize>>,
}

impl Tree {
    fn read(header: &mut Bits) -> Option<Self> {
        let (mut bytes, mut next) = (Vec::new(), 0);
        for _ in 0..=header.gamma()? {
            let (byte, depth) = (next + header.gamma()?, header.gamma()? + 1);
            must(byte < 256 && depth <= 7)?;
            bytes.push((depth, byte));
            next = byte + 1;
        }
        let (mut tree, mut groups) =
            (Self { branches: Vec::new(), paths: vec![Vec::new(); 256] }, vec![Vec::new()]);
        let greatest = bytes.iter().max()?.0;
        for depth in 1..=greatest {
            let mut here = bytes.iter().filter(|byte| byte.0 == depth);
            for place in tree.branches.len()..16 * groups.len() {
                let path = [&groups[place / 16][..], &[place]].concat();
                tree.branches.push(if let Some(&(_, byte)) = here.next() {
                    tree.paths[byte] = path;
                    Branch::Byte(byte as u8)
                } else if depth < greatest {
                    groups.push(path);
                    Branch::Group(groups.len() - 1)
                } else {
                    Branch::Unused
                });
            }
            must(here.next().is_none() && groups.len() <= 17)?;
        }
        Some(tree)
    }

    /// The branch by which the path of `byte` goes through `group`.
    fn branch_to(&self, byte: Option<u8>, group: usize) -> Option<usize> {
        self.paths[usize::from(byte?)]
            .iter()
            .find(|&place| place / 16 == group)
            .map(|place| place % 16)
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
        coder.offset = coder.word() << 32 | coder.word();
        coder
    }

    fn word(&mut self) -> u64 {
        self.read += 4;
        let word = self.bytes.get(self.read - 4..self.read).unwrap_or(&[]);
        word.iter().fold(0, |word, &byte| word * 256 + u64::from(byte))
    }

    fn bit(&mut self, p: u64) -> bool {
        let split = (self.range >> 16) * p;
        let bit = self.offset < split;
        (self.range, self.offset) =
            if bit { (split, self.offset) } else { (self.range - split, self.offset - split) };
        if self.range < 1 << 32 {
            (self.range, self.offset) = (self.range << 32, (self.offset << 32) + self.word());
        }
        bit
    }
}
