//! One way to take a block apart: a wrapping, with the layout for its table.

use super::candidates::{Wrapper, Wrapping};
use crate::method::table::{self, Layout};
use crate::method::wrapper::Wrapped;
use crate::method::{numbers, prefixes};

#[derive(Clone, Copy)]
pub struct Way {
    pub wrapping: Wrapping,
    /// That of the whole block, so that a sample is cut into the same cells.
    pub layout: Option<Layout>,
}

impl Way {
    /// Leaves the text as it is.
    pub const WHOLE: Self = Self { wrapping: &[], layout: None };

    /// The text left whole, and then a way for each of `wrappings`. A table has one for each of
    /// `layouts`, which are asked for only then.
    pub fn all_of<'a>(
        wrappings: impl Iterator<Item = Wrapping>,
        layouts: impl Fn() -> &'a [Layout],
    ) -> Vec<Self> {
        let mut ways = vec![Self::WHOLE];
        for wrapping in wrappings {
            if wrapping[0].method == Wrapper::Table {
                ways.extend(
                    layouts().iter().map(|&layout| Self { wrapping, layout: Some(layout) }),
                );
            } else {
                ways.push(Self { wrapping, layout: None });
            }
        }
        ways
    }

    pub fn outermost(&self) -> Option<Wrapper> {
        self.wrapping.first().map(|wrapper| wrapper.method)
    }

    /// Its layout, if nearly all rows have the same number of cells.
    pub fn regular_layout(&self) -> Option<Layout> {
        const REGULAR_PERCENT: usize = 90;
        self.layout.filter(|layout| layout.regular_percent >= REGULAR_PERCENT)
    }

    /// `None` if `wrapper` finds nothing to take out.
    pub fn wrap(&self, wrapper: Wrapper, text: &[u8]) -> Option<Wrapped> {
        match wrapper {
            Wrapper::Prefixes => prefixes::wrap(text),
            Wrapper::Table => table::wrap(text, self.layout?),
            Wrapper::Numbers => numbers::wrap(text),
        }
    }
}
