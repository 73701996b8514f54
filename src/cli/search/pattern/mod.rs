//! The patterns of a search, compiled: they tell which lines match, and where.
//!
//! A finite automaton does all that it can. For back-references and for `-P` it matches a looser
//! expression, and an engine that backtracks looks only at the lines that pass.

mod backtracker;
mod expression;
pub mod literals;
mod pcre;
mod posix;
mod tree;

use std::borrow::Cow;
use std::env;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Error, Result, anyhow, ensure};
use grep_matcher::{LineMatchKind, LineTerminator, Match, Matcher, NoCaptures};
use grep_regex::{RegexMatcher, RegexMatcherBuilder};
use regex_automata::util::syntax::Config as SyntaxConfig;
use regex_automata::{Anchored, MatchKind, meta};

use self::backtracker::{Backtracker, Preference};
use self::expression::Alphabet;
use self::pcre::Pcre;
use self::posix::Purpose;
use self::tree::Node;
use super::settings::{Extent, Query, Syntax};
use crate::cli::display::escape;
use crate::cli::files::input::Input;
use crate::cli::files::names::is_dash;

/// The most memory for a compiled expression: enough for some hundred thousand words from `-f`.
const COMPILED_BYTES: usize = 256 << 20;

pub struct Patterns {
    pub alphabet: Alphabet,
    /// Matches in every line that the patterns match, and without `confirmer` in no other.
    pub line_expression: String,
    /// The same, compiled.
    automaton: RegexMatcher,
    confirmer: Option<Locator>,
    /// Built only if matches are to be shown.
    locator: Option<Locator>,
    /// Whether it is clear without reading that no line can be selected.
    pub select_nothing: bool,
    /// What to say if no line matches.
    hint: Option<String>,
    has_matched: AtomicBool,
}

/// Finds the matches within a line.
enum Locator {
    Perl(Pcre),
    /// POSIX's match starts where the automaton's does, but is the longest one.
    Longest {
        start: RegexMatcher,
        end: meta::Regex,
    },
    Backtracking(Backtracker),
}

impl Patterns {
    pub fn new(query: &Query, shows_matches: bool) -> Result<Self> {
        let alphabet = Alphabet { is_utf8: locale_is_utf8(), line_end: query.line_end };
        let patterns = read_patterns(query)?;
        let hint = syntax_hint(&patterns, query, alphabet);
        let parse = |purpose| posix::parse(&patterns, query, alphabet, purpose);
        let backtracker = |tree: &Node, preference| {
            Backtracker::new(tree, alphabet, preference).map(Locator::Backtracking)
        };

        let (tree, perl) = match (query.syntax(), &patterns[..]) {
            (Syntax::Perl, [pattern, others @ ..]) => {
                ensure!(others.is_empty(), "-P takes only one pattern; join them with |");
                let perl = Pcre::new(pattern, query, alphabet.is_utf8)?;
                (pcre::prefilter(pattern, query, alphabet.is_utf8), Some(perl))
            }
            _ => match (parse(Purpose::SelectLines), &hint) {
                (Err(error), Some(hint)) => return Err(anyhow!("{error:#}; {hint}")),
                (tree, _) => (tree?, None),
            },
        };
        let expression = line_expression(&tree, alphabet);
        let automaton = compile(&expression, alphabet)?;
        let confirmer = match perl.clone() {
            None if tree.needs_backtracking() => Some(backtracker(&tree, Preference::First)?),
            perl => perl.map(Locator::Perl),
        };
        let locator = match perl {
            _ if !shows_matches => None,
            Some(perl) => Some(Locator::Perl(perl)),
            None => Some(match parse(Purpose::ShowMatches)? {
                shown if shown.needs_backtracking() => backtracker(&shown, Preference::Longest)?,
                shown if shown == tree => Locator::longest(&expression, automaton.clone())?,
                shown => {
                    let expression = line_expression(&shown, alphabet);
                    Locator::longest(&expression, compile(&expression, alphabet)?)?
                }
            }),
        };

        let matches_all =
            matches!(&patterns[..], [only] if only.is_empty()) && query.extent == Extent::Anywhere;
        Ok(Self {
            alphabet,
            line_expression: expression,
            automaton,
            confirmer,
            locator,
            select_nothing: if query.is_inverted { matches_all } else { patterns.is_empty() },
            hint,
            has_matched: AtomicBool::new(false),
        })
    }

    /// Advice for a search in which no line has matched, if there is any.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref().filter(|_| !self.has_matched.load(Ordering::Relaxed))
    }

    /// The matches in `line`, which has no line end. Empty ones are left out.
    pub fn matches_in(&self, line: &[u8]) -> Result<Vec<Range<usize>>> {
        let mut matches = Vec::new();
        let Some(locator) = &self.locator else {
            return Ok(matches);
        };
        let line = locator.prepare(line);
        let mut position = 0;
        while position < line.len()
            && let Some(found) = locator.find_at(&line, position)?
        {
            position = found.end.max(found.start + 1);
            if !found.is_empty() {
                matches.push(found);
            }
        }
        Ok(matches)
    }

    fn matches_line(&self, line: &[u8]) -> Result<bool> {
        let passes = || self.automaton.is_match(line) == Ok(true);
        let is_match = match &self.confirmer {
            None => passes(),
            Some(confirmer) => {
                passes() && confirmer.find_at(&confirmer.prepare(line), 0)?.is_some()
            }
        };
        if is_match {
            self.note_match();
        }
        Ok(is_match)
    }

    fn note_match(&self) {
        // Reading first keeps the threads from contending for the flag.
        if !self.has_matched.load(Ordering::Relaxed) {
            self.has_matched.store(true, Ordering::Relaxed);
        }
    }
}

