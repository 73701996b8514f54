//! Decodes a block of tokens.
//!
//! A phrase and a run of items are both places in the text, and no token depends on any text. So
//! tokens are first turned into pieces, a batch at a time, while the places to copy from are
//! fetched. Then the pieces are written, and none of them waits for memory.

use super::format::{
    AFTER_COPY, AFTER_LITERAL, BUCKET_STARTS, CLASSES, CODES, FIRST_COPY, FIRST_DEFINITION,
    FIRST_NEW_DISTANCE, FIRST_REFERENCE, KIND_OF_BYTE, KINDS, Latest, MIN_PARTS, SEGMENT_TOKENS,
    age_code, distance_code, group_code, symbols_in,
};
use crate::bitio::BitReader;
use crate::cpu;
use crate::error::{Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::entropy::ages::DecodedAge;
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder};
use crate::method::pieces::{self, BATCH, Piece};
use crate::trie::UNDEFINED_CODE;

/// The starts of a short copy's items are written this many at once. Later items overwrite the rest.
const WIDE_ITEMS: usize = 8;

/// Most texts have fewer items than one for every this many bytes.
const PLANNED_BYTES_PER_ITEM: usize = 4;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let mut header = BitReader::new(payload);
    let (main, extra) = pieces::split_streams(payload, &mut header)?;

    let cursor = Cursor {
        symbols: header.ending_at(main.len()),
        extra: BitReader::new(extra),
        context: 0,
        position: 0,
        items: 0,
        latest: Latest::START,
    };
    cpu::tuned(
        #[inline(always)]
        || decode_tokens(cursor, text),
    )
}

/// How far the tokens have been read.
struct Cursor<'a> {
    symbols: BitReader<'a>,
    extra: BitReader<'a>,
    context: usize,
    /// The size of their text, and its number of items.
    position: usize,
    items: usize,
    latest: Latest,
}

type Codes = [PrefixDecoder; CODES];

#[inline(always)]
fn decode_tokens(mut cursor: Cursor, text: &mut [u8]) -> Result<()> {
    let mut codes = empty_codes();
    let mut classes: [Vec<Piece>; CLASSES] = [const { Vec::new() }; CLASSES];
    // By item, where it starts. The entry after the last item's is the position.
    let mut starts = vec![0; text.len() / PLANNED_BYTES_PER_ITEM];
    let mut batch = [Piece::default(); BATCH];

    let mut tokens = 0;
    while cursor.position < text.len() {
        if tokens % SEGMENT_TOKENS == 0 {
            cursor.symbols = renew(&mut codes, cursor.symbols)?;
        }
        make_room(&mut starts, cursor.items, text.len());
        let batch_start = cursor.position;
        let mut count = 0;
        for _ in 0..BATCH {
            let symbol = codes[cursor.context].take(&mut cursor.symbols)?;
            batch[count % BATCH] = match symbol {
                ..FIRST_REFERENCE => cursor.literal(symbol as u8, &mut starts),
                FIRST_REFERENCE..FIRST_DEFINITION => {
                    cursor.reference(symbol - FIRST_REFERENCE, &codes, &classes, &mut starts)?
                }
                FIRST_DEFINITION..FIRST_COPY => {
                    cursor.define(symbol - FIRST_DEFINITION, &codes, &mut classes, &mut starts)?;
                    continue;
                }
                _ => cursor.copy(symbol - FIRST_COPY, &codes, &mut starts, text.len())?,
            };
            batch[count % BATCH].prefetch(text);
            count += 1;
            if cursor.position >= text.len() {
                break;
            }
        }
        require(cursor.position <= text.len(), WRONG_SIZE)?;
        pieces::write(&batch[..count], text, batch_start);
        tokens += BATCH;
    }
    cursor.symbols.finish()?;
    cursor.extra.finish()
}

#[inline(never)]
fn empty_codes() -> Box<Codes> {
    let codes = vec![PrefixDecoder::new(&PrefixCode::of_used(&[])); CODES];
    codes.try_into().ok().expect("there are that many")
}

/// Reads the codes that change at the start of a segment. The reader is passed by value, so that
/// the caller's can stay in registers.
#[inline(never)]
fn renew<'a>(codes: &mut Codes, mut reader: BitReader<'a>) -> Result<BitReader<'a>> {
    for (number, code) in codes.iter_mut().enumerate() {
        if reader.take(1) == 1 {
            *code = PrefixDecoder::new(&PrefixCode::read(&mut reader, symbols_in(number))?);
        }
    }
    Ok(reader)
}

/// Makes room for this many `items`, and for a batch of further ones.
#[inline(always)]
fn make_room(starts: &mut Vec<u32>, items: usize, text_size: usize) {
    const SLACK: usize = BATCH + WIDE_ITEMS + 1;

    if starts.len() < items + SLACK {
        std::hint::cold_path();
        starts.resize(text_size.min(2 * items) + SLACK, 0);
    }
}

