//! "Files", "Check trailer" and "Frame" in `docs/format.md`.

use super::{
    copies, grammar, huffman, hybrid, index, lanes, mix, must, numbers, pairs, phrases, prefixes,
    recode, recovery, table,
};

/// How the empty checked stream starts, and a stream with all 256 bytes in its alphabet.
const ZERO_STARTS: [[u8; 7]; 2] = [[0, 0, 0, 0, 0, 0xff, 0xff], [0, 1, 2, 4, 6, 8, 0x0a]];

/// The text of a whole file.
pub fn decode(file: &[u8]) -> Option<Vec<u8>> {
    members(file, false)
}

/// The same, if each index is true of its block, and all recovery data of its stretch.
pub fn check(file: &[u8]) -> Option<Vec<u8>> {
    members(file, true)
}

fn members(mut file: &[u8], checks_index: bool) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    loop {
        let is_frame = file.starts_with(b"z78\xf8");
        let member = if is_frame { frame(&mut file, checks_index)? } else { stream(&mut file)? };
        text.extend(member);

        while file.first() == Some(&0) && !ZERO_STARTS.iter().any(|start| file.starts_with(start)) {
            file = &file[1..];
        }
        if file.is_empty() {
            return Some(text);
        }
    }
}

pub fn number(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |number, &byte| number * 256 + usize::from(byte))
}

pub fn crc(bytes: &[u8]) -> usize {
    crc32fast::hash(bytes) as usize
}

fn stream(file: &mut &[u8]) -> Option<Vec<u8>> {
    let (text, rest) = pairs::stream(file, (1 << 30) - 1)?;
    *file = rest;

    if !file.is_empty() {
        let trailer = file.split_off(..13)?;
        must(trailer[..8] == [0xff; 8])?;
        must(trailer[8] <= 1)?;
        must(text.len() <= 1 << 23)?;
        must(number(&trailer[9..]) == crc(&[&text, &trailer[8..9]].concat()))?;
    }
    Some(text)
}

fn frame(file: &mut &[u8], checks_index: bool) -> Option<Vec<u8>> {
    let mut stretch = *file;
    let mut chained = file.split_off(..6)?.to_vec();
    must(chained[4] & 0x0f == 1)?;
    let has_recovery = chained[4] & 0x80 != 0;
    must(chained[5] == !chained[4])?;
    let mut window = 0;
    if chained[4] & 0x40 != 0 {
        chained.extend(file.split_off(..2)?);
        window = number(&chained[6..]) << 20;
        must((1..=2048).contains(&(window >> 20)))?;
    }

    let mut kept_texts = Vec::new();
    let mut text = Vec::new();
    let mut last_index = None;
    while *file.first()? != 0 {
        if has_recovery && file.starts_with(recovery::MAGIC) {
            must(last_index.is_none())?;
            recovery::record(&mut stretch, file, crc(&chained), checks_index)?;
            continue;
        }
        let header = file.split_off(..13)?;
        chained.extend(&header[..11]);
        must(number(&header[11..]) == crc(&chained) % 65536)?;

        let payload_size = number(&header[4..7]) + 1;
        let mut payload = file.split_off(..payload_size)?;
        if chained[4] & 0x20 != 0 {
            must(number(file.split_off(..4)?) == crc32c::crc32c(payload) as usize)?;
        }

        if header[0] == index::NUMBER {
            must(last_index.is_none())?;
            last_index = Some(index::read(header, &mut payload)?);
            continue;
        }

        let size = number(&header[1..4]) + 1;
        must(payload_size <= size)?;
        let (block, kept) = match header[0] {
            15 => copies::decode(payload, size, &kept_texts, window)?,
            method => block(method, payload, size).map(|text| (text.clone(), text))?,
        };
        kept_texts.push(kept);
        must(block.len() == size)?;
        must(crc(&block) == number(&header[7..11]))?;
        must(last_index.take().is_none_or(|index| !checks_index || index.is_true_of(&block)))?;
        text.extend(block);
    }
    must(last_index.is_none())?;

    let end_mark = file.split_off(..5)?;
    must(number(&end_mark[1..]) == crc(&[&chained, &end_mark[..1]].concat()))?;
    if has_recovery {
        let is_continued = *file.get(4)? >= 128;
        recovery::record(&mut stretch, file, crc(&chained), checks_index)?;
        must(!(is_continued && file.iter().all(|&byte| byte == 0)))?;
    }
    Some(text)
}

/// See "Inner methods".
pub fn layer(method: u8) -> u8 {
    match method {
        9 => 1,
        14 => 2,
        12 => 3,
        13 => 4,
        15 => 5,
        _ => 0,
    }
}

pub fn block(method: u8, payload: &[u8], size: usize) -> Option<Vec<u8>> {
    match method {
        1 => Some(payload.to_vec()),
        2 => pairs::stream(payload, size).and_then(|(text, rest)| rest.is_empty().then_some(text)),
        3 => phrases::decode(payload, size),
        4 => mix::decode(payload, size),
        5 if (1..=4).contains(&payload[0]) => {
            pairs::whole_bytes(&payload[1..], payload[0].into(), size)
        }
        6 => pairs::whole_bytes(payload, 4, size),
        7 => pairs::bits(payload, size),
        8 => huffman::decode(payload, size),
        9 => numbers::decode(payload, size),
        10 => grammar::decode(payload, size),
        16 => hybrid::decode(payload, size),
        11 => lanes::decode(payload, size),
        12 => prefixes::decode(payload, size),
        13 => recode::decode(payload, size),
        14 => table::decode(payload, size),
        _ => None,
    }
}
