//! Front coding, for sorted lists. See "Prefixes" in `docs/format.md`.
//!
//! In a sorted list, each line starts like the one before. A dictionary is of little use there,
//! since a prefix never comes back once it has passed. This method replaces each line by how many
//! bytes to *drop* from the end of the line before, and the *suffix* to add. These *edits* are
//! shorter than the text, repeat far more, and go to another method.
//!
//! ```text
//! text      lead   leader   leading   leaf
//! edits     0 lead   0 er   2 ing   4 f
//!
//! payload   header (method, the edits' size)   the edits
//! ```

use std::mem;

use super::codec::{Codec, Layer, Methods, WRONG_SIZE};
use super::matching::common_prefix;
use super::sample;
use super::transform::{Inner, InnerRules, Transformed};
use crate::bitio::{BitReader, BitWriter};
use crate::error::{Result, require};

pub const PREFIXES: Codec = Codec { id: 12, name: "prefixes", layer: Layer::Lines, decode };

/// Ends a line, and an edit.
const NEWLINE: u8 = b'\n';

/// In place of a count, this drops the whole line, however long.
const DROP_ALL: u8 = u8::MAX;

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
    let pieces = sample::places(text, 8 * SURVEY_PIECE_BYTES, SURVEY_PIECES);
    for piece in sample::pieces(text, pieces, SURVEY_PIECE_BYTES) {
        // The first line is cut, so the second has nothing to be compared with.
        let mut start = 0;
        let line_before = |end| &piece[mem::replace(&mut start, end + 1)..end];
        let ends = memchr::memchr_iter(NEWLINE, piece).chain([piece.len()]);
        let mut lines = ends.map(line_before).skip(1);
        let mut previous = lines.next().unwrap_or_default();
        for line in lines {
            shared_bytes += line[..common_prefix(previous, line)].trim_ascii_start().len();
            all_bytes += line.len() + 1;
            previous = line;
        }
    }
    shared_bytes * 100 > all_bytes * LEAST_SHARED_PERCENT
}

/// `None` unless the edits are shorter than `text`.
pub fn apply(text: &[u8]) -> Option<Transformed> {
    let inner = Some(edits(text)).filter(|edits| edits.len() < text.len())?;
    Some(Transformed {
        codec: &PREFIXES,
        inner,
        header: BitWriter::default(),
        body: Vec::new(),
        is_in_doubt: false,
    })
}

fn edits(mut text: &[u8]) -> Vec<u8> {
    let mut edits = Vec::with_capacity(text.len());
    let mut previous: &[u8] = &[];
    while !text.is_empty() {
        // The previous line is without its newline, so what is shared lies within this line.
        let shared = common_prefix(previous, text);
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

const EDITS: InnerRules = InnerRules {
    layer: Layer::Lines,
    bad_method: "edits cannot have this method",
    bad_payload_size: "coded edits are missing or larger than their data",
};

/// A short prefix is copied as this many bytes whatever its length, which is one or two
/// instructions. What follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8], methods: Methods) -> Result<()> {
    let mut header = BitReader::new(payload);
    let inner = Inner::read(&mut header, text.len(), &EDITS, methods)?;
    let edits = inner.decode(header.rest()?)?;
    replay(&edits, text)
}

fn replay(edits: &[u8], text: &mut [u8]) -> Result<()> {
    let mut edits = edits.iter().copied();
    // The line before, without its newline.
    let mut previous = 0..0;
    let mut position = 0;

    while let Some(dropped) = edits.next() {
        let dropped = if dropped == DROP_ALL { previous.len() } else { dropped.into() };
        require(dropped <= previous.len(), "an edit drops more than its line has")?;
        let kept = previous.len() - dropped;
        require(position + kept <= text.len(), WRONG_SIZE)?;

        if kept <= WIDE_COPY && position + WIDE_COPY <= text.len() {
            text.copy_within(previous.start..previous.start + WIDE_COPY, position);
        } else {
            text.copy_within(previous.start..previous.start + kept, position);
        }
        let start = position;
        position += kept;

        for byte in edits.by_ref() {
            require(position < text.len(), WRONG_SIZE)?;
            text[position] = byte;
            if byte == NEWLINE {
                previous = start..position;
                position += 1;
                break;
            }
            position += 1;
        }
    }
    require(position == text.len(), WRONG_SIZE)
}
