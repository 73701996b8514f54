//! The quick encoder: a trie of two depths, and next to no branch that depends on the text. It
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
//! Every token adds one phrase, which starts where the token does. That of a literal token has 4
//! bytes, and that of a phrase token 6. A phrase may reach past the end of its own token:
//!
//! ```text
//! text     ab         cd         abcda          x...
//! token    literals   literals   age 2, run 1   literals
//! adds     "abcd"     "cdab"     "abcdax"       "x..."
//! ```
//!
//! # How it finds phrases
//!
//! The trie has no nodes or edges. It is a hash table from a phrase's bytes to a [`QuickSlot`],
//! which says which token added the phrase, and where. For each token, [`Half::next_token`]:
//!
//! 1. looks up the coming bytes at both lengths, and takes the longer if it seems to match;
//! 2. compares the text there with the coming bytes, so a collision costs size but is never wrong;
//! 3. makes a phrase token if the whole phrase is equal, and else a literal token, without
//!    trying the shorter;
//! 4. stores the new phrase, over whatever was in its slot.
//!
//! Which kind of token comes next is hard to predict, so both are worked out and one is picked
//! with `select_unpredictable`, which compiles to a conditional move.
//!
//! # Halves and batches
//!
//! Each token waits for the one before it. To give the CPU independent work, the two halves of a
//! block are parsed in turns, each as a [`Half`] with its own table. They find nothing in each
//! other. The decoder cannot tell, since an age counts back from its token wherever the parse
//! began.
//!
//! Tokens are parsed a batch at a time, and then coded in a loop of their own.

use std::hint::select_unpredictable;

use super::finder::long_common_length;
use super::format::{LITERALS_ROW, PHRASE_ROW, RunClass, Shape};
use super::quick_table::{QuickHash, QuickSlot, SLOTS, Stamp};
use super::tokens::{CodedToken, TokenWriter};
use crate::cpu;
use crate::method::entropy::ages::CodedAge;
use crate::method::matching::{CHUNK, Chunk, equal_prefix};

/// Half of the largest block that this encoder may be given. A power of two, so that masking a
/// position takes the place of a bounds check.
const HALF_CAPACITY: usize = 256 << 10;

/// A half's text is padded to this size, so that a whole chunk (the 32 bytes that are compared at
/// once) can be read at any position.
const PADDED_HALF: usize = HALF_CAPACITY + CHUNK;

/// The tokens that a half parses before they are coded: enough to spread the cost of changing
/// loops, and at 2 KiB few enough to stay in the cache.
const BATCH: usize = 256;

/// The bytes of a literal token travel in a `u32`.
const MAX_LITERALS: usize = size_of::<u32>();

/// A batch is noise if more than this many sixteenths of its bytes are literals.
const NOISE_SIXTEENTHS: usize = 15;

/// After noise, this many bytes become literals without a search. That is several times what the
/// batch covered, so most of a noisy stretch is skipped, yet little is lost where it ends.
const NOISE_SKIP: usize = 2048;

/// Nothing is skipped until noise has gone on for this many bytes. A young trie finds little even
/// in text, and a key or a hash within text ends sooner.
const LASTING_NOISE: usize = 4096;

/// The two lengths of phrases. Those of 3 bytes cost more to name than they save, and are no
/// faster.
const SHORT: usize = 4;
const LONG: usize = 6;
const SHAPE: Shape = Shape { by_context: false, first: SHORT, step: LONG - SHORT, longest: LONG };

/// The bytes taken as literals where no phrase is found. More make fewer tokens, but pass over
/// places where a phrase might start.
const LITERALS: usize = 2;

/// The payload for at most 512 KiB of `text`.
pub fn encode(text: &[u8]) -> Vec<u8> {
    assert!(text.len() <= 2 * HALF_CAPACITY, "the block is too long for the quick encoder");
    let (first_half, second_half) = text.split_at(text.len() / 2);

    let mut padded = Vec::with_capacity(2 * PADDED_HALF);
    let mut slots = bytemuck::zeroed_vec(2 * SLOTS);
    for half in [first_half, second_half] {
        padded.extend(half);
        padded.resize(padded.len() + PADDED_HALF - half.len(), 0);
    }

    let ([first_text, second_text], _) = padded.as_chunks::<PADDED_HALF>() else {
        unreachable!("there are two padded halves");
    };
    let ([first_table, second_table], _) = slots.as_chunks_mut::<SLOTS>() else {
        unreachable!("there are two tables");
    };
    let mut halves = [
        Half::new(first_text, first_half.len(), first_table),
        Half::new(second_text, second_half.len(), second_table),
    ];

    // Both halves in turns, until one nears its end.
    while encode_batch(&mut halves) == BATCH {}

    // Then each alone, until less than a chunk is left. That rest becomes literals.
    for half in &mut halves {
        while encode_batch(std::array::from_mut(half)) == BATCH {}
        half.take_literals(CHUNK);
    }

    let [first_tokens, second_tokens] = halves.map(|half| half.writer);
    first_tokens.join(second_tokens).finish(SHAPE)
}

/// Parses and records equally many tokens in each half, and returns how many. They are fewer than
/// `BATCH` only if a half has less than a chunk of text left.
#[inline(never)]
fn encode_batch<const HALVES: usize>(halves: &mut [Half; HALVES]) -> usize {
    let starts = halves.each_ref().map(|half| half.stamp.position());

    // Compiled a second time for newer CPUs, and chosen at run time.
    let count = cpu::tuned(
        #[inline(always)]
        || parse_batch(halves),
    );
    for (half, start) in halves.iter_mut().zip(starts) {
        half.record_batch(count, start);
    }
    count
}

