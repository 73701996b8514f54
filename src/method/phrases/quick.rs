//! The quick encoder: a trie of few depths, and next to no branch that depends on the text. It
//! writes "Phrases" of `docs/format.md` with `by_context` off, so the decoder sees a single trie.
//!
//! # What it writes
//!
//! The text becomes a series of tokens of two kinds:
//!
//! - A *literal* token holds bytes as they are: a few in text, and thousands in noise.
//! - A *phrase* token copies earlier text. It names a phrase, its *parent*, by *age*: how many
//!   tokens ago that phrase was added. Its *run* says for how many more bytes the copy goes on.
//!   A copy may overlap what it writes.
//!
//! Every token adds one phrase, which starts where the token does. That of a literal token has the
//! shortest length; that of a phrase token is one step longer than its parent, up to a limit. So
//! phrases come in a few lengths, the *depths* of the trie. A phrase may reach past the end of
//! its own token. With lengths 3 and 6:
//!
//! ```text
//! text     abc        abcab          x..
//! token    literals   age 1, run 2   literals
//! adds     "abc"      "abcabx"       "x.."
//! ```
//!
//! # How it finds phrases
//!
//! The trie has no nodes or edges. It is a hash table from a phrase's bytes to a [`QuickSlot`],
//! which says which token added the phrase, and where. For each token, [`Lane::next_token`]:
//!
//! 1. looks up the coming bytes at every depth, and takes the deepest slot that seems to match;
//! 2. compares the text there with the coming bytes, so a collision costs size but is never wrong;
//! 3. makes a phrase token if the whole phrase is equal, and else a literal token, without
//!    trying a shallower slot;
//! 4. stores the new phrase, over whatever was in its slot.
//!
//! Which kind of token comes next is hard to predict, so both are worked out and one is picked
//! with `select_unpredictable`, which compiles to a conditional move.
//!
//! # Lanes and batches
//!
//! Each token waits for the one before it. To give the CPU independent work, the two halves of a
//! block are parsed in turns, as two [`Lane`]s with a table each. They find nothing in each other.
//! The decoder cannot tell, since an age counts back from its token wherever the parse began.
//!
//! Tokens are parsed a batch at a time, and then coded in a loop of their own.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::compare::{WINDOW, Window, long_common_length};
use super::format::{LITERALS_ROW, PHRASE_ROW, Shape};
use super::runs::RunClass;
use super::tokens::{CodedToken, TokenWriter};
use crate::cpu;
use crate::method::entropy::ages::CodedAge;

/// The most text in one lane: half of the largest block that this encoder may be given. A power of
/// two, so that masking a position takes the place of a bounds check.
const LANE_CAPACITY: usize = 256 << 10;

/// A lane's text is padded to this size, so that a whole window (the 32 bytes that are compared at
/// once) can be read at any position.
const PADDED_LANE: usize = LANE_CAPACITY + WINDOW;

/// The tokens that a lane parses before they are coded: enough to spread the cost of changing
/// loops, and at 2 KiB few enough to stay in the cache.
const BATCH: usize = 256;

/// The bytes of a literal token travel in a `u32`.
const MAX_LITERALS: usize = size_of::<u32>();

/// A batch is taken for noise if more than this many of its tokens, 15 in 16, are literals.
const NOISE_LITERAL_TOKENS: usize = BATCH / 16 * 15;

/// After noise, this many bytes become literals without a search. That is several times what the
/// batch covered, so most of a noisy stretch is skipped, yet little is lost where it ends.
const NOISE_SKIP: usize = 2048;

/// Nothing counts as noise in a lane's first bytes: a young trie finds little even in text.
const WARM_UP_BYTES: usize = 4096;

/// 2^64 divided by the golden ratio, the usual factor for a multiplicative hash.
const HASH_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;

/// A hash reads this much of the text at once.
const WORD_BYTES: usize = size_of::<u64>();

/// What is fixed at compile time about the trie.
trait QuickTrie {
    /// The length of the shortest phrases.
    const FIRST: usize;
    /// How much longer a phrase is than its parent.
    const STEP: usize;
    /// The number of phrase lengths. All are looked up for every token.
    const DEPTHS: usize;
    /// The bytes taken as literals where no phrase is found: 1 to `MAX_LITERALS`. More make fewer
    /// tokens, but pass over places where a phrase might start.
    const LITERALS: usize;

