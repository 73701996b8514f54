//! "Index" in `docs/format.md`.

use super::container::number;
use super::must;

pub const NUMBER: u8 = 128;

pub struct Index<'a> {
    line_ends: usize,
    head: &'a [u8],
    tail: &'a [u8],
    filter: &'a [u8],
}

/// Reads the payload that follows `header`.
pub fn read<'a>(header: &[u8], file: &mut &'a [u8]) -> Option<Index<'a>> {
    let payload_size = number(&header[4..7]) + 1;
    must(payload_size <= 1 << 20)?;
    let mut payload = file.split_off(..payload_size)?;
    must(crc32fast::hash(payload) as usize == number(&header[7..11]))?;

    let head_size = number(payload.split_off(..2)?);
    let tail_size = number(payload.split_off(..2)?);
    let head = payload.split_off(..head_size)?;
    let tail = payload.split_off(..tail_size)?;
    must(head.last() == Some(&b'\n'))?;
    must(!tail.contains(&b'\n'))?;
    must(!payload.is_empty())?;
    Some(Index { line_ends: number(&header[1..4]) + 1, head, tail, filter: payload })
}

impl Index<'_> {
    pub fn is_true_of(&self, text: &[u8]) -> bool {
        let is_set = |bit: usize| self.filter[bit / 8] & (1 << (bit % 8)) != 0;
        text.iter().filter(|&&byte| byte == b'\n').count() == self.line_ends
            && text.starts_with(self.head)
            && text.ends_with(&[b"\n", self.tail].concat())
            && text.windows(6).all(|gram| is_set(bit(gram, self.filter.len())))
    }
}

/// The filter of `size` bytes that has the bits of `text`, and no others.
pub fn filter(text: &[u8], size: usize) -> Vec<u8> {
    let mut filter = vec![0; size];
    for bit in text.windows(6).map(|gram| bit(gram, size)) {
        filter[bit / 8] |= 1 << (bit % 8);
    }
    filter
}

fn bit(gram: &[u8], filter_size: usize) -> usize {
    let folded = gram.iter().rev().fold(0, |value, &byte| value * 256 + u128::from(byte | 0x20));
    let hash = (folded * 0x9e37_79b9_7f4b % (1 << 48)) >> 26;
    ((hash * 8 * filter_size as u128) >> 22) as usize
}
