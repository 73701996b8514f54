//! Narrows a level's wrappings down to those that are worth trying on a whole block.

use super::layers::Layers;
use super::{Level, Wrapper, Wrapping, repeats, trials};
use crate::method::table;

impl Level {
    /// What the wrappings that are to be tried on all of `text` make of it, the simplest first.
    pub(super) fn finalists_for<'a>(&self, text: &'a [u8]) -> Vec<Layers<'a>> {
        let may_suit = |wrapping: &Wrapping| wrapping[0].may_suit(text);
        let mut candidates: Vec<Wrapping> = vec![&[]];
        candidates.extend(self.wrappings.iter().copied().filter(may_suit));
        let (tables, others): (Vec<Wrapping>, _) = candidates.iter().copied().partition(is_table);

        let mut wrappings = self.shortlist(candidates, text);
        if !wrappings.iter().any(is_table) {
            // A sample of a wide table has too few rows to show what its columns gain.
            wrappings.extend(tables.last().filter(|_| table::is_wide(text)));
        } else if wrappings[0].is_empty() && repeats::repeats_at_length(text) {
            // A table pays for each copy, but what came second to it may not.
            wrappings.retain(is_table);
            wrappings.splice(..0, self.shortlist(others.clone(), text));
        }

        let layers_of = |wrappings: &[Wrapping]| {
            Vec::from_iter(wrappings.iter().filter_map(|wrapping| Layers::new(text, wrapping)))
        };
        let mut finalists = layers_of(&wrappings);
        if finalists.is_empty() && wrappings.iter().any(is_table) {
            // A sample can be a table where the whole is none.
            finalists = layers_of(&self.shortlist(others, text));
        }
        if finalists.is_empty() {
            finalists.push(Layers::whole(text));
        }
        finalists
    }

    /// Those of `candidates` that samples of `text` do not rule out.
    fn shortlist(&self, candidates: Vec<Wrapping>, text: &[u8]) -> Vec<Wrapping> {
        trials::shortlist(candidates, text, self.tie_percent, |wrapping, sample| {
            let layers = Layers::new(sample, wrapping);
            layers.map_or(sample.len(), |layers| layers.block(&self.coders[0]).payload_size())
        })
    }
}

fn is_table(wrapping: &Wrapping) -> bool {
    matches!(wrapping, [Wrapper::Table, ..])
}