/// Fills the halves' batches, one token of each in turn. Returns the number of tokens in each.
#[inline(always)]
fn parse_batch<const HALVES: usize>(halves: &mut [Half; HALVES]) -> usize {
    // As locals, the stamps can live in registers.
    let mut stamps = halves.each_ref().map(|half| half.stamp);

    let mut count = 0;
    while count < BATCH && (0..HALVES).all(|index| halves[index].has_chunk_at(stamps[index])) {
        for (half, stamp) in halves.iter_mut().zip(&mut stamps) {
            half.batch[count] = half.next_token(stamp);
        }
        count += 1;
    }

    for (half, stamp) in halves.iter_mut().zip(stamps) {
        half.stamp = stamp;
    }
    count
}

/// The parse of one half of a block.
struct Half<'a> {
    text: &'a [u8; PADDED_HALF],
    /// The size of the text without its padding.
    size: usize,
    table: &'a mut [QuickSlot; SLOTS],
    /// Where the next batch starts.
    stamp: Stamp,
    /// Tokens that are parsed but not yet recorded.
    batch: [QuickToken; BATCH],
    /// The literals in the last batches, for as long as those were noise.
    noise_bytes: usize,
    writer: TokenWriter,
}

impl<'a> Half<'a> {
    fn new(text: &'a [u8; PADDED_HALF], size: usize, table: &'a mut [QuickSlot; SLOTS]) -> Self {
        Self {
            text,
            size,
            table,
            stamp: Stamp::START,
            batch: [QuickToken::default(); BATCH],
            noise_bytes: 0,
            // Room for both halves, since the second's tokens are appended to the first's.
            writer: TokenWriter::new(2 * size),
        }
    }

    /// Parses the token at `stamp`, adds its phrase, and moves `stamp` past it.
    #[inline(always)]
    fn next_token(&mut self, stamp: &mut Stamp) -> QuickToken {
        let position = stamp.position();
        let chunk = self.chunk_at(position);

        let short_hash = QuickHash::of(chunk, SHORT);
        let long_hash = QuickHash::of(chunk, LONG);

        // The short phrase is the last resort, so its tag is not checked: the text will decide.
        let long_slot = self.table[long_hash.place()];
        let short_slot = self.table[short_hash.place()];
        let parent = short_slot.replaced_if(long_slot.has_tag(long_hash.tag()), long_slot);
        let parent_position = parent.position();
        let parent_length = parent.phrase_length();

        let mut match_length = equal_prefix(chunk, self.chunk_at(parent_position));
        if match_length == CHUNK {
            match_length = long_common_length(&self.text[..self.size], parent_position, position);
        }
        // One comparison for `1 <= parent_length <= match_length`: an empty slot's 0 wraps.
        let is_phrase = parent_length.wrapping_sub(1) < match_length;

        let new_length = select_unpredictable(is_phrase, LONG, SHORT);
        let new_hash = select_unpredictable(is_phrase, long_hash, short_hash);
        self.table[new_hash.place()] = QuickSlot::new(new_hash.tag(), *stamp, new_length);

        let age = parent.age_at(*stamp);
        stamp.advance(select_unpredictable(is_phrase, match_length, LITERALS));

        let run = match_length.wrapping_sub(parent_length) as u32;
        let literals = u32::from_le_bytes(chunk.as_chunks::<MAX_LITERALS>().0[0]);
        QuickToken {
            age: select_unpredictable(is_phrase, age, QuickToken::NO_AGE),
            run_or_literals: select_unpredictable(is_phrase, run, literals),
        }
    }

    /// Whether a whole chunk of real text is left at `stamp`.
    #[inline(always)]
    fn has_chunk_at(&self, stamp: Stamp) -> bool {
        stamp.position() + CHUNK <= self.size
    }

    #[inline(always)]
    fn chunk_at(&self, position: usize) -> &'a Chunk {
        // The remainder changes nothing, but shows the compiler that the chunk always exists.
        self.text[position % HALF_CAPACITY..].first_chunk().unwrap_or(&[0; CHUNK])
    }

    /// Hands the first `count` tokens of the batch, which began at `start`, to the writer. Then
    /// skips ahead if they were noise.
    fn record_batch(&mut self, count: usize, start: usize) {
        const ROOM: usize = MAX_LITERALS * BATCH;
        let batch = &self.batch[..count];

        // To avoid a branch, every token writes four bytes, and only a literal token keeps any.
        let mut literals = [0; ROOM + MAX_LITERALS];
        let mut kept = 0;
        for token in batch {
            // The remainder changes nothing, but spares a bounds check.
            let room = &mut literals[kept % ROOM..][..MAX_LITERALS];
            room.copy_from_slice(&token.run_or_literals.to_le_bytes());
            kept += usize::from(!token.is_phrase()) * LITERALS;
        }
        self.writer.literals.extend(&literals[..kept]);

        self.writer.extend(
            batch,
            #[inline(always)]
            |token| token.code(),
        );

        let is_noise = kept * 16 > (self.stamp.position() - start) * NOISE_SIXTEENTHS;
        self.noise_bytes = if is_noise { self.noise_bytes + kept } else { 0 };
        if self.noise_bytes > LASTING_NOISE {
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
    fn code(self) -> CodedToken {
        // The run of a literal token is its length less 1.
        let phrase_run = self.run_or_literals as usize;
        let run = select_unpredictable(self.is_phrase(), phrase_run, LITERALS - 1);

        // The bucket is the age's power of two, and the rest are extra bits. `NO_AGE` has none.
        let age = CodedAge::absolute(self.age);
        let phrase_row = PHRASE_ROW + age.bucket as usize;
        let row = select_unpredictable(self.is_phrase(), phrase_row, LITERALS_ROW);

        CodedToken::new(0, row, age).with_run(RunClass::holding(run), run)
    }
}
