//! Says whether a block or a member may start at a place in a damaged file.
//!
//! These tests take constant time, and let through a few places in each megabyte of noise. Only
//! those are decoded, and their checksum then decides.

use crate::container::layout::frame::{
    BLOCK_HEADER_BYTES, BlockHeader, END_BYTES, Frame, LONGEST_HEADER, PAYLOAD_CHECK_BYTES, Record,
};
use crate::container::layout::{Flow, detect};
use crate::method::choose::MAX_BLOCK;
use crate::method::recode::{self, RECODE};

/// The tests look at no more than this: two of the largest blocks, and the header after them.
pub const LOOKAHEAD: usize = 2 * MAX_BLOCK + 3 * (LONGEST_HEADER + PAYLOAD_CHECK_BYTES);

/// Every level's blocks are a multiple of this, but for the last and those that were flushed.
const FULL_BLOCK_UNIT: usize = 512 << 10;

/// Noise has six headers of blocks up to this size in each megabyte, and they are quickly tried.
const SHORT_BLOCK: usize = 256 << 10;

/// What may start at a place, and how much speaks for it.
pub struct Candidate {
    /// `None` for a member.
    pub block: Option<BlockHeader>,
    pub evidence: Evidence,
}

/// `rest` is the input from some place on: at least [`LOOKAHEAD`] bytes, or all that there are.
#[inline]
pub fn candidate_at(rest: &[u8]) -> Option<Candidate> {
    if detect::starts_with_checked_member(rest) {
        return Some(Candidate { block: None, evidence: Evidence::Strong });
    }
    // An index has no text to save, and its block is found all the same.
    let (Record::Block(header), _) = possible_header(rest, false)? else {
        return None;
    };
    let with_and_without_checks = [true, false].map(|has| evidence_for_block(&header, rest, has));
    let evidence = with_and_without_checks.into_iter().flatten().min()?;
    Some(Candidate { block: Some(header), evidence })
}

/// One place in 130 has a possible header by chance, so more must speak for it.
fn evidence_for_block(header: &BlockHeader, rest: &[u8], has_check: bool) -> Option<Evidence> {
    let first = PossibleBlock::at(rest, has_check)?;
    if is_full(header, first.payload) || first.is_last() {
        return Some(Evidence::Strong);
    }
    match PossibleBlock::at(first.after, has_check) {
        Some(second) if second.is_last() => Some(Evidence::Strong),
        Some(second) if possible_header(second.after, has_check).is_some() => Some(Evidence::Guess),
        _ => (header.text_size <= SHORT_BLOCK).then_some(Evidence::Guess),
    }
}

/// Whether a block has the size of a level's blocks. Those of UTF-16 have no round size, but state
/// a long inner text, whose gamma starts with a run of zeros that is as rare in noise.
fn is_full(header: &BlockHeader, payload: &[u8]) -> bool {
    let has_long_inner_text = header.codec.id == RECODE.id
        && recode::stated_inner_size(payload).is_some_and(|size| size > SHORT_BLOCK);
    has_long_inner_text || header.text_size.is_multiple_of(FULL_BLOCK_UNIT)
}

/// A block or an index whose fields are possible, and whose payload is all there.
struct PossibleBlock<'a> {
    payload: &'a [u8],
    /// Its frame, and the input, after it.
    frame: Frame,
    after: &'a [u8],
}

impl<'a> PossibleBlock<'a> {
    #[inline]
    fn at(rest: &'a [u8], has_check: bool) -> Option<Self> {
        let (record, frame) = possible_header(rest, has_check)?;
        let (whole, after) = rest.split_at_checked(record.size())?;
        Some(Self { payload: &whole[BLOCK_HEADER_BYTES..], frame, after })
    }

    /// Whether its end mark follows, or recovery data, or the end of the input.
    fn is_last(&self) -> bool {
        self.after.len() < END_BYTES
            || matches!(
                self.frame.parse_next(self.after, Flow::Open),
                Ok(None | Some((Record::Recovery(_), _)))
            )
    }
}

#[inline]
fn possible_header(rest: &[u8], has_check: bool) -> Option<(Record, Frame)> {
    // A zero is no method. Testing for that first spares the CRC of an end mark.
    rest.first().filter(|&&method| method != 0)?;
    Frame::entered_midway(has_check).parse_next(rest, Flow::Open).ok()?
}

/// Each account of a [`Budget`] starts with this much: 16 of the largest blocks.
const FIRST_BALANCE: u64 = 256 << 20;

/// And it gains this much for each byte of input. Real damage and noise stay far below.
const WORK_PER_INPUT_BYTE: u64 = 64;

/// How much speaks for a block before it is decoded, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// The walk has led to it, or a check of 19 bits or more holds.
    Strong,
    /// Its header is possible, as it is now and then in noise.
    Guess,
}

/// How much work salvage may do in vain, so that forged headers cannot make it slower than linear.
///
/// Work is counted in bytes: those of a block that were read, and those of the text that it was
/// decoded into. Guesses have an account of their own, and so cannot starve a strong candidate.
#[derive(Default)]
pub struct Budget {
    /// The work that was in vain, by [`Evidence`].
    spent: [u64; 2],
}

impl Budget {
    /// Whether `work` may be risked, once so many bytes have been read and saved. A small block can
    /// still be tried when a large one cannot.
    pub fn allows(&self, evidence: Evidence, work: usize, read: u64, saved: u64) -> bool {
        let earned = FIRST_BALANCE + WORK_PER_INPUT_BYTE * read + saved;
        self.spent[evidence as usize] + work as u64 <= earned
    }

    pub fn charge(&mut self, evidence: Evidence, work: usize) {
        self.spent[evidence as usize] += work as u64;
    }
}
