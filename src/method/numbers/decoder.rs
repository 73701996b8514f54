//! Decodes the skeleton, and puts a field from its column in the place of each mark.

use std::hint::select_unpredictable;

use super::digits::PlainNumber;
use super::format::{
    Action, BLOCK_WINDOW, Base, COLUMN_WINDOW, ColumnToken, FIRST_MARK, MAX_COLUMNS, SYMBOLS,
    rescale,
};
use super::pattern::{MAX_FIELD_LENGTH, MAX_PATTERNS, Pattern};
use crate::bitio::{BitReader, sections};
use crate::cpu;
use crate::error::{Error, Result, require};
use crate::method::codec::{Layer, Methods, WRONG_SIZE};
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder};
use crate::method::wrapper::{Inner, InnerRules};

const BAD_TOKEN: &str = "a token is not allowed here";
const NO_SUCH_FIELD: &str = "a token names a field that is out of reach";

const SKELETON: InnerRules = InnerRules {
    layer: Layer::Fields,
    bad_method: "a skeleton cannot have this method",
    bad_payload_size: "a skeleton is larger than its data",
};

/// Short copies take this many bytes whatever their length, which is one or two instructions.
/// What follows overwrites the excess.
const WIDE_COPY: usize = 32;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8], methods: Methods) -> Result<()> {
    let mut header = BitReader::new(payload);
    let inner = Inner::read(&mut header, text.len(), &SKELETON, methods)?;
    let patterns = read_patterns(&mut header)?;
    let column_sizes = read_column_sizes(&mut header)?;

    let mut rest = header.rest()?;
    let mut columns = Columns { by_mark: [None; MAX_COLUMNS], all: Vec::new() };
    columns.all.reserve_exact(column_sizes.len());
    for (index, (mark, size)) in column_sizes.into_iter().enumerate() {
        let ([section], after) = sections(rest, [size])?;
        columns.by_mark[mark] = Some(index as u8);
        columns.all.push(ColumnReader::new(section, patterns.len())?);
        rest = after;
    }

    let skeleton = inner.decode(rest)?;

    let mut output = Output { text, position: 0, patterns: &patterns, fields: Window::new() };
    cpu::tuned(
        #[inline(always)]
        || expand(&skeleton, &mut columns, &mut output),
    )?;
    require(output.position == output.text.len(), WRONG_SIZE)?;
    columns.all.into_iter().try_for_each(ColumnReader::finish)
}

fn read_patterns(header: &mut BitReader) -> Result<Vec<Pattern>> {
    let count = header.take_gamma()?;
    require(count <= MAX_PATTERNS, "there are too many patterns")?;
    (0..count).map(|_| Pattern::read(header)).collect()
}

/// Each column's mark, counted from the first mark, and the size of its section.
fn read_column_sizes(header: &mut BitReader) -> Result<Vec<(usize, usize)>> {
    let mut columns = Vec::new();
    let mut next_mark = 0;
    for _ in 0..header.take_gamma()? {
        let mark = next_mark + header.take_gamma()?;
        require(mark < MAX_COLUMNS, "there are too many columns")?;
        columns.push((mark, header.take_gamma()?));
        next_mark = mark + 1;
    }
    Ok(columns)
}

struct Columns<'a> {
    /// The index in `all` for each byte from `FIRST_MARK` on, if it is a mark.
    by_mark: [Option<u8>; MAX_COLUMNS],
    all: Vec<ColumnReader<'a>>,
}

#[inline(always)]
fn expand(mut skeleton: &[u8], columns: &mut Columns, output: &mut Output) -> Result<()> {
    loop {
        let copied = output.copy_ascii(skeleton);
        let Some((&byte, rest)) = skeleton[copied..].split_first() else {
            return Ok(());
        };
        skeleton = rest;

        match byte.checked_sub(FIRST_MARK).and_then(|mark| columns.by_mark[usize::from(mark)]) {
            Some(index) => columns.all[usize::from(index)].write_field(output)?,
            None => output.push(byte)?,
        }
    }
}

/// A field that has been written.
#[derive(Clone, Copy, Default)]
struct Written {
    value: u64,
    position: u32,
    length: u8,
    decimal_places: u8,
}

