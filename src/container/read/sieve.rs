//! Asks a search whether a block may hold a match. Two things can tell that it does not: its index,
//! and its [outline](crate::method::outline).

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::block::Framed;
use crate::container::layout::detect::Format;
use crate::container::layout::frame::BlockHeader;
use crate::container::layout::index::{Grams, Index};
use crate::error::Result;
use crate::method::opened::{Edges, Opened};
use crate::method::outline::Outline;

/// Tells which strings a part of the text may contain. [`Reader::skip_blocks`] hands it out.
///
/// [`Reader::skip_blocks`]: crate::Reader::skip_blocks
pub struct Filter<'a>(Source<'a>);

enum Source<'a> {
    Index(&'a Grams),
    Outline(&'a Outline<'a>),
}

impl Filter<'_> {
    /// An index knows the text by its n-grams of this size. So any shorter string passes there, and
    /// a longer one passes if each of its n-grams does.
    pub const GRAM_BYTES: usize = Grams::GRAM_BYTES;

    /// False only if `bytes` do not occur in the text, in any mix of ASCII upper and lower case.
    pub fn may_contain(&self, bytes: &[u8]) -> bool {
        self.passes(bytes, true)
    }

    /// False only if `bytes` do not occur in the text just as they are.
    pub fn may_contain_exactly(&self, bytes: &[u8]) -> bool {
        self.passes(bytes, false)
    }

    fn passes(&self, bytes: &[u8], ignores_case: bool) -> bool {
        match self.0 {
            Source::Index(grams) => grams.may_contain(bytes),
            Source::Outline(outline) => outline.may_contain(bytes, ignores_case),
        }
    }
}

impl fmt::Debug for Filter<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Filter").finish_non_exhaustive()
    }
}

/// A search's test, which all threads share.
pub struct Sieve {
    may_match: Box<dyn Fn(&Filter) -> bool + Send + Sync>,
    /// Set once it has asked an outline for more strings than pays.
    asks_too_much: AtomicBool,
}

/// What is known of a block that has no match of its own, and has not been restored.
pub struct Unmatched {
    pub edges: Edges,
    pub line_ends: usize,
    /// Whether what is known of its start is that of plain text, and not of an archive, UTF-16 or
    /// binary data. A search must see those in order to handle them.
    pub starts_as_text: bool,
}

pub enum Sifted {
    Restored(Framed),
    Unmatched(Unmatched),
}

impl Sieve {
    pub fn new(may_match: impl Fn(&Filter) -> bool + Send + Sync + 'static) -> Self {
        Self { may_match: Box::new(may_match), asks_too_much: AtomicBool::new(false) }
    }

    /// `None` if the block of `index` may match.
    pub fn by_index(&self, index: &Index) -> Option<Unmatched> {
        if (self.may_match)(&Filter(Source::Index(&index.filter))) {
            return None;
        }
        let edges = edges_in(index)?;
        Some(Unmatched { edges, line_ends: index.line_ends, starts_as_text: is_plain(&index.head) })
    }

    /// Restores a block, unless its outline shows that it has no match. `room` is a buffer to restore
    /// it into.
    pub fn by_outline(
        &self,
        header: BlockHeader,
        payload: &[u8],
        room: &mut Vec<u8>,
    ) -> Result<Sifted> {
        // Without a checksum, damage could pass for the lack of a match. And in a frame with a window,
        // the next block may need the text after all.
        let may_sift = header.place.has_payload_check && header.place.window() == 0;
        let opened = match may_sift && !self.asks_too_much.load(Relaxed) {
            true => Opened::new(header.codec, payload, header.text_size)?,
            false => None,
        };
        let Some(opened) = opened else {
            return Framed::decode(header, payload, std::mem::take(room)).map(Sifted::Restored);
        };

        let outline = opened.outline();
        let may_match = (self.may_match)(&Filter(Source::Outline(&outline)));
        self.asks_too_much.fetch_or(outline.is_exhausted(), Relaxed);
        if !may_match && let Some((edges, line_ends)) = opened.lines() {
            // Only the first block of a frame can start the text. A NUL makes that binary.
            let starts_as_text = header.place.blocks_before == 0
                && is_plain(&edges.head)
                && memchr::memchr(0, opened.inner().0).is_none();
            return Ok(Sifted::Unmatched(Unmatched { edges, line_ends, starts_as_text }));
        }
        Framed::filled(header, std::mem::take(room), |text| opened.restore(text))
            .map(Sifted::Restored)
    }

    /// Whether the line that crosses from one block into the `next` may match.
    pub fn may_match_across(&self, edges: &Edges, next: &Edges) -> bool {
        edges
            .with_crossing_line(next, |outline| (self.may_match)(&Filter(Source::Outline(outline))))
    }
}

pub fn edges_in(index: &Index) -> Option<Edges> {
    // The index leaves out the line end before its tail.
    Edges::of(&index.head, &[b"\n", &index.tail[..]].concat())
}

fn is_plain(head: &[u8]) -> bool {
    let may_be_byte_order_mark = matches!(head, [0xfe | 0xff, ..]);
    Format::of(head) == Format::Text && !may_be_byte_order_mark
}
