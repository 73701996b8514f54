//! Chooses the phrases, by replacing pairs of neighbours in rounds.
//!
//! The sequence is the text, and after it the parts of each word. In a round:
//!
//! 1. Every pair that would save more than a threshold is chosen.
//! 2. One pass replaces them. Where two overlap, the one that saves more wins.
//! 3. The pairs next to the new symbols are counted, and the threshold falls.
//!
//! Nothing is counted twice. Each place knows its pair, and a replacement lowers the counts of the
//! pairs that it breaks. A pair that occurs once is forgotten: whatever later spans that place
//! occurs once too.

use std::hint::select_unpredictable;
use std::mem;
use std::ops::Range;

use super::Effort;
use super::pair_table::{DEAD, Pair, PairNumber, PairTable};
use super::rules::{Bodies, FIRST_PHRASE, Grammar, Symbol};
use super::score::Counts;
use crate::cpu;
use crate::hash::HASH_FACTOR;

/// Few texts need half as many. This bounds the time.
const MAX_ROUNDS: usize = 150;

/// With fewer links, rounds are quick, so there are twice as many. That gains up to 5% on a log.
const FEW_LINKS: usize = 150_000;

/// After the first round, pairs are about this many times as varied.
const LATER_VARIETY: usize = 2;

/// Slots are fetched this many places ahead.
const PREFETCH_PLACES: usize = 32;

/// Chosen pairs are looked for in this many places before any is joined.
const SCAN_BATCH: usize = 256;

/// Most joins of a busy round are no further apart than this.
const WIDE_MOVE: usize = 16;

/// No occurrence of a pair can save more than the bits of two symbols' numbers, less one.
const MAX_BITS_PER_OCCURRENCE: f32 = 24.0;

/// Ends the text and each word in the sequence. It pairs with nothing.
const SEPARATOR: Symbol = Symbol::MAX;

/// For a place whose pair is yet to be counted.
const UNCOUNTED: PairNumber = PairNumber::MAX;

/// A symbol, and the pair that it makes with the next.
#[derive(Clone, Copy)]
struct Link {
    symbol: Symbol,
    pair: PairNumber,
}

/// 0 for a pair that is not chosen; else higher for one that saves more.
type Priority = u16;

struct Pairing {
    links: Vec<Link>,
    /// The places of the links that are `UNCOUNTED`.
    uncounted: Vec<u32>,
    pairs: Vec<Pair>,
    priorities: Vec<Priority>,
    /// The pairs that may yet be chosen.
    candidates: Vec<PairNumber>,
    /// How often each symbol occurs.
    counts: Vec<u32>,
    /// The parts of each phrase that was made here.
    made: Vec<[Symbol; 2]>,
    table: PairTable,
}

/// The grammar for `text`, which is in terms of bytes and `words`.
#[inline(always)]
pub fn build(text: Vec<Symbol>, words: &Bodies, effort: &Effort) -> Grammar {
    let mut pairing = Pairing::new(text, words);
    pairing.count_first_pairs(effort);

    let is_short = pairing.links.len() < FEW_LINKS;
    let step = if is_short { effort.threshold_step.sqrt() } else { effort.threshold_step };
    let mut threshold = pairing.best_saving();
    for _ in 0..MAX_ROUNDS {
        threshold = (threshold / step).max(effort.last_threshold);
        let places = pairing.choose(threshold);
        let changes_little = places <= pairing.links.len() / effort.links_per_change;
        if threshold == effort.last_threshold && changes_little {
            break;
        }
        if places > 0 {
            pairing.replace();
            pairing.count_new_pairs(effort);
        }
    }
    pairing.into_grammar(words.next_symbol())
}

impl Pairing {
    fn new(text: Vec<Symbol>, words: &Bodies) -> Self {
        let word_count = (words.next_symbol() - FIRST_PHRASE) as usize;
        let size = text.len() + 1 + words.all_parts().len() + word_count;
        let mut pairing = Self {
            links: Vec::with_capacity(size),
            uncounted: Vec::new(),
            pairs: vec![Pair::default()],
            priorities: Vec::new(),
            candidates: Vec::new(),
            counts: vec![0; words.next_symbol() as usize],
            made: Vec::new(),
            table: PairTable::default(),
        };
        pairing.append(&text);
        // Freed before the next list is filled, to lower the peak.
        drop(text);
        for word in FIRST_PHRASE..words.next_symbol() {
            pairing.append(words.of(word));
        }
        pairing
    }

    /// Adds `symbols`, which are not empty, and a separator.
    fn append(&mut self, symbols: &[Symbol]) {
        let last = self.links.len() + symbols.len() - 1;
        self.links.extend(symbols.iter().map(|&symbol| {
            self.counts[symbol as usize] += 1;
            Link { symbol, pair: UNCOUNTED }
        }));
        self.links[last].pair = DEAD;
        self.links.push(Link { symbol: SEPARATOR, pair: DEAD });
    }

