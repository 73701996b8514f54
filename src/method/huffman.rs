//! Byte-wise Huffman coding, in four streams so that a decoder can work on all of them at once.

use super::prefix::{Code, Decoder, write_words};
use crate::bitio::{BitReader, BitWriter, sections};
use crate::cpu;
use crate::error::Result;

const STREAMS: usize = 4;

/// The code, the lengths of all streams but the last, and the streams.
pub fn encode(text: &[u8]) -> Vec<u8> {
    let code = Code::new(&count(text));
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

/// How often each byte occurs.
pub fn count(text: &[u8]) -> [u32; 256] {
    // With one table, equal bytes in a row would wait for each other's stores.
    let mut tables = [[0; 256]; 4];
    let (fours, rest) = text.as_chunks::<4>();
    for bytes in fours {
        (0..4).for_each(|lane| tables[lane][usize::from(bytes[lane])] += 1);
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

/// Fills `text`, which is not empty, from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let mut header = BitReader::new(payload);
    let decoder = Decoder::new(&Code::read(&mut header, 256)?);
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

#[inline(always)]
fn decode_lanes(decoder: &Decoder, mut lanes: [(BitReader, &mut [u8]); STREAMS]) -> Result<()> {
    let together = lanes[STREAMS - 1].1.len() / 4 * 4;
    for start in (0..together).step_by(4) {
        for (reader, text) in &mut lanes {
            text[start..start + 4].copy_from_slice(&decode_four(decoder, reader)?);
        }
    }
    for (mut reader, text) in lanes {
        for byte in &mut text[together..] {
            *byte = decoder.take(&mut reader)? as u8;
        }
        reader.finish()?;
    }
    Ok(())
}

/// Four short code words fit in one peek.
#[inline(always)]
fn decode_four(decoder: &Decoder, reader: &mut BitReader) -> Result<[u8; 4]> {
    let (mut bits, mut bytes) = (reader.peek(), [0; 4]);
    for byte in &mut bytes {
        if let Some((symbol, length)) = decoder.short(bits) {
            *byte = symbol as u8;
            bits >>= length;
            reader.skip(length);
        } else {
            *byte = decoder.take(reader)? as u8;
            bits = reader.peek();
        }
    }
    Ok(bytes)
}
