//! Codes a text with every pipeline and coder of a level, to show what the chooser's shortcuts cost.

use super::candidates::Level;
use super::features::{Condition, Features};
use super::pipeline::{Pipeline, PipelineOutput};
use super::total_size;
use crate::method::levels::LEVELS;
use crate::method::recode;
use crate::method::table::Layout;

/// The sizes of one block's payload.
#[derive(Debug)]
pub struct Audit {
    /// As the level writes it.
    pub chosen: usize,
    /// With each pipeline, layout and coder, by name.
    pub candidates: Vec<(String, usize)>,
}

/// Audits each block of `text` at `level`, which is from 1 to 9.
pub fn audit(level: u8, mut text: &[u8]) -> Vec<Audit> {
    let level = &LEVELS[usize::from(level)];
    let mut audits = Vec::new();
    while !text.is_empty() {
        let mut size = text.len().min(level.block_size);
        if let Some(form) = level.form_of(text) {
            let (recoded, recoded_size) = recode::apply(text, form, level.block_size);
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
        for pipeline in Pipeline::all_of(self.pipelines.iter().copied(), || &layouts) {
            let Some(output) = PipelineOutput::new(text, pipeline) else { continue };
            for (number, coder) in self.coders.iter().enumerate() {
                // A limit on size is the level's promise of speed, and no guess.
                let has_limit = matches!(coder.condition, Condition::UpTo(_));
                if !has_limit || Features::of(output.innermost()).meet(coder.condition) {
                    let size = total_size(&output.blocks(&coder.method));
                    candidates.push((format!("{}, coder {number}", name(pipeline)), size));
                }
            }
        }
        Audit { chosen: total_size(&self.blocks(text)), candidates }
    }
}

fn name(pipeline: Pipeline) -> String {
    let transforms = Vec::from_iter(pipeline.stages.iter().map(|transform| transform.method));
    match pipeline.layout {
        Some(layout) => format!("{transforms:?} by {:?}", char::from(layout.delimiter)),
        None => format!("{transforms:?}"),
    }
}
