//! Chooses the copies, as the cheapest path through the grammar's text.
//!
//! The text is taken a span at a time. Going forward, each place offers its symbol and its copies to
//! the places that they lead to. Then the cheapest way to the span's end is followed back, and its
//! copies adjust the prices. Lengths and distances count symbols here, which are mostly one item each.

use super::format::{
    BUCKETS, DISTANCE_SYMBOLS, LENGTH_CONTEXTS, Latest, MAX_STEP, bucket_of, length_context,
};
use super::rules::{Grammar, Repeat, Symbol};
use super::{Effort, chains};
use crate::cpu;
use crate::method::entropy::estimate::log2;

/// Prices are in sixteenths of a bit.
type Price = u32;
const BIT: Price = 16;

/// The places whose paths are weighed together. They stay in the cache.
const SPAN: usize = 4096;

/// The keys of the two chains hold about this many bits. That is 2 and 3 phrases, and 11 and 18
/// bases of DNA. A shorter key gives copies that do not pay.
const KEY_BITS: [f32; 2] = [21.0, 35.0];

/// A symbol's context saves about this share of its price.
const CONTEXT_GAIN_PERCENT: f32 = 6.0;

/// Nothing is looked for at a place if a copy reaches the next one for no more than this on top.
/// That saves a third of the time, and costs under 0.1%.
const SKIP_PRICE: Price = 2 * BIT;

/// What a place will need is fetched this many places ahead.
const PREFETCH_PLACES: usize = 8;

/// The copies for the text of `grammar`, in order.
pub fn copies(grammar: &Grammar, effort: &Effort) -> Vec<Repeat> {
    let text = &grammar.text[..];
    let uses = grammar.uses(&[]);
    let all_bits = log2(uses.iter().sum());
    // A phrase's first use is its definition.
    let bits_of = |&uses: &u32| (all_bits - log2(uses.max(2) - 1)).max(1.0);
    let total_bits: f64 = uses.iter().map(|uses| f64::from(*uses as f32 * bits_of(uses))).sum();
    let mean_bits = (total_bits / f64::from(uses.iter().sum::<u32>())) as f32;
    let scale = BIT as f32 * (1.0 - CONTEXT_GAIN_PERCENT / 100.0);

    cpu::tuned(
        #[inline(always)]
        || {
            let [short, long] = KEY_BITS.map(|bits| ((bits / mean_bits).round() as usize).max(2));
            let mut parser = Parser {
                text,
                chains: [chains::link(text, short), chains::link(text, long.max(short + 1))],
                symbols: Vec::from_iter(uses.iter().map(|uses| SymbolRecord {
                    price: (scale * bits_of(uses)) as Price,
                    last_place: 0,
                })),
                prices: CopyPrices::new(effort.nice_length),
                steps: vec![Step::UNREACHED; SPAN + effort.nice_length + 1],
                effort,
            };
            parser.parse()
        },
    )
}

#[derive(Clone, Copy)]
struct SymbolRecord {
    price: Price,
    last_place: u32,
}

/// The last token of the cheapest known way to a place.
#[derive(Clone, Copy)]
struct Step {
    /// Of the whole way, from the span's start.
    price: Price,
    length: u32,
    /// 0 if it is no copy.
    distance: u32,
    /// After it. This is filled in once the way is settled.
    latest: Latest,
}

impl Step {
    const UNREACHED: Self =
        Self { price: Price::MAX, length: 0, distance: 0, latest: Latest::START };

    #[inline(always)]
    fn improve(&mut self, price: Price, length: usize, distance: u32) {
        if price < self.price {
            (self.price, self.length, self.distance) = (price, length as u32, distance);
        }
    }
}

struct Parser<'a> {
    text: &'a [Symbol],
    chains: [Vec<u32>; 2],
    symbols: Vec<SymbolRecord>,
    prices: CopyPrices,
    /// By offset in the span.
    steps: Vec<Step>,
    effort: &'a Effort,
}

