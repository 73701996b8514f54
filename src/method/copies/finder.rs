//! Finds the copies in each block of a frame, in one pass ahead of the coders.
//!
//! Short copies cost a log more than they save, since they break up its columns. So a copy must be
//! long, unless it closely follows another: then the text is an edited version of an earlier one.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use memchr::{memchr, memrchr};

use super::anchors::{self, Anchor, AnchorTable};
use super::list::{CopyList, MAX_DISTANCE, MAX_SOURCES, Repeat, Source};
use crate::method::matching::{common_prefix, common_suffix};

/// A copy is worth its place in the list, and the break in the kept text, from about this many
/// novel bytes on. That makes 1 KB of source code, and 10 KB of a build log.
const MIN_NOVEL_BYTES: usize = 600;
const MIN_LENGTHS: RangeInclusive<usize> = 1 << 10..=16 << 10;

/// A copy *follows* others if no more has been kept since them than they have copied. It then needs
/// only this length, or the least of those above if it adds a source.
const MIN_FOLLOWING_LENGTH: usize = 256;

/// Every level finds nearer repeats by itself, and a short period would take many copies.
pub const MIN_OWN_DISTANCE: usize = 128 << 10;

/// The last sources that a block may have need twice as long a copy each, so that scraps do not
/// use them all up.
const CHEAP_SOURCES: usize = 8;

/// A block that copies less than this is coded whole. So a list never takes more than it saves.
const MIN_COPIED_BYTES: usize = 16 << 10;

/// A copy gives up no more than this at each end, so as to start and end with a line.
const MAX_TRIM: usize = 1 << 10;

/// Near repeats are slow to turn down, so only this many are tried in the length of one copy.
const TRIES_PER_COPY: usize = 8;

/// The table's slot for this many anchors ahead is loaded early.
const PREFETCH_DISTANCE: usize = 8;

/// What was found in one block.
pub struct Found {
    pub list: CopyList,
    /// Without copies, this is the block's text itself.
    pub kept: Arc<Vec<u8>>,
}

pub struct Finder {
    window: u64,
    /// Whether the coder finds the repeats within a block, so that only the longest are taken here.
    has_copying_coder: bool,
    table: AnchorTable,
    /// The blocks in the window, oldest first.
    blocks: VecDeque<EarlierBlock>,
    /// The size of all the kept text so far.
    end: u64,
}

struct EarlierBlock {
    /// Its place in the frame's kept text.
    start: u64,
    kept: Arc<Vec<u8>>,
    checksum: OnceLock<u32>,
}

impl Finder {
    pub fn new(window: u64, has_copying_coder: bool) -> Self {
        let table = AnchorTable::new(window);
        Self { window, has_copying_coder, table, blocks: VecDeque::new(), end: 0 }
    }

    /// Takes the text of the next block. Each text that then leaves the window goes to `release`.
    pub fn find(&mut self, text: &Arc<Vec<u8>>, mut release: impl FnMut(Arc<Vec<u8>>)) -> Found {
        let anchors = anchors::of(text);
        let min_length = 100 * MIN_NOVEL_BYTES / anchors::novel_percent(text, &anchors).max(1);
        let min_length = min_length.clamp(*MIN_LENGTHS.start(), *MIN_LENGTHS.end());
        let mut search = Search::new(self, text, min_length);
        for (index, &anchor) in anchors.iter().enumerate() {
            if let Some(&later) = anchors.get(index + PREFETCH_DISTANCE) {
                search.finder.table.prefetch(later);
                search.own_table.prefetch(later);
            }
            search.visit(anchor);
        }
        let list = search.finish();
        let found = if list.copied_bytes() >= MIN_COPIED_BYTES {
            Found { kept: list.kept_text(text).into(), list }
        } else {
            if !list.copies.is_empty() {
                // Their places were counted without the copies.
                anchors.iter().for_each(|&it| self.table.insert(it, self.end + it.position as u64));
            }
            Found { list: CopyList::default(), kept: Arc::clone(text) }
        };

        let kept = Arc::clone(&found.kept);
        self.blocks.push_back(EarlierBlock { start: self.end, kept, checksum: OnceLock::new() });
        self.end += found.kept.len() as u64;
        while let Some(oldest) = self.blocks.front()
            && (self.end - oldest.start > self.window || self.blocks.len() > MAX_DISTANCE)
        {
            self.blocks.pop_front().into_iter().for_each(|block| release(block.kept));
        }
        found
    }
}

/// The pass over one block. Until it ends, a copy's `source` is that block's distance.
struct Search<'a> {
    finder: &'a mut Finder,
    text: &'a [u8],
    /// The anchors of this block, by their places in its whole text.
    own_table: AnchorTable,
    min_length: usize,
    copies: Vec<Repeat>,
    /// The distances of the earlier blocks that they name.
    distances: Vec<usize>,
    /// Where the last copy ends, and how much was kept before that.
    copied_up_to: usize,
    kept_size: usize,
    /// Up to here, a repeat was found and was too short.
    declined_up_to: usize,
    /// Up to here, a copy counts as following others.
    follows_up_to: usize,
}

impl<'a> Search<'a> {
    fn new(finder: &'a mut Finder, text: &'a [u8], min_length: usize) -> Self {
        Self {
            finder,
            text,
            own_table: AnchorTable::new(text.len() as u64),
            min_length,
            copies: Vec::new(),
            distances: Vec::new(),
            copied_up_to: 0,
            kept_size: 0,
            declined_up_to: 0,
            follows_up_to: 0,
        }
    }

