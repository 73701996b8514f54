//! Finds the entry of each cell a column at a time, and then writes the rows.

mod entries;
mod header;
mod rows;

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
    let ([symbols, extra], inner_payload) = sections(reader.rest()?, header.stream_sizes)?;
    let inner = inner.decode(inner_payload)?;

    cpu::tuned(
        #[inline(always)]
        || {
            let entries = entries::read(&header, Decoder::new(symbols)?, BitReader::new(extra))?;
            rows::write(&header, &entries, &inner, text)
        },
    )
}
