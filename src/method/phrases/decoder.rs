//! Decodes a block of tokens.

use std::hint::select_unpredictable;

use super::format::*;
use crate::bitio::{BitReader, mask, sections};
use crate::cpu;
use crate::error::{Error, Result, require};
use crate::method::WRONG_SIZE;
use crate::method::classic::huffman;
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder};
use crate::trie::UNDEFINED_CODE;

const WRONG_LITERALS: &str = "the literals do not match their tokens";
const BAD_SYMBOL: &str = "a token is not allowed here";

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    require(text.len() <= MAX_BLOCK, "a block of phrases exceeds 4 MiB")?;
    let mut header = BitReader::new(payload);
    let shape = Shape::read(&mut header);
    require(shape.first <= shape.longest, "the shortest phrase is longer than the longest")?;
    let [last_literal, literals_size, extra_size] =
        [header.take_gamma()?, header.take_gamma()?, header.take_gamma()?];
    require(last_literal < text.len(), WRONG_LITERALS)?;
    let symbols_size = payload.len().saturating_sub(literals_size + extra_size);
    let ([_, coded_literals, extra], _) =
        sections(payload, [symbols_size, literals_size, extra_size])?;
    let mut literals = vec![0; last_literal + 1];
    huffman::decode(coded_literals, &mut literals)?;
    let mut symbols = header.ending_at(symbols_size);
    let (codes, by_size) =
        read_codes(&mut symbols, if shape.by_context { SIZE_CLASSES } else { 1 })?;
    let input = Input { symbols, extra: BitReader::new(extra), literals: &literals };
    if shape.by_context {
        let codes = Vec::from_iter(by_size.iter().map(|&code| &codes[code]));
        cpu::tuned(
            #[inline(always)]
            move || decode_by_context(input, Shape { by_context: true, ..shape }, &codes, text),
        )
    } else {
        cpu::tuned(
            #[inline(always)]
            move || decode_single(input, Shape { by_context: false, ..shape }, &codes[0], text),
        )
    }
}

/// The codes for tokens, and which of them each of `classes` size classes uses.
fn read_codes(reader: &mut BitReader, classes: usize) -> Result<(Vec<PrefixDecoder>, Vec<usize>)> {
    let (mut codes, mut by_size) = (Vec::with_capacity(classes), Vec::new());
    while by_size.len() < classes {
        let left = classes - by_size.len();
        let served = if left > 1 { reader.take_gamma()? + 1 } else { 1 };
        require(served <= left, "there are codes for too many trie sizes")?;
        by_size.resize(by_size.len() + served, codes.len());
        codes.push(PrefixDecoder::new(&PrefixCode::read(reader, SYMBOLS)?));
    }
    Ok((codes, by_size))
}

/// What is left to read of a block.
struct Input<'a> {
    symbols: BitReader<'a>,
    extra: BitReader<'a>,
    literals: &'a [u8],
}

impl Input<'_> {
    /// Reads the extra bits of a phrase token: its age among `entries`, and its run.
    #[inline(always)]
    fn age_and_run(&mut self, shape: Shape, symbol: usize, entries: u32) -> Result<(usize, usize)> {
        let (bits, runs) = (self.extra.peek(), RUNS[symbol % CLASSES]);
        let (age, width) =
            decode_age(shape.by_context, entries, (symbol / CLASSES - PHRASE_ROW) as u32, bits);
        require(age <= entries, UNDEFINED_CODE)?;
        self.extra.skip(width as usize + usize::from(runs.bits));
        Ok((
            age as usize,
            usize::from(runs.base) + (bits >> width & mask(runs.bits.into())) as usize,
        ))
    }

    /// Reads the length of a literal or resume token.
    #[inline(always)]
    fn length(&mut self, symbol: usize) -> Result<usize> {
        let runs = RUNS[symbol % CLASSES];
        require(usize::from(runs.class) != OVERHANG_CLASS, BAD_SYMBOL)?;
        Ok(1 + usize::from(runs.base) + self.extra.take(runs.bits.into()) as usize)
    }

    /// Writes a literal token at `position`, and returns its length and its last byte.
    #[inline(always)]
    fn spell(&mut self, symbol: usize, text: &mut [u8], position: usize) -> Result<(usize, u8)> {
        if let (0..4, Some(bytes), Some(room)) =
            (symbol, self.literals.first_chunk::<4>(), text[position..].first_chunk_mut())
        {
            (*room, self.literals) = (*bytes, &self.literals[symbol + 1..]);
            return Ok((symbol + 1, bytes[symbol]));
        }
        let length = self.length(symbol)?;
        require(length <= self.literals.len(), WRONG_LITERALS)?;
        require(length <= text.len() - position, WRONG_SIZE)?;
        text[position..position + length].copy_from_slice(&self.literals[..length]);
        self.literals = &self.literals[length..];
        Ok((length, text[position + length - 1]))
    }

    fn finish(self) -> Result<()> {
        require(self.literals.is_empty(), WRONG_LITERALS)?;
        self.symbols.finish().and(self.extra.finish())
    }
}