    #[inline(always)]
    fn visit(&mut self, anchor: Anchor) {
        let position = anchor.position;
        // Within the block the newest place is best, since it has the latest edits.
        let own_place = self.own_table.find(anchor, position as u64).map(|place| place as usize);
        let is_near = own_place.is_some_and(|place| position - place < MIN_OWN_DISTANCE);
        if !is_near {
            self.own_table.insert(anchor, position as u64);
        }
        let Some(gap) = position.checked_sub(self.copied_up_to) else {
            return;
        };

        // Among blocks the oldest place is, or a text that comes again would fall into scraps.
        let here = self.finder.end + (self.kept_size + gap) as u64;
        let place = self.finder.table.find(anchor, here);
        let earlier = place.and_then(|place| self.locate(place));
        let earlier = earlier.filter(|&(distance, _)| {
            self.distances.len() < MAX_SOURCES || self.distances.contains(&distance)
        });
        if earlier.is_none() && place.is_none_or(|place| place < self.finder.end) {
            self.finder.table.insert(anchor, here);
        }

        if position >= self.declined_up_to {
            let own = own_place.filter(|_| !is_near).map(|offset| (0, offset));
            let repeats =
                [earlier, own].into_iter().flatten().map(|it| self.repeat_at(position, it));
            let (end, best) = repeats.fold((0, None::<Repeat>), |(end, best), copy| {
                let is_best =
                    self.is_worthwhile(&copy) && best.is_none_or(|it| copy.length >= it.length);
                (end.max(copy.start + copy.length), if is_best { Some(copy) } else { best })
            });
            match best {
                Some(copy) => self.add(copy),
                None if end > 0 && position >= self.follows_up_to => {
                    self.declined_up_to = end.max(position + self.min_length / TRIES_PER_COPY);
                }
                None => self.declined_up_to = end,
            }
        }
    }

    /// The distance of the earlier block that holds this place of the frame's kept text, and the
    /// offset in it.
    fn locate(&self, place: u64) -> Option<(usize, usize)> {
        let Finder { blocks, end, .. } = &*self.finder;
        let index = blocks.partition_point(|block| block.start <= place).checked_sub(1)?;
        (place < *end).then(|| (blocks.len() - index, (place - blocks[index].start) as usize))
    }

    /// The whole lines around `position` that are the same as around an offset in some block.
    fn repeat_at(&self, position: usize, (distance, offset): (usize, usize)) -> Repeat {
        let source = match distance {
            0 => &self.text[..position],
            _ => &self.finder.blocks[self.finder.blocks.len() - distance].kept,
        };
        let forward = common_prefix(&source[offset..], &self.text[position..]);
        // In its own block, a copy must start after its source has ended.
        let floor = self.copied_up_to.max(if distance == 0 { offset + forward } else { 0 });
        let backward = common_suffix(&source[..offset], &self.text[floor..position]);
        let (start, end) = trim(self.text, position - backward, position + forward);
        Repeat { start, length: end - start, source: distance, offset: offset + start - position }
    }

    fn is_new_source(&self, copy: &Repeat) -> bool {
        copy.source > 0 && !self.distances.contains(&copy.source)
    }

    fn is_worthwhile(&self, copy: &Repeat) -> bool {
        let is_following = copy.start < self.follows_up_to;
        let usual_length = if is_following { *MIN_LENGTHS.start() } else { self.min_length };
        if self.is_new_source(copy) {
            copy.length >= usual_length << self.distances.len().saturating_sub(CHEAP_SOURCES)
        } else if is_following {
            copy.length >= MIN_FOLLOWING_LENGTH
        } else if copy.source == 0 && self.finder.has_copying_coder {
            copy.length >= *MIN_LENGTHS.end()
        } else {
            copy.length >= usual_length
        }
    }

    fn add(&mut self, copy: Repeat) {
        if self.is_new_source(&copy) {
            self.distances.push(copy.source);
        }
        self.kept_size += copy.start - self.copied_up_to;
        self.copied_up_to = copy.start + copy.length;
        self.follows_up_to = self.follows_up_to.max(copy.start) + 2 * copy.length;
        self.copies.push(copy);
    }

    fn finish(mut self) -> CopyList {
        self.distances.sort_unstable();
        for copy in &mut self.copies {
            copy.source = self.distances.partition_point(|&distance| distance <= copy.source);
        }
        let blocks = &self.finder.blocks;
        let source = |distance: usize| {
            let block = &blocks[blocks.len() - distance];
            Source {
                distance,
                checksum: *block.checksum.get_or_init(|| crc32fast::hash(&block.kept)),
            }
        };
        CopyList { sources: self.distances.into_iter().map(source).collect(), copies: self.copies }
    }
}

/// Narrows a repeat to whole lines, so that what is kept still looks like a log or a table.
fn trim(text: &[u8], mut start: usize, mut end: usize) -> (usize, usize) {
    if start > 0 && text[start - 1] != b'\n' {
        start +=
            memchr(b'\n', &text[start..end.min(start + MAX_TRIM)]).map_or(0, |found| found + 1);
    }
    if end < text.len() {
        let last_part = start.max(end.saturating_sub(MAX_TRIM));
        end = memrchr(b'\n', &text[last_part..end]).map_or(end, |found| last_part + found + 1);
    }
    // An odd length would put the units of UTF-16 out of step.
    let may_be_utf16 = text[start..end].iter().take(MAX_TRIM / 16).any(|&byte| byte == 0);
    (start, if may_be_utf16 { end - (end - start) % 2 } else { end })
}