impl Parser<'_> {
    #[inline(always)]
    fn parse(&mut self) -> Vec<Repeat> {
        let mut copies = Vec::new();
        let mut latest = Latest::START;
        let mut start = 0;
        while start < self.text.len() {
            self.steps[0] = Step { price: 0, latest, ..Step::UNREACHED };
            let (size, long_copy) = self.weigh_span(start);

            let first_new = copies.len();
            let tokens = self.follow_back(start, size, &mut copies);
            self.steps[..=size + self.effort.nice_length].fill(Step::UNREACHED);
            start += size;
            if let Some(copy) = long_copy {
                copies.push(copy);
                start += copy.length as usize;
                for place in start - self.effort.nice_length..start {
                    self.symbols[self.text[place] as usize].last_place = place as u32;
                }
            }
            latest = self.prices.learn(&copies[first_new..], tokens, latest);
        }
        copies
    }

    /// Finds the cheapest ways from `start` on. Gives the span's size, and the copy that has ended it
    /// if one was long enough.
    #[inline(always)]
    fn weigh_span(&mut self, start: usize) -> (usize, Option<Repeat>) {
        let most = SPAN.min(self.text.len() - start);
        // The furthest offset that any copy reaches.
        let mut reach = 0;
        for offset in 0..most {
            // No copy crosses this place, so ending here loses nothing.
            if offset >= reach && offset > SPAN / 2 {
                return (offset, None);
            }
            let place = start + offset;
            self.prefetch(place + PREFETCH_PLACES);
            let Step { price, length, distance, .. } = self.steps[offset];
            let before = self.steps[offset - length as usize].latest;
            self.steps[offset].latest = if distance == 0 { before } else { before.after(distance) };

            let record = &mut self.symbols[self.text[place] as usize];
            let last_place = std::mem::replace(&mut record.last_place, place as u32);
            let next = &mut self.steps[offset + 1];
            next.improve(price + record.price, 1, 0);
            if next.distance != 0 && next.price <= price + SKIP_PRICE {
                continue;
            }

            let longest = self.offer_copies(place, offset, last_place);
            if longest.length as usize >= self.effort.nice_length {
                return (offset, Some(longest));
            }
            reach = reach.max(offset + longest.length as usize);
        }
        (most, None)
    }

    #[inline(always)]
    fn prefetch(&self, place: usize) {
        let Some(&symbol) = self.text.get(place) else { return };
        cpu::prefetch_at(&self.symbols, symbol as usize);
        for chain in &self.chains {
            cpu::prefetch_at(self.text, chain[place] as usize);
            cpu::prefetch_at(chain, chain[place] as usize);
        }
    }

    /// Offers the copies that start at `place`, the cheapest distances first. Gives the longest.
    #[inline(always)]
    fn offer_copies(&mut self, place: usize, offset: usize, last_place: u32) -> Repeat {
        let latest = self.steps[offset].latest;
        let mut longest = Repeat { start: place as u32, length: 0, distance: 0 };
        for distance in latest.0 {
            self.offer(offset, distance, 0, &mut longest);
        }

        // After an insertion or a deletion, a copy goes on from nearly the same distance.
        if let Some(first) = place.checked_sub(latest.0[0] as usize + MAX_STEP)
            && let Some(around) = self.text[first..].first_chunk::<{ 2 * MAX_STEP + 1 }>()
        {
            let mut hits = 0u32;
            for (index, &symbol) in around.iter().enumerate() {
                hits |= u32::from(symbol == self.text[place] && index != MAX_STEP) << index;
            }
            while hits != 0 {
                let distance = place.saturating_sub(first + hits.trailing_zeros() as usize);
                self.offer(offset, distance as u32, longest.length, &mut longest);
                hits &= hits - 1;
            }
        }

        self.offer(offset, place as u32 - last_place, longest.length, &mut longest);
        for chain in 0..self.chains.len() {
            let mut earlier = place as u32;
            for _ in 0..self.effort.chain_depth {
                earlier = self.chains[chain][earlier as usize];
                if earlier == 0 || longest.length as usize >= self.effort.nice_length {
                    break;
                }
                self.offer(offset, place as u32 - earlier, longest.length, &mut longest);
            }
        }
        longest
    }

    /// Offers the copy from `distance` back with each length over `beaten`.
    #[inline(always)]
    fn offer(&mut self, offset: usize, distance: u32, beaten: u32, longest: &mut Repeat) {
        let (place, beaten) = (longest.start as usize, beaten as usize);
        if !(1..=longest.start).contains(&distance) {
            return;
        }
        let (ours, theirs) = (&self.text[place..], &self.text[place - distance as usize..]);
        if ours.get(beaten) != Some(&theirs[beaten]) {
            return;
        }
        let length = ours.iter().zip(theirs).take_while(|(ours, theirs)| ours == theirs).count();
        if length > longest.length as usize {
            (longest.length, longest.distance) = (length as u32, distance);
        }
        if length >= self.effort.nice_length {
            return;
        }

        let here = self.steps[offset];
        let (symbol, extra_bits) = here.latest.symbol_of(distance);
        let distance_prices = &self.prices.distances[symbol];
        for length in beaten + 1..length + 1 {
            let price = self.prices.lengths[length] + distance_prices[length_context(length)];
            self.steps[offset + length].improve(
                here.price + price + extra_bits * BIT,
                length,
                distance,
            );
        }
    }

    /// Appends the copies on the way to `offset` in the span at `start`, and counts its tokens.
    #[inline(always)]
    fn follow_back(&self, start: usize, mut offset: usize, copies: &mut Vec<Repeat>) -> u32 {
        let first_new = copies.len();
        let mut tokens = 0;
        while offset > 0 {
            let Step { length, distance, .. } = self.steps[offset];
            offset -= length as usize;
            tokens += 1;
            if distance > 0 {
                copies.push(Repeat { start: (start + offset) as u32, length, distance });
            }
        }
        copies[first_new..].reverse();
        tokens
    }
}

