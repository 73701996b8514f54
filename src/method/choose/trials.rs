//! Rules wrappings out by trying them on samples, each larger than the last.
//!
//! A sample understates what a wrapper gains, since that first has to pay for its codes. So the
//! *baseline*, the text left whole, falls at a small loss, and the others only at a large one. But a
//! sample cannot see far repeats, which a wrapper can spoil: with many of those, the baseline stays.

use super::{Wrapping, repeats};
use crate::method::sample;

/// A sample is this many pieces, spread over the block.
const PIECES: usize = 4;

/// The smallest sample, which has dozens of lines in each piece.
const MIN_SAMPLE_BYTES: usize = 24 << 10;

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
    /// By how much it may understate a candidate's gain. Measured on 150 logs, tables, lists and
    /// source files.
    understatement_percent: usize,
}

const ROUNDS: [Round; 2] = [
    Round { part: 128, understatement_percent: 25 },
    Round { part: 16, understatement_percent: 3 },
];

/// A sample must show this gain over the baseline, which is quicker in both directions.
const MIN_GAIN_PERCENT: usize = 1;

/// A payload of up to this size is mostly header, and says nothing about a longer text.
const MOSTLY_HEADER_BYTES: usize = 512;

/// Those of `candidates` that are to be tried on all of `text`. The first is the baseline, and
/// `size_of` gives the size that one makes of a sample.
pub fn shortlist(
    candidates: Vec<Wrapping>,
    text: &[u8],
    tie_percent: usize,
    size_of: impl Fn(Wrapping, &[u8]) -> usize,
) -> Vec<Wrapping> {
    if candidates.len() == 1 || text.len() < MIN_TEXT_PER_SAMPLE * MIN_SAMPLE_BYTES {
        return candidates;
    }
    // Each candidate's index, with its size in the last round.
    let mut left: Vec<(usize, usize)> = (0..candidates.len()).map(|index| (index, 0)).collect();
    let mut last_size = 0;
    for round in ROUNDS {
        let size = (text.len() / round.part).next_multiple_of(SAMPLE_UNIT).max(MIN_SAMPLE_BYTES);
        if left.len() == 1 || size < 2 * last_size {
            break;
        }
        last_size = size;

        let sample = sample::pieces(text, PIECES, size / PIECES).collect::<Vec<_>>().concat();
        for (index, size) in &mut left {
            let required_gain = if *index == 0 { 0 } else { MIN_GAIN_PERCENT };
            *size = size_of(candidates[*index], &sample) * (100 + required_gain);
        }
        left.sort_by_key(|&(_, size)| size);
        let best = left[0].1;
        left.retain(|&(index, size)| {
            let slack = if index == 0 { 0 } else { round.understatement_percent };
            let limit = best / 100 * (100 + tie_percent + slack) / 100;
            size / 100 <= limit.max(MOSTLY_HEADER_BYTES)
        });
    }

    if tie_percent == 0 {
        left.truncate(1);
    }
    let mut indexes: Vec<usize> = left.into_iter().map(|(index, _)| index).collect();
    if !indexes.contains(&0) && repeats::repeats_at_length(text) {
        indexes.push(0);
    }
    indexes.sort_unstable();
    indexes.into_iter().map(|index| candidates[index]).collect()
}
