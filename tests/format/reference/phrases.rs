//! The phrases method.

use std::rc::Rc;

use super::bits::Bits;
use super::huffman::{self, Code};

const RUN_BITS: [usize; 32] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 5, 6, 6, 7, 7, 9, 10, 12, 15,
    0,
];

fn age(extra: &mut Bits, by_context: bool, entries: usize, bucket: usize) -> usize {
    if !by_context {
        return (1 << bucket) + extra.take(bucket);
    }
    let (floor, count) = (entries >> (bucket + 1), (entries >> bucket) - (entries >> (bucket + 1)));
    let short = count.ilog2() as usize;
    let low = extra.take(short);
    floor + 1 + low + if low + (1 << short) < count { extra.take(1) << short } else { 0 }
}

pub fn decode(payload: &[u8], size: usize) -> Vec<u8> {
    let mut bits = Bits::new(payload);
    let (by_context, first, step, longest) =
        (bits.take(1) == 1, bits.take(3) + 1, bits.take(3) + 1, bits.take(5));
    let (literal_count, literals_size, extra_size) = (bits.gamma() + 1, bits.gamma(), bits.gamma());
    let (literals, extra) =
        payload[payload.len() - literals_size - extra_size..].split_at(literals_size);
    let (mut literals, mut extra) =
        (huffman::decode(literals, literal_count).into_iter(), Bits::new(extra));
    let (classes, mut codes) = (if by_context { 23 } else { 1 }, Vec::new());
    while codes.len() < classes {
        let served = if classes - codes.len() > 1 { bits.gamma() + 1 } else { 1 };
        codes.extend(std::iter::repeat_n(Rc::new(Code::read(&mut bits)), served));
    }
    let (mut text, mut tries, mut distance) =
        (Vec::<u8>::new(), vec![Vec::<[usize; 3]>::new(); 256], 0);
    while text.len() < size {
        let trie =
            &mut tries[if by_context { text.last().map_or(0, |&byte| byte.into()) } else { 0 }];
        let size_class =
            if by_context { (usize::BITS - trie.len().leading_zeros()) as usize } else { 0 };
        let symbol = codes[size_class].take(&mut bits);
        let (row, class, start) = (symbol / 32, symbol % 32, text.len());
        let parent =
            (row >= 2).then(|| trie[trie.len() - age(&mut extra, by_context, trie.len(), row - 2)]);
        let run = RUN_BITS[..class].iter().map(|bits| 1 << bits).sum::<usize>()
            + extra.take(RUN_BITS[class]);
        let mut phrase = first;
        if let Some([position, length, overhang]) = parent {
            let token = length + if class == 31 { overhang } else { run };
            (0..token).for_each(|offset| text.push(text[position + offset]));
            distance = if token >= 12 { start - position } else { distance };
            phrase = longest.min(length + step);
        } else if row == 1 {
            (0..=run).for_each(|_| text.push(text[text.len() - distance]));
        } else {
            text.extend(literals.by_ref().take(run + 1));
        }
        let overhang = (text.len() - start).checked_sub(phrase).filter(|&overhang| overhang < 32);
        trie.push([start, phrase, overhang.unwrap_or(0)]);
    }
    text
}
