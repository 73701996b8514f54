//! Tables of words and codes. See "Table" in `docs/format.md`.
//!
//! A *coded* column has a *dictionary* of its different cells, its *entries*, and a *symbol* for
//! each row that says which entry stands there. Another column, or the row above, can predict the
//! entry, and can select the symbol's distribution. The entries, and the cells of all other
//! columns, make the inner text, in which the numbers method still finds its columns. So does
//! *loose text*, which is whatever is no row.
//!
//! ```text
//! text      7,red,ab      inner text   red green   7 ab      symbols   red red green
//!           8,red,cd                               8 cd
//!           9,green,ef                             9 ef
//!
//! payload   header   symbols   side stream (models, ages, loose text's places)   the inner text
//! ```
//!
//! | Module | Job |
//! | --- | --- |
//! | `format` | What both directions agree on |
//! | `decoder` | Puts the rows together again |
//! | `layout`, `grid` | Find the delimiter, and cut the text into cells |
//! | `dictionary` | Numbers the different cells of each column |
//! | `plan` | Chooses the columns that are coded |
//! | `search`, `symbols` | Choose the contexts of each |
//! | `payload` | Writes them |

mod decoder;
mod dictionary;
mod format;
mod grid;
mod layout;
mod payload;
mod plan;
mod search;
mod symbols;
#[cfg(test)]
mod tests;

use super::codec::{Codec, Layer};
use super::transform::Transformed;
use crate::cpu;
pub use decoder::Opened;
use grid::Grid;
pub use layout::{Layout, MIN_TEXT_BYTES};
use plan::Plan;

pub const TABLE: Codec =
    Codec { id: 14, name: "table", layer: Layer::Columns, decode: decoder::decode };

/// Takes the columns of `text` apart. `None` if it is no table, or none of them gains.
pub fn apply(text: &[u8], layout: Layout) -> Option<Transformed> {
    cpu::tuned(
        #[inline(always)]
        || {
            let grid = Grid::new(text, layout)?;
            let plan = Plan::new(&grid);
            if plan.coded.is_empty() {
                return None;
            }
            // Each stretch of loose text gains a separator.
            Some(payload::write(&grid, &plan))
                .filter(|transformed| transformed.inner.len() <= text.len())
        },
    )
}