    /// The length of the longest phrases, which must fit in a word.
    const LONGEST: usize = Self::FIRST + (Self::DEPTHS - 1) * Self::STEP;
    const SHAPE: Shape =
        Shape { by_context: false, first: Self::FIRST, step: Self::STEP, longest: Self::LONGEST };

    /// The length of the phrases at `depth`, counted from 0. Past the last, they stop growing.
    #[inline(always)]
    fn length_at(depth: usize) -> usize {
        Self::LONGEST.min(Self::FIRST + depth * Self::STEP)
    }

    /// The length of a phrase whose parent has `parent_length`.
    #[inline(always)]
    fn child_length(parent_length: usize) -> usize {
        // With two depths both arms agree, but the first needs no work.
        if Self::DEPTHS <= 2 {
            Self::LONGEST
        } else {
            Self::LONGEST.min(parent_length + Self::STEP)
        }
    }
}

/// Phrases of 4 and 6 bytes. Those of 3 cost more to name than they save, and are no faster.
struct Shallow;

impl QuickTrie for Shallow {
    const FIRST: usize = 4;
    const STEP: usize = 2;
    const DEPTHS: usize = 2;
    const LITERALS: usize = 2;
}

/// Phrases of 4, 6 and 8 bytes. A fourth length saves under 1% and takes a sixth more time.
struct Deeper;

impl QuickTrie for Deeper {
    const FIRST: usize = 4;
    const STEP: usize = 2;
    const DEPTHS: usize = 3;
    const LITERALS: usize = 1;
}

/// The slots in each lane's table, 256 KiB of them. More would forget less, but miss the cache
/// more.
const SHALLOW_SLOTS: usize = 1 << 15;
/// More depths make more distinct phrases, which get twice the room.
const DEEPER_SLOTS: usize = 2 * SHALLOW_SLOTS;

/// The payload for at most 512 KiB of `text`, from the [`Shallow`] trie.
pub fn encode_shallow(text: &[u8]) -> Vec<u8> {
    encode::<Shallow, SHALLOW_SLOTS>(text)
}

/// The payload for at most 512 KiB of `text`, from the [`Deeper`] trie.
pub fn encode_deeper(text: &[u8]) -> Vec<u8> {
    encode::<Deeper, DEEPER_SLOTS>(text)
}

fn encode<T: QuickTrie, const SLOTS: usize>(text: &[u8]) -> Vec<u8> {
    const { assert!(T::LONGEST <= WORD_BYTES) };
    assert!(text.len() <= 2 * LANE_CAPACITY, "the block is too long for the quick encoder");
    let (first_half, second_half) = text.split_at(text.len() / 2);

    let mut padded = Vec::with_capacity(2 * PADDED_LANE);
    let mut slots = bytemuck::zeroed_vec(2 * SLOTS);
    for half in [first_half, second_half] {
        padded.extend(half);
        padded.resize(padded.len() + PADDED_LANE - half.len(), 0);
    }

    let ([first_text, second_text], _) = padded.as_chunks::<PADDED_LANE>() else {
        unreachable!("there are two padded halves");
    };
    let ([first_table, second_table], _) = slots.as_chunks_mut::<SLOTS>() else {
        unreachable!("there are two tables");
    };
    let mut lanes = [
        Lane::new(first_text, first_half.len(), first_table),
        Lane::new(second_text, second_half.len(), second_table),
    ];

    // Both lanes in turns, until one nears its end.
    while encode_batch::<T, SLOTS, 2>(&mut lanes) == BATCH {}

    // Then each alone, until less than a window is left. That rest becomes literals.
    for lane in &mut lanes {
        while encode_batch::<T, SLOTS, 1>(std::array::from_mut(lane)) == BATCH {}
        lane.take_literals(WINDOW);
    }

    let [first_tokens, second_tokens] = lanes.map(|lane| lane.writer);
    first_tokens.join(second_tokens).finish(T::SHAPE)
}

