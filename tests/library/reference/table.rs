//! "Table" in `docs/format.md`.

use std::collections::HashMap;

use super::bits::{Bits, log2};
use super::distribution::{Distribution, SymbolSection};
use super::{container, must};

struct Model {
    entries: usize,
    direct: usize,
    predictor: usize,
    selector: usize,
    selecting: Vec<usize>,
    distributions: Vec<Distribution>,
}

struct CodedColumn<'a> {
    dictionary: Vec<&'a [u8]>,
    /// Both by row.
    symbols: Vec<usize>,
    entries: Vec<usize>,
}

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut header = Bits::new(payload);
    let method = header.field(8)? as u8;
    let inner_size = header.gamma()? + 1;
    must(container::layer(method) < container::layer(14) && inner_size <= size)?;

    let delimiter = header.field(8)? as u8;
    let row_end = header.field(8)? as u8;
    let columns = header.gamma()? + 1;
    let rows = header.gamma()? + 1;
    must(columns <= 1 << 14 && rows * columns <= size.min(1 << 22))?;
    let is_coded: Vec<bool> =
        (0..columns).map(|_| Some(header.field(1)? == 1)).collect::<Option<_>>()?;
    let symbols_size = header.gamma()?;
    let side_size = header.gamma()?;

    let mut rest = header.end()?;
    let mut section = SymbolSection::new(rest.split_off(..symbols_size)?)?;
    let mut side = Bits::new(rest.split_off(..side_size)?);
    must((1..=inner_size).contains(&rest.len()))?;
    let inner = container::block(method, rest, inner_size)?;
    must(inner.len() == inner_size)?;
    let mut inner = &inner[..];

    let mut coded = Vec::new();
    for _ in is_coded.iter().filter(|&&is_coded| is_coded) {
        let model = Model::read(&mut side, rows, coded.len())?;
        let dictionary = (0..model.entries).map(|_| take(&mut inner, 1)).collect::<Option<_>>()?;
        let symbols = model.symbols(&mut section, rows, &coded)?;
        let entries = model.entries(&symbols, &mut side, &coded)?;
        coded.push(CodedColumn { dictionary, symbols, entries });
    }
    section.end()?;

    let mut loose = HashMap::new();
    let mut next = 0;
    for _ in 0..side.gamma()? {
        let rows_before = next + side.gamma()?;
        must(rows_before <= rows)?;
        loose.insert(rows_before, take(&mut inner, side.gamma()? + 1)?);
        next = rows_before + 1;
    }
    side.end_before(0)?;

    let mut text = Vec::new();
    for row in 0..rows {
        text.extend(loose.remove(&row).unwrap_or_default());
        let mut coded = coded.iter();
        for (column, &is_coded) in is_coded.iter().enumerate() {
            if is_coded {
                let CodedColumn { dictionary, entries, .. } = coded.next()?;
                text.extend(dictionary[entries[row]]);
            } else {
                text.extend(take(&mut inner, 1)?);
            }
            text.push(if column + 1 < columns { delimiter } else { row_end });
            must(text.len() <= size)?;
        }
    }
    text.extend(loose.remove(&rows).unwrap_or_default());
    must(inner.is_empty() && text.len() <= size)?;
    Some(text)
}

/// Takes `count` cells, and gives them with the separators between them.
fn take<'a>(inner: &mut &'a [u8], count: usize) -> Option<&'a [u8]> {
    let mut separators = (0..inner.len()).filter(|&place| (0x1c..=0x1f).contains(&inner[place]));
    let end = separators.nth(count - 1)?;
    Some(&inner.split_off(..=end)?[..end])
}

/// The one of the `earlier` coded columns that `value` names, if it names one.
fn named<'a>(value: usize, earlier: &'a [CodedColumn]) -> Option<&'a CodedColumn<'a>> {
    (value >= 2).then(|| &earlier[earlier.len() - (value - 1)])
}

impl Model {
    fn read(side: &mut Bits, rows: usize, earlier_columns: usize) -> Option<Self> {
        let entries = side.gamma()? + 1;
        let direct = side.gamma()?;
        must(entries <= rows && direct <= entries && direct <= 232)?;
        let predictor = side.gamma()?;
        let selector = side.gamma()?;
        must(predictor.max(selector) <= earlier_columns + 1)?;

        let m = side.gamma()?;
        must(m <= 63 && m < rows)?;
        let mut selecting = Vec::new();
        for _ in 0..m {
            let symbol = selecting.last().map_or(0, |last| last + 1) + side.gamma()?;
            must(symbol < 256)?;
            selecting.push(symbol);
        }

        let slots = 1 << (log2(rows) + 1).min(12);
        let distributions =
            (0..=m).map(|_| Distribution::read(side, slots)).collect::<Option<_>>()?;
        Some(Self { entries, direct, predictor, selector, selecting, distributions })
    }

    fn symbols(
        &self,
        section: &mut SymbolSection,
        rows: usize,
        earlier: &[CodedColumn],
    ) -> Option<Vec<usize>> {
        let mut symbols = Vec::new();
        for row in 0..rows {
            let context = match named(self.selector, earlier) {
                Some(column) => column.symbols[row],
                None if self.selector == 1 && row > 0 => symbols[row - 1],
                None => 0,
            };
            let place = self.selecting.iter().position(|&symbol| symbol == context);
            symbols.push(section.symbol(&self.distributions[place.map_or(0, |place| place + 1)])?);
        }
        Some(symbols)
    }

    fn entries(
        &self,
        symbols: &[usize],
        side: &mut Bits,
        earlier: &[CodedColumn],
    ) -> Option<Vec<usize>> {
        let mut entries: Vec<usize> = Vec::new();
        let mut new_symbols = 0;
        // By entry of the predictor.
        let mut last_rows = HashMap::new();
        for (row, &s) in symbols.iter().enumerate() {
            let last_such_row = named(self.predictor, earlier)
                .and_then(|column| last_rows.insert(column.entries[row], row));
            let entry = match s {
                0 => entries[last_such_row.or(row.checked_sub(1))?],
                1 => self.direct + new_symbols,
                2..=23 => entries[row.checked_sub((1 << (s - 2)) + side.field(s - 2)?)?],
                _ => Some(s - 24).filter(|&entry| entry < self.direct)?,
            };
            must(entry < self.entries)?;
            entries.push(entry);
            new_symbols += usize::from(s == 1);
        }
        Some(entries)
    }
}
