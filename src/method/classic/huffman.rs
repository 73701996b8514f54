//! Byte-wise Huffman coding. See "Huffman" in `docs/format.md`.
//!
//! ```text
//! header    the stored code   the lengths of the first three streams, as gammas
//! streams   four bit streams of code words, each for a quarter of the text
//! ```
//!
//! A code word cannot be found until the one before it is decoded. With four streams, a decoder
//! has four words to work on at once.

use crate::bitio::{BYTE_VALUES, BitReader, BitWriter, PEEK_BITS, sections};
use crate::cpu;
use crate::error::Result;
use crate::method::codec::{Codec, Layer};
use crate::method::entropy::histogram;
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder, TABLE_BITS, write_words};

pub const HUFFMAN: Codec = Codec {
    id: 8,
    name: "huffman",
    layer: Layer::Plain,
    decode: |payload, text, _| decode(payload, text),
};

/// Fixed by the format.
const STREAMS: usize = 4;

/// Room for a header at a byte for each symbol. The writer grows if that is too little.
const PLANNED_HEADER_BITS: usize = 8 * BYTE_VALUES;

/// A run is as many short code words as one peek is sure to hold.
const RUN: usize = (PEEK_BITS / TABLE_BITS) as usize;

/// The payload for `text`, which is not empty.
pub fn encode(text: &[u8]) -> Vec<u8> {
    let code = PrefixCode::new(&histogram::of_bytes(text));
    let mut words = [0; BYTE_VALUES];
    code.fill_encoding(&mut words);

    let mut quarters = text.chunks(text.len().div_ceil(STREAMS));
    let streams: [_; STREAMS] = std::array::from_fn(|_| {
        let quarter = quarters.next().unwrap_or_default();
        let writer = BitWriter::with_capacity(quarter.len() * 8);
        write_words(writer, quarter, |byte| words[usize::from(byte)]).finish()
    });

    let mut header = BitWriter::with_capacity(PLANNED_HEADER_BITS);
    code.write(&mut header);
    for stream in &streams[..STREAMS - 1] {
        header.put_gamma(stream.len());
    }

    let [a, b, c, d] = streams;
    [header.finish(), a, b, c, d].concat()
}

/// Fills `text`, which is not empty, from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let mut header = BitReader::new(payload);
    let code = PrefixCode::read(&mut header, BYTE_VALUES)?;
    let decoder = PrefixDecoder::new(&code);

    let lengths = [header.take_gamma()?, header.take_gamma()?, header.take_gamma()?];
    let ([a, b, c], d) = sections(header.rest()?, lengths)?;

    let mut texts = text.chunks_mut(text.len().div_ceil(STREAMS));
    let quarters = [a, b, c, d].map(|stream| Quarter {
        reader: BitReader::new(stream),
        text: texts.next().unwrap_or_default(),
    });

    cpu::tuned(
        #[inline(always)]
        move || decode_quarters(&decoder, quarters),
    )
}

/// One stream, and the part of the text that it fills.
struct Quarter<'a> {
    reader: BitReader<'a>,
    text: &'a mut [u8],
}

#[inline(always)]
fn decode_quarters(decoder: &PrefixDecoder, quarters: [Quarter; STREAMS]) -> Result<()> {
    let [mut a, mut b, mut c, mut d] = quarters;

    // The streams take turns for as long as the last quarter, the shortest, has a whole run left.
    let interleaved_bytes = d.text.len() / RUN * RUN;
    let turns = runs(a.text).zip(runs(b.text)).zip(runs(c.text)).zip(runs(d.text));
    for (((run_a, run_b), run_c), run_d) in turns {
        decode_run(decoder, &mut a.reader, run_a)?;
        decode_run(decoder, &mut b.reader, run_b)?;
        decode_run(decoder, &mut c.reader, run_c)?;
        decode_run(decoder, &mut d.reader, run_d)?;
    }

    for Quarter { reader, text } in [a, b, c, d] {
        let reader = decode_slowly(decoder, reader, &mut text[interleaved_bytes..])?;
        reader.finish()?;
    }
    Ok(())
}

/// The whole runs in `text`.
#[inline(always)]
fn runs(text: &mut [u8]) -> std::slice::IterMut<'_, [u8; RUN]> {
    let (runs, _rest) = text.as_chunks_mut();
    runs.iter_mut()
}

/// Fills `run` from a single peek, unless one of its code words is too long for the table.
#[inline(always)]
fn decode_run(decoder: &PrefixDecoder, reader: &mut BitReader, run: &mut [u8; RUN]) -> Result<()> {
    let mut bits = reader.peek();
    let mut used_bits = 0;
    for index in 0..RUN {
        let Some((symbol, length)) = decoder.short(bits) else {
            // The reader has not moved yet, so this starts the run again.
            *reader = decode_slowly(decoder, *reader, run)?;
            return Ok(());
        };
        run[index] = symbol as u8;
        bits >>= length;
        used_bits += length;
    }

    reader.skip(used_bits);
    Ok(())
}

/// Fills `text` one code word at a time. The reader is passed by value, so that the caller's can
/// stay in registers.
#[cold]
fn decode_slowly<'a>(
    decoder: &PrefixDecoder,
    mut reader: BitReader<'a>,
    text: &mut [u8],
) -> Result<BitReader<'a>> {
    for byte in text {
        *byte = decoder.take(&mut reader)? as u8;
    }
    Ok(reader)
}
