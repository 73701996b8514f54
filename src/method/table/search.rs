//! Finds the contexts that make a column smallest.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::mem;
use std::ops::Range;

use super::dictionary::Dictionary;
use super::format::{Context, MAX_SELECTED, Model};
use super::symbols::{self, Symbols, Unpredicted};
use crate::method::entropy::estimate::log2;
use crate::method::entropy::histogram;
use crate::method::entropy::rans::{Distribution, SYMBOLS};

/// Contexts are looked for among this many coded columns to the left. Twice as many gain 0.3%.
const NEAR_COLUMNS: usize = 16;

/// After so many columns in a row have had no use for another, as in a matrix of counts, most are
/// compared only with their neighbour, until one has. Surveys have shorter runs of that kind.
const PATIENCE_COLUMNS: usize = 200;
/// Of those, one in this many still gets a full search.
const RETRY_COLUMNS: usize = 16;

/// A column with no more entries than this always has its frequent ones direct. So it predicts
/// nothing that it could not select.
const FEW_ENTRIES: usize = 8;

/// A column that takes less than a bit for this many rows is not worth a search, and has
/// nothing to tell another.
const ROWS_PER_CHEAP_BIT: f32 = 32.0;

/// Selectors are judged by this many runs of rows, spread over the column.
const SAMPLED_RUNS: usize = 16;
const RUN_ROWS: usize = 96;

/// A column whose contexts have been chosen.
pub struct CodedColumn {
    pub model: Model,
    pub dictionary: Dictionary,
    /// The entries that have symbols of their own, in the order of those.
    pub direct: Vec<u32>,
    pub symbols: Symbols,
    /// The age of each symbol that has one.
    pub ages: Vec<u32>,
}

impl CodedColumn {
    /// A row that has each entry, in the order of the inner text: the direct ones first.
    pub fn rows_of_entries(&self) -> impl Iterator<Item = usize> {
        let mut is_direct = vec![false; self.model.entries];
        for &entry in &self.direct {
            is_direct[entry as usize] = true;
        }
        let direct = self.direct.iter().map(|&entry| entry as usize);
        let others = (0..self.model.entries).filter(move |&entry| !is_direct[entry]);
        direct.chain(others).map(|entry| self.dictionary.first_rows[entry] as usize)
    }
}

/// One way to code a column.
pub struct Choice {
    pub predictor: Context,
    pub selector: Context,
    pub has_direct: bool,
    pub symbols: Symbols,
    /// About its size, without that of the entries.
    pub bits: f32,
}

impl Choice {
    fn is_cheap(&self) -> bool {
        self.bits * ROWS_PER_CHEAP_BIT < self.symbols.symbols.len() as f32
    }
}

/// `coded` are the coded columns to its left.
#[inline(always)]
pub fn best_choice(
    dictionary: &Dictionary,
    unpredicted: &Unpredicted,
    coded: &[CodedColumn],
    counts: &mut PairCounts,
) -> Choice {
    let rows = dictionary.cells.len();
    let near = near_columns(coded);
    let unselected =
        |predictor, hits: &[bool]| unselected(dictionary, unpredicted, predictor, hits);

    let mut predicted = unselected(Context::Above, &unpredicted.repeats());
    if predicted.is_cheap() {
        return predicted;
    }
    if let Some(number) = best_predictor(dictionary, coded, near.clone()) {
        let hits = symbols::predicted_by(&coded[number].dictionary, dictionary);
        predicted = cheaper(predicted, unselected(Context::Column(number), &hits));
    }
    let predicted = with_selector(predicted, coded, near.clone(), counts);
    if predicted.is_cheap() {
        return predicted;
    }

    let plain = unselected(Context::None, &vec![false; rows]);
    cheaper(predicted, with_selector(plain, coded, near, counts))
}

/// The columns that the next one's contexts are looked for among.
fn near_columns(coded: &[CodedColumn]) -> Range<usize> {
    let has_column_context = |column: &CodedColumn| {
        let contexts = [column.model.predictor, column.model.selector];
        contexts.iter().any(|context| matches!(context, Context::Column(_)))
    };
    let is_patient = coded.len() < PATIENCE_COLUMNS
        || coded.iter().rev().take(PATIENCE_COLUMNS).any(has_column_context);
    let is_searched = is_patient || coded.len().is_multiple_of(RETRY_COLUMNS);
    let count = if is_searched { NEAR_COLUMNS } else { 1 };
    coded.len().saturating_sub(count)..coded.len()
}

