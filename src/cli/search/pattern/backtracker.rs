//! Matches what a finite automaton cannot: POSIX's back-references.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::{Result, anyhow, ensure};
use fancy_regex::{BytesMode, CompileError, Error, Regex, RegexBuilder, RuntimeError};
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::expression::{self, Alphabet};
use super::tree::{Group, Node, Repetition, Unit};

/// A search in one line fails after this many steps back, which take a few seconds. It is ten
/// times PCRE2's limit, because that one counts anew at each position in the line.
const MAX_BACKTRACKS: usize = 100_000_000;

/// Repeating is no step back, so nested intervals of an empty group need a limit of their own.
const MAX_REPEAT_COUNT: u32 = 1 << 20;

pub const TOO_MUCH_BACKTRACKING: &str =
    "has a line on which the pattern needs too much backtracking";

/// Which of the matches that start at one place is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Preference {
    /// The first that is found, which is enough to select a line.
    First,
    /// As in POSIX.
    Longest,
}

pub struct Backtracker {
    regex: Regex,
    alphabet: Alphabet,
    /// Whether lines are put in small letters. In bytes that are not UTF-8, that is the only way
    /// to have a back-reference ignore case.
    lowers_case: bool,
}

impl Backtracker {
    pub fn new(tree: &Node, alphabet: Alphabet, preference: Preference) -> Result<Self> {
        let has_bytes = tree.count(|node| matches!(node, Node::Literal(Unit::Byte(_)))) > 0;
        ensure!(
            !(alphabet.is_utf8 && has_bytes),
            "invalid pattern: back-references need valid UTF-8, or LC_ALL=C"
        );
        ensure!(tree.repeat_count() <= MAX_REPEAT_COUNT, "invalid pattern: too large");

        let regex = RegexBuilder::new(&expression::backtracking(tree, alphabet))
            .bytes_mode(if alphabet.is_utf8 { BytesMode::Unicode } else { BytesMode::Ascii })
            .leftmost_longest(preference == Preference::Longest)
            .optimize(!may_be_misoptimized(tree))
            .backref_fold(Some(if alphabet.is_utf8 { fold_unicode } else { fold_ascii }))
            .backtrack_limit(MAX_BACKTRACKS)
            .build()
            .map_err(|error| anyhow!("invalid pattern: {}", cause(&error)))?;
        let ignores_case = tree.count(|node| matches!(node, Node::Group(Group::IgnoreCase, _))) > 0;
        Ok(Self { regex, alphabet, lowers_case: !alphabet.is_utf8 && ignores_case })
    }

    /// `line` as [`Self::find_at`] needs it. The engine misreads invalid UTF-8, so each such byte
    /// becomes a line end, which likewise no expression matches.
    pub fn prepare<'a>(&self, line: &'a [u8]) -> Cow<'a, [u8]> {
        if self.lowers_case {
            return Cow::Owned(line.to_ascii_lowercase());
        }
        if !self.alphabet.is_utf8 || str::from_utf8(line).is_ok() {
            return Cow::Borrowed(line);
        }
        let mut valid = Vec::with_capacity(line.len());
        for chunk in line.utf8_chunks() {
            valid.extend(chunk.valid().bytes());
            valid.extend(chunk.invalid().iter().map(|_| self.alphabet.line_end));
        }
        Cow::Owned(valid)
    }

    /// The first match from `position` on, in a line that has been prepared.
    pub fn find_at(&self, line: &[u8], mut position: usize) -> Result<Option<Range<usize>>> {
        let is_within_character = |byte: &u8| self.alphabet.is_utf8 && byte & 0xc0 == 0x80;
        while line.get(position).is_some_and(is_within_character) {
            position += 1;
        }
        match self.regex.find_from_pos(line, position) {
            Ok(found) => Ok(found.map(|found| found.start()..found.end())),
            Err(error) => Err(anyhow!(cause(&error))),
        }
    }
}

/// One character for all that differ only in case. The engine's own comparison misses those of
/// another length, as `ß` and `ẞ` are.
fn fold_unicode(character: char) -> char {
    if character.is_ascii() {
        return character.to_ascii_uppercase();
    }
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    class.ranges()[0].start()
}

fn fold_ascii(character: char) -> char {
    character.to_ascii_uppercase()
}

/// The engine's optimizer wrongly merges three repetitions around an optional one, as in
/// `([0-9]+(x[0-9]+)?)+`.
fn may_be_misoptimized(tree: &Node) -> bool {
    const MERGED_REPETITIONS: usize = 3;

    let optional = tree.count(|node| matches!(node, Node::Repeat(_, Repetition { min: 0, .. })));
    optional > 0 && tree.count(|node| matches!(node, Node::Repeat(..))) >= MERGED_REPETITIONS
}

/// The engine's message, without positions in the translated pattern.
fn cause(error: &Error) -> String {
    match error {
        Error::ParseError(_, cause) => cause.to_string(),
        Error::CompileError(cause) if matches!(**cause, CompileError::InnerError(_)) => {
            "too large".to_owned()
        }
        Error::RuntimeError(RuntimeError::BacktrackLimitExceeded | RuntimeError::StackOverflow) => {
            TOO_MUCH_BACKTRACKING.to_owned()
        }
        _ => error.to_string(),
    }
}