#[inline(always)]
fn decode_single(
    mut input: Input,
    shape: Shape,
    code: &PrefixDecoder,
    text: &mut [u8],
) -> Result<()> {
    // A token has at least one byte, so this never grows; and untouched room is free.
    let (mut entries, mut position) = (Vec::<Entry>::with_capacity(text.len()), 0);
    while position < text.len() {
        let symbol = code.take(&mut input.symbols)?;
        let (length, phrase);
        if symbol / CLASSES >= PHRASE_ROW {
            require(symbol % CLASSES != OVERHANG_CLASS, BAD_SYMBOL)?;
            let (age, run) = input.age_and_run(shape, symbol, entries.len() as u32)?;
            let parent = entries[entries.len() - age];
            (length, phrase) = (parent.length() + run, shape.child_length(parent));
            copy_mostly_short(text, parent.position(), position, length)?;
        } else {
            require(symbol / CLASSES == LITERALS_ROW, BAD_SYMBOL)?;
            (length, phrase) = (input.spell(symbol, text, position)?.0, shape.first);
        }
        entries.push(shape.entry(position, phrase, length));
        position += length;
    }
    input.finish()
}

#[inline(always)]
fn decode_by_context(
    mut input: Input,
    shape: Shape,
    codes: &[&PrefixDecoder],
    text: &mut [u8],
) -> Result<()> {
    let mut arena = Vec::with_capacity(text.len() / 2 + 256);
    arena.resize(256, Entry::default());
    let mut tries: [Trie; 256] =
        std::array::from_fn(|end| Trie { end: end as u32, count: 0, code: codes[0] });
    let (mut position, mut context, mut distance) = (0, 0, 0);
    while position < text.len() {
        let trie = &mut tries[usize::from(context)];
        let symbol = trie.code.take(&mut input.symbols)?;
        let (length, phrase);
        if symbol / CLASSES >= PHRASE_ROW {
            let (age, run) = input.age_and_run(shape, symbol, trie.count)?;
            let parent = arena[trie.end as usize - age];
            length = parent.length()
                + select_unpredictable(symbol % CLASSES == OVERHANG_CLASS, parent.overhang(), run);
            phrase = shape.child_length(parent);
            distance =
                select_unpredictable(length >= LONG_TOKEN, position - parent.position(), distance);
            context = copy(text, parent.position(), position, length)?;
        } else if symbol / CLASSES == LITERALS_ROW {
            ((length, context), phrase) = (input.spell(symbol, text, position)?, shape.first);
        } else {
            require(distance > 0, BAD_SYMBOL)?;
            (length, phrase) = (input.length(symbol)?, shape.first);
            context = copy(text, position - distance, position, length)?;
        }
        trie.push(&mut arena, codes, shape.entry(position, phrase, length));
        position += length;
    }
    input.finish()
}

/// [`copy`] for a single trie, whose tokens are shorter and whose last byte is not needed.
#[inline(always)]
fn copy_mostly_short(text: &mut [u8], from: usize, to: usize, length: usize) -> Result<()> {
    let (done, room) = text.split_at_mut(to);
    match (length, done.get(from..from + 16), room.first_chunk_mut::<16>()) {
        (..=16, Some(bytes), Some(room)) => room.copy_from_slice(bytes),
        _ => _ = copy(text, from, to, length)?,
    }
    Ok(())
}

/// Copies `length` bytes as if one at a time, and returns the last.
#[inline(always)]
fn copy(text: &mut [u8], from: usize, to: usize, length: usize) -> Result<u8> {
    if length <= 32 && from + length <= to && to + 32 <= text.len() {
        // Later tokens overwrite the excess.
        let last = text[from + length - 1];
        text.copy_within(from..from + 32, to);
        return Ok(last);
    }
    match copy_long(text, from, to, length) {
        Some(last) => Ok(last),
        None => Err(Error::Damaged(WRONG_SIZE)),
    }
}

#[inline(never)]
fn copy_long(text: &mut [u8], from: usize, mut to: usize, length: usize) -> Option<u8> {
    let text = text.get_mut(..to + length)?;
    // Where the ranges overlap the text is periodic, and each round can take twice as much.
    while to < text.len() {
        let count = (to - from).min(text.len() - to);
        text.copy_within(from..from + count, to);
        to += count;
    }
    text.last().copied()
}

/// A decoder needs no edges: its trie is a list of entries, oldest first, in a shared arena.
/// The list has room up to the next power of two above its count.
struct Trie<'a> {
    /// Where the next entry goes.
    end: u32,
    count: u32,
    code: &'a PrefixDecoder,
}

impl<'a> Trie<'a> {
    #[inline(always)]
    fn push(&mut self, arena: &mut Vec<Entry>, codes: &[&'a PrefixDecoder], entry: Entry) {
        arena[self.end as usize] = entry;
        self.end += 1;
        self.count += 1;
        if self.count.is_power_of_two() {
            self.enter_next_size_class(arena, codes);
        }
    }

    #[cold]
    fn enter_next_size_class(&mut self, arena: &mut Vec<Entry>, codes: &[&'a PrefixDecoder]) {
        arena.extend_from_within((self.end - self.count) as usize..self.end as usize);
        self.end = arena.len() as u32;
        arena.resize(arena.len() + self.count as usize, Entry::default());
        self.code = codes[(size_class(self.count) as usize).min(SIZE_CLASSES - 1)];
    }
}