/// Parses and records equally many tokens in each lane, and returns how many. They are fewer than
/// `BATCH` only if a lane has less than a window of text left.
#[inline(never)]
fn encode_batch<T: QuickTrie, const SLOTS: usize, const LANES: usize>(
    lanes: &mut [Lane<SLOTS>; LANES],
) -> usize {
    // Compiled a second time for newer CPUs, and chosen at run time.
    let count = cpu::tuned(
        #[inline(always)]
        || parse_batch::<T, SLOTS, LANES>(lanes),
    );
    for lane in lanes {
        lane.record_batch::<T>(count);
    }
    count
}

/// Fills the lanes' batches, one token of each in turn. Returns the number of tokens in each.
#[inline(always)]
fn parse_batch<T: QuickTrie, const SLOTS: usize, const LANES: usize>(
    lanes: &mut [Lane<SLOTS>; LANES],
) -> usize {
    // As locals, the stamps can live in registers.
    let mut stamps = lanes.each_ref().map(|lane| lane.stamp);

    let mut count = 0;
    while count < BATCH && (0..LANES).all(|index| lanes[index].has_window_at(stamps[index])) {
        for (lane, stamp) in lanes.iter_mut().zip(&mut stamps) {
            lane.batch[count] = lane.next_token::<T>(stamp);
        }
        count += 1;
    }

    for (lane, stamp) in lanes.iter_mut().zip(stamps) {
        lane.stamp = stamp;
    }
    count
}

/// The parse of one half of a block.
struct Lane<'a, const SLOTS: usize> {
    text: &'a [u8; PADDED_LANE],
    /// The size of the text without its padding.
    size: usize,
    table: &'a mut [QuickSlot; SLOTS],
    /// Where the next batch starts.
    stamp: Stamp,
    /// Tokens that are parsed but not yet recorded.
    batch: [QuickToken; BATCH],
    writer: TokenWriter,
}

impl<'a, const SLOTS: usize> Lane<'a, SLOTS> {
    fn new(text: &'a [u8; PADDED_LANE], size: usize, table: &'a mut [QuickSlot; SLOTS]) -> Self {
        Self {
            text,
            size,
            table,
            stamp: Stamp::START,
            batch: [QuickToken::default(); BATCH],
            // Room for both halves, since the second lane's tokens are appended to the first's.
            writer: TokenWriter::new(2 * size),
        }
    }

    /// Parses the token at `stamp`, adds its phrase, and moves `stamp` past it.
    #[inline(always)]
    fn next_token<T: QuickTrie>(&mut self, stamp: &mut Stamp) -> QuickToken {
        let position = stamp.position();
        let window = self.window_at(position);

        let candidate = self.deepest_candidate::<T>(window);
        let parent_position = candidate.slot.position();
        let parent_length = candidate.slot.phrase_length();

        let mut match_length = cpu::equal_prefix(window, self.window_at(parent_position));
        if match_length == WINDOW {
            match_length = long_common_length(&self.text[..self.size], parent_position, position);
        }
        // One comparison for `1 <= parent_length <= match_length`: an empty slot's 0 wraps.
        let is_phrase = parent_length.wrapping_sub(1) < match_length;

        let new_length = select_unpredictable(is_phrase, T::child_length(parent_length), T::FIRST);
        let new_hash = select_unpredictable(is_phrase, candidate.child_hash, candidate.first_hash);
        self.table[new_hash.place()] = QuickSlot::new(new_hash.tag(), *stamp, new_length);

        let age = candidate.slot.age_at(*stamp);
        stamp.advance(select_unpredictable(is_phrase, match_length, T::LITERALS));

        let run = match_length.wrapping_sub(parent_length) as u32;
        let literals = u32::from_le_bytes(window.as_chunks::<MAX_LITERALS>().0[0]);
        QuickToken {
            age: select_unpredictable(is_phrase, age, QuickToken::NO_AGE),
            run_or_literals: select_unpredictable(is_phrase, run, literals),
        }
    }

