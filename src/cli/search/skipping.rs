//! Whether a search can skip the blocks of an indexed archive, and by what test.

use std::io::{Read, Seek};
use std::sync::{Arc, OnceLock};

use regex_syntax::ParserBuilder;
use regex_syntax::hir::Hir;
use z78::{Filter, Reader, Seekable};

use super::pattern::{Patterns, grams};
use super::settings::Settings;

pub struct Skipping {
    expression: Arc<Expression>,
    before: usize,
    after: usize,
}

/// Matches in every line that the patterns match.
struct Expression {
    source: String,
    /// Parsed when the first filter comes, so that a search without one does not pay for it.
    parsed: OnceLock<Option<Hir>>,
}

impl Skipping {
    /// `None` if a block without a match still counts: with `-v` its lines are selected, with `-z`
    /// they are not the lines that the index knows, and with `-I` a NUL in it changes the answer.
    pub fn new(settings: &Settings, patterns: &Patterns) -> Option<Self> {
        let Settings { query, style, .. } = settings;
        if query.is_inverted || query.line_end == 0 || settings.skips_binary {
            return None;
        }
        let source = patterns.line_expression.clone();
        let expression = Arc::new(Expression { source, parsed: OnceLock::new() });
        Some(Self { expression, before: style.before, after: style.after })
    }

    pub fn apply_to(&self, reader: &mut Reader<Seekable<impl Read + Seek>>) {
        let expression = Arc::clone(&self.expression);
        reader.skip_blocks(move |filter| expression.may_match(filter), self.before, self.after);
    }
}

impl Expression {
    fn may_match(&self, filter: &Filter) -> bool {
        let parse = || ParserBuilder::new().utf8(false).build().parse(&self.source).ok();
        let parsed = self.parsed.get_or_init(parse).as_ref();
        parsed.is_none_or(|hir| grams::may_match(hir, &|gram| filter.may_contain(gram)))
    }
}
