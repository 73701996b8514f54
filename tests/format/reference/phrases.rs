//! The phrases method.

use std::rc::Rc;

use super::bits::{Bits, log2};
use super::huffman::{self, Code};
use super::must;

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
    let (first, step, longest) = (main.field(3)? + 1, main.field(3)? + 1, main.field(5)?);
    let (literal_count, literals_size, extra_size) =
        (main.gamma()? + 1, main.gamma()?, main.gamma()?);
    must(longest >= first && literal_count <= size)?;
    let sections = &payload[payload.len().checked_sub(literals_size + extra_size)?..];
    let literals = huffman::decode(&sections[..literals_size], literal_count)?.into_iter();
    let (codes, extra) =
        (codes(&mut main, if by_context { 23 } else { 1 })?, Bits::new(&sections[literals_size..]));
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
        let context = block.text.last().filter(|_| by_context).map_or(0, |&byte| byte.into());
        block.token(&mut tries[context])?;
    }
    block.main.end_before(sections.len())?;
    block.extra.end_before(0)?;
    must(block.literals.next().is_none()).map(|()| block.text)
}

fn codes(main: &mut Bits, classes: usize) -> Option<Vec<Rc<Code>>> {
    let mut codes = Vec::new();
    while codes.len() < classes {
        let g = if classes - codes.len() > 1 { main.gamma()? } else { 0 };
        must(g < classes - codes.len())?;
        codes.extend(std::iter::repeat_n(Rc::new(Code::read(main, 768)?), g + 1));
    }
    Some(codes)
}

impl Block<'_> {
    fn token(&mut self, trie: &mut Vec<Entry>) -> Option<()> {
        let (p, n) = (self.text.len(), trie.len());
        let code = &self.codes[if self.by_context && n > 0 { log2(n) + 1 } else { 0 }];
        let symbol = code.symbol(&mut self.main)?;
        let (row, class) = (symbol / 32, symbol % 32);
        let parent =
            if row >= 2 { Some(trie[n.checked_sub(self.age(row - 2, n)?)?]) } else { None };
        let run = match class {
            31 => parent.filter(|_| self.by_context)?.overhang,
            _ => {
                self.extra.field(B[class])? + B[..class].iter().map(|bits| 1 << bits).sum::<usize>()
            }
        };
        self.append(row, parent, run)?;
        let length =
            parent.map_or(self.first, |parent| self.longest.min(parent.length + self.step));
        let overhang = (self.text.len() - p).checked_sub(length).filter(|&overhang| overhang < 32);
        trie.push(Entry { position: p, length, overhang: overhang.unwrap_or(0) });
        Some(())
    }

    fn age(&mut self, k: usize, n: usize) -> Option<usize> {
        if !self.by_context {
            return Some((1 << k) + self.extra.field(k)?);
        }
        let (hi, lo) = (n >> k, (n >> k) / 2);
        must(hi > 0)?;
        let w = log2(hi - lo);
        let x = self.extra.field(w)?;
        Some(lo + 1 + x + if x + (1 << w) < hi - lo { self.extra.field(1)? << w } else { 0 })
    }

    fn append(&mut self, row: usize, parent: Option<Entry>, run: usize) -> Option<()> {
        let (p, t) = (self.text.len(), parent.map_or(1, |parent| parent.length) + run);
        let from = match parent {
            Some(parent) => parent.position,
            None if row == 0 => {
                return (0..t)
                    .try_for_each(|_| self.literals.next().map(|byte| self.text.push(byte)));
            }
            None => must(self.by_context && self.distance > 0).map(|()| p - self.distance)?,
        };
        (from..from + t).for_each(|place| self.text.push(self.text[place]));
        if parent.is_some() && t >= 12 {
            self.distance = p - from;
        }
        Some(())
    }
}