    /// Looks up the start of `window` at every depth.
    #[inline(always)]
    fn deepest_candidate<T: QuickTrie>(&self, window: &Window) -> QuickCandidate<SLOTS> {
        let first_hash = QuickHash::of(window, T::length_at(0));
        let mut hash = QuickHash::of(window, T::length_at(1));

        // The first depth is the last resort, so its tag is not checked: the text will decide.
        // If the slot holds a phrase of another depth, the child gets a length that does not go
        // with its hash. That costs only size.
        let mut deepest = self.table[first_hash.place()];
        let mut child_hash = hash;

        for depth in 1..T::DEPTHS {
            let slot = self.table[hash.place()];
            let is_hit = slot.has_tag(hash.tag());
            hash = QuickHash::of(window, T::length_at(depth + 1));

            deepest = deepest.replaced_if(is_hit, slot);
            child_hash = select_unpredictable(is_hit, hash, child_hash);
        }
        QuickCandidate { slot: deepest, child_hash, first_hash }
    }

    /// Whether a whole window of real text is left at `stamp`.
    #[inline(always)]
    fn has_window_at(&self, stamp: Stamp) -> bool {
        stamp.position() + WINDOW <= self.size
    }

    #[inline(always)]
    fn window_at(&self, position: usize) -> &'a Window {
        // The remainder changes nothing, but shows the compiler that the window always exists.
        self.text[position % LANE_CAPACITY..].first_chunk().unwrap_or(&[0; WINDOW])
    }

    /// Hands the first `count` tokens of the batch to the writer, and skips ahead after noise.
    fn record_batch<T: QuickTrie>(&mut self, count: usize) {
        const ROOM: usize = MAX_LITERALS * BATCH;
        let batch = &self.batch[..count];

        // To avoid a branch, every token writes four bytes, and only a literal token keeps any.
        let mut literals = [0; ROOM + MAX_LITERALS];
        let mut kept = 0;
        for token in batch {
            // The remainder changes nothing, but spares a bounds check.
            let room = &mut literals[kept % ROOM..][..MAX_LITERALS];
            room.copy_from_slice(&token.run_or_literals.to_le_bytes());
            kept += usize::from(!token.is_phrase()) * T::LITERALS;
        }
        self.writer.literals.extend(&literals[..kept]);

        self.writer.extend(
            batch,
            #[inline(always)]
            |token| token.code::<T>(),
        );

        let is_noise = kept > NOISE_LITERAL_TOKENS * T::LITERALS;
        if is_noise && self.stamp.position() > WARM_UP_BYTES {
            self.take_literals(NOISE_SKIP);
        }
    }

    /// Takes up to `most` bytes as one literal token. Its phrase is not put in the table, but it
    /// counts towards ages like any other.
    fn take_literals(&mut self, most: usize) {
        let rest = &self.text[self.stamp.position()..self.size];
        let length = rest.len().min(most);
        if length > 0 {
            self.writer.push_literals(&rest[..length]);
            self.stamp.advance(length);
        }
    }
}

/// What a lookup yields, before the text has been compared.
struct QuickCandidate<const SLOTS: usize> {
    /// The deepest slot that seems to match.
    slot: QuickSlot,
    /// The hash of the phrase to add if it does: the coming bytes, one depth further.
    child_hash: QuickHash<SLOTS>,
    /// The hash of the phrase to add if it does not: the coming bytes at the first depth.
    first_hash: QuickHash<SLOTS>,
}

/// A parsed token of either kind.
#[derive(Clone, Copy, Default)]
struct QuickToken {
    /// The parent's age, or `NO_AGE` in a literal token.
    age: u32,
    /// A phrase token's run; or the text at a literal token, first byte lowest.
    run_or_literals: u32,
}

impl QuickToken {
    /// Real ages start at 1.
    const NO_AGE: u32 = 0;

    #[inline(always)]
    fn is_phrase(self) -> bool {
        self.age != Self::NO_AGE
    }

    /// The token as the format has it. Its symbol has a *row*, for its kind and roughly its age,
    /// and a *run class*, for roughly its run. Extra bits make both exact.
    #[inline(always)]
    fn code<T: QuickTrie>(self) -> CodedToken {
        // The run of a literal token is its length less 1.
        let phrase_run = self.run_or_literals as usize;
        let run = select_unpredictable(self.is_phrase(), phrase_run, T::LITERALS - 1);

        // The bucket is the age's power of two, and the rest are extra bits. `NO_AGE` has none.
        let age = CodedAge::absolute(self.age);
        let phrase_row = PHRASE_ROW + age.bucket as usize;
        let row = select_unpredictable(self.is_phrase(), phrase_row, LITERALS_ROW);

        CodedToken::new(row, age, RunClass::holding(run), run)
    }
}

