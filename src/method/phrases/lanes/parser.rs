//! Chooses the tokens of all lanes: the deepest phrase with its whole run, or else one literal.
//!
//! A round has two passes over the lanes, and each starts the loads for the next:
//!
//! 1. [`Rounds::look_up`] reads a lane's slots, and starts to load the text of the deepest.
//! 2. [`Rounds::take_token`] compares that text, adds a phrase, and starts to load the next slots.
//!
//! Which kind of token comes next is hard to predict, so both are worked out and one is picked with
//! `select_unpredictable`, which compiles to a conditional move.

use std::hint::{cold_path, select_unpredictable};

use bytemuck::Zeroable;

use super::READ_AHEAD;
use super::encoder::{BATCH, Batch, Counts, LaneToken};
use super::format::{Depths, LaneEntry, LaneExtent, MAX_LANES};
use super::table::{Hashes, LaneSlot, LaneTable};
use crate::cpu;
use crate::method::matching::{CHUNK, Chunk, chunk_at, common_prefix, equal_prefix};
use crate::method::phrases::format::{CONTEXTS, MAX_RUN};

/// What is fixed at compile time about the tries.
pub trait LaneTrie {
    /// The lengths of phrases, ascending.
    const LENGTHS: &[usize];
    const DEPTHS: Depths = Depths::new(Self::LENGTHS);
}

/// A lane that has text left.
#[derive(Zeroable)]
struct Lane {
    number: usize,
    end: usize,
    /// The hashes of its next token.
    hashes: Hashes,
    /// The parent that its next token seems to have.
    candidate: LaneSlot,
    /// Where the last of its matches that were cut short would have ended.
    cut_until: usize,
}

/// What all lanes read and change.
#[derive(Zeroable)]
pub struct Progress {
    /// The anchor of each lane's next token, which is the last byte that the decoder will have.
    anchors: [usize; MAX_LANES],
    pub trie_sizes: [u32; CONTEXTS],
    /// How many bytes of matches were given up because another lane had not reached them yet.
    pub cut_bytes: usize,
    /// The tokens that have yet to be recorded.
    pub batch: Batch,
}

/// The parse of one block.
pub struct LaneParser<'a> {
    text: &'a [u8],
    slots: Vec<LaneSlot>,
    lanes: Vec<Lane>,
    pub progress: Progress,
    is_first_round: bool,
}

impl<'a> LaneParser<'a> {
    /// Each of the `extents` must be longer than a chunk. `slot_count` is a power of two.
    pub fn new(text: &'a [u8], extents: &[LaneExtent], slot_count: usize) -> Self {
        let mut anchors = [0; MAX_LANES];
        let mut lanes = Vec::new();
        for (number, extent) in extents.iter().enumerate() {
            anchors[number] = extent.start;
            lanes.push(Lane { number, end: extent.end, ..Lane::zeroed() });
        }

        let progress = Progress { anchors, ..Progress::zeroed() };
        Self {
            text,
            slots: bytemuck::zeroed_vec(slot_count),
            lanes,
            progress,
            is_first_round: true,
        }
    }

    /// Puts the next tokens in the batch; `None` at the end of the text.
    pub fn fill_batch<T: LaneTrie>(&mut self) -> Option<Counts> {
        let anchors = &self.progress.anchors;
        self.lanes.retain(|lane| anchors[lane.number] + 1 < lane.end);
        if self.lanes.is_empty() {
            return None;
        }

        // An empty slot names the block's first entry, so no search can come before that is added.
        // And the last bytes of a lane are too few to compare.
        let can_search = self.lanes.iter().all(|lane| lane.has_chunk_at(anchors[lane.number]));
        let counts = if can_search && !self.is_first_round {
            self.search_rounds::<T>()
        } else {
            self.literal_round()
        };
        self.is_first_round = false;
        Some(counts)
    }

    /// One round of nothing but literals: all that is left of a lane near its end, and one byte of
    /// any other. Their phrases are not put in the table, but count towards ages like any other.
    fn literal_round(&mut self) -> Counts {
        let progress = &mut self.progress;
        let mut counts = Counts::default();
        for lane in &self.lanes {
            let anchor = progress.anchors[lane.number];
            let rest = &self.text[anchor + 1..lane.end];
            let bytes = if lane.has_chunk_at(anchor) { &rest[..1] } else { rest };

            let entries = progress.count_entry(self.text[anchor]);
            let run = bytes.len() as u32 - 1;
            progress.batch.set(counts.tokens, LaneToken { entries, age: LaneToken::NO_AGE, run });
            progress.batch.literals[counts.literals..][..bytes.len()].copy_from_slice(bytes);
            progress.anchors[lane.number] += bytes.len();

            counts.tokens += 1;
            counts.literals += bytes.len();
        }
        counts
    }

    /// Rounds until the batch is full, or a lane has less than a chunk left.
    #[inline(never)]
    fn search_rounds<T: LaneTrie>(&mut self) -> Counts {
        // Compiled a second time for newer CPUs, and chosen at run time.
        cpu::tuned(
            #[inline(always)]
            || {
                // As locals, the fields can live in registers.
                let mut rounds = Rounds {
                    text: self.text,
                    table: LaneTable::new(&mut self.slots),
                    progress: &mut self.progress,
                    counts: Counts::default(),
                    token_limit: BATCH - MAX_LANES,
                };
                rounds.run::<T>(&mut self.lanes);
                rounds.counts
            },
        )
    }
}