    /// Gives a number to each pair that occurs twice or more.
    #[inline(always)]
    fn count_first_pairs(&mut self, effort: &Effort) {
        let places = self.links.len() - 1;
        self.table.reset(places / LATER_VARIETY * effort.room_percent / 100);
        self.count_pairs(places, |index| index);
    }

    /// The same for the uncounted pairs. Every one of them has a symbol from the last round, so
    /// none has been counted before.
    #[inline(always)]
    fn count_new_pairs(&mut self, effort: &Effort) {
        let mut uncounted = mem::take(&mut self.uncounted);
        self.table.reset(uncounted.len() * effort.room_percent / 100);
        self.count_pairs(uncounted.len(), |index| uncounted[index] as usize);
        uncounted.clear();
        self.uncounted = uncounted;
    }

    /// Counts at `count` places, which `place_of` gives by their index.
    #[inline(always)]
    fn count_pairs(&mut self, count: usize, place_of: impl Fn(usize) -> usize) {
        let links = &mut self.links[..];
        for index in 0..count {
            let later = place_of((index + PREFETCH_PLACES).min(count - 1));
            cpu::prefetch_at(links, place_of((index + 2 * PREFETCH_PLACES).min(count - 1)));
            self.table.prefetch(links[later].symbol, links[later + 1].symbol);

            let place = place_of(index);
            if links[place].pair != DEAD {
                // One more than its slot, for now.
                links[place].pair =
                    1 + self.table.count(links[place].symbol, links[place + 1].symbol);
            }
        }

        let first_new = self.pairs.len() as PairNumber;
        for index in 0..count {
            let later = place_of((index + PREFETCH_PLACES).min(count - 1));
            cpu::prefetch_at(links, place_of((index + 2 * PREFETCH_PLACES).min(count - 1)));
            self.table.prefetch_slot(links[later].pair.wrapping_sub(1));

            let link = &mut links[place_of(index)];
            if let Some(slot) = link.pair.checked_sub(1) {
                link.pair = self.table.number(slot, &mut self.pairs);
            }
        }
        self.candidates.extend(first_new..self.pairs.len() as PairNumber);
        self.priorities.resize(self.pairs.len(), 0);
    }

    #[inline(always)]
    fn saving(&self, pair: Pair) -> f32 {
        let counts = Counts {
            pair: pair.count,
            left: self.counts[pair.left as usize],
            right: self.counts[pair.right as usize],
            all: self.links.len() as u32,
            is_double: pair.left == pair.right,
        };
        counts.saving()
    }

    #[inline(always)]
    fn best_saving(&self) -> f32 {
        self.pairs[1..].iter().map(|&pair| self.saving(pair)).fold(0.0, f32::max)
    }

    /// Gives a priority to each pair that saves `threshold` bits or more. Returns how many places
    /// those have.
    #[inline(always)]
    fn choose(&mut self, threshold: f32) -> usize {
        let mut places = 0;
        let mut left_over = 0;
        for index in 0..self.candidates.len() {
            let number = self.candidates[index];
            let pair = self.pairs[number as usize];
            let mut stays = pair.count > 1;

            let may_save_enough = pair.count as f32 * MAX_BITS_PER_OCCURRENCE >= threshold;
            if stays && may_save_enough {
                let saving = self.saving(pair);
                stays = saving < threshold;
                self.priorities[number as usize] =
                    select_unpredictable(stays, 0, priority(saving / threshold, number));
                places += select_unpredictable(stays, 0, pair.count as usize);
            }
            self.candidates[left_over] = number;
            left_over += usize::from(stays);
        }
        self.candidates.truncate(left_over);
        places
    }

    /// Replaces or breaks every occurrence of every chosen pair.
    #[inline(always)]
    fn replace(&mut self) {
        let first_new = self.counts.len() as Symbol;
        let mut read = 0;
        let mut written = 0;
        // Where the priorities stop rising.
        let mut peak = 0;
        let mut chosen = [0; SCAN_BATCH];

        for start in (0..self.links.len()).step_by(SCAN_BATCH) {
            let end = self.links.len().min(start + SCAN_BATCH);
            let count = self.find_chosen(start.max(read).min(end), end, &mut chosen);
            for &place in &chosen[..count] {
                let mut place = place as usize;
                if place < read {
                    continue;
                }
                // The last link is a separator, so a chosen pair always has a link after it.
                peak = peak.max(place);
                while self.priority_at(peak + 1) > self.priority_at(peak) {
                    peak += 1;
                }
                // The peak wins over its neighbour, which so lets the pair before it win.
                place += (peak - place) % 2;

                self.move_back(read..place, written);
                written += place - read;
                self.join(place, written, first_new);
                read = place + 2;
                written += 1;
            }
        }
        self.links.drain(written..read);
    }

