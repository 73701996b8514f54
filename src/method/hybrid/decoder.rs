//! Decodes a block of tokens, a batch at a time, in three passes.
//!
//! No token depends on any text, nor on where that lies. So the tokens are first read as steps. The
//! steps then give pieces, which are places in the text, and last the pieces are written. Each pass
//! starts to fetch what the next will read, and so none of them waits for memory.

use super::format::{
    AFTER_COPY, BUCKET_STARTS, CLASSES, CODES, FIRST_COPY, FIRST_DEFINITION, FIRST_NEW_DISTANCE,
    FIRST_REFERENCE, KINDS, Latest, MIN_PARTS, SEGMENT_TOKENS, age_code, context_after,
    distance_code, group_code, symbols_in,
};
use super::places::{Places, Step};
use crate::bitio::{self, BitReader};
use crate::cpu;
use crate::error::{Result, require};
use crate::method::codec::WRONG_SIZE;
use crate::method::entropy::ages::DecodedAge;
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder};
use crate::method::pieces::{self, BATCH, Piece};
use crate::trie::UNDEFINED_CODE;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let mut header = BitReader::new(payload);
    let tokens = header.take_gamma()?;
    let sizes = [header.take_gamma()?, header.take_gamma()?];
    let ([main, second], extra) = bitio::sections(header.rest()?, sizes)?;

    let reader = TokenReader {
        main: BitReader::new(main),
        second: BitReader::new(second),
        extra: BitReader::new(extra),
        context: 0,
        class_sizes: &mut [0; CLASSES],
        items: 0,
        latest: Latest::START,
        text_size: text.len(),
    };
    cpu::tuned(
        #[inline(always)]
        || decode_tokens(reader, tokens, text),
    )
}

// The codes can change only where a batch starts.
const _: () = assert!(SEGMENT_TOKENS.is_multiple_of(BATCH));

type Codes = [PrefixDecoder; CODES];

#[inline(always)]
fn decode_tokens(mut reader: TokenReader, tokens: usize, text: &mut [u8]) -> Result<()> {
    let mut codes = empty_codes();
    let mut places = Places::new(text.len());
    let mut steps = [Step::literal(0); BATCH];
    let mut pieces = [Piece::default(); BATCH];

    for first in (0..tokens).step_by(BATCH) {
        if first % SEGMENT_TOKENS == 0 {
            reader.main = renew(&mut codes, reader.main)?;
        }
        let steps = &mut steps[..BATCH.min(tokens - first)];
        reader.read(steps, &codes, &places)?;

        let position = places.position();
        let pieces = places.take(steps, &mut pieces, text)?;
        pieces::write(pieces, text, position);
    }
    require(places.position() == text.len(), WRONG_SIZE)?;
    reader.main.finish()?;
    reader.second.finish()?;
    reader.extra.finish()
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

/// How far the tokens have been read.
struct TokenReader<'a> {
    main: BitReader<'a>,
    second: BitReader<'a>,
    extra: BitReader<'a>,
    context: usize,
    class_sizes: &'a mut [u32; CLASSES],
    /// This runs a batch ahead of the count in [`Places`].
    items: usize,
    latest: Latest,
    text_size: usize,
}

impl TokenReader<'_> {
    /// Reads a token for each of `steps`, of which there is at least one.
    #[inline(always)]
    fn read(&mut self, steps: &mut [Step], codes: &Codes, places: &Places) -> Result<()> {
        // The CPU often guesses a token's type wrong. With the main symbols read one ahead, it
        // finds that out at once, and not only after two loads.
        let mut next_symbol = codes[self.context].take(&mut self.main)?;
        let last = steps.len() - 1;
        for (place, step) in steps.iter_mut().enumerate() {
            let (symbol, context) = (next_symbol, self.context);
            self.context = context_after(symbol, context);
            if place < last {
                next_symbol = codes[self.context].take(&mut self.main)?;
            }

            *step = match symbol {
                ..FIRST_REFERENCE => self.literal(symbol as u8),
                FIRST_REFERENCE..FIRST_DEFINITION => {
                    self.reference(symbol - FIRST_REFERENCE, codes, places)?
                }
                FIRST_DEFINITION..FIRST_COPY => {
                    self.definition(symbol - FIRST_DEFINITION, context, codes)?
                }
                _ => self.copy(symbol - FIRST_COPY, codes, places)?,
            };
        }
        Ok(())
    }

    #[inline(always)]
    fn number_in(&mut self, bucket: usize) -> usize {
        let (first, extra_bits) = BUCKET_STARTS[bucket];
        first as usize + self.extra.take(extra_bits) as usize
    }

    #[inline(always)]
    fn literal(&mut self, byte: u8) -> Step {
        self.items += 1;
        Step::literal(byte)
    }

    #[inline(always)]
    fn reference(&mut self, class: usize, codes: &Codes, places: &Places) -> Result<Step> {
        let size = self.class_sizes[class];
        require(size > 0, UNDEFINED_CODE)?;
        let bucket = codes[age_code(size)].take(&mut self.second)? as u32;
        let DecodedAge { age, offset_bits } = DecodedAge::relative(bucket, self.extra.peek(), size);
        require(age <= size, UNDEFINED_CODE)?;
        self.extra.skip(offset_bits as usize);

        self.items += 1;
        Ok(places.reference(class, size - age))
    }

    #[inline(always)]
    fn definition(&mut self, bucket: usize, context: usize, codes: &Codes) -> Result<Step> {
        let parts = MIN_PARTS + self.number_in(bucket);
        require(parts <= self.items, "a phrase has more parts than there are items")?;
        require(context != AFTER_COPY, "a phrase is defined right after a copy")?;
        let kind = context % KINDS;
        let class = codes[group_code(kind)].take(&mut self.second)? * KINDS + kind;

        self.items -= parts - 1;
        self.class_sizes[class] += 1;
        Ok(Step::Define { class: class as u16, parts: parts as u32 })
    }

    #[inline(always)]
    fn copy(&mut self, bucket: usize, codes: &Codes, places: &Places) -> Result<Step> {
        let length = 1 + self.number_in(bucket);
        let symbol = codes[distance_code(length)].take(&mut self.second)?;
        let distance = match symbol.checked_sub(FIRST_NEW_DISTANCE) {
            Some(bucket) => 1 + self.number_in(bucket),
            None => self.latest.distance_of(symbol) as usize,
        };
        require((1..=self.items).contains(&distance), "a copy starts outside the text")?;
        self.latest = self.latest.after(distance as u32);

        let step = places.copy(self.items - distance, length, distance);
        self.items += length;
        // Each item has a byte or more.
        require(self.items <= self.text_size, WRONG_SIZE)?;
        Ok(step)
    }
}
