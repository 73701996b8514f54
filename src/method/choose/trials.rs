//! Rules ways out by trying them on samples, each larger than the last.
//!
//! A sample understates what a wrapper gains, since that first has to pay for its codes. So the
//! text left whole falls at a small loss, and numbers and tables only at a large one.

use super::candidates::{Coder, Level, Wrapper};
use super::layers::Layers;
use super::traits::{LONG_TEXT, Traits};
use super::way::Way;
use crate::method::sample;

/// Samples are a multiple of this, so that a recoded block that is a few bytes short of full gets
/// the same trials as a full one.
const SAMPLE_UNIT: usize = 1 << 10;

/// A text is sampled only if it is this many times as long. Else two trials of the sample would
/// take half as long as one of the whole.
const MIN_TEXT_PER_SAMPLE: usize = 4;

/// One round of trials.
struct Round {
    /// The sample is one part in this many of the text.
    part: usize,
    /// It has at least this many bytes.
    min_bytes: usize,
    /// It is this many pieces, from all over the text. Few and long ones show what near lines share,
    /// and many and short ones miss no part.
    pieces: usize,
    /// The rows that a table needs, since each column learns once in a row. A sample with fewer
    /// cannot rule it out.
    rows: usize,
    /// By how much it may understate a way's gain. Measured on logs, tables, lists and source files.
    understatement_percent: usize,
    /// The same for a regular table, whose dictionaries go on gaining long after a sample ends.
    table_understatement_percent: usize,
    /// What a wrapper's codes may take. They weigh on a sample that compresses well, and not on the
    /// whole text.
    code_bytes: usize,
    /// By how much it may overstate a way's gain.
    overstatement_percent: usize,
}

const ROUNDS: [Round; 2] = [
    Round {
        part: 128,
        min_bytes: 24 << 10,
        pieces: 6,
        rows: 50,
        understatement_percent: 25,
        table_understatement_percent: 25,
        code_bytes: 768,
        overstatement_percent: 4,
    },
    Round {
        part: 32,
        min_bytes: 64 << 10,
        pieces: 16,
        rows: 120,
        understatement_percent: 1,
        table_understatement_percent: 8,
        code_bytes: 64,
        overstatement_percent: 0,
    },
];

/// A sample must show this gain over the text left whole, which is quicker in both directions.
const MIN_GAIN_PERCENT: usize = 1;

/// A payload of up to this size is mostly header, and says nothing about a longer text.
const MOSTLY_HEADER_BYTES: usize = 512;

/// About what a table's column takes for its model, however few rows it has.
const COLUMN_BYTES: usize = 16;

/// A way that is in the running.
#[derive(Clone, Copy)]
struct Entrant {
    /// Its place among the level's ways, of which the simplest come first.
    place: usize,
    way: Way,
    /// What it made of the last sample, with a surcharge unless it leaves the text whole.
    size: usize,
}

