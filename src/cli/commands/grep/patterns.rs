//! The patterns of a search, as one regular expression.

use std::env;
use std::ops::Range;

use anyhow::{Context, Result, anyhow};
use grep_matcher::Matcher;
use grep_regex::{RegexMatcher, RegexMatcherBuilder};
use regex_automata::util::syntax::Config as SyntaxConfig;
use regex_automata::{Anchored, MatchKind, meta};

use super::syntax;
use crate::cli::display::escape;
use crate::cli::files::input::Input;
use crate::cli::flags::grep_args::GrepArgs;
use crate::cli::flags::settings::is_dash;

/// Matches nothing: no line has anything after its end.
const NEVER: &str = "$a";

/// The most memory for a compiled expression: enough for some hundred thousand words from `-f`.
const COMPILED_BYTES: usize = 256 << 20;

pub struct Patterns {
    /// Finds the lines that match, and where a match starts.
    pub matcher: RegexMatcher,
    /// Finds where a match ends. grep takes the longest, where the other engine takes the first
    /// alternative. It is built only if matches are to be shown.
    longest: Option<meta::Regex>,
    /// Whether it is clear without reading that no line can be selected.
    pub select_nothing: bool,
}

impl Patterns {
    pub fn new(args: &GrepArgs, shows_matches: bool) -> Result<Self> {
        let is_utf8 = locale_is_utf8();
        let patterns = read_patterns(args)?;
        let expression = expression(&patterns, args, is_utf8)?;

        let matcher = RegexMatcherBuilder::new()
            .multi_line(true)
            .line_terminator(Some(b'\n'))
            .unicode(is_utf8)
            .case_insensitive(args.ignore_case)
            .size_limit(COMPILED_BYTES)
            .build(&expression)
            .map_err(|error| invalid(&error))?;

        let syntax =
            SyntaxConfig::new().utf8(false).unicode(is_utf8).case_insensitive(args.ignore_case);
        let config = meta::Config::new()
            .match_kind(MatchKind::All)
            .utf8_empty(false)
            .nfa_size_limit(Some(COMPILED_BYTES));
        let build_longest = || {
            meta::Builder::new()
                .syntax(syntax)
                .configure(config)
                .build(&expression)
                .map_err(|error| invalid(&error))
        };

        let matches_all = matches!(&patterns[..], [only] if only.is_empty())
            && !args.line_regexp
            && !args.word_regexp;
        Ok(Self {
            matcher,
            longest: shows_matches.then(build_longest).transpose()?,
            select_nothing: if args.invert_match { matches_all } else { patterns.is_empty() },
        })
    }

    /// The matches in `line`, which has no line end. Empty ones are left out.
    pub fn matches_in(&self, line: &[u8]) -> Vec<Range<usize>> {
        let mut matches = Vec::new();
        let Some(longest) = &self.longest else {
            return matches;
        };
        let mut position = 0;
        while position < line.len()
            && let Ok(Some(first)) = self.matcher.find_at(line, position)
        {
            let from_start =
                regex_automata::Input::new(line).range(first.start()..).anchored(Anchored::Yes);
            let end = longest.search_half(&from_start).map_or(first.end(), |end| end.offset());
            if end > first.start() {
                matches.push(first.start()..end);
            }
            position = end.max(first.start() + 1);
        }
        matches
    }
}

/// The engine's messages quote the translated pattern over several lines. The last has the cause.
fn invalid(error: &dyn ToString) -> anyhow::Error {
    let message = error.to_string();
    let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
    anyhow!("invalid pattern: {cause}")
}

/// As in grep, a character is one byte unless the locale says otherwise.
fn locale_is_utf8() -> bool {
    let is_set = |name: &str| env::var(name).ok().filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(is_set).unwrap_or_default();
    locale.to_ascii_lowercase().replace('-', "").contains("utf8")
}

/// Every line of every `-e` and `-f`.
fn read_patterns(args: &GrepArgs) -> Result<Vec<Vec<u8>>> {
    let lines = |text: &[u8]| -> Vec<Vec<u8>> {
        text.split(|&byte| byte == b'\n').map(Vec::from).collect()
    };

    let mut patterns = Vec::new();
    for argument in &args.regexp {
        patterns.extend(lines(argument.as_encoded_bytes()));
    }
    for path in &args.file {
        let input = Input::open(Some(path.as_path()).filter(|path| !is_dash(path)));
        let text = input.and_then(Input::read_whole).with_context(|| escape::path(path))?;
        if !text.is_empty() {
            patterns.extend(lines(text.strip_suffix(b"\n").unwrap_or(&text)));
        }
    }
    Ok(patterns)
}

fn expression(patterns: &[Vec<u8>], args: &GrepArgs, is_utf8: bool) -> Result<String> {
    let translate = |pattern: &Vec<u8>| {
        if args.fixed_strings {
            return Ok(syntax::fixed(pattern, is_utf8));
        }
        syntax::extended(pattern, is_utf8)
            .with_context(|| format!("invalid pattern {}", escape::quoted(pattern)))
    };
    let alternatives = patterns.iter().map(translate).collect::<Result<Vec<String>>>()?;
    let any = if patterns.is_empty() { NEVER.to_owned() } else { alternatives.join("|") };

    Ok(if args.line_regexp {
        format!("^(?:{any})$")
    } else if args.word_regexp {
        // No word character may stand just before or just after.
        format!(r"\b{{start-half}}(?:{any})\b{{end-half}}")
    } else {
        any
    })
}
