//! Decodes a block of tokens. See "Phrases" in `docs/format.md`, whose five steps under "Tokens"
//! both loops here follow.
//!
//! ```text
//! main stream    shape   literals - 1   literals' size   extra size   token codes   code words
//! literals       a payload of the Huffman method
//! extra stream   for each token: its age's offset, then its run's offset
//! ```

use std::hint::select_unpredictable;

use super::format::{
    CONTEXTS, Entry, LITERALS_ROW, LONG_TOKEN, MAX_BLOCK, OVERHANG_CLASS, PHRASE_ROW, RunClass,
    SIZE_GROUPS, Shape, Symbol, size_group,
};
use super::tokens::{BAD_SYMBOL, PhraseToken, Sections, TokenReader, WRONG_LITERALS};
use crate::bitio::BitReader;
use crate::cpu;
use crate::error::{Error, Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::entropy::prefix::PrefixDecoder;
use crate::method::pieces::copy_exactly;

/// Up to this many literals move as one `u32`. The quick encoder's usual tokens have no more.
const SHORT_LITERALS: usize = 4;

/// A first guess at how much text fills an entry of the arena, spare room included.
const TEXT_BYTES_PER_ENTRY: usize = 2;

/// Each trie starts with room for this many entries, which is all that most get in a short text.
const FIRST_ROOM: usize = 16;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    require(text.len() <= MAX_BLOCK, "a block of phrases exceeds 4 MiB")?;

    let mut header = BitReader::new(payload);
    let shape = Shape::read(&mut header);
    require(shape.first <= shape.longest, "the shortest phrase is longer than the longest")?;

    let Sections { codes: token_codes, main, extra, literals } =
        Sections::read(payload, header, text.len(), shape.size_groups())?;
    let codes = token_codes.by_size_group();
    let reader = TokenReader { main, extra, literals: &literals };

    // Restating `by_context` makes it a constant within each loop.
    if shape.by_context {
        cpu::tuned(
            #[inline(always)]
            move || decode_by_context(reader, Shape { by_context: true, ..shape }, &codes, text),
        )
    } else {
        let code = codes[0];
        cpu::tuned(
            #[inline(always)]
            move || decode_single(reader, Shape { by_context: false, ..shape }, code, text),
        )
    }
}

/// The loop for a single trie, which has no resume tokens and no overhangs.
#[inline(always)]
fn decode_single(
    mut reader: TokenReader,
    shape: Shape,
    code: &PrefixDecoder,
    text: &mut [u8],
) -> Result<()> {
    // A token has at least one byte, so this never grows; and untouched room is free.
    let mut entries = Vec::<Entry>::with_capacity(text.len());
    let mut position = 0;

    while position < text.len() {
        let symbol = reader.symbol(code)?;
        let token_length;
        let phrase_length;

        if symbol.row() >= PHRASE_ROW {
            require(symbol.run_class() != OVERHANG_CLASS, BAD_SYMBOL)?;
            let PhraseToken { age, run } =
                reader.phrase(shape.by_context, symbol, entries.len() as u32)?;
            let parent = entries[entries.len() - age];

            token_length = parent.length() + run;
            phrase_length = shape.child_length(parent);
            copy_mostly_short(text, parent.position(), position, token_length)?;
        } else {
            require(symbol.row() == LITERALS_ROW, BAD_SYMBOL)?;
            token_length = reader.copy_literals(symbol, text, position)?.length;
            phrase_length = shape.first;
        }

        entries.push(shape.entry(position, phrase_length, token_length));
        position += token_length;
    }
    reader.finish()
}

/// The loop for tries by context. `codes` has the code of each size group.
#[inline(always)]
fn decode_by_context(
    mut reader: TokenReader,
    shape: Shape,
    codes: &[&PrefixDecoder],
    text: &mut [u8],
) -> Result<()> {
    let mut arena = Vec::with_capacity(text.len() / TEXT_BYTES_PER_ENTRY + CONTEXTS * FIRST_ROOM);
    arena.resize(CONTEXTS * FIRST_ROOM, Entry::default());
    let mut tries: [EntryList; CONTEXTS] = std::array::from_fn(|context| EntryList {
        end: (context * FIRST_ROOM) as u32,
        count: 0,
        code: codes[0],
    });

    let mut position = 0;
    let mut context = 0;
    let mut distance = 0;

    while position < text.len() {
        let trie = &mut tries[usize::from(context)];
        let symbol = reader.symbol(trie.code)?;
        let token_length;
        let phrase_length;

        if symbol.row() >= PHRASE_ROW {
            let PhraseToken { age, run } = reader.phrase(shape.by_context, symbol, trie.count)?;
            let parent = arena[trie.end as usize - age];

            let is_overhang = symbol.run_class() == OVERHANG_CLASS;
            let run = select_unpredictable(is_overhang, parent.overhang(), run);
            token_length = parent.length() + run;
            phrase_length = shape.child_length(parent);

            let is_long = token_length >= LONG_TOKEN;
            distance = select_unpredictable(is_long, position - parent.position(), distance);
            context = copy(text, parent.position(), position, token_length)?;
        } else if symbol.row() == LITERALS_ROW {
            let literals = reader.copy_literals(symbol, text, position)?;
            token_length = literals.length;
            phrase_length = shape.first;
            context = literals.last_byte;
        } else {
            // A resume token.
            require(distance > 0, BAD_SYMBOL)?;
            token_length = reader.length_without_parent(symbol)?;
            phrase_length = shape.first;
            context = copy(text, position - distance, position, token_length)?;
        }

        trie.push(&mut arena, codes, shape.entry(position, phrase_length, token_length));
        position += token_length;
    }
    reader.finish()
}

