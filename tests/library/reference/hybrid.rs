//! The hybrid method.

use std::ops::Range;

use super::bits::Bits;
use super::huffman::Code;
use super::must;

fn kind(byte: u8) -> usize {
    match byte {
        b'a'..=b'z' | 128.. => 0,
        b'A'..=b'Z' => 1,
        b'0'..=b'9' => 2,
        b' ' | b'\t' => 3,
        b'\n' => 4,
        _ if b".,;:!?)]}>".contains(&byte) => 5,
        _ if b"_-/".contains(&byte) => 6,
        _ => 7,
    }
}

fn number(b: usize, extra: &mut Bits) -> Option<usize> {
    if b < 8 {
        return Some(b);
    }
    let w = b / 2 - 2;
    Some(((2 + b % 2) << w) + extra.field(w)?)
}

fn renew(codes: &mut [Option<Code>], main: &mut Bits) -> Option<()> {
    for (number, code) in codes.iter_mut().enumerate() {
        let symbols = match number {
            0..=16 => 612,
            17..=40 => 24,
            41..=48 => 32,
            _ => 61,
        };
        if main.field(1)? == 1 {
            *code = Some(Code::read(main, symbols)?);
        }
    }
    Some(())
}

/// The text so far.
struct Text {
    bytes: Vec<u8>,
    items: Vec<Range<usize>>,
    size: usize,
}

impl Text {
    fn repeat(&mut self, stretch: Range<usize>) -> Option<()> {
        let start = self.bytes.len();
        must(start + stretch.len() <= self.size)?;
        self.bytes.extend_from_within(stretch);
        self.items.push(start..self.bytes.len());
        Some(())
    }
}

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let (tokens, main_size, second_size) = (header.gamma()?, header.gamma()?, header.gamma()?);
    let (main, rest) = header.end()?.split_at_checked(main_size)?;
    let (second, extra) = rest.split_at_checked(second_size)?;
    let [mut main, mut second, mut extra] = [main, second, extra].map(Bits::new);

    let mut text = Text { bytes: Vec::new(), items: Vec::new(), size };
    let mut classes: Vec<Vec<Range<usize>>> = vec![Vec::new(); 256];
    let mut latest = vec![1, 2, 3];
    let mut context = 0;
    let mut codes = [const { None }; 55];
    for token in 0..tokens {
        if token % 16_384 == 0 {
            renew(&mut codes, &mut main)?;
        }
        let mut symbol = |code: usize| codes[code].as_ref()?.symbol(&mut second);

        match codes[context].as_ref()?.symbol(&mut main)? {
            s @ 0..=255 => {
                must(text.bytes.len() < size)?;
                text.items.push(text.bytes.len()..text.bytes.len() + 1);
                text.bytes.push(s as u8);
                context = 8 + kind(s as u8);
            }
            s @ 256..=511 => {
                let class = &classes[s - 256];
                let bucket = symbol(17 + class.len().checked_ilog2()? as usize)?;
                let age = extra.relative_age(bucket, class.len())?;
                text.repeat(class[class.len() - age].clone())?;
                context = s % 8;
            }
            s @ 512..=561 => {
                must(context != 16)?;
                context %= 8;
                let k = 2 + number(s - 512, &mut extra)?;
                let parts = text.items.split_off(text.items.len().checked_sub(k)?);
                let phrase = parts[0].start..text.bytes.len();
                text.items.push(phrase.clone());
                classes[8 * symbol(41 + context)? + context].push(phrase);
            }
            s => {
                let length = 1 + number(s - 562, &mut extra)?;
                let t = symbol(match length {
                    1..=3 => 48 + length,
                    4..=5 => 52,
                    6..=11 => 53,
                    _ => 54,
                })?;
                let distance = match t {
                    0..=2 => latest[t],
                    3 | 5 | 7 | 9 => latest[0] + (t - 1) / 2,
                    4 | 6 | 8 | 10 => usize::checked_sub(latest[0], (t - 2) / 2)?,
                    _ => 1 + number(t - 11, &mut extra)?,
                };
                must((1..=text.items.len()).contains(&distance))?;
                for _ in 0..length {
                    text.repeat(text.items[text.items.len() - distance].clone())?;
                }
                latest.retain(|&entry| entry != distance);
                latest.insert(0, distance);
                latest.truncate(3);
                context = 16;
            }
        }
    }

    must(text.bytes.len() == size)?;
    main.end_before(0)?;
    second.end_before(0)?;
    extra.end_before(0)?;
    Some(text.bytes)
}
