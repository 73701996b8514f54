//! Decodes a block of lanes. See "Lanes" in `docs/format.md`.
//!
//! A round has three passes over the lanes, and each starts the loads for the next:
//!
//! 1. [`Rounds::read_token`] reads a token's bits, and starts to load its parent's entry.
//! 2. [`Rounds::add_entry`] adds the token's own entry, and starts to load the parent's text.
//! 3. [`Rounds::append`] copies that text or the literals, which gives the next context.
//!
//! Both kinds of token take the same path, since which comes next is hard to predict.

use std::hint::{cold_path, select_unpredictable};

use bytemuck::Zeroable;

use super::READ_AHEAD;
use super::format::{Depths, LaneEntry, LanesHeader, MAX_LANES, WRONG_TRIE_SIZE};
use crate::bitio::BitReader;
use crate::cpu;
use crate::error::{Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::entropy::prefix::PrefixDecoder;
use crate::method::matching::{CHUNK, chunk_at};
use crate::method::phrases::format::{
    CONTEXTS, MAX_BLOCK, OVERHANG_CLASS, PHRASE_ROW, RESUME_ROW, SIZE_GROUPS, Symbol, size_group,
};
use crate::method::phrases::tokens::{
    BAD_SYMBOL, PhraseToken, Sections, TokenReader, WRONG_LITERALS,
};
use crate::method::pieces::copy_exactly;

/// Lanes always have a trie for each context.
const BY_CONTEXT: bool = true;

/// There is a code for every size group that a `u32` can have, which spares a bounds check.
const ANY_SIZE_GROUPS: usize = u32::BITS as usize + 1;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    require(text.len() <= MAX_BLOCK, "a block of lanes exceeds 4 MiB")?;

    let mut header_bits = BitReader::new(payload);
    let header = LanesHeader::read(&mut header_bits, text.len())?;
    let Sections { codes, main, extra, literals } =
        Sections::read(payload, header_bits, text.len(), SIZE_GROUPS)?;
    let is_allowed =
        |symbol: Symbol| symbol.row() != RESUME_ROW && symbol.run_class() != OVERHANG_CLASS;
    require(codes.symbols().all(is_allowed), BAD_SYMBOL)?;

    let mut tables = Tables::new(&header, &codes.by_size_group());
    let mut arena = bytemuck::zeroed_vec(tables.arena_size);
    let mut lanes = Vec::new();
    for (number, extent) in header.lanes.iter().enumerate() {
        text[extent.start] = extent.first_byte;
        tables.anchors[number] = extent.start;
        lanes.push(Lane { number, end: extent.end, context: extent.first_byte, ..Lane::zeroed() });
    }

    let mut reader = TokenReader { main, extra, literals: &literals };
    loop {
        lanes.retain(|lane| tables.anchors[lane.number] + 1 < lane.end);
        if lanes.is_empty() {
            break;
        }
        let rounds = Rounds { reader, tables: &mut tables, arena: &mut arena, text };
        reader = rounds.until_a_lane_ends(&mut lanes)?;
    }

    require(tables.tries.map(|trie| trie.count) == header.trie_sizes, WRONG_TRIE_SIZE)?;
    reader.finish()
}

/// A trie. A decoder needs no edges, so it is a list of entries, oldest first, in an arena that all
/// tries share. One that outgrows its stated size spoils the next, and is refused at the end.
#[derive(Clone, Copy)]
struct EntryList {
    /// Where in the arena the next entry goes.
    end: u32,
    count: u32,
}

/// All that is looked up for a token, other than entries and text.
struct Tables<'a> {
    depths: Depths,
    /// The code of each size group.
    codes: [&'a PrefixDecoder; ANY_SIZE_GROUPS],
    tries: [EntryList; CONTEXTS],
    arena_size: usize,
    /// The position of the last byte that each lane has.
    anchors: [usize; MAX_LANES],
}

impl<'a> Tables<'a> {
    fn new(header: &LanesHeader, codes: &[&'a PrefixDecoder]) -> Self {
        // A token of literals reads the entry before its own, so the first needs one too.
        let mut arena_size = 1;
        let tries = header.trie_sizes.map(|size| {
            let trie = EntryList { end: arena_size, count: 0 };
            arena_size += size;
            trie
        });

        Self {
            depths: header.depths,
            codes: std::array::from_fn(|group| codes[group.min(SIZE_GROUPS - 1)]),
            tries,
            arena_size: arena_size as usize,
            anchors: [0; MAX_LANES],
        }
    }
}

/// A lane that has text left, and what the passes of this round have found out about its token.
#[derive(Zeroable)]
struct Lane {
    number: usize,
    end: usize,
    context: u8,

    is_phrase: bool,
    run: usize,
    /// Where in the arena the parent is, and where the token's own entry goes.
    parent_place: usize,
    own_place: usize,

    /// In a token of literals, this is any entry.
    parent: LaneEntry,
    length: usize,
}

impl Lane {
    #[inline(always)]
    fn number(&self) -> usize {
        // The remainder changes nothing, but spares the bounds checks.
        self.number % MAX_LANES
    }
}

/// All that the three passes read and change, other than the lanes.
struct Rounds<'a, 'b, 'c> {
    reader: TokenReader<'a>,
    tables: &'b mut Tables<'c>,
    arena: &'b mut [LaneEntry],
    text: &'b mut [u8],
}

