//! "Phrases" in `docs/format.md`.

use std::rc::Rc;

use super::bits::{Bits, log2};
use super::huffman::{self, Code};
use super::must;

/// The extra bits of each run class.
const B: [usize; 31] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 5, 6, 6, 7, 7, 9, 10, 12, 15,
];

#[derive(Clone, Copy)]
struct Entry {
    position: usize,
    length: usize,
    overhang: usize,
}

struct Block<'a> {
    by_context: bool,
    first: usize,
    step: usize,
    longest: usize,
    /// By size group.
    codes: Vec<Rc<Code>>,
    main: Bits<'a>,
    literals: std::vec::IntoIter<u8>,
    extra: Bits<'a>,
    distance: usize,
    text: Vec<u8>,
}

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    must(size <= 1 << 22)?;
    let mut main = Bits::new(payload);
    let by_context = main.field(1)? == 1;
    let first = main.field(3)? + 1;
    let step = main.field(3)? + 1;
    let longest = main.field(5)?;
    must(longest >= first)?;
    let literal_count = main.gamma()? + 1;
    must(literal_count <= size)?;
    let literals_size = main.gamma()?;
    let extra_size = main.gamma()?;
    let size_groups = if by_context { 23 } else { 1 };
    let codes = codes(&mut main, size_groups)?;

    let main_size = payload.len().checked_sub(literals_size + extra_size)?;
    let (literals, extra) = payload[main_size..].split_at(literals_size);
    let literals = huffman::decode(literals, literal_count)?.into_iter();
    let extra = Bits::new(extra);

    let mut block = Block {
        by_context,
        first,
        step,
        longest,
        codes,
        main,
        literals,
        extra,
        distance: 0,
        text: Vec::new(),
    };
    let mut tries = vec![Vec::new(); 256];
    while block.text.len() < size {
        let previous = block.text.last().copied().unwrap_or(0);
        let trie = if by_context { usize::from(previous) } else { 0 };
        block.token(&mut tries[trie])?;
    }

    block.main.end_before(literals_size + extra_size)?;
    block.extra.end_before(0)?;
    must(block.literals.next().is_none())?;
    Some(block.text)
}

/// The token code of each size group.
pub fn codes(main: &mut Bits, size_groups: usize) -> Option<Vec<Rc<Code>>> {
    let mut codes = Vec::new();
    while codes.len() < size_groups {
        let left = size_groups - codes.len();
        let g = if left > 1 { main.gamma()? } else { 0 };
        must(g < left)?;
        let code = Rc::new(Code::read(main, 768)?);
        codes.extend(std::iter::repeat_n(code, g + 1));
    }
    Some(codes)
}

/// A run of any class but 31.
pub fn run(extra: &mut Bits, run_class: usize) -> Option<usize> {
    let base: usize = B[..run_class].iter().map(|bits| 1 << bits).sum();
    Some(base + extra.field(B[run_class])?)
}

impl Block<'_> {
    fn token(&mut self, trie: &mut Vec<Entry>) -> Option<()> {
        let p = self.text.len();
        let n = trie.len();

        let size_group = if self.by_context && n > 0 { log2(n) + 1 } else { 0 };
        let symbol = self.codes[size_group].symbol(&mut self.main)?;
        let row = symbol / 32;
        let run_class = symbol % 32;

        let mut parent = None;
        if row >= 2 {
            let age = self.age(row - 2, n)?;
            must(age <= n)?;
            parent = Some(trie[n - age]);
        }

        let run = self.run(run_class, parent)?;
        match parent {
            None if row == 0 => self.append_literals(run + 1)?,
            None => self.resume(run + 1)?,
            Some(parent) => self.append_phrase(parent.position, parent.length + run),
        }

        let t = self.text.len() - p;
        let length = match parent {
            None => self.first,
            Some(parent) => self.longest.min(parent.length + self.step),
        };
        let overhang = if (length..length + 32).contains(&t) { t - length } else { 0 };
        trie.push(Entry { position: p, length, overhang });
        Some(())
    }

    fn age(&mut self, k: usize, n: usize) -> Option<usize> {
        if !self.by_context {
            return Some((1 << k) + self.extra.field(k)?);
        }

        self.extra.relative_age(k, n)
    }

    fn run(&mut self, run_class: usize, parent: Option<Entry>) -> Option<usize> {
        if run_class == 31 {
            must(self.by_context)?;
            return Some(parent?.overhang);
        }

        run(&mut self.extra, run_class)
    }

    fn append_literals(&mut self, t: usize) -> Option<()> {
        for _ in 0..t {
            self.text.push(self.literals.next()?);
        }
        Some(())
    }

    fn resume(&mut self, t: usize) -> Option<()> {
        must(self.by_context && self.distance > 0)?;
        self.copy(self.text.len() - self.distance, t);
        Some(())
    }

    fn append_phrase(&mut self, position: usize, t: usize) {
        if t >= 12 {
            self.distance = self.text.len() - position;
        }
        self.copy(position, t);
    }

    fn copy(&mut self, from: usize, t: usize) {
        for position in from..from + t {
            self.text.push(self.text[position]);
        }
    }
}