fn cheaper(first: Choice, second: Choice) -> Choice {
    if second.bits < first.bits { second } else { first }
}

/// The one of the `near` columns that predicts the most cells. It takes all rows to tell, since a
/// context with many entries has much to learn.
#[inline(always)]
fn best_predictor(
    dictionary: &Dictionary,
    coded: &[CodedColumn],
    near: Range<usize>,
) -> Option<usize> {
    let mut best = None;
    let mut most_hits = 0;
    for number in near.filter(|&number| coded[number].model.entries > FEW_ENTRIES) {
        let hits = symbols::predicted_by(&coded[number].dictionary, dictionary);
        let count: u32 = hits.iter().map(|&is_hit| u32::from(is_hit)).sum();
        if count >= most_hits {
            (best, most_hits) = (Some(number), count);
        }
    }
    best
}

/// The column with `predictor`, which has these `hits`, and with or without direct entries.
#[inline(always)]
fn unselected(
    dictionary: &Dictionary,
    unpredicted: &Unpredicted,
    predictor: Context,
    hits: &[bool],
) -> Choice {
    let choice = |unpredicted: &[u8], has_direct: bool| {
        let symbols = Symbols::new(unpredicted, hits);
        let bits = symbols.symbol_bits + symbols.extra_bits;
        Choice { predictor, selector: Context::None, has_direct, symbols, bits }
    };
    let with_direct = choice(&unpredicted.with_direct, true);
    if dictionary.entries() <= FEW_ENTRIES {
        return with_direct;
    }
    cheaper(with_direct, choice(&unpredicted.by_age, false))
}

/// `choice`, with the best selector among the row above and the `near` columns.
#[inline(always)]
fn with_selector(
    choice: Choice,
    coded: &[CodedColumn],
    near: Range<usize>,
    counts: &mut PairCounts,
) -> Choice {
    let symbols = &choice.symbols.symbols;
    // Row 0 has nothing above it.
    let own = sample(&symbols[1..]);
    let scale = symbols.len() as f32 / own.len() as f32;
    let unselected_bits = counts.bits(&[0; SAMPLED_RUNS * RUN_ROWS], &own, scale);

    let mut best = (Context::None, unselected_bits);
    let varied = near.rev().filter(|&number| {
        coded[number].symbols.symbol_bits * ROWS_PER_CHEAP_BIT >= symbols.len() as f32
    });
    for selector in [Context::Above].into_iter().chain(varied.map(Context::Column)) {
        let selecting = match selector {
            Context::Column(number) => &coded[number].symbols.symbols[1..],
            _ => &symbols[..symbols.len() - 1],
        };
        let bits = counts.bits(&sample(selecting), &own, scale);
        if bits < best.1 {
            best = (selector, bits);
        }
    }
    let bits = choice.symbols.symbol_bits * best.1 / unselected_bits + choice.symbols.extra_bits;
    Choice { selector: best.0, bits, ..choice }
}

/// The same rows of any column.
fn sample(symbols: &[u8]) -> Cow<'_, [u8]> {
    if symbols.len() <= SAMPLED_RUNS * RUN_ROWS {
        return symbols.into();
    }
    let parts = symbols.chunks(symbols.len().div_ceil(SAMPLED_RUNS));
    parts.map(|part| &part[..part.len().min(RUN_ROWS)]).collect::<Vec<_>>().concat().into()
}

/// About what a symbol adds to a stored distribution.
pub const STORED_SYMBOL_BITS: f32 = 9.0;

/// A sample's entropy falls short of the true one by about this much for each symbol that it has.
const OVERFIT_BITS: f32 = 1.0;

/// What it gains to select a column's distribution by another symbol.
///
/// Counts pairs of a selecting symbol and a symbol. It keeps its memory from one use to the next.
pub struct PairCounts {
    /// By selecting symbol. They are all 0 between uses.
    counts: Vec<[u32; SYMBOLS]>,
    /// The same for each selecting symbol as a whole.
    totals: [u32; SYMBOLS],
    /// The pairs that have been counted.
    seen: Vec<[u8; 2]>,
}

