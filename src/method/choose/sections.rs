//! Finds where one kind of text ends and another begins. A block has one method, so such a text is
//! smaller as several.
//!
//! *Encoded* data, which is base64 or packed bytes, is best off with a code for single bytes, and a
//! table with its columns apart.

use super::features::LONG_TEXT;
use crate::method::recode::{self, Form};
use crate::method::table::Layout;
use crate::method::{copies, sample};

/// Gives the places at which a text may be cut.
pub type FindCuts = fn(&[u8]) -> Vec<usize>;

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

/// Tables are looked for in this many parts of a text, so one is found if it fills two.
const TABLE_PARTS: usize = 16;
/// A table's end is found to within this many bytes, which hold enough rows to tell.
const TABLE_PROBE_BYTES: usize = 8 << 10;

/// `text` in sections. `None` if it is of one kind, or nearly so.
pub fn split<'a>(text: &'a [u8], finders: &[FindCuts]) -> Option<Vec<&'a [u8]>> {
    // Chinese in UTF-16 has nearly as many byte values as packed data.
    if finders.is_empty() || matches!(recode::form_of(text), Some(Form::Utf16(..))) {
        return None;
    }
    let mut cuts = vec![0];
    cuts.extend(finders.iter().flat_map(|find_cuts| find_cuts(text)));
    cuts.sort_unstable();
    cuts.truncate(MAX_SECTIONS);
    cuts.push(text.len());
    cuts.dedup();
    (cuts.len() > 2).then(|| cuts.windows(2).map(|ends| &text[ends[0]..ends[1]]).collect())
}

/// Both ends of each long run of encoded data.
pub fn around_encoded(text: &[u8]) -> Vec<usize> {
    let kinds = Vec::from_iter(text.chunks(STRETCH).map(starts_encoded));
    let mut cuts = Vec::new();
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
    if encoded_bytes * 100 >= text.len() * MIN_ENCODED_PERCENT { cuts } else { Vec::new() }
}

/// Both ends of each long and regular table.
pub fn around_tables(text: &[u8]) -> Vec<usize> {
    if text.len() < LONG_TEXT {
        return Vec::new();
    }
    let part = text.len() / TABLE_PARTS;
    let shapes = Vec::from_iter(text.chunks_exact(part).map(table_shape));
    let mut cuts = Vec::new();
    let mut start = 0;
    for run in shapes.chunk_by(|shape, next| shape == next) {
        let last = start + (run.len() - 1) * part;
        if run[0].is_some() && run.len() > 1 {
            let is_table = |place: &usize| {
                table_shape(&text[*place..text.len().min(place + TABLE_PROBE_BYTES)]) == run[0]
            };
            // A table may end on either side of a part's edge.
            let places_around = |edge: usize| {
                Vec::from_iter((edge - part..edge + part).step_by(TABLE_PROBE_BYTES / 2))
            };
            if start > 0 {
                let places = places_around(start);
                cuts.extend(places.get(places.partition_point(|place| !is_table(place))));
            }
            if last + 2 * part <= text.len() {
                let places = places_around(last + part);
                cuts.extend(places.get(places.partition_point(is_table)));
            }
        }
        start = last + part;
    }
    let line_start = |cut: usize| memchr::memrchr(b'\n', &text[..cut]).map_or(0, |end| end + 1);
    cuts.into_iter().map(line_start).collect()
}

/// The delimiter and the number of columns, if nearly all rows of `text` agree on those.
fn table_shape(text: &[u8]) -> Option<(u8, usize)> {
    const REGULAR_PERCENT: usize = 80;
    let layouts = Layout::likely_of(text, REGULAR_PERCENT);
    layouts.first().map(|layout| (layout.delimiter, layout.columns))
}

/// About how many of a thousand bytes of `text` are base64.
pub fn base64_per_mille(text: &[u8]) -> usize {
    const PROBES: usize = 100;

    let count = sample::places(text, STRETCH / 2, PROBES);
    let probes = sample::pieces(text, count, PROBE_BYTES);
    probes.take(count).filter(|probe| is_base64(probe)).count() * 1000 / count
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