struct CopiedLiterals {
    length: usize,
    /// The context of the next token.
    last_byte: u8,
}

impl TokenReader<'_> {
    /// Reads the length of a literal or resume token, which is its run plus 1.
    #[inline(always)]
    fn length_without_parent(&mut self, symbol: Symbol) -> Result<usize> {
        let class = RunClass::numbered(symbol.run_class());
        require(usize::from(class.number) != OVERHANG_CLASS, BAD_SYMBOL)?;

        let run_offset = self.extra.take(class.offset_bits.into());
        Ok(1 + usize::from(class.base) + run_offset as usize)
    }

    /// Writes a literal token at `position`.
    #[inline(always)]
    fn copy_literals(
        &mut self,
        symbol: Symbol,
        text: &mut [u8],
        position: usize,
    ) -> Result<CopiedLiterals> {
        // The first symbols of the literals row are their own runs, and have no extra bits. Later
        // tokens overwrite what is copied in excess.
        let bytes = self.literals.first_chunk::<SHORT_LITERALS>();
        let room = text[position..].first_chunk_mut::<SHORT_LITERALS>();
        if let (run @ ..SHORT_LITERALS, Some(bytes), Some(room)) = (symbol.0, bytes, room) {
            *room = *bytes;
            self.literals = &self.literals[run + 1..];
            return Ok(CopiedLiterals { length: run + 1, last_byte: bytes[run] });
        }

        let length = self.length_without_parent(symbol)?;
        require(length <= self.literals.len(), WRONG_LITERALS)?;
        require(length <= text.len() - position, WRONG_SIZE)?;

        text[position..position + length].copy_from_slice(&self.literals[..length]);
        self.literals = &self.literals[length..];
        Ok(CopiedLiterals { length, last_byte: text[position + length - 1] })
    }
}

/// A trie by context. A decoder needs no edges, so it is a list of entries, oldest first, in an
/// arena that all tries share. The list has room up to the next power of two above its count,
/// and at least `FIRST_ROOM`.
struct EntryList<'a> {
    /// Where in the arena the next entry goes.
    end: u32,
    count: u32,
    /// The code of the trie's size group.
    code: &'a PrefixDecoder,
}

impl<'a> EntryList<'a> {
    #[inline(always)]
    fn push(&mut self, arena: &mut Vec<Entry>, codes: &[&'a PrefixDecoder], entry: Entry) {
        arena[self.end as usize] = entry;
        self.end += 1;
        self.count += 1;
        if self.count.is_power_of_two() {
            self.enter_next_size_group(arena, codes);
        }
    }

    /// Changes the list's code. If it is full, it moves to the end of the arena, with twice the room.
    #[cold]
    fn enter_next_size_group(&mut self, arena: &mut Vec<Entry>, codes: &[&'a PrefixDecoder]) {
        if self.count as usize >= FIRST_ROOM {
            let start = self.end - self.count;
            arena.extend_from_within(start as usize..self.end as usize);
            self.end = arena.len() as u32;
            arena.resize(arena.len() + self.count as usize, Entry::default());
        }

        // Only the last token of a full block can take a trie past the last group.
        self.code = codes[size_group(self.count).min(SIZE_GROUPS - 1)];
    }
}

/// The size of a fixed copy: one AVX2 register.
const WIDE_COPY: usize = 32;
/// The same for a single trie, whose tokens are shorter: one SSE register.
const NARROW_COPY: usize = 16;

/// A copy of more bytes than this is left to `memmove`.
const MAX_IN_STEPS: usize = 512;

/// Copies earlier text for the decoder. The result is as if bytes went one at a time, so a copy may
/// overlap what it writes.
///
/// A short copy moves a fixed number of bytes, which needs no loop. Later tokens overwrite the
/// excess.
///
/// Copies `length` bytes, and returns the last.
#[inline(always)]
pub fn copy(text: &mut [u8], from: usize, to: usize, length: usize) -> Result<u8> {
    if length <= WIDE_COPY && from + length <= to && to + WIDE_COPY <= text.len() {
        let last = text[from + length - 1];
        text.copy_within(from..from + WIDE_COPY, to);
        return Ok(last);
    }

    // The long tokens of logs take a few more, which is quicker than a call of `memmove`.
    if length <= MAX_IN_STEPS && from + WIDE_COPY <= to && to + length + WIDE_COPY <= text.len() {
        for offset in (0..length).step_by(WIDE_COPY) {
            text.copy_within(from + offset..from + offset + WIDE_COPY, to + offset);
        }
        return Ok(text[to + length - 1]);
    }

    match copy_exactly(text, from, to, length) {
        Some(last) => Ok(last),
        None => Err(Error::Damaged(WRONG_SIZE)),
    }
}

/// [`copy`] for a single trie, whose tokens are shorter and whose last byte is not needed.
#[inline(always)]
pub fn copy_mostly_short(text: &mut [u8], from: usize, to: usize, length: usize) -> Result<()> {
    let (done, rest) = text.split_at_mut(to);
    let source = done.get(from..from + NARROW_COPY);
    let room = rest.first_chunk_mut::<NARROW_COPY>();

    if let (..=NARROW_COPY, Some(source), Some(room)) = (length, source, room) {
        room.copy_from_slice(source);
    } else {
        copy(text, from, to, length)?;
    }
    Ok(())
}
