//! Tells whether an expression can match in a text of which only some strings can be ruled out.
//!
//! The expression is followed from left to right, with the set of *ways*: the string that each way to
//! match ends in so far. Where such a string ends, the text is asked for it, and if it lacks that, the
//! way ends too. If no way is left, nothing matches. So a sequence asks for all of its literals, and
//! alternatives for those of any one.
//!
//! Wherever the ways get too many to follow, they are replaced by the empty one, which knows nothing
//! and so rules nothing out.

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};
use z78::Filter;

/// A larger class is not spelled out. This many hold a hex digit in both cases.
const MAX_CLASS_MEMBERS: usize = 24;

/// No more ways than this are followed at once.
const MAX_WAYS: usize = 64;

/// False only if the text does not have this string. The flag says that ASCII case is ignored.
type MayContain<'a> = &'a dyn Fn(&[u8], bool) -> bool;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    string: Vec<u8>,
    /// Whether any of its letters may have either case.
    ignores_case: bool,
}

/// False only if `expression` matches nowhere in the text.
pub fn may_match(expression: &Hir, may_contain: MayContain) -> bool {
    !forget(follow(expression, unknown(), may_contain), may_contain).is_empty()
}

fn unknown() -> Vec<Way> {
    vec![Way::default()]
}

/// What is left of `ways` when bytes follow that are not known.
fn forget(ways: Vec<Way>, may_contain: MayContain) -> Vec<Way> {
    if ways.iter().any(|way| way.passes(may_contain)) { unknown() } else { Vec::new() }
}

/// The ways after `expression`, given those before it.
fn follow(expression: &Hir, mut ways: Vec<Way>, may_contain: MayContain) -> Vec<Way> {
    if ways.is_empty() {
        return ways;
    }
    match expression.kind() {
        HirKind::Empty | HirKind::Look(_) => ways,
        HirKind::Literal(literal) => {
            ways.iter_mut().for_each(|way| way.string.extend(&literal.0));
            ways
        }
        HirKind::Class(class) => follow_class(class, ways, may_contain),
        HirKind::Capture(capture) => follow(&capture.sub, ways, may_contain),
        HirKind::Repetition(repetition) => follow_repetition(repetition, ways, may_contain),
        HirKind::Concat(parts) => {
            parts.iter().fold(ways, |ways, part| follow(part, ways, may_contain))
        }
        HirKind::Alternation(branches) => {
            let follow_branch = |branch| follow(branch, ways.clone(), may_contain);
            union(branches.iter().flat_map(follow_branch), may_contain)
        }
    }
}

/// A letter that ignores case is a class too. In UTF-8, that of `k` also holds the Kelvin sign.
fn follow_class(class: &Class, ways: Vec<Way>, may_contain: MayContain) -> Vec<Way> {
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
        return forget(ways, may_contain);
    }
    let longer = members.iter().flat_map(|member| {
        // Both cases of a letter make the same way.
        let (small, capital) = (member.to_ascii_lowercase(), member.to_ascii_uppercase());
        let has_both = small != capital && members.contains(&small) && members.contains(&capital);
        let member = if has_both { small } else { member.clone() };
        ways.iter().map(move |way| Way {
            string: [&way.string[..], &member].concat(),
            ignores_case: way.ignores_case || has_both,
        })
    });
    union(longer, may_contain)
}

fn follow_repetition(
    Repetition { min, max, sub, .. }: &Repetition,
    mut ways: Vec<Way>,
    may_contain: MayContain,
) -> Vec<Way> {
    if (*min, *max) == (0, Some(1)) {
        let with_sub = follow(sub, ways.clone(), may_contain);
        return union(ways.into_iter().chain(with_sub), may_contain);
    }

    // Following a group more than once would take exponential time if repetitions nest.
    let is_leaf = matches!(sub.kind(), HirKind::Literal(_) | HirKind::Class(_));
    // For a leaf, as many rounds as fill an n-gram of an index tell all that matters.
    let max_rounds = if is_leaf { Filter::GRAM_BYTES as u32 } else { 1 };
    let rounds = max_rounds.min(*min);
    for _ in 0..rounds {
        ways = follow(sub, ways, may_contain);
    }
    if *max == Some(rounds) { ways } else { forget(ways, may_contain) }
}

/// Each of `ways` once. They are not all looked at if that can make no difference.
fn union(ways: impl Iterator<Item = Way>, may_contain: MayContain) -> Vec<Way> {
    /// A longer string is asked for at once, so that a long expression takes no quadratic time.
    const MAX_STRING_BYTES: usize = 64;

    let mut distinct = Vec::new();
    for way in ways {
        if way.string.is_empty() {
            return unknown();
        }
        let is_long = way.string.len() > MAX_STRING_BYTES;
        if let Err(place) = distinct.binary_search(&way) {
            distinct.insert(place, way);
        }
        if is_long || distinct.len() > MAX_WAYS {
            narrow(&mut distinct, may_contain);
        }
        if distinct.len() > MAX_WAYS {
            return unknown();
        }
    }
    distinct
}

/// Asks for `ways`, and keeps only the last few bytes of those that pass: as many as an index needs to
/// join them to what follows. Many are then the same.
fn narrow(ways: &mut Vec<Way>, may_contain: MayContain) {
    ways.retain(|way| way.passes(may_contain));
    for way in ways.iter_mut() {
        way.string.drain(..way.string.len().saturating_sub(Filter::GRAM_BYTES - 1));
    }
    ways.sort_unstable();
    ways.dedup();
}

impl Way {
    fn passes(&self, may_contain: MayContain) -> bool {
        self.string.is_empty() || may_contain(&self.string, self.ignores_case)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdict with a filter that never errs.
    fn passes(expression: &str, text: &str) -> bool {
        let has = |string: &[u8], ignores_case| {
            let is_it = |window: &[u8]| {
                window == string || (ignores_case && window.eq_ignore_ascii_case(string))
            };
            text.as_bytes().windows(string.len()).any(is_it)
        };
        may_match(&regex_syntax::parse(expression).unwrap(), &has)
    }

    #[test]
    fn a_text_is_ruled_out_by_what_a_match_must_contain() {
        for (expression, with_match, without) in [
            ("timeout", "a timeout", "time out"),
            ("ERROR", "an ERROR", "an error"),
            ("[Ee]rror|a", "Error", "err"),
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
        for expression in ["", "timeout|", "(timeout)*", "(timeout)?", ".+", r"\w{9}"] {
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