    /// Lists the places from `start` on that have a chosen pair, and starts to fetch what joining
    /// those will touch. Returns how many there are.
    #[inline(always)]
    fn find_chosen(&self, start: usize, end: usize, chosen: &mut [u32; SCAN_BATCH]) -> usize {
        let mut count = 0;
        for (place, link) in (start..).zip(&self.links[start..end]) {
            chosen[count % SCAN_BATCH] = place as u32;
            count += usize::from(self.priorities[link.pair as usize] != 0);
        }
        for &place in &chosen[..count] {
            let place = place as usize;
            for neighbour in [place.saturating_sub(1), place, place + 1] {
                cpu::prefetch_at(&self.pairs, self.links[neighbour].pair as usize);
            }
        }
        count
    }

    /// Moves these links to the earlier place `to`.
    #[inline(always)]
    fn move_back(&mut self, places: Range<usize>, to: usize) {
        // A short stretch is copied as one of a fixed length, if the excess lands on spent links.
        let has_room =
            to + WIDE_MOVE <= places.start && places.start + WIDE_MOVE <= self.links.len();
        if has_room && places.len() <= WIDE_MOVE {
            self.links.copy_within(places.start..places.start + WIDE_MOVE, to);
        } else {
            move_exactly(&mut self.links, places, to);
        }
    }

    #[inline(always)]
    fn priority_at(&self, place: usize) -> Priority {
        self.priorities[self.links[place].pair as usize]
    }

    /// Makes one link at `written` of the two at `read`.
    #[inline(always)]
    fn join(&mut self, read: usize, written: usize, first_new: Symbol) {
        let [first, second] = [self.links[read], self.links[read + 1]];
        // A chosen pair needs its parts no more, so `left` holds its phrase once it has one.
        let pair = &mut self.pairs[first.pair as usize];
        if pair.left < first_new {
            pair.left = self.counts.len() as Symbol;
            self.made.push([first.symbol, second.symbol]);
            self.counts.push(0);
            // The phrase's definition is a use of its parts.
            self.counts[first.symbol as usize] += 1;
            self.counts[second.symbol as usize] += 1;
        }
        let symbol = pair.left;
        self.counts[symbol as usize] += 1;
        self.counts[first.symbol as usize] -= 1;
        self.counts[second.symbol as usize] -= 1;

        self.links[written] = Link { symbol, pair: second.pair };
        if let Some(before) = written.checked_sub(1) {
            self.break_pair(before);
        }
        self.break_pair(written);
    }

    /// Notes that the pair at `place` has changed.
    #[inline(always)]
    fn break_pair(&mut self, place: usize) {
        let link = &mut self.links[place];
        if link.pair != DEAD && link.pair != UNCOUNTED {
            self.pairs[link.pair as usize].count -= 1;
            link.pair = UNCOUNTED;
            self.uncounted.push(place as u32);
        }
    }

    fn into_grammar(self, first_pair: Symbol) -> Grammar {
        drop((self.uncounted, self.table, self.pairs));
        let mut parts = self.links.split(|link| link.symbol == SEPARATOR);
        let text = parts.next().unwrap_or_default().iter().map(|link| link.symbol).collect();

        let mut bodies = Bodies::default();
        for word in parts.take((first_pair - FIRST_PHRASE) as usize) {
            bodies.push(word.iter().map(|link| link.symbol));
        }
        for pair in self.made {
            bodies.push(pair);
        }
        Grammar { text, bodies, first_pair }
    }
}

/// Out of line, or the compiler merges this and the wide move into one call of `memmove`.
#[inline(never)]
fn move_exactly(links: &mut [Link], places: Range<usize>, to: usize) {
    links.copy_within(places, to);
}

/// The priority of a pair that saves `ratio` times the threshold, which is at least once.
///
/// Ties are broken by a hash of the pair's number. All copies of a repeat are then cut alike, and
/// not by where a tie began.
#[inline(always)]
fn priority(ratio: f32, number: PairNumber) -> Priority {
    const TIE_BITS: u32 = 6;
    /// A float's bits rise with its logarithm. These many go, which leaves 32 steps to a doubling.
    const DROPPED_BITS: u32 = f32::MANTISSA_DIGITS - 1 - 5;

    let steps = (ratio.to_bits().saturating_sub(1f32.to_bits()) >> DROPPED_BITS) + 1;
    let tie = u64::from(number).wrapping_mul(HASH_FACTOR) >> (u64::BITS - TIE_BITS);
    ((steps.min(u32::from(Priority::MAX) >> TIE_BITS) << TIE_BITS) | tie as u32) as Priority
}