/// The last `N` fields.
struct Window<const N: usize> {
    ring: Box<[Written; N]>,
    count: usize,
}

impl<const N: usize> Window<N> {
    fn new() -> Self {
        let ring = vec![Written::default(); N].try_into();
        Self { ring: ring.unwrap_or_else(|_| unreachable!("the length is N")), count: 0 }
    }

    #[inline(always)]
    fn push(&mut self, field: Written) {
        self.ring[self.count % N] = field;
        self.count += 1;
    }

    /// The field of an age from 1 to `N`. Before the first, that is an empty one of value 0.
    #[inline(always)]
    fn at_age(&self, age: usize) -> Written {
        self.ring[self.count.wrapping_sub(age) % N]
    }

    /// The field that has `skipped` newer ones.
    #[inline(always)]
    fn behind(&self, skipped: u64) -> Result<Written> {
        require(skipped < self.count.min(N) as u64, NO_SUCH_FIELD)?;
        Ok(self.at_age(skipped as usize + 1))
    }
}

/// The text so far, and what all columns share.
struct Output<'a> {
    text: &'a mut [u8],
    position: usize,
    patterns: &'a [Pattern],
    fields: Window<BLOCK_WINDOW>,
}

impl Output<'_> {
    /// Copies the start of `skeleton`, up to a byte that may be a mark or to near either's end.
    /// Returns how much that was.
    #[inline(always)]
    fn copy_ascii(&mut self, skeleton: &[u8]) -> usize {
        const TOP_BITS: u128 = u128::from_le_bytes([FIRST_MARK; 16]);

        let mut copied = 0;
        while let (Some(bytes), Some(room)) =
            (skeleton[copied..].first_chunk::<16>(), self.text[self.position..].first_chunk_mut())
        {
            *room = *bytes;
            let count = (u128::from_le_bytes(*bytes) & TOP_BITS).trailing_zeros() as usize / 8;
            copied += count;
            self.position += count;
            if count < bytes.len() {
                break;
            }
        }
        copied
    }

    #[inline(always)]
    fn push(&mut self, byte: u8) -> Result<()> {
        require(self.position < self.text.len(), WRONG_SIZE)?;
        self.text[self.position] = byte;
        self.position += 1;
        Ok(())
    }

    /// Writes an earlier field again.
    #[inline(always)]
    fn copy_field(&mut self, field: Written) -> Result<Written> {
        let start = field.position as usize;
        let length = usize::from(field.length);
        if length <= WIDE_COPY && self.position + WIDE_COPY <= self.text.len() {
            self.text.copy_within(start..start + WIDE_COPY, self.position);
        } else {
            copy_exactly(self.text, start, length, self.position)?;
        }
        self.position += length;
        Ok(field)
    }

    /// Writes `value` by pattern number `pattern`.
    #[inline(always)]
    fn new_field(&mut self, value: u64, pattern: usize, reader: &mut BitReader) -> Result<Written> {
        let pattern = &self.patterns[pattern];
        let value = if pattern.has_raw_digits() { 0 } else { value };
        let room = self.text[self.position..].first_chunk_mut();
        let length = match (pattern.plain, room) {
            (Some(plain), Some(room)) if value < PlainNumber::LIMIT => plain.write(value, room),
            _ => write_by_pattern(pattern, value, reader, &mut self.text[self.position..])?,
        };

        let position = self.position as u32;
        self.position += length;
        Ok(Written {
            value,
            position,
            length: length as u8,
            decimal_places: pattern.decimal_places(),
        })
    }
}

/// Writes any field at the start of `room`, and returns its length.
#[inline(never)]
fn write_by_pattern(
    pattern: &Pattern,
    value: u64,
    reader: &mut BitReader,
    room: &mut [u8],
) -> Result<usize> {
    let mut scratch = [0; MAX_FIELD_LENGTH];
    let start = pattern.format(value, reader, &mut scratch);
    let field = &scratch[start..];
    require(field.len() <= room.len(), WRONG_SIZE)?;
    room[..field.len()].copy_from_slice(field);
    Ok(field.len())
}