impl Cursor<'_> {
    #[inline(always)]
    fn add_item(&mut self, piece: Piece, starts: &mut [u32]) -> Piece {
        self.position += piece.length as usize;
        self.items += 1;
        starts[self.items] = self.position as u32;
        piece
    }

    #[inline(always)]
    fn number_in(&mut self, bucket: usize) -> usize {
        let (first, extra_bits) = BUCKET_STARTS[bucket];
        first as usize + self.extra.take(extra_bits) as usize
    }

    #[inline(always)]
    fn literal(&mut self, byte: u8, starts: &mut [u32]) -> Piece {
        self.context = AFTER_LITERAL + usize::from(KIND_OF_BYTE[usize::from(byte)]);
        self.add_item(Piece::byte(byte), starts)
    }

    #[inline(always)]
    fn reference(
        &mut self,
        class: usize,
        codes: &Codes,
        classes: &[Vec<Piece>; CLASSES],
        starts: &mut [u32],
    ) -> Result<Piece> {
        let phrases = &classes[class];
        let size = phrases.len() as u32;
        require(size > 0, UNDEFINED_CODE)?;
        let bucket = codes[age_code(size)].take(&mut self.symbols)? as u32;
        let DecodedAge { age, offset_bits } = DecodedAge::relative(bucket, self.extra.peek(), size);
        require(age <= size, UNDEFINED_CODE)?;
        self.extra.skip(offset_bits as usize);

        self.context = class % KINDS;
        Ok(self.add_item(phrases[(size - age) as usize], starts))
    }

    /// Makes one item of the last few, and files it.
    #[inline(always)]
    fn define(
        &mut self,
        bucket: usize,
        codes: &Codes,
        classes: &mut [Vec<Piece>; CLASSES],
        starts: &mut [u32],
    ) -> Result<()> {
        let parts = MIN_PARTS + self.number_in(bucket);
        require(parts <= self.items, "a phrase has more parts than there are items")?;
        require(self.context != AFTER_COPY, "a phrase is defined right after a copy")?;
        self.context %= KINDS;
        let group = codes[group_code(self.context)].take(&mut self.symbols)?;

        self.items -= parts - 1;
        let start = starts[self.items - 1];
        starts[self.items] = self.position as u32;
        let phrase = Piece::copy(start, self.position as u32 - start);
        classes[group * KINDS + self.context].push(phrase);
        Ok(())
    }

    #[inline(always)]
    fn copy(
        &mut self,
        bucket: usize,
        codes: &Codes,
        starts: &mut Vec<u32>,
        text_size: usize,
    ) -> Result<Piece> {
        let length = 1 + self.number_in(bucket);
        let symbol = codes[distance_code(length)].take(&mut self.symbols)?;
        let distance = match symbol.checked_sub(FIRST_NEW_DISTANCE) {
            Some(bucket) => 1 + self.number_in(bucket),
            None => self.latest.distance_of(symbol) as usize,
        };
        require((1..=self.items).contains(&distance), "a copy starts outside the text")?;
        // Each item has a byte or more.
        require(length <= text_size - self.position, WRONG_SIZE)?;
        self.latest = self.latest.after(distance as u32);
        self.context = AFTER_COPY;

        let source = starts[self.items - distance];
        let shift = self.position as u32 - source;
        if length <= WIDE_ITEMS && length <= distance {
            let ends: [u32; WIDE_ITEMS] =
                starts[self.items - distance + 1..][..WIDE_ITEMS].try_into().unwrap_or_default();
            let shifted = ends.map(|end| end.wrapping_add(shift));
            starts[self.items + 1..][..WIDE_ITEMS].copy_from_slice(&shifted);
            make_room(starts, self.items + length, text_size);
        } else {
            make_room(starts, self.items + length, text_size);
            repeat_ends(
                &mut starts[self.items + 1 - distance..][..distance + length],
                distance,
                shift,
            );
        }
        self.items += length;

        let end = starts[self.items];
        require(end as usize <= text_size, WRONG_SIZE)?;
        let piece = Piece::copy(source, end - self.position as u32);
        self.position = end as usize;
        Ok(piece)
    }
}

/// Gives each of `ends` after the first `distance` the value of the one that far back, plus `shift`.
#[inline(never)]
fn repeat_ends(mut ends: &mut [u32], distance: usize, shift: u32) {
    while ends.len() > distance {
        let (sources, rest) = ends.split_at_mut(distance);
        for (end, source) in rest.iter_mut().zip(sources) {
            *end = source.saturating_add(shift);
        }
        ends = rest;
    }
}
