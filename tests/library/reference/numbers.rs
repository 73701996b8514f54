//! The numbers method.

use std::collections::BTreeMap;

use super::bits::Bits;
use super::huffman::Code;
use super::{container, must};

const CHARACTERS: &[u8; 16] = b"#95fFxX-.:,/ T_+";

const REPEAT: usize = 0;
const COPY_IN_COLUMN: usize = 1;
const COPY_IN_BLOCK: usize = 2;
const ADD: usize = 3;
const SUBTRACT: usize = 4;
const ENTRY: usize = 5;

#[derive(Clone, Default)]
struct Field {
    text: Vec<u8>,
    value: u64,
    places: usize,
}

#[derive(Clone, Copy)]
struct Token {
    action: usize,
    n: u64,
    pattern: usize,
}

struct Column<'a> {
    bits: Bits<'a>,
    b: usize,
    token_code: Code,
    pattern_code: Code,
    last: Option<Token>,
    repeats: u128,
    fields: Vec<Field>,
    dictionary: Vec<Field>,
}

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let method = header.field(8)? as u8;
    let skeleton_size = header.gamma()? + 1;
    must(container::layer(method) < container::layer(9) && skeleton_size <= size)?;

    let count = header.gamma()?;
    must(count <= 2048)?;
    let patterns: Vec<Vec<u8>> = (0..count).map(|_| pattern(&mut header)).collect::<Option<_>>()?;

    let mut sizes = Vec::new();
    let mut next = 128;
    for _ in 0..header.gamma()? {
        let mark = next + header.gamma()?;
        sizes.push((u8::try_from(mark).ok()?, header.gamma()?));
        next = mark + 1;
    }

    let mut rest = header.end()?;
    let mut columns = BTreeMap::new();
    for (mark, size) in sizes {
        columns.insert(mark, Column::new(rest.split_off(..size)?, patterns.len())?);
    }
    must((1..=skeleton_size).contains(&rest.len()))?;
    let skeleton = container::block(method, rest, skeleton_size)?;
    must(skeleton.len() == skeleton_size)?;

    let mut text = Vec::new();
    let mut fields = Vec::new();
    for byte in skeleton {
        if let Some(column) = columns.get_mut(&byte) {
            let field = column.next_field(&patterns, &fields)?;
            text.extend(&field.text);
            column.fields.push(field.clone());
            fields.push(field);
        } else {
            text.push(byte);
        }
        must(text.len() <= size)?;
    }

    for column in columns.into_values() {
        must(column.repeats == 0)?;
        column.bits.end_before(0)?;
    }
    Some(text)
}

fn pattern(header: &mut Bits) -> Option<Vec<u8>> {
    let length = header.gamma()? + 1;
    must(length <= 128)?;
    let pattern: Vec<u8> =
        (0..length).map(|_| Some(CHARACTERS[header.field(4)?])).collect::<Option<_>>()?;
    let hashes = pattern.iter().filter(|&&character| character == b'#').count();
    must(hashes <= 1 && hashes < length)?;
    Some(pattern)
}

fn places(pattern: &[u8]) -> usize {
    match pattern.splitn(2, |&character| character == b'.').nth(1) {
        Some(after) if after.len() <= 19 && after.iter().all(|&character| character == b'9') => {
            after.len()
        }
        _ => 0,
    }
}

fn of_age(fields: &[Field], age: usize) -> Option<Field> {
    fields.get(fields.len().checked_sub(age)?).cloned()
}

impl<'a> Column<'a> {
    fn new(bytes: &'a [u8], patterns: usize) -> Option<Self> {
        let mut bits = Bits::new(bytes);
        let b = bits.gamma()?;
        must(b <= 512)?;
        let token_code = Code::read(&mut bits, 1674)?;
        let pattern_code = Code::read(&mut bits, patterns)?;
        Some(Self {
            bits,
            b,
            token_code,
            pattern_code,
            last: None,
            repeats: 0,
            fields: Vec::new(),
            dictionary: Vec::new(),
        })
    }

    fn token(&mut self) -> Option<Token> {
        let s = self.token_code.symbol(&mut self.bits)?;
        if s >= 650 {
            return Some(Token { action: ENTRY, n: s as u64 - 650, pattern: 0 });
        }

        let action = s / 130;
        let c = s % 130;
        let n = if c < 8 {
            c
        } else {
            let k = c / 2 - 2;
            ((2 + c % 2) << k) + self.bits.field(k)?
        };
        let has_pattern = action == ADD || action == SUBTRACT;
        let pattern = if has_pattern { self.pattern_code.symbol(&mut self.bits)? } else { 0 };
        Some(Token { action, n: n as u64, pattern })
    }

    fn next_field(&mut self, patterns: &[Vec<u8>], block: &[Field]) -> Option<Field> {
        if self.repeats == 0 {
            let token = self.token()?;
            if token.action == REPEAT {
                self.repeats = u128::from(token.n) + 1;
            } else {
                self.last = Some(token);
                self.repeats = 1;
            }
        }
        self.repeats -= 1;

        let token = self.last?;
        if token.action != ENTRY {
            return self.field_of(token, patterns, block);
        }
        if token.n as usize == self.dictionary.len() {
            let definition = self.token()?;
            let field = self.field_of(definition, patterns, block)?;
            self.dictionary.push(field);
        }
        self.dictionary.get(token.n as usize).cloned()
    }

    fn field_of(&mut self, token: Token, patterns: &[Vec<u8>], block: &[Field]) -> Option<Field> {
        let Token { action, n, pattern } = token;
        match action {
            COPY_IN_COLUMN if n < 256 => return of_age(&self.fields, n as usize + 1),
            COPY_IN_BLOCK if n < 16384 => return of_age(block, n as usize + 1),
            ADD | SUBTRACT => {}
            _ => return None,
        }

        let pattern = &patterns[pattern];
        let places = places(pattern);
        let base = match self.b {
            0 => None,
            b if b % 2 == 1 => of_age(&self.fields, b.div_ceil(2)),
            b => of_age(block, b / 2),
        };
        let base = base.unwrap_or_default();

        let mut value = base.value;
        for _ in base.places..places {
            value = value.wrapping_mul(10);
        }
        for _ in places..base.places {
            value /= 10;
        }
        value = if action == ADD {
            value.wrapping_add(n)
        } else {
            value.wrapping_sub(n).wrapping_sub(1)
        };
        if pattern.contains(&b'x') || pattern.contains(&b'X') {
            value = 0;
        }
        Some(Field { text: self.write(pattern, value)?, value, places })
    }

    fn write(&mut self, pattern: &[u8], mut v: u64) -> Option<Vec<u8>> {
        let mut text = String::new();
        for &character in pattern.iter().rev() {
            let mut digit = |r: u64| {
                let digit = v % r;
                v /= r;
                digit
            };
            let front = match character {
                b'9' => digit(10).to_string(),
                b'5' => digit(6).to_string(),
                b'f' => format!("{:x}", digit(16)),
                b'F' => format!("{:X}", digit(16)),
                b'x' => format!("{:x}", self.bits.field(4)?),
                b'X' => format!("{:X}", self.bits.field(4)?),
                b'#' if v == 0 => String::new(),
                b'#' => std::mem::take(&mut v).to_string(),
                other => char::from(other).to_string(),
            };
            text.insert_str(0, &front);
        }
        Some(text.into_bytes())
    }
}