/// Out of line, or the compiler merges this and the wide copy into one call of `memmove`.
#[inline(never)]
fn copy_exactly(text: &mut [u8], start: usize, length: usize, to: usize) -> Result<()> {
    require(to + length <= text.len(), WRONG_SIZE)?;
    text.copy_within(start..start + length, to);
    Ok(())
}

/// One column's bit stream, and what it has given so far.
struct ColumnReader<'a> {
    reader: BitReader<'a>,
    base: Base,
    /// The last token, and the pattern that went with it.
    token: ColumnToken,
    pattern: usize,
    /// How many more times the last token is to be done.
    repeats: u64,
    fields: Window<COLUMN_WINDOW>,
    dictionary: Vec<Written>,
    token_code: PrefixDecoder,
    pattern_code: PrefixDecoder,
}

impl<'a> ColumnReader<'a> {
    fn new(section: &'a [u8], patterns: usize) -> Result<Self> {
        let mut reader = BitReader::new(section);
        let base = Base::read(&mut reader)?;
        let token_code = PrefixDecoder::new(&PrefixCode::read(&mut reader, SYMBOLS)?);
        let pattern_code = PrefixDecoder::new(&PrefixCode::read(&mut reader, patterns)?);
        Ok(Self {
            reader,
            base,
            // It stands for "none yet", since it cannot be done.
            token: ColumnToken { action: Action::Repeat, number: 0 },
            pattern: 0,
            repeats: 0,
            fields: Window::new(),
            dictionary: Vec::new(),
            token_code,
            pattern_code,
        })
    }

    #[inline(always)]
    fn write_field(&mut self, output: &mut Output) -> Result<()> {
        if self.repeats > 0 {
            self.repeats -= 1;
        } else {
            let token = self.read_token()?;
            if token.action == Action::Repeat {
                self.repeats = token.number;
            } else {
                self.token = token;
            }
        }

        let field = match self.token {
            ColumnToken { action: Action::Entry, number } => {
                match self.dictionary.get(number as usize) {
                    Some(&entry) => output.copy_field(entry)?,
                    None => self.define_entry(number as usize, output)?,
                }
            }
            token => self.apply(token, output)?,
        };
        self.fields.push(field);
        output.fields.push(field);
        Ok(())
    }

    #[inline(always)]
    fn read_token(&mut self) -> Result<ColumnToken> {
        let symbol = self.token_code.take(&mut self.reader)?;
        let token = ColumnToken::read(symbol, &mut self.reader);
        if token.is_new_field() {
            self.pattern = self.pattern_code.take(&mut self.reader)?;
        }
        Ok(token)
    }

    /// Writes the field of a token that copies or makes one.
    #[inline(always)]
    fn apply(&mut self, token: ColumnToken, output: &mut Output) -> Result<Written> {
        if !token.is_new_field() {
            let source = match token.action {
                Action::CopyInColumn => self.fields.behind(token.number)?,
                Action::CopyInBlock => output.fields.behind(token.number)?,
                _ => return Err(Error::Damaged(BAD_TOKEN)),
            };
            return output.copy_field(source);
        }

        // In two's complement, `!number` is `-(number + 1)`.
        let difference =
            select_unpredictable(token.action == Action::Add, token.number, !token.number);
        let base = match self.base {
            Base::Zero => Written::default(),
            Base::InColumn(age) => self.fields.at_age(age),
            Base::InBlock(age) => output.fields.at_age(age),
        };
        let places = output.patterns[self.pattern].decimal_places();
        let value = rescale(base.value, base.decimal_places, places).wrapping_add(difference);
        output.new_field(value, self.pattern, &mut self.reader)
    }

    #[inline(never)]
    fn define_entry(&mut self, number: usize, output: &mut Output) -> Result<Written> {
        require(number == self.dictionary.len(), NO_SUCH_FIELD)?;
        let token = self.read_token()?;
        let field = self.apply(token, output)?;
        self.dictionary.push(field);
        Ok(field)
    }

    fn finish(self) -> Result<()> {
        require(self.repeats == 0, "a column has more fields than marks")?;
        self.reader.finish()
    }
}