impl<'a> Rounds<'a, '_, '_> {
    /// Decodes whole rounds. The reader goes in and out by value so that it can live in registers.
    #[inline(never)]
    fn until_a_lane_ends(self, lanes: &mut [Lane]) -> Result<TokenReader<'a>> {
        // Compiled a second time for newer CPUs, and chosen at run time.
        cpu::tuned(
            #[inline(always)]
            move || {
                let mut rounds = self;
                let mut has_ended = false;
                while !has_ended {
                    for lane in &mut *lanes {
                        rounds.read_token(lane)?;
                    }
                    for lane in &mut *lanes {
                        rounds.add_entry(lane)?;
                    }
                    for lane in &mut *lanes {
                        has_ended |= rounds.append(lane)?;
                    }
                }
                Ok(rounds.reader)
            },
        )
    }

    #[inline(always)]
    fn read_token(&mut self, lane: &mut Lane) -> Result<()> {
        let trie = &mut self.tables.tries[usize::from(lane.context)];
        let EntryList { end, count } = *trie;
        *trie = EntryList { end: end + 1, count: count + 1 };

        let symbol = self.reader.symbol(self.tables.codes[size_group(count)])?;
        lane.is_phrase = symbol.row() >= PHRASE_ROW;

        // Without a parent, the only entry of a trie stands in: it takes no bits.
        let entries = select_unpredictable(lane.is_phrase, count, 1);
        let PhraseToken { age, run } = self.reader.phrase(BY_CONTEXT, symbol, entries)?;
        lane.run = run;
        lane.own_place = end as usize;
        lane.parent_place = end as usize - age;
        cpu::prefetch_at(self.arena, lane.parent_place);
        Ok(())
    }

    #[inline(always)]
    fn add_entry(&mut self, lane: &mut Lane) -> Result<()> {
        require(lane.own_place < self.arena.len(), WRONG_TRIE_SIZE)?;
        let parent = self.arena[lane.parent_place];
        lane.parent = parent;

        // A chunk lies in one cache line or two.
        cpu::prefetch_at(self.text, parent.anchor() + 1);
        cpu::prefetch_at(self.text, parent.anchor() + CHUNK);

        let Tables { depths, anchors, .. } = &self.tables;
        let parent_length = select_unpredictable(lane.is_phrase, depths.length(parent.depth()), 1);
        lane.length = parent_length + lane.run;

        let number = lane.number();
        let depth =
            select_unpredictable(lane.is_phrase, depths.child(parent.depth(), lane.length), 0);
        self.arena[lane.own_place] = LaneEntry::new(anchors[number], number, depth);
        Ok(())
    }

    /// Returns whether the lane has ended.
    #[inline(always)]
    fn append(&mut self, lane: &mut Lane) -> Result<bool> {
        let Lane { is_phrase, parent, length, .. } = *lane;
        let number = lane.number();
        let anchor = self.tables.anchors[number];
        let is_decoded = parent.anchor() + length <= self.tables.anchors[parent.lane()];
        self.tables.anchors[number] = anchor + length;

        let to = anchor + 1;
        cpu::prefetch_at(self.text, to + READ_AHEAD);

        // A short token moves a whole chunk. Later tokens of its lane overwrite the excess.
        if is_decoded
            && length <= CHUNK
            && to + CHUNK < lane.end
            && let Some(phrase) = chunk_at(self.text, parent.anchor() + 1)
            && let Some(literals) = self.reader.literals.first_chunk()
        {
            let chunk = select_unpredictable(is_phrase, phrase, literals);
            lane.context = chunk[length.wrapping_sub(1) % CHUNK];
            let chunk = *chunk;
            self.text[to..to + CHUNK].copy_from_slice(&chunk);

            let literal_count = select_unpredictable(is_phrase, 0, length);
            self.reader.literals = &self.reader.literals[literal_count..];
            return Ok(false);
        }
        cold_path();
        self.append_exactly(lane, to, is_decoded)
    }

    /// The rest of [`Rounds::append`] for a long token, an overlapping one, or one near an end.
    /// `is_decoded` tells whether all that a phrase token copies is there already.
    #[inline(always)]
    fn append_exactly(&mut self, lane: &mut Lane, to: usize, is_decoded: bool) -> Result<bool> {
        let Lane { is_phrase, parent, length, .. } = *lane;
        let from = parent.anchor() + 1;
        require(to + length <= lane.end, WRONG_SIZE)?;

        if !is_phrase {
            require(length <= self.reader.literals.len(), WRONG_LITERALS)?;
            let (bytes, rest) = self.reader.literals.split_at(length);
            self.text[to..to + length].copy_from_slice(bytes);
            self.reader.literals = rest;
        } else if is_decoded {
            self.text.copy_within(from..from + length, to);
        } else {
            require(parent.lane() == lane.number, "a token copies text that is not there yet")?;
            copy_exactly(self.text, from, to, length);
        }

        lane.context = self.text[to + length - 1];
        Ok(to + length == lane.end)
    }
}