/// What copies cost, by how often those before them have had each length and distance.
struct CopyPrices {
    /// By length, with its extra bits.
    lengths: Vec<Price>,
    distances: [[Price; LENGTH_CONTEXTS]; DISTANCE_SYMBOLS],
    tokens: u32,
    tokens_since_update: u32,
    length_counts: [u32; BUCKETS],
    distance_counts: [[u32; DISTANCE_SYMBOLS]; LENGTH_CONTEXTS],
}

impl CopyPrices {
    /// The prices follow the counts after this many tokens.
    const UPDATE_TOKENS: u32 = 1000;
    /// The counts are halved at this many, so that they follow the text.
    const MEMORY_TOKENS: u32 = 60_000;

    /// It starts as if half of some tokens had been copies, most of them short.
    fn new(nice_length: usize) -> Self {
        let mut prices = Self {
            lengths: vec![0; nice_length],
            distances: [[0; _]; _],
            tokens: Self::UPDATE_TOKENS,
            tokens_since_update: 0,
            length_counts: std::array::from_fn(|bucket| (64 >> (bucket / 3)).max(1)),
            distance_counts: [[4; _]; _],
        };
        prices.update();
        prices
    }

    /// Counts in `copies`, and gives the latest distances after them.
    fn learn(&mut self, copies: &[Repeat], tokens: u32, mut latest: Latest) -> Latest {
        for &Repeat { length, distance, .. } in copies {
            self.length_counts[bucket_of(length - 1).0] += 1;
            self.distance_counts[length_context(length as usize)][latest.symbol_of(distance).0] +=
                1;
            latest = latest.after(distance);
        }
        // A span that a long copy has ended has that token too.
        self.tokens += tokens + 1;
        self.tokens_since_update += tokens + 1;
        if self.tokens_since_update >= Self::UPDATE_TOKENS {
            self.update();
        }
        latest
    }

    fn update(&mut self) {
        let price = |count: u32, total: u32| (BIT as f32 * (log2(total) - log2(count))) as Price;
        for (length, length_price) in (1..).zip(&mut self.lengths[1..]) {
            let (bucket, extra_bits) = bucket_of(length - 1);
            *length_price = price(self.length_counts[bucket], self.tokens) + extra_bits * BIT;
        }
        for (context, counts) in self.distance_counts.iter().enumerate() {
            let total = counts.iter().sum();
            for (prices, &count) in self.distances.iter_mut().zip(counts) {
                prices[context] = price(count, total);
            }
        }

        self.tokens_since_update = 0;
        if self.tokens > Self::MEMORY_TOKENS {
            self.tokens /= 2;
            let counts =
                self.length_counts.iter_mut().chain(self.distance_counts.as_flattened_mut());
            counts.for_each(|count| *count = count.div_ceil(2));
        }
    }
}
