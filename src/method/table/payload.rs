//! Writes the header, the symbols, the side stream and the inner text.

use super::TABLE;
use super::format::slot_bits;
use super::grid::Grid;
use super::plan::Plan;
use crate::bitio::BitWriter;
use crate::method::entropy::ages::CodedAge;
use crate::method::entropy::rans::{Encoder, SYMBOLS, Span};
use crate::method::separators::{CELL_END, GROUP_END, ROW_END, is_separator};
use crate::method::transform::Transformed;

#[inline(always)]
pub fn write(grid: &Grid, plan: &Plan) -> Transformed {
    let symbols = symbol_stream(plan, slot_bits(grid.rows()));
    let side = side_stream(grid, plan);

    let mut header = BitWriter::default();
    header.put(grid.layout.delimiter.into(), u8::BITS);
    header.put(grid.layout.row_end.into(), u8::BITS);
    header.put_gamma(grid.layout.columns - 1);
    header.put_gamma(grid.rows() - 1);
    for &is_coded in &plan.is_coded {
        header.put(is_coded.into(), 1);
    }
    header.put_gamma(symbols.len());
    header.put_gamma(side.len());

    Transformed {
        codec: &TABLE,
        inner: inner_text(grid, plan),
        header,
        body: [symbols, side].concat(),
        is_in_doubt: false,
    }
}

#[inline(always)]
fn symbol_stream(plan: &Plan, slot_bits: u32) -> Vec<u8> {
    let mut encoder = Encoder::new();
    for column in plan.coded.iter().rev() {
        let mut spans = vec![[Span::default(); SYMBOLS]; column.model.distributions.len()];
        for (distribution, spans) in column.model.distributions.iter().zip(&mut spans) {
            for (symbol, span) in distribution.spans(slot_bits) {
                spans[usize::from(symbol)] = span;
            }
        }

        let symbols = &column.symbols.symbols;
        let selection = column.model.selection();
        let selecting = plan.selecting_symbols(column.model.selector, symbols);
        for (&symbol, &context) in symbols.iter().zip(selecting.iter()).rev() {
            let distribution = usize::from(selection[usize::from(context)]);
            encoder.put(spans[distribution][usize::from(symbol)], slot_bits);
        }
    }
    encoder.finish()
}

/// The model and the ages of each coded column, and then the places of the loose text.
fn side_stream(grid: &Grid, plan: &Plan) -> Vec<u8> {
    let mut writer = BitWriter::default();
    for (number, column) in plan.coded.iter().enumerate() {
        column.model.write(&mut writer, number);
        for &age in &column.ages {
            let age = CodedAge::absolute(age);
            writer.put(age.offset, age.offset_bits);
        }
    }

    writer.put_gamma(grid.loose.len());
    let mut first_possible_row = 0;
    for (row, place) in &grid.loose {
        let separators = grid.text[place.clone()].iter().filter(|&&byte| is_separator(byte));
        writer.put_gamma(row - first_possible_row);
        writer.put_gamma(separators.count());
        first_possible_row = row + 1;
    }
    writer.finish()
}

/// The entries of each coded column, the loose text, and then the other cells, row by row.
fn inner_text(grid: &Grid, plan: &Plan) -> Vec<u8> {
    let mut inner = Vec::with_capacity(grid.text.len());
    let mut push = |cell: &[u8], separator: u8| {
        inner.extend_from_slice(cell);
        inner.push(separator);
    };

    let (coded_columns, plain_columns): (Vec<usize>, Vec<usize>) =
        (0..grid.layout.columns).partition(|&column| plan.is_coded[column]);
    for (column, coded) in coded_columns.into_iter().zip(&plan.coded) {
        for (count, row) in (1..).zip(coded.rows_of_entries()) {
            let separator = if count == coded.model.entries { GROUP_END } else { ROW_END };
            push(grid.cell(row, column), separator);
        }
    }

    for (_, place) in &grid.loose {
        push(&grid.text[place.clone()], ROW_END);
    }
    if let Some(&last) = plain_columns.last() {
        for row in 0..grid.rows() {
            for &column in &plain_columns {
                push(grid.cell(row, column), if column == last { ROW_END } else { CELL_END });
            }
        }
    }
    inner
}
