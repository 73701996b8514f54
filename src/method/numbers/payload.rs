//! Writes the header and the columns of a payload.

use std::collections::HashMap;

use super::column::Column;
use super::fields::Fields;
use super::format::{FIRST_ENTRY_SYMBOL, FIRST_MARK, put_wide};
use super::pattern::{MAX_PATTERNS, RAW_DIGIT_BITS, Shape};
use super::scanner::{Span, hex_value};
use super::split::Split;
use super::steps::Step;
use crate::bitio::BitWriter;
use crate::cpu;
use crate::method::entropy::prefix::PrefixCode;

/// The header's own fields, and the columns' bit streams. `None` if the fields have more patterns
/// than a block may.
pub fn write(text: &[u8], split: &Split) -> Option<(BitWriter, Vec<u8>)> {
    let mut patterns = Patterns::default();
    let mut sections = Vec::new();
    for (_, column) in &split.columns {
        sections.push(cpu::tuned(
            #[inline(always)]
            || write_column(text, &split.fields, column, &mut patterns),
        )?);
    }

    let mut header = BitWriter::default();
    header.put_gamma(patterns.shapes.len());
    for shape in &patterns.shapes {
        shape.pattern().write(&mut header);
    }

    header.put_gamma(sections.len());
    let mut next_mark = usize::from(FIRST_MARK);
    for ((mark, _), section) in split.columns.iter().zip(&sections) {
        header.put_gamma(usize::from(*mark) - next_mark);
        header.put_gamma(section.len());
        next_mark = usize::from(*mark) + 1;
    }
    Some((header, sections.concat()))
}

/// Numbers the shapes in the order of their first use.
#[derive(Default)]
struct Patterns {
    shapes: Vec<Shape>,
    numbers: HashMap<Shape, u16>,
    /// The last two that were asked for. Most columns have no more, but for the sign.
    recent: [Option<(Shape, u16)>; 2],
}

impl Patterns {
    #[inline(always)]
    fn number(&mut self, shape: Shape) -> Option<u16> {
        match self.recent {
            [Some((known, number)), _] | [_, Some((known, number))] if known == shape => {
                Some(number)
            }
            _ => self.look_up(shape),
        }
    }

    fn look_up(&mut self, shape: Shape) -> Option<u16> {
        let number = *self.numbers.entry(shape).or_insert_with(|| {
            self.shapes.push(shape);
            self.shapes.len() as u16 - 1
        });
        self.recent = [Some((shape, number)), self.recent[0]];
        (usize::from(number) < MAX_PATTERNS).then_some(number)
    }
}

/// Each symbol's code word and its length.
type CodeWords = Vec<(u32, u32)>;

/// Stores the best code for these counts, and returns its words.
fn write_code(writer: &mut BitWriter, counts: &[u32]) -> CodeWords {
    let code = PrefixCode::new(counts);
    code.write(writer);

    let mut words = vec![(0, 0); counts.len()];
    for (symbol, word, length) in code.words() {
        words[usize::from(symbol)] = (word, length);
    }
    words
}

#[inline(always)]
fn write_column(
    text: &[u8],
    fields: &Fields,
    column: &Column,
    patterns: &mut Patterns,
) -> Option<Vec<u8>> {
    let (base, steps) = column.code(fields);

    let mut token_counts = vec![0; FIRST_ENTRY_SYMBOL + column.most_entries()];
    let mut pattern_numbers = Vec::with_capacity(steps.len());
    for step in &steps {
        token_counts[step.token.symbol().0] += 1;
        if step.token.is_new_field() {
            pattern_numbers.push(patterns.number(step.shape)?);
        }
    }
    let mut pattern_counts = vec![0; patterns.shapes.len()];
    for &number in &pattern_numbers {
        pattern_counts[usize::from(number)] += 1;
    }

    let mut writer = BitWriter::with_capacity(column.bits as usize);
    base.write(&mut writer);
    let token_words = write_code(&mut writer, &token_counts);
    let pattern_words = write_code(&mut writer, &pattern_counts);

    // A lone pattern takes no bits.
    let has_several_patterns = pattern_counts.iter().filter(|&&count| count > 0).count() > 1;
    let mut pattern_numbers = pattern_numbers.into_iter();
    for Step { token, shape, identity } in steps {
        let (symbol, extra_bits) = token.symbol();
        let (word, length) = token_words[symbol];
        put_wide(&mut writer, word, length, token.number, extra_bits);

        if token.is_new_field() {
            if has_several_patterns {
                let (word, length) = pattern_words[usize::from(pattern_numbers.next()?)];
                writer.put(word.into(), length);
            }
            if shape.is_raw() {
                write_raw_digits(&mut writer, text, fields.original(identity));
            }
        }
    }
    Some(writer.finish())
}

/// From right to left, as a pattern is filled.
#[inline(always)]
fn write_raw_digits(writer: &mut BitWriter, text: &[u8], span: &Span) {
    for &digit in text[span.start()..span.end()].iter().rev().filter(|&&byte| byte != b'-') {
        writer.put(hex_value(digit), RAW_DIGIT_BITS);
    }
}