impl PairCounts {
    pub fn new() -> Self {
        Self { counts: Vec::new(), totals: [0; SYMBOLS], seen: Vec::new() }
    }

    #[inline(always)]
    fn count(&mut self, selecting: &[u8], symbols: &[u8]) {
        let selecting = &selecting[..symbols.len()];
        let contexts = usize::from(selecting.iter().fold(0, |most, &it| it.max(most))) + 1;
        self.counts.resize(self.counts.len().max(contexts), [0; SYMBOLS]);

        // To avoid a branch every pair is stored, and only a new one is kept.
        self.seen.resize(symbols.len(), [0; 2]);
        let mut pairs = 0;
        for (&context, &symbol) in selecting.iter().zip(symbols) {
            let count = &mut self.counts[usize::from(context)][usize::from(symbol)];
            self.seen[pairs] = [context, symbol];
            pairs += usize::from(*count == 0);
            *count += 1;
        }
        self.seen.truncate(pairs);
    }

    /// About the bits of a column with `scale` times as many rows as `symbols`, which each of
    /// `selecting` selects for.
    #[inline(always)]
    pub fn bits(&mut self, selecting: &[u8], symbols: &[u8], scale: f32) -> f32 {
        let weighted_log = |count: u32| count as f32 * log2(count.max(1));

        self.count(selecting, symbols);
        let pairs = self.seen.len() as f32;
        let mut bits = 0.0;
        for &[context, symbol] in &self.seen {
            let count = mem::take(&mut self.counts[usize::from(context)][usize::from(symbol)]);
            self.totals[usize::from(context)] += count;
            bits -= weighted_log(count);
        }
        let total_of = |[context, _]: [u8; 2]| mem::take(&mut self.totals[usize::from(context)]);
        bits += self.seen.drain(..).map(total_of).map(weighted_log).sum::<f32>();
        bits * scale + pairs * (STORED_SYMBOL_BITS + OVERFIT_BITS * (scale - 1.0))
    }

    /// The selecting symbols that gain by a distribution of their own, in ascending order; and the
    /// common distribution, followed by theirs.
    #[inline(always)]
    pub fn distributions(
        &mut self,
        selecting: &[u8],
        symbols: &[u8],
    ) -> (Vec<u8>, Vec<Distribution>) {
        self.count(selecting, symbols);
        let mut common = histogram::of_bytes(symbols);
        let mut totals = [0; SYMBOLS];
        for &[context, symbol] in &self.seen {
            totals[usize::from(context)] += self.counts[usize::from(context)][usize::from(symbol)];
        }

        let mut gains = [0.0; SYMBOLS];
        for &[context, symbol] in &self.seen {
            let (context, symbol) = (usize::from(context), usize::from(symbol));
            let count = self.counts[context][symbol];
            let common_bits = log2(symbols.len() as u32) - log2(common[symbol]);
            let own_bits = log2(totals[context]) - log2(count);
            gains[context] += count as f32 * (common_bits - own_bits) - STORED_SYMBOL_BITS;
        }
        let mut chosen: Vec<u8> =
            (0..=u8::MAX).filter(|&context| totals[usize::from(context)] > 0).collect();
        let contexts = chosen.len();
        chosen.retain(|&context| gains[usize::from(context)] > STORED_SYMBOL_BITS);
        chosen.sort_by_key(|&context| Reverse(gains[usize::from(context)] as u32));
        // At least one is left to the common distribution, which may not be empty.
        chosen.truncate(MAX_SELECTED.min(contexts - 1));
        chosen.sort_unstable();

        let mut distributions = Vec::new();
        for &context in &chosen {
            let counts = &self.counts[usize::from(context)];
            distributions.push(Distribution::new(counts));
            common.iter_mut().zip(counts).for_each(|(common, count)| *common -= count);
        }
        distributions.insert(0, Distribution::new(&common));

        for [context, symbol] in self.seen.drain(..) {
            self.counts[usize::from(context)][usize::from(symbol)] = 0;
        }
        (chosen, distributions)
    }
}
