//! *Anchors* are the few places of a text at which repeats are looked for. The bytes there choose
//! them, so a repeat has its anchors where its original does.

use bitvec::bitvec;

use crate::cpu;
use crate::hash::{HASH_FACTOR, combine};
use crate::method::scan::{self, STRETCH};

/// About one place in this many is an anchor.
const SPACING: usize = 128;

/// An anchor is known by the bytes that follow it, up to here. Lines of a log often share a hundred.
const SPAN: usize = 192;

/// In a run or a short period, every place may be an anchor. One of them in this many will do.
const MIN_SPACING: usize = 16;

/// A slot has a place, under these bits of its hash.
const TAG_BITS: u32 = 24;
const PLACE_BITS: u32 = u64::BITS - TAG_BITS;
const PLACE_MASK: u64 = (1 << PLACE_BITS) - 1;

#[derive(Clone, Copy)]
pub struct Anchor {
    pub position: usize,
    hash: u64,
}

/// The anchors of `text`, in order.
pub fn of(text: &[u8]) -> Vec<Anchor> {
    let mut anchors = Vec::with_capacity(text.len() / SPACING);
    cpu::tuned(
        #[inline(always)]
        || {
            let mut start = 0;
            let mut next_allowed = 0;
            while let Some(bytes) = text[start..].first_chunk::<{ STRETCH + SPAN }>() {
                let mut hits = scan::bits_where(|place| is_anchor(&bytes[place..]));
                while hits != 0 {
                    let place = hits.trailing_zeros() as usize;
                    hits &= hits - 1;
                    if start + place >= next_allowed {
                        next_allowed = start + place + MIN_SPACING;
                        anchors
                            .push(Anchor { position: start + place, hash: hash(&bytes[place..]) });
                    }
                }
                start += STRETCH;
            }
        },
    );
    anchors
}

/// The share of `anchors` whose next bytes have not come before, digits aside. It tells roughly how
/// much a byte of this text costs to code.
pub fn novel_percent(text: &[u8], anchors: &[Anchor]) -> usize {
    /// A block's anchors then seldom share a bit.
    const SEEN_BITS: u32 = 20;
    /// A sample will do, if it takes the same anchors in each repeat.
    const ONE_IN: u8 = 4;

    let mut seen = bitvec![0; 1 << SEEN_BITS];
    let mut counts = [0; 2];
    for bytes in anchors.iter().filter_map(|anchor| text[anchor.position..].first_chunk::<16>()) {
        let words = bytes.map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
        let hash = words.as_chunks().0.iter().copied().map(u64::from_le_bytes).fold(0, combine);
        if ((hash >> u32::BITS) as u8).is_multiple_of(ONE_IN) {
            counts[usize::from(seen.replace((hash >> (u64::BITS - SEEN_BITS)) as usize, true))] +=
                1;
        }
    }
    let [novel, repeated] = counts;
    100 * novel / (novel + repeated).max(1)
}

/// Mixes a few bytes in steps that vectors of bytes have. They lie apart, so that common words do
/// not decide.
#[inline(always)]
fn is_anchor(bytes: &[u8]) -> bool {
    /// Any value but that of a run of zeros would do.
    const CHOSEN: u8 = 0x5a;

    let mix = |hash: u8, place: usize| hash.wrapping_add(hash).wrapping_add(hash) ^ bytes[place];
    let hash = [0, 3, 7, 12, 18, 25, 33].into_iter().fold(0, mix);
    hash % SPACING as u8 == CHOSEN
}

/// Every other word of the span counts, in two chains that do not wait for each other.
#[inline(always)]
fn hash(bytes: &[u8]) -> u64 {
    let (words, _) = bytes[..SPAN].as_chunks();
    let mut chains = [0; 2];
    for four in words.as_chunks::<4>().0 {
        chains[0] = combine(chains[0], u64::from_le_bytes(four[0]));
        chains[1] = combine(chains[1], u64::from_le_bytes(four[2]));
    }
    combine(chains[0], chains[1])
}

/// The places in a text at which anchors were seen.
pub struct AnchorTable {
    slots: Vec<u64>,
}

impl AnchorTable {
    /// It takes a sixteenth of the `window`. A long repeat has many anchors, so some may be lost.
    pub fn new(window: u64) -> Self {
        Self { slots: vec![0; (window / SPACING as u64) as usize + 1] }
    }

    #[inline(always)]
    pub fn prefetch(&self, anchor: Anchor) {
        cpu::prefetch_at(&self.slots, self.slot_of(anchor));
    }

    /// The place of an anchor like this one, which is taken to be at most `now`.
    #[inline(always)]
    pub fn find(&self, anchor: Anchor, now: u64) -> Option<u64> {
        let slot = self.slots[self.slot_of(anchor)];
        let age = now.wrapping_sub(slot) & PLACE_MASK;
        now.checked_sub(age).filter(|_| slot >> PLACE_BITS == tag_of(anchor))
    }

    #[inline(always)]
    pub fn insert(&mut self, anchor: Anchor, place: u64) {
        let slot = self.slot_of(anchor);
        self.slots[slot] = (tag_of(anchor) << PLACE_BITS) | (place & PLACE_MASK);
    }

    #[inline(always)]
    fn slot_of(&self, anchor: Anchor) -> usize {
        (((anchor.hash >> u32::BITS) * self.slots.len() as u64) >> u32::BITS) as usize
    }
}

#[inline(always)]
fn tag_of(anchor: Anchor) -> u64 {
    anchor.hash.wrapping_mul(HASH_FACTOR) >> PLACE_BITS
}
