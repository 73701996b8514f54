//! Codes a text with every way and coder that a level has, to show what the chooser's shortcuts cost.

use super::candidates::Level;
use super::layers::Layers;
use super::total_size;
use super::traits::{Condition, Traits};
use super::way::Way;
use crate::method::levels::LEVELS;
use crate::method::recode;
use crate::method::table::Layout;

/// The sizes of one block's payload.
#[derive(Debug)]
pub struct Audit {
    /// As the level writes it.
    pub chosen: usize,
    /// With each wrapping, layout and coder, by name.
    pub candidates: Vec<(String, usize)>,
}

/// Audits each block of `text` at `level`, which is from 1 to 9.
pub fn audit(level: u8, mut text: &[u8]) -> Vec<Audit> {
    let level = &LEVELS[usize::from(level)];
    let mut audits = Vec::new();
    while !text.is_empty() {
        let mut size = text.len().min(level.block_size);
        if let Some(form) = level.form_of(text) {
            let (recoded, recoded_size) = recode::wrap(text, form, level.block_size);
            size = recoded_size;
            audits.push(level.audit(&recoded.inner));
        } else {
            audits.push(level.audit(&text[..size]));
        }
        text = &text[size..];
    }
    audits
}

impl Level {
    fn audit(&self, text: &[u8]) -> Audit {
        /// A layout that fewer rows fit leaves nearly all of the text loose.
        const MIN_REGULAR_PERCENT: usize = 10;

        let mut layouts = Layout::all_of(text);
        layouts.retain(|layout| layout.regular_percent >= MIN_REGULAR_PERCENT);

        let mut candidates = Vec::new();
        for way in Way::all_of(self.wrappings.iter().copied(), || &layouts) {
            let Some(layers) = Layers::new(text, way) else { continue };
            for (number, coder) in self.coders.iter().enumerate() {
                // A limit on size is the level's promise of speed, and no guess.
                let has_limit = matches!(coder.condition, Condition::UpTo(_));
                if !has_limit || Traits::of(layers.innermost()).meet(coder.condition) {
                    let size = total_size(&layers.blocks(&coder.method));
                    candidates.push((format!("{}, coder {number}", name(way)), size));
                }
            }
        }
        Audit { chosen: total_size(&self.blocks(text)), candidates }
    }
}

fn name(way: Way) -> String {
    let wrappers = Vec::from_iter(way.wrapping.iter().map(|wrapper| wrapper.method));
    match way.layout {
        Some(layout) => format!("{wrappers:?} by {:?}", char::from(layout.delimiter)),
        None => format!("{wrappers:?}"),
    }
}
