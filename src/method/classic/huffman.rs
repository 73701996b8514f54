//! Byte-wise Huffman coding, in four streams so that a decoder can work on all of them at once.

use crate::bitio::{BitReader, BitWriter, sections};
use crate::cpu;
use crate::error::Result;
use crate::method::entropy::histogram;
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder, TABLE_BITS, write_words};

const STREAMS: usize = 4;

/// The code, the lengths of all streams but the last, and the streams.
pub fn encode(text: &[u8]) -> Vec<u8> {
    let code = PrefixCode::new(&histogram::of_bytes(text));
    let mut words = [0; 256];
    code.fill_encoding(&mut words);
    let mut quarters = text.chunks(text.len().div_ceil(STREAMS));
    let streams: [_; STREAMS] = std::array::from_fn(|_| {
        let quarter = quarters.next().unwrap_or_default();
        let writer = BitWriter::with_capacity(quarter.len() * 8);
        write_words(writer, quarter, |byte| words[usize::from(byte)])
    });
    let mut header = BitWriter::with_capacity(2048);
    code.write(&mut header);
    streams[..STREAMS - 1].iter().for_each(|stream| header.put_gamma(stream.len()));
    let [a, b, c, d] = streams;
    [header.finish(), a, b, c, d].concat()
}

/// Fills `text`, which is not empty, from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let mut header = BitReader::new(payload);
    let decoder = PrefixDecoder::new(&PrefixCode::read(&mut header, 256)?);
    let lengths = [header.take_gamma()?, header.take_gamma()?, header.take_gamma()?];
    let ([a, b, c], d) = sections(header.rest()?, lengths)?;
    let mut quarters = text.chunks_mut(text.len().div_ceil(STREAMS));
    let lanes =
        [a, b, c, d].map(|stream| (BitReader::new(stream), quarters.next().unwrap_or_default()));
    cpu::tuned(
        #[inline(always)]
        move || decode_lanes(&decoder, lanes),
    )
}

/// As many short code words as one peek is sure to hold.
const RUN: usize = 57 / TABLE_BITS as usize;

#[inline(always)]
fn decode_lanes(decoder: &PrefixDecoder, lanes: [(BitReader, &mut [u8]); STREAMS]) -> Result<()> {
    let [(mut a, text_a), (mut b, text_b), (mut c, text_c), (mut d, text_d)] = lanes;
    let together = text_d.len() / RUN * RUN;
    let [runs_a, runs_b, runs_c, runs_d] = [&mut *text_a, &mut *text_b, &mut *text_c, &mut *text_d]
        .map(|text| text.as_chunks_mut::<RUN>().0);
    for (((run_a, run_b), run_c), run_d) in runs_a.iter_mut().zip(runs_b).zip(runs_c).zip(runs_d) {
        decode_run(decoder, &mut a, run_a)?;
        decode_run(decoder, &mut b, run_b)?;
        decode_run(decoder, &mut c, run_c)?;
        decode_run(decoder, &mut d, run_d)?;
    }
    for (reader, text) in [(a, text_a), (b, text_b), (c, text_c), (d, text_d)] {
        decode_slowly(decoder, reader, &mut text[together..])?.finish()?;
    }
    Ok(())
}

#[inline(always)]
fn decode_run(decoder: &PrefixDecoder, reader: &mut BitReader, run: &mut [u8; RUN]) -> Result<()> {
    let (mut bits, mut used) = (reader.peek(), 0);
    for index in 0..RUN {
        let Some((symbol, length)) = decoder.short(bits) else {
            return decode_slowly(decoder, *reader, run).map(|after| *reader = after);
        };
        run[index] = symbol as u8;
        (bits, used) = (bits >> length, used + length);
    }
    reader.skip(used);
    Ok(())
}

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
