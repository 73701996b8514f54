//! Tells whether an expression can match in a text of which only the n-grams are known.
//!
//! The expression is followed from left to right, with the set of *suffixes*: the last few bytes of
//! each way to match so far. A byte that follows a full suffix makes an n-gram, and if the text
//! lacks that, the way ends. If no way is left, nothing matches. So a sequence asks for all of its
//! n-grams, and alternatives for those of any one.
//!
//! Wherever the ways get too many to follow, they are replaced by the empty suffix, which knows
//! nothing and so rules nothing out.

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};
use z78::Filter;

/// A larger class is not spelled out. This many hold a hex digit in both cases.
const MAX_CLASS_MEMBERS: usize = 24;

/// No more ways than this are followed at once.
const MAX_SUFFIXES: usize = 64;

/// False only if the text does not have this n-gram, in any mix of ASCII upper and lower case.
type MayContain<'a> = &'a dyn Fn(&[u8]) -> bool;

/// The last bytes of a match so far, with ASCII letters in lower case.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Suffix {
    /// How many are known. They are the last of `bytes`, and the others are 0.
    length: usize,
    bytes: [u8; Filter::GRAM_BYTES - 1],
}

/// False only if `expression` matches nowhere in the text.
pub fn may_match(expression: &Hir, may_contain: MayContain) -> bool {
    !follow(expression, unknown(), may_contain).is_empty()
}

fn unknown() -> Vec<Suffix> {
    vec![Suffix::default()]
}

/// The suffixes after `expression`, given those before it.
fn follow(expression: &Hir, mut suffixes: Vec<Suffix>, may_contain: MayContain) -> Vec<Suffix> {
    if suffixes.is_empty() {
        return suffixes;
    }
    match expression.kind() {
        HirKind::Empty | HirKind::Look(_) => suffixes,
        HirKind::Literal(literal) => {
            suffixes.retain_mut(|suffix| suffix.extend(&literal.0, may_contain));
            suffixes
        }
        HirKind::Class(class) => follow_class(class, &suffixes, may_contain),
        HirKind::Capture(capture) => follow(&capture.sub, suffixes, may_contain),
        HirKind::Repetition(repetition) => follow_repetition(repetition, suffixes, may_contain),
        HirKind::Concat(parts) => {
            parts.iter().fold(suffixes, |suffixes, part| follow(part, suffixes, may_contain))
        }
        HirKind::Alternation(branches) => {
            union(branches.iter().flat_map(|branch| follow(branch, suffixes.clone(), may_contain)))
        }
    }
}

/// A letter that ignores case is a class too. In UTF-8, that of `k` also holds the Kelvin sign.
fn follow_class(class: &Class, suffixes: &[Suffix], may_contain: MayContain) -> Vec<Suffix> {
    let members: Vec<Vec<u8>> = match class {
        Class::Unicode(class) => {
            let characters = class.iter().flat_map(|range| range.start()..=range.end());
            let encoded = characters.map(|character| character.to_string().into_bytes());
            encoded.take(MAX_CLASS_MEMBERS + 1).collect()
        }
        Class::Bytes(class) => {
            let bytes = class.iter().flat_map(|range| range.start()..=range.end());
            bytes.map(|byte| vec![byte]).take(MAX_CLASS_MEMBERS + 1).collect()
        }
    };
    if members.len() > MAX_CLASS_MEMBERS {
        return unknown();
    }
    union(members.iter().flat_map(|member| {
        let extended = |mut suffix: Suffix| suffix.extend(member, may_contain).then_some(suffix);
        suffixes.iter().copied().filter_map(extended)
    }))
}

fn follow_repetition(
    Repetition { min, max, sub, .. }: &Repetition,
    mut suffixes: Vec<Suffix>,
    may_contain: MayContain,
) -> Vec<Suffix> {
    if (*min, *max) == (0, Some(1)) {
        let with_sub = follow(sub, suffixes.clone(), may_contain);
        return union(suffixes.into_iter().chain(with_sub));
    }

    // Following a group more than once would take exponential time if repetitions nest.
    let is_leaf = matches!(sub.kind(), HirKind::Literal(_) | HirKind::Class(_));
    let max_rounds = if is_leaf { Filter::GRAM_BYTES as u32 } else { 1 };
    let rounds = max_rounds.min(*min);
    for _ in 0..rounds {
        suffixes = follow(sub, suffixes, may_contain);
    }
    if suffixes.is_empty() || *max == Some(rounds) { suffixes } else { unknown() }
}

/// Each of `ways` once. They are not all looked at if that can make no difference.
fn union(ways: impl Iterator<Item = Suffix>) -> Vec<Suffix> {
    let mut suffixes = Vec::new();
    for suffix in ways {
        if let Err(place) = suffixes.binary_search(&suffix) {
            suffixes.insert(place, suffix);
        }
        if suffix.length == 0 || suffixes.len() > MAX_SUFFIXES {
            return unknown();
        }
    }
    suffixes
}

impl Suffix {
    /// Appends `bytes`. False if that makes an n-gram which the text does not have.
    fn extend(&mut self, bytes: &[u8], may_contain: MayContain) -> bool {
        for byte in bytes {
            let mut gram = [byte.to_ascii_lowercase(); Filter::GRAM_BYTES];
            gram[..self.bytes.len()].copy_from_slice(&self.bytes);
            if self.length < self.bytes.len() {
                self.length += 1;
            } else if !may_contain(&gram) {
                return false;
            }
            self.bytes.copy_from_slice(&gram[1..]);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdict with a filter that never errs.
    fn passes(expression: &str, text: &str) -> bool {
        let has = |gram: &[u8]| {
            text.as_bytes().windows(gram.len()).any(|window| window.eq_ignore_ascii_case(gram))
        };
        may_match(&regex_syntax::parse(expression).unwrap(), &has)
    }

    #[test]
    fn a_text_is_ruled_out_by_what_a_match_must_contain() {
        for (expression, with_match, without) in [
            ("timeout", "a timeout", "time out"),
            ("timeout|refused", "refused", "refuse timeou"),
            ("time(out|r)s", "timers", "timer timeout"),
            ("colou?red", "colored", "colour red"),
            (r"\bfailed.*socket$", "failed: socket", "failed: sock"),
            ("port [1-3]0", "port 20", "port 40"),
            ("(denied)+", "denieddenied", "denie"),
            ("ab{4}c", "abbbbc", "abbbc"),
            ("(?i)kernels", "\u{212a}ERNEL\u{17f}", "kernel"),
            ("(?i)größe", "GRÖẞE", "grösse"),
        ] {
            assert!(passes(expression, with_match), "{expression}");
            assert!(!passes(expression, without), "{expression}");
        }
    }

    #[test]
    fn where_nothing_follows_every_text_passes() {
        for expression in
            ["", "short", "timeout|a", "(timeout)*", "(timeout)?", "10.0.0.1", r"\w{9}"]
        {
            assert!(passes(expression, ""), "{expression}");
        }
    }

    #[test]
    fn the_end_of_a_repetition_is_not_joined_to_its_start() {
        assert!(passes("abc[0-9]+def", "abc12def"));
        assert!(passes("abc(x|yz){2}def", "abcxyzdef"));
        assert!(passes("abcx{7}def", "abcxxxxxxxdef"));
    }
}
