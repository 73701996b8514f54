//! Finds where a text changes between words and *encoded* data, which is base64 or packed bytes.
//!
//! Encoded data is best off with a code for single bytes, and words with phrases. A block has one
//! method, so a mail with an attachment is smaller as two.

use crate::method::recode::{self, Form};
use crate::method::{copies, sample};

/// The kind of text is judged once in each stretch of this size.
const STRETCH: usize = 4 << 10;
/// It is judged by this many bytes, which are over three lines of base64.
const PROBE_BYTES: usize = 256;
/// So many random bytes have about 160 different values. Text has under 130, in any script.
const MIN_VALUES_IN_PACKED: usize = 140;
/// Lines of base64 have 60 characters or more. Those of a list of words are far shorter.
const MAX_LINES_IN_PROBE: usize = 5;

/// Fewer encoded stretches in a row do not pay for a block, and for the empty dictionary after it.
const MIN_STRETCHES: usize = 4;

/// The rest of a text stays in one, since a block with copies holds only so many pieces.
const MAX_SECTIONS: usize = copies::MAX_PIECES / 2;

/// With less encoded data than this, the words lose more by being cut than it can gain.
const MIN_ENCODED_PERCENT: usize = 5;

/// Cuts `text` at both ends of each long run of encoded data. `None` if it is of one kind, or
/// nearly so.
pub fn split(text: &[u8]) -> Option<Vec<&[u8]>> {
    // Chinese in UTF-16 has nearly as many byte values as packed data.
    if matches!(recode::form_of(text), Some(Form::Utf16(..))) {
        return None;
    }
    let kinds = Vec::from_iter(text.chunks(STRETCH).map(starts_encoded));
    let mut cuts = vec![0];
    let mut encoded_bytes = 0;
    let mut start = 0;
    for run in kinds.chunk_by(|kind, next| kind == next) {
        let end = text.len().min(start + run.len() * STRETCH);
        if run[0] && run.len() >= MIN_STRETCHES {
            cuts.push(edge_before(text, start));
            cuts.push(if end == text.len() { end } else { edge_before(text, end) });
            encoded_bytes += end - start;
        }
        start = end;
    }
    cuts.truncate(MAX_SECTIONS);
    cuts.push(text.len());
    cuts.dedup();

    let texts = Vec::from_iter(cuts.windows(2).map(|ends| &text[ends[0]..ends[1]]));
    let encoded_percent = encoded_bytes * 100 / text.len().max(1);
    let is_mixed = texts.len() > 1 && encoded_percent >= MIN_ENCODED_PERCENT;
    is_mixed.then_some(texts)
}

/// About how many of a thousand bytes of `text` are base64.
pub fn base64_per_mille(text: &[u8]) -> usize {
    const PROBES: usize = 100;

    let probes = sample::pieces(text, PROBES, PROBE_BYTES);
    probes.take(PROBES).filter(|probe| is_base64(probe)).count() * 1000 / PROBES
}

/// Where the kind of text at `place` begins, which is within the stretch before it.
fn edge_before(text: &[u8], place: usize) -> usize {
    let kind = starts_encoded(&text[place..]);
    let earlier = (place.saturating_sub(STRETCH)..place).step_by(PROBE_BYTES).rev();
    earlier.take_while(|&start| starts_encoded(&text[start..]) == kind).last().unwrap_or(place)
}

fn starts_encoded(text: &[u8]) -> bool {
    let probe = &text[..text.len().min(PROBE_BYTES)];
    if probe.is_ascii() { is_base64(probe) } else { is_packed(probe) }
}

/// Hex, and the sequences of biology, lack the later letters of one case.
fn is_base64(probe: &[u8]) -> bool {
    probe.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+/=\r\n".contains(byte))
        && probe.iter().any(|byte| (b'u'..=b'z').contains(byte))
        && probe.iter().any(|byte| (b'U'..=b'Z').contains(byte))
        && memchr::memchr_iter(b'\n', probe).count() <= MAX_LINES_IN_PROBE
}

fn is_packed(probe: &[u8]) -> bool {
    let mut is_seen = [false; 1 << u8::BITS];
    for &byte in probe {
        is_seen[usize::from(byte)] = true;
    }
    is_seen.iter().filter(|&&is_seen| is_seen).count() >= MIN_VALUES_IN_PACKED
}
