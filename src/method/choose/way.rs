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

    /// The ways to apply `wrapping` to a text: one, or for a table one for each of `layouts`.
    pub fn all_of<'a>(wrapping: Wrapping, layouts: impl Fn() -> &'a [Layout]) -> Vec<Self> {
        if wrapping[0].method != Wrapper::Table {
            return vec![Self { wrapping, layout: None }];
        }
        layouts().iter().map(|&layout| Self { wrapping, layout: Some(layout) }).collect()
    }

    pub fn outermost(&self) -> Option<Wrapper> {
        self.wrapping.first().map(|wrapper| wrapper.method)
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
