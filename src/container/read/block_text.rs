//! The text of one block, as the readers hand it on.

use std::sync::Arc;

use crate::error::Result;
use crate::method::classic::pairs;
use crate::summary::Summary;
use crate::trie;

/// A block's text. It comes in one part, unless it is too long to hold.
#[derive(Default)]
pub struct BlockText {
    /// The window may hold it too.
    part: Arc<Vec<u8>>,
    /// What gives the parts after this one.
    rest: Option<UnexpandedPairs>,
    /// The size of all parts.
    size: usize,
    /// A plain file's text has no method.
    method: Option<&'static str>,
    is_checked: bool,
    is_indexed: bool,
}

struct UnexpandedPairs {
    /// A pair stream, or the start of one.
    stream: Vec<u8>,
    /// The index of the next pair.
    next: usize,
    /// The pairs from this index on are left out.
    end: usize,
}

impl BlockText {
    pub fn whole(
        bytes: impl Into<Arc<Vec<u8>>>,
        method: Option<&'static str>,
        is_checked: bool,
    ) -> Self {
        let bytes = bytes.into();
        Self { size: bytes.len(), part: bytes, rest: None, method, is_checked, is_indexed: false }
    }

    pub fn indexed(self, is_indexed: bool) -> Self {
        Self { is_indexed, ..self }
    }

    /// The `size` bytes that up to `pair_count` pairs of `stream` give. The first part is empty.
    pub fn of_pairs(stream: Vec<u8>, pair_count: usize, size: usize) -> Self {
        let rest = Some(UnexpandedPairs { stream, next: 0, end: pair_count });
        Self { rest, size, method: Some(pairs::PAIRS.name), ..Self::default() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn part(&self) -> &[u8] {
        &self.part
    }

    /// Replaces the part by the next. False if there is none.
    pub fn advance(&mut self) -> Result<bool> {
        let Some(rest) = self.rest.take() else {
            return Ok(false);
        };
        let part = Arc::make_mut(&mut self.part);
        part.clear();
        let pairs = pairs::open_cut(&rest.stream)?.first(rest.end);
        let next = trie::expand_some(&pairs, rest.next, part)?;
        self.rest = next.map(|next| UnexpandedPairs { next, ..rest });
        Ok(true)
    }

    /// Counts all of the text in `summary`.
    pub fn add_to(&self, summary: &mut Summary) {
        summary.checked &= self.is_checked;
        if self.is_indexed {
            summary.indexed_bytes += self.size as u64;
        }
        match self.method {
            Some(method) => summary.add(method, self.size),
            None => summary.original_bytes += self.size as u64,
        }
    }

    /// A buffer that the next block can be decoded into.
    pub fn into_room(self) -> Vec<u8> {
        Arc::into_inner(self.part).unwrap_or_default()
    }
}