impl Level {
    /// What the ways that are to be tried on all of a text make of it, the simplest first.
    pub(super) fn finalists<'a>(&self, traits: &Traits<'a>) -> Vec<Layers<'a>> {
        let suitable = self.wrappings.iter().filter(|wrapping| traits.meet(wrapping[0].condition));
        let ways = Way::all_of(suitable.copied(), || traits.layouts()).into_iter();
        let mut entrants =
            Vec::from_iter(ways.enumerate().map(|(place, way)| Entrant { place, way, size: 0 }));
        loop {
            let shortlist = self.shortlist(entrants.clone(), traits);
            let layers =
                shortlist.iter().filter_map(|entrant| Layers::new(traits.text, entrant.way));
            let finalists = Vec::from_iter(layers);
            if !finalists.is_empty() {
                return finalists;
            }
            // A wrapper can find something to take out of a sample, and nothing in the whole.
            entrants.retain(|entrant| shortlist.iter().all(|failed| failed.place != entrant.place));
        }
    }

    /// Those of `entrants` that samples do not rule out, the simplest first.
    fn shortlist(&self, mut entrants: Vec<Entrant>, traits: &Traits) -> Vec<Entrant> {
        // Those that were ruled out, the best first. A later round's are better than an earlier one's.
        let mut beaten = Vec::new();
        let mut is_ranked = false;
        for round in ROUNDS {
            let size = (traits.text.len() / round.part).max(round.min_bytes);
            let size = size.next_multiple_of(SAMPLE_UNIT);
            if entrants.len() == 1 || size * MIN_TEXT_PER_SAMPLE > traits.text.len() {
                break;
            }
            let pieces = sample::pieces(traits.text, round.pieces, size / round.pieces);
            self.rank(&mut entrants, &Vec::from_iter(pieces).concat());
            is_ranked = true;

            let best = entrants[0].size;
            let losers = entrants.extract_if(.., |entrant| {
                let tie = best * self.tie_percent_for(entrant.way, traits.text) / 100;
                let limit = round.limit(entrant.way, best) + tie;
                entrant.size > limit && round.has_enough_rows(entrant.way, size, traits.text)
            });
            beaten.splice(..0, losers);
        }

        if is_ranked {
            let cannot_tie =
                |entrant: &mut Entrant| self.tie_percent_for(entrant.way, traits.text) == 0;
            beaten.splice(..0, entrants.extract_if(1.., cannot_tie));
        }
        // No sample shows far repeats. Numbers can spoil them, and a table pays for each one, so the
        // ways that have them stay in, and so does the best way without a table.
        let has_far_repeats = |entrant: &&Entrant| self.has_far_repeats(entrant.way, traits);
        let understated = Vec::from_iter(beaten.iter().filter(has_far_repeats).copied());
        if !understated.is_empty() {
            let has_no_table = |entrant: &&Entrant| entrant.way.layout.is_none();
            let without_table = entrants.iter().chain(&beaten).find(has_no_table).copied();
            entrants.extend(without_table);
            entrants.extend(understated);
        }
        entrants.sort_by_key(|entrant| entrant.place);
        entrants.dedup_by_key(|entrant| entrant.place);
        entrants
    }

    /// Whether what `way` leaves to the coder repeats itself from afar. A sorted list may do so under
    /// other prefixes. Seeing that takes a pass over all of it, for which only mixing has the time.
    fn has_far_repeats(&self, way: Way, traits: &Traits) -> bool {
        match way.wrapping {
            [] => traits.repeats_at_length(),
            [only] if only.method == Wrapper::Prefixes && self.mixes() => {
                let layers = Layers::new(traits.text, way);
                layers.is_some_and(|layers| Traits::of(layers.innermost()).repeats_at_length())
            }
            _ => false,
        }
    }

    fn mixes(&self) -> bool {
        matches!(self.judge(), Coder::Mix(_))
    }

    /// Mixing a long text a second time takes seconds. Only a table is worth that, since on such a
    /// text the samples tell the other ways apart well enough.
    fn tie_percent_for(&self, way: Way, text: &[u8]) -> usize {
        const TABLE_TIE_PERCENT: usize = 12;

        let is_slow = self.mixes() && text.len() >= LONG_TEXT;
        match (is_slow, way.layout) {
            (false, _) => self.tie_percent,
            (true, Some(_)) => TABLE_TIE_PERCENT,
            (true, None) => 0,
        }
    }

    /// Sorts `entrants` by what they make of `sample`.
    fn rank(&self, entrants: &mut [Entrant], sample: &[u8]) {
        for entrant in entrants.iter_mut() {
            let block = Layers::new(sample, entrant.way).map(|layers| layers.block(self.judge()));
            let size = block.map_or(sample.len(), |block| block.payload_size());
            let surcharge = entrant.way.outermost().map_or(0, |_| MIN_GAIN_PERCENT);
            entrant.size = size + (size * surcharge).div_ceil(100);
        }
        entrants.sort_by_key(|entrant| entrant.size);
    }
}

impl Round {
    /// The most that `way` may make of a sample on which another has `best`, and yet win on the
    /// whole text.
    fn limit(&self, way: Way, best: usize) -> usize {
        let regular_columns = way.regular_layout().map_or(0, |layout| layout.columns);
        let slack = match way.outermost() {
            Some(Wrapper::Table) if regular_columns > 0 => {
                let fixed_bytes = self.code_bytes + regular_columns * COLUMN_BYTES;
                best * self.table_understatement_percent / 100 + fixed_bytes
            }
            Some(Wrapper::Numbers | Wrapper::Table) => {
                best * self.understatement_percent / 100 + self.code_bytes
            }
            // These have no codes to pay for.
            None | Some(Wrapper::Prefixes) => best * self.overstatement_percent / 100,
        };
        (best + slack).max(MOSTLY_HEADER_BYTES)
    }

    /// An irregular table seldom wins, so in a long text it is not worth the time of a full trial.
    fn has_enough_rows(&self, way: Way, sample_size: usize, text: &[u8]) -> bool {
        let layout = if text.len() < LONG_TEXT { way.layout } else { way.regular_layout() };
        layout.is_none_or(|layout| sample_size >= self.rows * layout.row_bytes)
    }
}
