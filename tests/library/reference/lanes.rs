//! "Lanes" in `docs/format.md`.

use std::rc::Rc;

use super::bits::{Bits, log2};
use super::huffman::{self, Code};
use super::{must, phrases};

#[derive(Clone, Copy)]
struct Entry {
    lane: usize,
    /// Within its lane.
    position: usize,
    length: usize,
}

struct Block<'a> {
    lengths: Vec<usize>,
    /// By size group.
    codes: Vec<Rc<Code>>,
    main: Bits<'a>,
    literals: std::vec::IntoIter<u8>,
    extra: Bits<'a>,
    tries: Vec<Vec<Entry>>,
    /// The text of each lane so far.
    lanes: Vec<Vec<u8>>,
}

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    must(size <= 1 << 22)?;
    let mut main = Bits::new(payload);
    let set = main.field(31)?;
    let lengths = Vec::from_iter((1..=31).filter(|length| set >> (length - 1) & 1 == 1));
    must((1..=8).contains(&lengths.len()))?;

    let mut lane_sizes = Vec::new();
    let mut lanes = Vec::new();
    for _ in 0..main.field(3)? + 1 {
        lane_sizes.push(main.gamma()? + 1);
        lanes.push(vec![main.field(8)? as u8]);
    }
    must(lane_sizes.iter().sum::<usize>() == size)?;
    let trie_sizes: Vec<usize> = (0..256).map(|_| main.gamma()).collect::<Option<_>>()?;
    must(trie_sizes.iter().sum::<usize>() < size)?;

    let literal_count = main.gamma()? + 1;
    must(literal_count <= size)?;
    let literals_size = main.gamma()?;
    let extra_size = main.gamma()?;
    let codes = phrases::codes(&mut main, 23)?;
    for symbol in codes.iter().flat_map(|code| code.symbols()) {
        must(symbol / 32 != 1 && symbol % 32 != 31)?;
    }

    let main_size = payload.len().checked_sub(literals_size + extra_size)?;
    let (literals, extra) = payload[main_size..].split_at(literals_size);
    let literals = huffman::decode(literals, literal_count)?.into_iter();
    let extra = Bits::new(extra);

    let tries = vec![Vec::new(); 256];
    let mut block = Block { lengths, codes, main, literals, extra, tries, lanes };
    while block.lanes.iter().map(Vec::len).sum::<usize>() < size {
        for (lane, &lane_size) in lane_sizes.iter().enumerate() {
            if block.lanes[lane].len() < lane_size {
                block.token(lane)?;
                must(block.lanes[lane].len() <= lane_size)?;
            }
        }
    }

    must(block.tries.iter().map(Vec::len).eq(trie_sizes))?;
    block.main.end_before(literals_size + extra_size)?;
    block.extra.end_before(0)?;
    must(block.literals.next().is_none())?;
    Some(block.lanes.concat())
}

impl Block<'_> {
    fn token(&mut self, lane: usize) -> Option<()> {
        let position = self.lanes[lane].len();
        let trie = usize::from(self.lanes[lane][position - 1]);
        let n = self.tries[trie].len();

        let size_group = if n > 0 { log2(n) + 1 } else { 0 };
        let symbol = self.codes[size_group].symbol(&mut self.main)?;
        let mut parent = None;
        if symbol / 32 >= 2 {
            let age = self.extra.relative_age(symbol / 32 - 2, n)?;
            parent = Some(self.tries[trie][n - age]);
        }
        let run = phrases::run(&mut self.extra, symbol % 32)?;

        let t = parent.map_or(1, |parent| parent.length) + run;
        for offset in 0..t {
            let byte = match parent {
                Some(parent) => *self.lanes[parent.lane].get(parent.position + offset)?,
                None => self.literals.next()?,
            };
            self.lanes[lane].push(byte);
        }

        let length = parent.map_or(self.lengths[0], |parent| self.child_length(parent.length, t));
        self.tries[trie].push(Entry { lane, position, length });
        Some(())
    }

    fn child_length(&self, parent_length: usize, t: usize) -> usize {
        let lengths = self.lengths.iter().copied();
        let next = lengths.clone().find(|&length| length > parent_length).unwrap_or(parent_length);
        lengths.filter(|&length| length <= t).fold(next, usize::max)
    }
}
