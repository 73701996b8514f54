//! The parts of a damaged file that give no verified text, and what a cut pair stream gives.

use std::ops::Range;

use crate::bitio::PairHeader;
use crate::container::layout::stream::{self, TRAILER_BYTES};
use crate::container::read::block_text::BlockText;
use crate::method::classic::pairs;
use crate::trie;

/// No writer's pairs have this many equal bytes in a row, since no pair comes three times. They
/// are what a crash or an unreadable sector has left.
pub const WIPED_BYTES: usize = 16;

/// A part of a damaged file that gave no verified text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// Its offsets in the compressed file. They are empty where bytes are missing from that.
    pub compressed: Range<u64>,
    /// Where the lost text starts in the original. Unknown after a loss of unknown size.
    pub original_start: Option<u64>,
    /// The size of the lost text, if the block's header has survived. It is 0 for an index.
    pub original_bytes: Option<u64>,
    /// How much text was written from this part all the same. It comes from a pair stream that
    /// lacks its end, and so its checksum.
    pub unverified_bytes: u64,
    /// Whether the block is intact, and its source may only have been dropped for lack of memory.
    pub lacks_memory: bool,
}

/// A loss whose end has not been found yet.
pub struct OpenLoss {
    pub start: u64,
    /// The header and the valid pairs of a stream that starts there, and the number of those.
    stream: Option<(Vec<u8>, usize)>,
    /// Where the first trailer in the loss ends. A stream that has its trailer was not cut: its
    /// pairs are wrong.
    trailer_end: Option<u64>,
}

impl OpenLoss {
    pub fn new(start: u64) -> Self {
        Self { start, stream: None, trailer_end: None }
    }

    /// A loss that starts with `bytes`, where a member should have.
    pub fn of_member(start: u64, bytes: &[u8]) -> Self {
        let stream = pairs::open_cut(bytes).ok().map(|pairs| {
            let mut valid = 0;
            _ = pairs.check_from(&mut valid);
            (bytes[..pairs.first(valid).size()].to_vec(), valid)
        });
        Self { stream, ..Self::new(start) }
    }

    /// The bytes that were read to find the stream's valid pairs.
    pub fn stream_size(&self) -> usize {
        self.stream.as_ref().map_or(0, |(bytes, _)| bytes.len())
    }

    /// Takes note of the input from `offset` on, which belongs to the loss.
    #[inline]
    pub fn pass(&mut self, offset: u64, rest: &[u8]) {
        if self.stream.is_some() && self.trailer_end.is_none() && stream::starts_with_trailer(rest)
        {
            self.trailer_end = Some(offset + TRAILER_BYTES as u64);
        }
    }

    /// The text of the stream that was cut, if the loss is one and ends at `end`.
    pub fn unverified_text(self, end: u64) -> Option<BlockText> {
        let has_trailer = self.trailer_end.is_some_and(|trailer_end| trailer_end <= end);
        let (mut bytes, valid_pairs) = self.stream.filter(|_| !has_trailer)?;

        // The stream ends where the next intact thing starts, or at the zeros that a crash leaves.
        bytes.truncate((end - self.start).try_into().unwrap_or(usize::MAX));
        let pairs_start = PairHeader::read(&bytes).ok()?.bits() / 8;
        let mut runs = bytes[pairs_start..].windows(WIPED_BYTES);
        if let Some(wiped) = runs.position(|run| run == [0; WIPED_BYTES]) {
            bytes.truncate(pairs_start + wiped);
        }

        let pairs = pairs::open_cut(&bytes).ok()?.first(valid_pairs);
        let size = trie::measure(&pairs, trie::MAX_TEXT).ok()?;
        (size > 0).then(|| BlockText::of_pairs(bytes, valid_pairs, size))
    }
}
