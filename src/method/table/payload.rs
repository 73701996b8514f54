//! Writes the header, the symbols and the inner text.

use super::TABLE;
use super::format::slot_bits;
use super::grid::Grid;
use super::plan::{CodedColumn, Plan};
use crate::bitio::BitWriter;
use crate::method::entropy::ages::CodedAge;
use crate::method::entropy::rans::{Encoder, SYMBOLS, Span};
use crate::method::separators::{CELL_END, GROUP_END, ROW_END};
use crate::method::wrapper::Wrapped;

#[inline(always)]
pub fn write(grid: &Grid, plan: &Plan) -> Wrapped {
    let symbols = symbol_stream(plan, slot_bits(grid.rows()));
    let extra = extra_stream(&plan.coded);

    let mut header = BitWriter::default();
    header.put(grid.layout.delimiter.into(), u8::BITS);
    header.put(grid.layout.row_end.into(), u8::BITS);
    header.put_gamma(grid.layout.columns - 1);
    header.put_gamma(grid.rows() - 1);
    header.put_gamma(symbols.len());
    header.put_gamma(extra.len());

    header.put_gamma(grid.loose.len());
    let mut first_possible_row = 0;
    for &(row, _) in &grid.loose {
        header.put_gamma(row - first_possible_row);
        first_possible_row = row + 1;
    }
    for &is_coded in &plan.is_coded {
        header.put(is_coded.into(), 1);
    }
    for (number, column) in plan.coded.iter().enumerate() {
        column.model.write(&mut header, number);
    }
    Wrapped {
        codec: &TABLE,
        inner: inner_text(grid, plan),
        header,
        body: [symbols, extra].concat(),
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

fn extra_stream(coded: &[CodedColumn]) -> Vec<u8> {
    let mut writer = BitWriter::default();
    for &age in coded.iter().flat_map(|column| &column.ages) {
        let age = CodedAge::absolute(age);
        writer.put(age.offset, age.offset_bits);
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
    for (column, CodedColumn { dictionary, direct, .. }) in
        coded_columns.into_iter().zip(&plan.coded)
    {
        let mut is_direct = vec![false; dictionary.entries()];
        for &entry in direct {
            is_direct[entry as usize] = true;
        }
        let others = (0..dictionary.entries() as u32).filter(|&entry| !is_direct[entry as usize]);
        for (count, entry) in (1..).zip(direct.iter().copied().chain(others)) {
            let row = dictionary.first_rows[entry as usize] as usize;
            push(
                grid.cell(row, column),
                if count == dictionary.entries() { GROUP_END } else { ROW_END },
            );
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