/// What the searcher calls to select lines.
impl Matcher for Patterns {
    type Captures = NoCaptures;
    type Error = Error;

    /// The searcher passes one line, and only asks whether there is a match.
    fn find_at(&self, line: &[u8], at: usize) -> Result<Option<Match>> {
        Ok(self.matches_line(line)?.then(|| Match::new(at, line.len())))
    }

    fn new_captures(&self) -> Result<NoCaptures> {
        Ok(NoCaptures::new())
    }

    /// Without one, the searcher goes line by line.
    fn line_terminator(&self) -> Option<LineTerminator> {
        self.automaton.line_terminator()
    }

    fn find_candidate_line(&self, lines: &[u8]) -> Result<Option<LineMatchKind>> {
        Ok(match self.automaton.find_candidate_line(lines).ok().flatten() {
            // No line starts after the last line end.
            Some(LineMatchKind::Confirmed(at)) if at == lines.len() && lines.ends_with(b"\n") => {
                None
            }
            Some(LineMatchKind::Confirmed(at)) if self.confirmer.is_some() => {
                Some(LineMatchKind::Candidate(at))
            }
            Some(LineMatchKind::Confirmed(at)) => {
                self.note_match();
                Some(LineMatchKind::Confirmed(at))
            }
            candidate => candidate,
        })
    }
}

impl Locator {
    /// `start` is the automaton for `expression`.
    fn longest(expression: &str, start: RegexMatcher) -> Result<Self> {
        let config = meta::Config::new()
            .match_kind(MatchKind::All)
            .utf8_empty(false)
            .nfa_size_limit(Some(COMPILED_BYTES));
        let end = meta::Builder::new()
            .syntax(SyntaxConfig::new().utf8(false))
            .configure(config)
            .build(expression)
            .map_err(|error| invalid(&error))?;
        Ok(Self::Longest { start, end })
    }

    /// `line` as [`Self::find_at`] needs it.
    fn prepare<'a>(&self, line: &'a [u8]) -> Cow<'a, [u8]> {
        if let Self::Backtracking(backtracker) = self {
            backtracker.prepare(line)
        } else {
            line.into()
        }
    }

    fn find_at(&self, line: &[u8], position: usize) -> Result<Option<Range<usize>>> {
        match self {
            Self::Perl(perl) => perl.find_at(line, position),
            Self::Longest { start, end } => {
                Ok(start.find_at(line, position).ok().flatten().map(|found| {
                    let rest = regex_automata::Input::new(line).range(found.start()..);
                    let longest = end.search_half(&rest.anchored(Anchored::Yes));
                    found.start()..longest.map_or(found.end(), |end| end.offset())
                }))
            }
            Self::Backtracking(backtracker) => backtracker.find_at(line, position),
        }
    }
}

/// An expression for `regex-syntax` that matches in every line that `tree` matches.
fn line_expression(tree: &Node, alphabet: Alphabet) -> String {
    if tree.needs_backtracking() {
        expression::regular(&tree.prefilter(), alphabet)
    } else {
        expression::regular(tree, alphabet)
    }
}

fn compile(expression: &str, alphabet: Alphabet) -> Result<RegexMatcher> {
    RegexMatcherBuilder::new()
        .line_terminator(Some(alphabet.line_end).filter(|&byte| byte == b'\n'))
        .size_limit(COMPILED_BYTES)
        .build(expression)
        .map_err(|error| invalid(&error))
}

/// The engine's messages quote the translated pattern over several lines. The last has the cause.
fn invalid(error: &dyn ToString) -> Error {
    let message = error.to_string();
    let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
    anyhow!("invalid pattern: {cause}")
}

/// zgrep's default syntax is `-G`, and ours is `-E`. One who has chosen a syntax needs no hint.
fn syntax_hint(patterns: &[Vec<u8>], query: &Query, alphabet: Alphabet) -> Option<String> {
    if query.chosen_syntax.is_some() {
        return None;
    }
    let mut with_escapes = patterns.iter().filter(|pattern| pattern.contains(&b'\\'));
    let operator =
        with_escapes.find_map(|pattern| posix::basic_operator(pattern, alphabet.is_utf8))?;
    Some(format!(r"\{operator} is a literal {operator} by default, and -G reads it as zgrep does"))
}

/// As in grep, a character is one byte unless the locale says otherwise.
fn locale_is_utf8() -> bool {
    let is_set = |name: &str| env::var(name).ok().filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(is_set).unwrap_or_default();
    locale.to_ascii_lowercase().replace('-', "").contains("utf8")
}

/// Every line of every `-e` and `-f`, once.
fn read_patterns(query: &Query) -> Result<Vec<Vec<u8>>> {
    let lines = |text: &[u8]| -> Vec<Vec<u8>> {
        text.split(|&byte| byte == b'\n').map(Vec::from).collect()
    };

    let mut patterns = Vec::new();
    for argument in &query.patterns {
        patterns.extend(lines(argument.as_encoded_bytes()));
    }
    for path in &query.pattern_files {
        let input = Input::open(Some(path.as_path()).filter(|path| !is_dash(path)));
        let text = input.and_then(|it| it.read_whole()).with_context(|| escape::path(path))?;
        if !text.is_empty() {
            patterns.extend(lines(text.strip_suffix(b"\n").unwrap_or(&text)));
        }
    }
    patterns.sort_unstable();
    patterns.dedup();
    Ok(patterns)
}