/// Where a token is in its lane: its number, counted from 0, and its position in the text.
///
/// Both share a word, so that one addition advances them. They lie at the same bits as in a
/// [`QuickSlot`], so that making a slot needs no shifts.
#[derive(Clone, Copy)]
struct Stamp(u64);

impl Stamp {
    const START: Self = Self(0);

    /// The lowest byte is left free for a slot's phrase length.
    const POSITION_SHIFT: u32 = u8::BITS;
    /// The position ends with the low half of the word, so a cast cuts it out.
    const NUMBER_SHIFT: u32 = u32::BITS;
    /// A lane in which every byte is a token needs 18. The tag has enough bits as it is.
    const NUMBER_BITS: u32 = 20;

    #[inline(always)]
    fn position(self) -> usize {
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
    fn advance(&mut self, length: usize) {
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
struct QuickSlot(u64);

impl QuickSlot {
    /// The tag gets all the bits above the stamp.
    const TAG_MASK: u64 = u64::MAX << (Stamp::NUMBER_SHIFT + Stamp::NUMBER_BITS);

    /// Only the top bits of `tag` are kept.
    #[inline(always)]
    fn new(tag: u64, stamp: Stamp, phrase_length: usize) -> Self {
        Self((tag & Self::TAG_MASK) | stamp.0 | phrase_length as u64)
    }

    #[inline(always)]
    fn has_tag(self, tag: u64) -> bool {
        ((self.0 ^ tag) & Self::TAG_MASK) == 0
    }

    /// Where the phrase starts in the lane's text.
    #[inline(always)]
    fn position(self) -> usize {
        Stamp(self.0).position()
    }

    #[inline(always)]
    fn phrase_length(self) -> usize {
        usize::from(self.0 as u8)
    }

    /// The phrase's age for the token at `now`.
    #[inline(always)]
    fn age_at(self, now: Stamp) -> u32 {
        now.tokens_since(Stamp(self.0))
    }

    /// `other` if `condition` holds, and else `self`. It is done with a mask because the compiler
    /// turns a select here into a branch around the load of one slot.
    #[inline(always)]
    fn replaced_if(self, condition: bool, other: Self) -> Self {
        let all_or_nothing = u64::from(condition).wrapping_neg();
        Self(self.0 ^ ((self.0 ^ other.0) & all_or_nothing))
    }
}

/// A phrase's hash, for a table of `SLOTS` slots. The high bits of a product are the best mixed,
/// so the highest give the place in the table, and the next give the tag.
#[derive(Clone, Copy)]
struct QuickHash<const SLOTS: usize>(u64);

impl<const SLOTS: usize> QuickHash<SLOTS> {
    const PLACE_BITS: u32 = SLOTS.ilog2();

    /// Hashes the first `length` bytes of `window`, at most a word.
    #[inline(always)]
    fn of(window: &Window, length: usize) -> Self {
        // All depths share the table, so each length has an odd factor of its own.
        let factor = HASH_FACTOR.wrapping_mul(2 * length as u64 + 1);

        let (words, _) = window.as_chunks::<WORD_BYTES>();
        Self(leading_bytes(words[0], length).wrapping_mul(factor))
    }

    #[inline(always)]
    fn place(self) -> usize {
        (self.0 >> (u64::BITS - Self::PLACE_BITS)) as usize
    }

    /// The bits below those of the place, moved to the top, where a slot has its tag.
    #[inline(always)]
    fn tag(self) -> u64 {
        self.0 << Self::PLACE_BITS
    }
}

/// The first `count` bytes of `word` as a number. The others are shifted out at the top.
#[inline(always)]
fn leading_bytes(word: [u8; WORD_BYTES], count: usize) -> u64 {
    u64::from_le_bytes(word) << (8 * (WORD_BYTES - count))
}
