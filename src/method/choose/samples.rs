//! Rules pipelines out by trying them on samples, each larger than the last.
//!
//! A sample understates what a transform gains, since that first has to pay for its codes. So the
//! text left whole falls at a small loss, and numbers and tables only at a large one.

use super::candidates::{Level, Transform};
use super::features::{Features, LONG_TEXT};
use super::finalists::{Chance, Trial};
use super::pipeline::{Pipeline, PipelineOutput};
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
    /// By how much it may understate a pipeline's gain. Measured on logs, tables, lists and code.
    understatement_percent: usize,
    /// The same for a regular table, whose dictionaries go on gaining long after a sample ends.
    table_understatement_percent: usize,
    /// What a transform's codes may take. They weigh on a sample that compresses well, and not on the
    /// whole text.
    code_bytes: usize,
    /// By how much it may overstate a pipeline's gain.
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

impl Level {
    /// Sorts `trials`, the best first, and takes their chance from those that cannot win.
    pub(super) fn rank_by_samples(&self, trials: &mut [Trial], features: &Features) {
        let text = features.text;
        let sample_size = |round: &Round| {
            (text.len() / round.part).max(round.min_bytes).next_multiple_of(SAMPLE_UNIT)
        };
        let is_short_enough =
            |round: &&Round| sample_size(round) * MIN_TEXT_PER_SAMPLE <= text.len();
        let rounds = Vec::from_iter(ROUNDS.iter().filter(is_short_enough));

        for (number, round) in (1..).zip(&rounds) {
            let left = trials.partition_point(|trial| trial.chance == Chance::Good);
            if left == 1 {
                break;
            }
            let size = sample_size(round);
            let pieces = sample::pieces(text, round.pieces, size / round.pieces);
            let sample = Vec::from_iter(pieces).concat();
            let mut ranked = Vec::from_iter(
                trials[..left].iter().map(|&trial| (self.size_of(&sample, trial.pipeline), trial)),
            );
            ranked.sort_by_key(|&(size, _)| size);

            // No sample shows far repeats. Numbers can spoil those, and a table pays for each one. So
            // what has them stays in, and with it the best that is no table.
            let has_far_repeats = |trial: &Trial| self.has_far_repeats(trial.pipeline, features);
            let any_has = ranked[1..].iter().any(|(_, trial)| has_far_repeats(trial));
            let without_table = ranked.iter().position(|(_, it)| it.pipeline.layout.is_none());

            let best = ranked[0].0;
            for (rank, (coded_size, trial)) in ranked.iter_mut().enumerate().skip(1) {
                if any_has && (without_table == Some(rank) || has_far_repeats(trial)) {
                    continue;
                }
                let tie_percent = self.tie_percent_for(trial.pipeline, text);
                let limit = round.limit(trial.pipeline, best) + best * tie_percent / 100;
                let loses =
                    *coded_size > limit && round.has_enough_rows(trial.pipeline, size, text);
                if loses || (tie_percent == 0 && number == rounds.len()) {
                    trial.chance = Chance::Slim;
                }
            }
            ranked.sort_by_key(|(_, trial)| trial.chance == Chance::Slim);
            trials.iter_mut().zip(ranked).for_each(|(trial, (_, ranked))| *trial = ranked);
        }
    }

    /// Whether what `pipeline` leaves to the coder repeats itself from afar. A sorted list may do so
    /// under other prefixes. Seeing that takes a whole pass, for which only mixing has the time.
    fn has_far_repeats(&self, pipeline: Pipeline, features: &Features) -> bool {
        match pipeline.stages {
            [] => features.repeats_at_length(),
            [only] if only.method == Transform::Prefixes && self.mixes() => {
                let output = PipelineOutput::new(features.text, pipeline);
                output.is_some_and(|output| Features::of(output.innermost()).repeats_at_length())
            }
            _ => false,
        }
    }

    /// Mixing a long text a second time takes seconds. Only a table is worth that, since on such a
    /// text the samples tell the other pipelines apart well enough.
    fn tie_percent_for(&self, pipeline: Pipeline, text: &[u8]) -> usize {
        const TABLE_TIE_PERCENT: usize = 12;

        let is_slow = self.mixes() && text.len() >= LONG_TEXT;
        match (is_slow, pipeline.layout) {
            (false, _) => self.tie_percent,
            (true, Some(_)) => TABLE_TIE_PERCENT,
            (true, None) => 0,
        }
    }

    /// What `pipeline` makes of `sample`, with a surcharge unless it leaves the text whole.
    fn size_of(&self, sample: &[u8], pipeline: Pipeline) -> usize {
        let block = PipelineOutput::new(sample, pipeline).map(|output| output.block(self.judge()));
        let size = block.map_or(sample.len(), |block| block.payload_size());
        let surcharge = pipeline.outermost().map_or(0, |_| MIN_GAIN_PERCENT);
        size + (size * surcharge).div_ceil(100)
    }
}

impl Round {
    /// The most that `pipeline` may make of a sample on which another has `best`, and yet win on the
    /// whole text.
    fn limit(&self, pipeline: Pipeline, best: usize) -> usize {
        let regular_columns = pipeline.regular_layout().map_or(0, |layout| layout.columns);
        let slack = match pipeline.outermost() {
            Some(Transform::Table) if regular_columns > 0 => {
                let fixed_bytes = self.code_bytes + regular_columns * COLUMN_BYTES;
                best * self.table_understatement_percent / 100 + fixed_bytes
            }
            Some(Transform::Numbers | Transform::Table) => {
                best * self.understatement_percent / 100 + self.code_bytes
            }
            // These have no codes to pay for.
            None | Some(Transform::Prefixes) => best * self.overstatement_percent / 100,
        };
        (best + slack).max(MOSTLY_HEADER_BYTES)
    }

    /// An irregular table seldom wins, so in a long text it is not worth the time of a full trial.
    fn has_enough_rows(&self, pipeline: Pipeline, sample_size: usize, text: &[u8]) -> bool {
        let layout =
            if text.len() < LONG_TEXT { pipeline.layout } else { pipeline.regular_layout() };
        layout.is_none_or(|layout| sample_size >= self.rows * layout.row_bytes)
    }
}
