//! Says which pipelines get the whole text, once [`guesses`] or [`samples`](super::samples) have
//! ranked them.

use super::candidates::{Coder, Level};
use super::features::Features;
use super::pipeline::{Pipeline, PipelineOutput};
use super::{CodedBlock, guesses, total_size};

#[derive(Clone, Copy)]
pub struct Trial {
    /// Its place among the level's pipelines, of which the simplest come first.
    pub place: usize,
    pub pipeline: Pipeline,
    pub chance: Chance,
}

/// Whether a pipeline may beat the *leader*: the first in rank that finds something to take out.
#[derive(Clone, Copy, PartialEq)]
pub enum Chance {
    Good,
    /// If the leader's transform expects little gain.
    IfInDoubt,
    /// If the leader makes less than this many bytes of the text.
    IfUnder(usize),
    /// Only a failure of all before it makes it the leader.
    Slim,
}

pub struct Finalist<'a> {
    place: usize,
    pub output: PipelineOutput<'a>,
    /// What the level's judge has made of that.
    judged: Option<Vec<CodedBlock>>,
}

impl Finalist<'_> {
    pub fn judged_by(&mut self, judge: &Coder) -> &mut Vec<CodedBlock> {
        self.judged.get_or_insert_with(|| self.output.blocks(judge))
    }
}

impl Level {
    /// The simplest first. There is at least one, since the text left whole can always lead.
    pub(super) fn finalists<'a>(&self, features: &Features<'a>) -> Vec<Finalist<'a>> {
        let suitable = self.pipelines.iter().filter(|stages| features.meet(stages[0].condition));
        let pipelines = Pipeline::all_of(suitable.copied(), || features.layouts());
        let trial = |(place, pipeline)| Trial { place, pipeline, chance: Chance::Good };
        let mut trials = Vec::from_iter(pipelines.into_iter().enumerate().map(trial));
        let may_guess = features.text.len() <= self.guessed_up_to;
        if !(may_guess && guesses::rank(&mut trials, features)) {
            self.rank_by_samples(&mut trials, features);
        }

        let mut finalists: Vec<Finalist> = Vec::new();
        for Trial { place, pipeline, chance } in trials {
            let is_tried = finalists.first_mut().is_none_or(|leader| match chance {
                Chance::Good => true,
                Chance::IfInDoubt => leader.output.is_in_doubt(),
                Chance::IfUnder(size) => total_size(leader.judged_by(self.judge())) < size,
                Chance::Slim => false,
            });
            if is_tried && let Some(output) = PipelineOutput::new(features.text, pipeline) {
                finalists.push(Finalist { place, output, judged: None });
            }
        }
        finalists.sort_by_key(|finalist| finalist.place);
        finalists
    }
}
