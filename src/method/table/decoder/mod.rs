//! Finds the entry of each cell a column at a time, and then writes the rows.

mod cells;
mod entries;
mod header;
mod loose;
mod rows;

use cells::Cells;
use entries::Entries;
use header::Header;

use crate::bitio::{BitReader, sections};
use crate::cpu;
use crate::error::Result;
use crate::method::codec::{Layer, Methods};
use crate::method::entropy::rans::Decoder;
use crate::method::wrapper::{Inner, InnerRules};

const CELLS: InnerRules = InnerRules {
    layer: Layer::Columns,
    bad_method: "a table's cells cannot have this method",
    bad_payload_size: "a table's cells are missing or larger than their data",
};

/// Fills `text` from `payload`.
pub fn decode(payload: &[u8], text: &mut [u8], methods: Methods) -> Result<()> {
    let mut reader = BitReader::new(payload);
    let inner = Inner::read(&mut reader, text.len(), &CELLS, methods)?;
    let header = Header::read(&mut reader, text.len())?;
    let ([symbols, side], inner_payload) = sections(reader.rest()?, header.stream_sizes)?;
    let inner = inner.decode(inner_payload)?;

    cpu::tuned(
        #[inline(always)]
        || {
            let mut side = BitReader::new(side);
            let mut cells = Cells::new(&inner);
            let entries = Entries::read(&header, Decoder::new(symbols)?, &mut side, &mut cells)?;
            let loose = loose::read(header.rows, &mut side, &mut cells)?;
            side.finish()?;
            rows::write(&header, &entries, &loose, cells, text)
        },
    )
}
