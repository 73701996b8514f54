//! Finds out whether a block is a list that front coding suits, and turns its lines into edits.

use super::{DROP_ALL, NEWLINE};
use crate::bitio::BitWriter;
use crate::method::inner::Inner;
use crate::method::{Coded, PREFIXES, Plain, sample};

/// Whether lines share prefixes is judged from this many pieces of this size. They take well under
/// 1% of the time to code a long block.
const SURVEY_PIECES: usize = 8;
const SURVEY_PIECE_BYTES: usize = 1 << 10;

/// A text is tried only if shared prefixes are this much of it. They are 30 to 80% of a sorted list
/// of words or paths, 10 to 45% of a log, and under 10% of prose or code.
const LEAST_SHARED_PERCENT: usize = 25;

/// A sample must shrink to this share of its plain size. The whole mostly gains more than that,
/// since in a sample both codings spend much on phrases that they see for the first time.
const SAMPLE_PERCENT: usize = 98;

/// What has the last word on a long block, once a sample favours front coding.
#[derive(Clone, Copy, PartialEq)]
pub enum Judge {
    /// The block is front coded without a comparison.
    Sample,
    /// The block is coded both ways. A sample can mislead, most of all with context mixing.
    WholeBlock,
}

/// Codes `text` as edits where that seems smaller, and else by `plain` alone.
pub fn encode(text: &[u8], judge: Judge, plain: Plain) -> Option<Coded> {
    if !shares_prefixes(text) {
        return plain(text);
    }

    let is_sampled = text.len() >= sample::SAMPLED_FROM;
    if is_sampled && !gains(&sample::of(text), plain) {
        return plain(text);
    }

    let front_coded = front_coded(text, plain);
    if is_sampled && judge == Judge::Sample && front_coded.is_some() {
        return front_coded;
    }
    [plain(text), front_coded].into_iter().flatten().min_by_key(|coded| coded.payload.len())
}

fn gains(sample: &[u8], plain: Plain) -> bool {
    let size = |coded: Option<Coded>| coded.map_or(sample.len(), |coded| coded.payload.len());
    size(front_coded(sample, plain)) * 100 <= size(plain(sample)) * SAMPLE_PERCENT
}

/// Indentation does not count: it is all that lines of code or markup share, and costs little.
fn shares_prefixes(text: &[u8]) -> bool {
    let mut all_bytes = 0;
    let mut shared_bytes = 0;
    for piece in sample::pieces(text, SURVEY_PIECES, SURVEY_PIECE_BYTES) {
        let mut previous: &[u8] = &[];
        for line in piece.split(|&byte| byte == NEWLINE) {
            shared_bytes += line[..shared_length(previous, line)].trim_ascii_start().len();
            previous = line;
        }
        all_bytes += piece.len();
    }
    shared_bytes * 100 >= all_bytes * LEAST_SHARED_PERCENT
}

/// `None` unless the edits are shorter than `text`, and `plain` shortens them further.
fn front_coded(text: &[u8], plain: Plain) -> Option<Coded> {
    let edits = edits(text);
    if edits.len() >= text.len() {
        return None;
    }
    let coded = plain(&edits).filter(|coded| coded.payload.len() < edits.len())?;

    let mut header = BitWriter::default();
    Inner::write(&mut header, &coded, edits.len());
    Some(PREFIXES.with([header.finish(), coded.payload].concat()))
}

fn edits(mut text: &[u8]) -> Vec<u8> {
    let mut edits = Vec::with_capacity(text.len());
    let mut previous: &[u8] = &[];
    while !text.is_empty() {
        // The previous line is without its newline, so what is shared lies within this line.
        let shared = shared_length(previous, text);
        let (dropped, kept) = match u8::try_from(previous.len() - shared) {
            Ok(dropped) if dropped != DROP_ALL => (dropped, shared),
            _ => (DROP_ALL, 0),
        };
        edits.push(dropped);

        let mut length = kept;
        for &byte in &text[kept..] {
            edits.push(byte);
            if byte == NEWLINE {
                break;
            }
            length += 1;
        }
        previous = &text[..length];
        text = text.get(length + 1..).unwrap_or_default();
    }
    edits
}

fn shared_length(ours: &[u8], theirs: &[u8]) -> usize {
    ours.iter().zip(theirs).take_while(|(ours, theirs)| ours == theirs).count()
}
