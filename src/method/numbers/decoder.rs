//! Decodes the skeleton, and puts a field from its column in the place of each mark.

use std::borrow::BorrowMut;
use std::hint::{cold_path, select_unpredictable};

use bytemuck::Zeroable;

use super::digits::PlainNumber;
use super::format::{
    Action, BLOCK_WINDOW, Base, COLUMN_WINDOW, ColumnToken, FIRST_MARK, MAX_COLUMNS, SYMBOLS,
    rescale,
};
use super::pattern::{MAX_PATTERNS, Pattern};
use crate::bitio::{self, BitReader};
use crate::cpu;
use crate::error::{Result, require};
use crate::method::codec::{Layer, Methods, WRONG_SIZE};
use crate::method::entropy::prefix::{PrefixCode, PrefixDecoder};
use crate::method::outline::Fields;
use crate::method::scan::bytes_within;
use crate::method::transform::{Inner, InnerRules};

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
/// The same for a field. It holds a UUID or a SHA-1 digest.
const FIELD_COPY: usize = 48;

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8], methods: Methods) -> Result<()> {
    Opened::new(payload, text.len(), methods)?.restore(text)
}

/// A payload whose skeleton is decoded, and whose fields are not.
pub struct Opened<'a> {
    skeleton: Vec<u8>,
    fields: Box<Fields>,
    patterns: Vec<Pattern>,
    /// Each column's mark and bit stream.
    sections: Vec<(usize, &'a [u8])>,
}

impl<'a> Opened<'a> {
    /// The text has `size` bytes.
    pub fn new(payload: &'a [u8], size: usize, methods: Methods) -> Result<Self> {
        let mut header = BitReader::new(payload);
        let inner = Inner::read(&mut header, size, &SKELETON, methods)?;
        let patterns = read_patterns(&mut header)?;
        let column_sizes = read_column_sizes(&mut header)?;

        let mut fields = Box::new(Fields::NONE);
        patterns.iter().for_each(|pattern| pattern.note_bytes(&mut fields.may_hold));
        let mut rest = header.rest()?;
        let mut sections = Vec::new();
        for (number, size) in column_sizes {
            let mark = usize::from(FIRST_MARK) + number;
            let ([section], after) = bitio::sections(rest, [size])?;
            fields.is_mark[mark] = true;
            sections.push((mark, section));
            rest = after;
        }
        Ok(Self { skeleton: inner.decode(rest)?, fields, patterns, sections })
    }

    /// The skeleton, and how fields show in it.
    pub fn skeleton(&self) -> (&[u8], &Fields) {
        (&self.skeleton, &self.fields)
    }

    pub fn restore(self, text: &mut [u8]) -> Result<()> {
        // A short text has fewer fields than the block's window holds. A base can lie a column's window
        // before the first of them, and must find the ring empty there.
        let window = (self.skeleton.len() + COLUMN_WINDOW).next_power_of_two().min(BLOCK_WINDOW);
        let mut rings: Vec<Written> =
            bytemuck::zeroed_vec(window + self.sections.len() * COLUMN_WINDOW);
        let (block_ring, column_rings) = rings.split_at_mut(window);

        let mut readers = Vec::with_capacity(self.sections.len());
        for ((_, section), ring) in self.sections.iter().zip(column_rings.as_chunks_mut().0) {
            readers.push(ColumnReader::new(section, self.patterns.len(), ring)?);
        }
        let mut columns: Columns = [const { None }; 256];
        for (reader, &(mark, _)) in readers.iter_mut().zip(&self.sections) {
            columns[mark] = Some(reader);
        }
        cpu::tuned(
            #[inline(always)]
            || expand(&self.skeleton, &mut columns, &self.patterns, block_ring, text),
        )?;
        readers.iter().try_for_each(ColumnReader::finish)
    }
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

/// The column of each byte that is a mark.
type Columns<'a, 'bits> = [Option<&'a mut ColumnReader<'bits>>; 256];

/// Fills `text`. All that gets `output` is inlined here, so that it can live in registers.
#[inline(always)]
fn expand(
    mut skeleton: &[u8],
    columns: &mut Columns,
    patterns: &[Pattern],
    ring: &mut [Written],
    text: &mut [u8],
) -> Result<()> {
    let mut output =
        Output { text, position: 0, patterns, fields: RecentFields { ring, count: 0 } };
    loop {
        output.copy_ascii(&mut skeleton);
        let Some(&byte) = skeleton.split_off_first() else {
            return require(output.position == output.text.len(), WRONG_SIZE);
        };
        match &mut columns[usize::from(byte)] {
            Some(column) => column.write_field(&mut output)?,
            None => output.push(byte)?,
        }
    }
}

/// A field that has been written. It is two words, so that it moves in two registers.
#[derive(Clone, Copy, Default, Zeroable)]
struct Written {
    value: u64,
    /// From the high bits down: position (32), unused (16), decimal places (8), length (8).
    packed: u64,
}

impl Written {
    #[inline(always)]
    fn new(value: u64, position: usize, length: usize, decimal_places: u8) -> Self {
        let low_half = (u64::from(decimal_places) << u8::BITS) | length as u64;
        Self { value, packed: ((position as u64) << u32::BITS) | low_half }
    }

