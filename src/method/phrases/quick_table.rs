//! What the quick encoder's hash table holds, and how a phrase finds its place in it.

use bytemuck::Zeroable;

use crate::hash::HASH_FACTOR;
use crate::method::matching::Chunk;

/// The slots in each half's table, 256 KiB of them. More would forget less, but miss the cache
/// more.
pub const SLOTS: usize = 1 << 15;

/// A hash reads this much of the text at once.
const WORD_BYTES: usize = size_of::<u64>();

/// Where a token is in its half of the block: its number, counted from 0, and its position in the
/// text.
///
/// Both share a word, so that one addition advances them. They lie at the same bits as in a
/// [`QuickSlot`], so that making a slot needs no shifts.
#[derive(Clone, Copy)]
pub struct Stamp(u64);

impl Stamp {
    pub const START: Self = Self(0);

    /// The lowest byte is left free for a slot's phrase length.
    const POSITION_SHIFT: u32 = u8::BITS;
    /// The position ends with the low half of the word, so a cast cuts it out.
    const NUMBER_SHIFT: u32 = u32::BITS;
    /// A half in which every byte is a token needs 18. The tag has enough bits as it is.
    const NUMBER_BITS: u32 = 20;

    #[inline(always)]
    pub fn position(self) -> usize {
        (self.0 as u32 as usize) >> Self::POSITION_SHIFT
    }

    /// How many tokens this one comes after `earlier`. Bits above the numbers are ignored.
    #[inline(always)]
    fn tokens_since(self, earlier: Self) -> u32 {
        let number = (self.0 >> Self::NUMBER_SHIFT) as u32;
        let earlier_number = (earlier.0 >> Self::NUMBER_SHIFT) as u32;
        number.wrapping_sub(earlier_number) % (1 << Self::NUMBER_BITS)
    }

    /// Moves past one token of `length` bytes.
    #[inline(always)]
    pub fn advance(&mut self, length: usize) {
        self.0 += (1 << Self::NUMBER_SHIFT) | ((length as u64) << Self::POSITION_SHIFT);
    }
}

/// A phrase in the table. An empty slot is all zeros, and so has a phrase of length 0.
///
/// ```text
/// high   tag (12)   token's number (20)   token's position (24)   phrase's length (8)   low
///                   \---- the stamp of the token that added it ----/
/// ```
///
/// The *tag* is a piece of the phrase's hash. It tells most other phrases apart without a look at
/// the text.
#[derive(Clone, Copy, Zeroable)]
pub struct QuickSlot(u64);

impl QuickSlot {
    /// The tag gets all the bits above the stamp.
    const TAG_MASK: u64 = u64::MAX << (Stamp::NUMBER_SHIFT + Stamp::NUMBER_BITS);

    /// Only the top bits of `tag` are kept.
    #[inline(always)]
    pub fn new(tag: u64, stamp: Stamp, phrase_length: usize) -> Self {
        Self((tag & Self::TAG_MASK) | stamp.0 | phrase_length as u64)
    }

    #[inline(always)]
    pub fn has_tag(self, tag: u64) -> bool {
        ((self.0 ^ tag) & Self::TAG_MASK) == 0
    }

    /// Where the phrase starts in the half's text.
    #[inline(always)]
    pub fn position(self) -> usize {
        Stamp(self.0).position()
    }

    #[inline(always)]
    pub fn phrase_length(self) -> usize {
        usize::from(self.0 as u8)
    }

    /// The phrase's age for the token at `now`.
    #[inline(always)]
    pub fn age_at(self, now: Stamp) -> u32 {
        now.tokens_since(Stamp(self.0))
    }

    /// `other` if `condition` holds, and else `self`. It is done with a mask because the compiler
    /// turns a select here into a branch around the load of one slot.
    #[inline(always)]
    pub fn replaced_if(self, condition: bool, other: Self) -> Self {
        let all_or_nothing = u64::from(condition).wrapping_neg();
        Self(self.0 ^ ((self.0 ^ other.0) & all_or_nothing))
    }
}

/// A phrase's hash. The high bits of a product are the best mixed, so the highest give the place in
/// the table, and the next give the tag.
#[derive(Clone, Copy)]
pub struct QuickHash(u64);

impl QuickHash {
    const PLACE_BITS: u32 = SLOTS.ilog2();

    /// Hashes the first `length` bytes of `chunk`, at most a word.
    #[inline(always)]
    pub fn of(chunk: &Chunk, length: usize) -> Self {
        // Both lengths share the table, so each has an odd factor of its own.
        let factor = HASH_FACTOR.wrapping_mul(2 * length as u64 + 1);

        let (words, _) = chunk.as_chunks::<WORD_BYTES>();
        Self(leading_bytes(words[0], length).wrapping_mul(factor))
    }

    #[inline(always)]
    pub fn place(self) -> usize {
        (self.0 >> (u64::BITS - Self::PLACE_BITS)) as usize
    }

    /// The bits below those of the place, moved to the top, where a slot has its tag.
    #[inline(always)]
    pub fn tag(self) -> u64 {
        self.0 << Self::PLACE_BITS
    }
}

/// The first `count` bytes of `word` as a number. The others are shifted out at the top.
#[inline(always)]
fn leading_bytes(word: [u8; WORD_BYTES], count: usize) -> u64 {
    u64::from_le_bytes(word) << (8 * (WORD_BYTES - count))
}