impl Lane {
    #[inline(always)]
    fn has_chunk_at(&self, anchor: usize) -> bool {
        anchor + CHUNK <= self.end
    }
}

impl Progress {
    /// Counts a new entry in the trie of `context`, and returns how many it had before.
    #[inline(always)]
    fn count_entry(&mut self, context: u8) -> u32 {
        let size = &mut self.trie_sizes[usize::from(context)];
        *size += 1;
        *size - 1
    }
}

/// The search for one batch.
struct Rounds<'a> {
    text: &'a [u8],
    table: LaneTable<'a>,
    progress: &'a mut Progress,
    counts: Counts,
    /// No round starts once there are this many tokens.
    token_limit: usize,
}

impl<'a> Rounds<'a> {
    #[inline(always)]
    fn run<T: LaneTrie>(&mut self, lanes: &mut [Lane]) {
        for lane in &mut *lanes {
            self.prepare::<T>(lane, self.progress.anchors[lane.number]);
        }
        while self.counts.tokens < self.token_limit {
            for lane in &mut *lanes {
                self.look_up::<T>(lane);
            }
            for lane in &mut *lanes {
                self.take_token::<T>(lane);
            }
        }
    }

    /// Starts the search for the token at `anchor`; or else makes this round the last.
    #[inline(always)]
    fn prepare<T: LaneTrie>(&mut self, lane: &mut Lane, anchor: usize) {
        if lane.has_chunk_at(anchor) {
            cpu::prefetch_at(self.text, anchor + READ_AHEAD);
            self.table.prepare(*self.chunk_at(anchor), T::LENGTHS, &mut lane.hashes);
        } else {
            cold_path();
            self.token_limit = 0;
        }
    }

    #[inline(always)]
    fn look_up<T: LaneTrie>(&self, lane: &mut Lane) {
        lane.candidate = self.table.deepest(T::LENGTHS, &lane.hashes);

        // A chunk lies in one cache line or two.
        let anchor = lane.candidate.entry().anchor();
        cpu::prefetch_at(self.text, anchor);
        cpu::prefetch_at(self.text, anchor + CHUNK - 1);
    }

    /// Records the lane's next token, adds its phrase, and moves the lane past it.
    #[inline(always)]
    fn take_token<T: LaneTrie>(&mut self, lane: &mut Lane) {
        // The remainder changes nothing, but spares the bounds checks.
        let number = lane.number % MAX_LANES;
        let anchor = self.progress.anchors[number];
        let chunk = self.chunk_at(anchor);
        let parent = lane.candidate.entry();
        let parent_length = T::DEPTHS.length(parent.depth());

        // The first of the equal bytes is the context, so a parent of another trie has none.
        let equal_bytes = self.equal_bytes(lane, anchor, parent);
        let is_phrase = equal_bytes > parent_length;
        let length = select_unpredictable(is_phrase, equal_bytes.wrapping_sub(1), 1);

        let depth = select_unpredictable(is_phrase, T::DEPTHS.child(parent.depth(), length), 0);
        let entries = self.progress.count_entry(chunk[0]);
        self.table.insert(lane.hashes[depth], LaneEntry::new(anchor, number, depth), entries);

        let age = entries.wrapping_sub(lane.candidate.index());
        let age = select_unpredictable(is_phrase, age, LaneToken::NO_AGE);
        let run = length.saturating_sub(parent_length) as u32;
        self.progress.batch.set(self.counts.tokens, LaneToken { entries, age, run });
        self.counts.tokens += 1;

        // Every token writes a literal, and only a token of literals keeps it.
        self.progress.batch.literals[self.counts.literals % BATCH] = chunk[1];
        self.counts.literals += usize::from(!is_phrase);

        self.progress.anchors[number] = anchor + length;
        self.prepare::<T>(lane, anchor + length);
    }

    /// How many bytes from `anchor` on equal those from the parent's, and can be copied.
    #[inline(always)]
    fn equal_bytes(&mut self, lane: &mut Lane, anchor: usize, parent: LaneEntry) -> usize {
        let in_chunk = equal_prefix(self.chunk_at(anchor), self.chunk_at(parent.anchor()));
        let decoded_bytes = self.progress.anchors[parent.lane()] + 1 - parent.anchor();
        if in_chunk <= decoded_bytes.min(CHUNK - 1) {
            return in_chunk;
        }
        cold_path();

        // Only within its own lane may a copy overlap what is not decoded yet.
        let all = common_prefix(
            &self.text[anchor..lane.end.min(anchor + MAX_RUN)],
            &self.text[parent.anchor()..],
        );
        if all <= decoded_bytes || parent.lane() == lane.number {
            return all;
        }

        // The next tokens may be cut from the same match, whose bytes count only once.
        let uncounted = lane.cut_until.max(anchor + decoded_bytes)..anchor + all;
        self.progress.cut_bytes += uncounted.len();
        lane.cut_until = lane.cut_until.max(uncounted.end);
        decoded_bytes
    }

    #[inline(always)]
    fn chunk_at(&self, anchor: usize) -> &'a Chunk {
        chunk_at(self.text, anchor).expect("only tokens with a chunk are searched or found")
    }
}