    #[inline(always)]
    fn position(self) -> usize {
        (self.packed >> u32::BITS) as usize
    }

    #[inline(always)]
    fn length(self) -> usize {
        usize::from(self.packed as u8)
    }

    #[inline(always)]
    fn decimal_places(self) -> u8 {
        (self.packed >> u8::BITS) as u8
    }
}

/// The last fields, in a ring whose size is a power of two.
struct RecentFields<'a, Ring: ?Sized> {
    ring: &'a mut Ring,
    count: usize,
}

impl<Ring: BorrowMut<[Written]> + ?Sized> RecentFields<'_, Ring> {
    #[inline(always)]
    fn size(&self) -> usize {
        (*self.ring).borrow().len()
    }

    #[inline(always)]
    fn push(&mut self, field: Written) {
        let (count, size) = (self.count, self.size());
        (*self.ring).borrow_mut()[count & (size - 1)] = field;
        self.count = count + 1;
    }

    /// The field of an age from 1 to the ring's size. Before the first, that is an empty one of value 0.
    #[inline(always)]
    fn at_age(&self, age: usize) -> Written {
        (*self.ring).borrow()[self.count.wrapping_sub(age) & (self.size() - 1)]
    }

    /// The field that has `skipped` newer ones.
    #[inline(always)]
    fn behind(&self, skipped: u64) -> Result<Written> {
        require(skipped < self.size() as u64 && skipped < self.count as u64, NO_SUCH_FIELD)?;
        Ok(self.at_age(skipped as usize + 1))
    }
}

/// The text so far, and what all columns share.
struct Output<'a> {
    text: &'a mut [u8],
    position: usize,
    patterns: &'a [Pattern],
    fields: RecentFields<'a, [Written]>,
}

