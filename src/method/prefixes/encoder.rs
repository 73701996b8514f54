//! Finds out whether a block is a list that front coding suits, and turns its lines into edits.

use super::{DROP_ALL, NEWLINE, PREFIXES};
use crate::bitio::BitWriter;
use crate::method::sample;
use crate::method::wrapper::Wrapped;

/// Whether lines share prefixes is judged from this many pieces of this size. They take well under
/// 1% of the time to code a long block.
const SURVEY_PIECES: usize = 16;
const SURVEY_PIECE_BYTES: usize = 1 << 10;

/// A text is tried only if shared prefixes are this much of it. They are 30 to 80% of a sorted list
/// of words or paths, 10 to 45% of a log, and under 10% of prose or code.
const LEAST_SHARED_PERCENT: usize = 22;

/// Indentation does not count: it is all that lines of code or markup share, and costs little.
pub fn shares_prefixes(text: &[u8]) -> bool {
    let mut all_bytes = 0;
    let mut shared_bytes = 0;
    for piece in sample::pieces(text, SURVEY_PIECES, SURVEY_PIECE_BYTES) {
        // The first line is cut, so the second has nothing to be compared with.
        let mut lines = piece.split(|&byte| byte == NEWLINE).skip(1);
        let mut previous = lines.next().unwrap_or_default();
        for line in lines {
            shared_bytes += line[..shared_length(previous, line)].trim_ascii_start().len();
            all_bytes += line.len() + 1;
            previous = line;
        }
    }
    shared_bytes * 100 > all_bytes * LEAST_SHARED_PERCENT
}

/// `None` unless the edits are shorter than `text`.
pub fn wrap(text: &[u8]) -> Option<Wrapped> {
    let inner = Some(edits(text)).filter(|edits| edits.len() < text.len())?;
    Some(Wrapped { codec: &PREFIXES, inner, header: BitWriter::default(), body: Vec::new() })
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