impl Output<'_> {
    /// Moves the start of `skeleton` here, up to a byte that may be a mark or to near either's end.
    #[inline(always)]
    fn copy_ascii(&mut self, skeleton: &mut &[u8]) {
        while let (Some(bytes), Some(room)) =
            (skeleton.first_chunk::<WIDE_COPY>(), self.text[self.position..].first_chunk_mut())
        {
            *room = *bytes;
            let marks = bytes_within(bytes, FIRST_MARK..=u8::MAX);
            if marks != 0 {
                let count = marks.trailing_zeros() as usize;
                *skeleton = &skeleton[count..];
                self.position += count;
                return;
            }
            *skeleton = &skeleton[WIDE_COPY..];
            self.position += WIDE_COPY;
        }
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
        let start = field.position();
        let length = field.length();
        if length <= FIELD_COPY && self.position + FIELD_COPY <= self.text.len() {
            self.text.copy_within(start..start + FIELD_COPY, self.position);
        } else {
            require(self.position + length <= self.text.len(), WRONG_SIZE)?;
            copy_exactly(self.text, start, length, self.position);
        }
        self.position += length;
        Ok(field)
    }

    /// Writes `value` by `pattern`.
    #[inline(always)]
    fn new_field(
        &mut self,
        value: u64,
        pattern: &Pattern,
        reader: &mut BitReader,
    ) -> Result<Written> {
        let value = if pattern.has_raw_digits() { 0 } else { value };
        let room = self.text[self.position..].first_chunk_mut();
        let length = match (pattern.plain, room) {
            (Some(plain), Some(room)) if value < PlainNumber::LIMIT => plain.write(value, room),
            _ => write_by_pattern(pattern, value, reader, &mut self.text[self.position..])?,
        };

        let field = Written::new(value, self.position, length, pattern.decimal_places());
        self.position += length;
        Ok(field)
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
    let length = pattern.length_for(value);
    require(length <= room.len(), WRONG_SIZE)?;
    pattern.format(value, reader, &mut room[..length]);
    Ok(length)
}

/// Out of line, or the compiler merges this and the wide copy into one call of `memmove`.
#[cold]
#[inline(never)]
fn copy_exactly(text: &mut [u8], start: usize, length: usize, to: usize) {
    text.copy_within(start..start + length, to);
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
    fields: RecentFields<'a, [Written; COLUMN_WINDOW]>,
    dictionary: Vec<Written>,
    token_code: PrefixDecoder,
    pattern_code: PrefixDecoder,
}

impl<'a> ColumnReader<'a> {
    fn new(
        section: &'a [u8],
        patterns: usize,
        ring: &'a mut [Written; COLUMN_WINDOW],
    ) -> Result<Self> {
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
            fields: RecentFields { ring, count: 0 },
            dictionary: Vec::new(),
            token_code,
            pattern_code,
        })
    }

    #[inline(always)]
    fn write_field(&mut self, output: &mut Output) -> Result<()> {
        let mut token = self.token;
        if self.repeats > 0 {
            self.repeats -= 1;
        } else {
            let next = self.read_token()?;
            if next.action == Action::Repeat {
                self.repeats = next.number;
            } else {
                token = next;
                self.token = next;
            }
        }

        let field = if token.action != Action::Entry {
            self.apply(token, output)?
        } else if let Some(&entry) = self.dictionary.get(token.number as usize) {
            output.copy_field(entry)?
        } else {
            cold_path();
            self.define_entry(token.number as usize, output)?
        };
        self.fields.push(field);
        output.fields.push(field);
        Ok(())
    }

    #[inline(always)]
    fn read_token(&mut self) -> Result<ColumnToken> {
        let token = ColumnToken::read(&self.token_code, &mut self.reader)?;
        if token.is_new_field() {
            self.pattern = self.pattern_code.take(&mut self.reader)?;
        }
        Ok(token)
    }

    /// Writes the field of a token that copies or makes one.
    #[inline(always)]
    fn apply(&mut self, token: ColumnToken, output: &mut Output) -> Result<Written> {
        if !token.is_new_field() {
            let source = if token.action == Action::CopyInColumn {
                self.fields.behind(token.number)?
            } else {
                require(token.action == Action::CopyInBlock, BAD_TOKEN)?;
                output.fields.behind(token.number)?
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
        let pattern = &output.patterns[self.pattern];
        let base_value = rescale(base.value, base.decimal_places(), pattern.decimal_places());
        output.new_field(base_value.wrapping_add(difference), pattern, &mut self.reader)
    }

    #[inline(always)]
    fn define_entry(&mut self, number: usize, output: &mut Output) -> Result<Written> {
        require(number == self.dictionary.len(), NO_SUCH_FIELD)?;
        let token = self.read_token()?;
        let field = self.apply(token, output)?;
        self.dictionary.push(field);
        Ok(field)
    }

    fn finish(&self) -> Result<()> {
        require(self.repeats == 0, "a column has more fields than marks")?;
        self.reader.finish()
    }
}
