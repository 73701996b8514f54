//! A parsed pattern, whichever syntax it was written in.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use regex_syntax::ParserBuilder;

/// How deep groups and repetitions may nest. It is the regex crates' own limit, and it bounds the
/// recursion of everything that walks a tree.
pub const MAX_NESTING: usize = 250;

/// How many forks deep patterns share their prefixes. Each fork nests the expression further, and
/// after this many few patterns are left to share anything.
const MAX_PREFIX_FORKS: usize = 16;

/// One character of a pattern.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Char(char),
    /// A byte that is no character: not valid UTF-8, or not ASCII outside a UTF-8 locale.
    Byte(u8),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Node {
    Literal(Unit),
    AnyCharacter,
    /// A set of characters in brackets, in the syntax of the regex crates.
    Class(String),
    LineStart,
    LineEnd,
    /// A boundary of words that are made of the locale's letters and digits.
    Word(Boundary),
    /// The same for Perl's words, which are ASCII in every locale.
    AsciiWord(Boundary),
    Sequence(Vec<Node>),
    Alternatives(Vec<Node>),
    Repeat(Box<Node>, Repetition),
    Group(Group, Box<Node>),
    /// The text of the [`Group::Capture`] with this number.
    BackReference(usize),
    /// `\K`: the match is shown from here on.
    MatchStart,
    /// `\G`: where the last match in the line ended.
    PreviousMatchEnd,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Boundary {
    Either,
    Neither,
    Start,
    End,
    NoWordBefore,
    NoWordAfter,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Repetition {
    pub min: u32,
    pub max: Option<u32>,
    pub is_lazy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    /// Its number is unique among all the patterns of a search.
    Capture(usize),
    IgnoreCase,
    Atomic,
    LookAhead,
    LookBehind,
    NegativeLookAhead,
    NegativeLookBehind,
}

impl Repetition {
    pub const ZERO_OR_MORE: Self = Self::greedy(0, None);
    pub const ONE_OR_MORE: Self = Self::greedy(1, None);
    pub const ZERO_OR_ONE: Self = Self::greedy(0, Some(1));

    pub const fn greedy(min: u32, max: Option<u32>) -> Self {
        Self { min, max, is_lazy: false }
    }
}

impl Group {
    pub fn is_look_around(self) -> bool {
        !matches!(self, Self::Capture(_) | Self::IgnoreCase | Self::Atomic)
    }
}

impl Node {
    pub const EMPTY: Self = Self::Sequence(Vec::new());

    pub fn char(character: char) -> Self {
        Self::Literal(Unit::Char(character))
    }

    pub fn alternatives(mut branches: Vec<Self>) -> Self {
        if branches.len() == 1 { branches.remove(0) } else { Self::Alternatives(branches) }
    }

    pub fn grouped(self, group: Group) -> Self {
        Self::Group(group, Box::new(self))
    }

    pub fn repeated(self, repetition: Repetition) -> Result<Self> {
        ensure!(self.nesting() < MAX_NESTING, "nested too deeply");
        Ok(Self::Repeat(Box::new(self), repetition))
    }

    fn children(&self) -> &[Self] {
        match self {
            Self::Sequence(nodes) | Self::Alternatives(nodes) => nodes,
            Self::Repeat(node, _) | Self::Group(_, node) => std::slice::from_ref(node),
            _ => &[],
        }
    }

    /// How deep the repetitions in it nest.
    fn nesting(&self) -> usize {
        let deepest = self.children().iter().map(Self::nesting).max().unwrap_or(0);
        deepest + usize::from(matches!(self, Self::Repeat(..)))
    }

    /// Whether `test` holds for this node or any below it.
    pub fn contains(&self, test: fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.contains(test))
    }

    /// Whether it takes more than a finite automaton to match this whole pattern.
    pub fn needs_backtracking(&self, is_utf8: bool) -> bool {
        let is_irregular = |node: &Self| match node {
            Self::BackReference(_) | Self::MatchStart | Self::PreviousMatchEnd => true,
            Self::Group(group, _) => *group == Group::Atomic || group.is_look_around(),
            _ => false,
        };
        // The automaton would find an empty match between the bytes of one character.
        let has_ascii_boundary = self.contains(|node| matches!(node, Self::AsciiWord(_)));
        self.contains(is_irregular) || (is_utf8 && has_ascii_boundary && self.can_be_empty())
    }

    fn can_be_empty(&self) -> bool {
        match self {
            Self::Literal(_) | Self::AnyCharacter | Self::Class(_) => false,
            Self::Alternatives(branches) => branches.iter().any(Self::can_be_empty),
            Self::Repeat(_, Repetition { min: 0, .. }) => true,
            _ => self.children().iter().all(Self::can_be_empty),
        }
    }

    /// For how many of this node and those below it `test` holds.
    pub fn count(&self, test: fn(&Self) -> bool) -> usize {
        let below: usize = self.children().iter().map(|child| child.count(test)).sum();
        below + usize::from(test(self))
    }

    /// Whether no part of it can tell ASCII capitals from small letters.
    pub fn ignores_case(&self) -> bool {
        match self {
            Self::Group(Group::IgnoreCase, _) => true,
            Self::Literal(Unit::Char(character)) => !character.is_alphabetic(),
            Self::Class(class) => {
                let parse = |flags: &str| {
                    ParserBuilder::new().utf8(false).build().parse(&[flags, class].concat()).ok()
                };
                parse("(?-u)").is_some_and(|members| parse("(?i-u)") == Some(members))
            }
            Self::BackReference(_) => false,
            _ => self.children().iter().all(Self::ignores_case),
        }
    }

    /// The largest product of the counts of intervals that lie within each other.
    pub fn repeat_count(&self) -> u32 {
        let inner = self.children().iter().map(Self::repeat_count).max().unwrap_or(1);
        match self {
            Self::Repeat(_, Repetition { min, max, .. }) => {
                inner.saturating_mul(max.unwrap_or(*min).max(1))
            }
            _ => inner,
        }
    }

    /// Whether it only tests a position, and neither takes nor captures any text.
    pub fn is_assertion(&self) -> bool {
        match self {
            Self::Literal(_) | Self::AnyCharacter | Self::Class(_) => false,
            Self::BackReference(_) | Self::Group(Group::Capture(_), _) => false,
            Self::Group(group, _) if group.is_look_around() => true,
            _ => self.children().iter().all(Self::is_assertion),
        }
    }

    /// A pattern that needs no backtracking, and matches in every line in which this one does.
    pub fn prefilter(&self) -> Self {
        self.relaxed(true, true)
    }

    /// `is_first` and `is_last` say that nothing in the pattern comes before, or after, this node.
    /// There the text that a look-around asks for can be made a part of the match.
    fn relaxed(&self, is_first: bool, is_last: bool) -> Self {
        match self {
            Self::Sequence(nodes) => {
                let relax = |(index, node): (usize, &Self)| {
                    node.relaxed(is_first && index == 0, is_last && index + 1 == nodes.len())
                };
                Self::Sequence(nodes.iter().enumerate().map(relax).collect())
            }
            Self::Alternatives(nodes) => {
                let relax = |node: &Self| node.relaxed(is_first, is_last);
                Self::Alternatives(nodes.iter().map(relax).collect())
            }
            Self::Repeat(node, repetition) => {
                Self::Repeat(Box::new(node.relaxed(false, false)), *repetition)
            }
            Self::Group(Group::LookBehind, node) if is_first => node.relaxed(true, false),
            Self::Group(Group::LookAhead, node) if is_last => node.relaxed(false, true),
            Self::Group(group, _) if group.is_look_around() => Self::EMPTY,
            Self::Group(Group::Atomic, node) => node.relaxed(is_first, is_last),
            Self::Group(group, node) => node.relaxed(is_first, is_last).grouped(*group),
            Self::BackReference(_) => {
                Self::Repeat(Box::new(Self::AnyCharacter), Repetition::ZERO_OR_MORE)
            }
            // The two engines disagree on the boundaries of words next to invalid UTF-8.
            Self::Word(_) | Self::MatchStart | Self::PreviousMatchEnd => Self::EMPTY,
            _ => self.clone(),
        }
    }

    /// Matches what any of `patterns` does, with none preferred. Common prefixes are written once,
    /// as in a trie. Otherwise each state of the automaton would list thousands of patterns.
    pub fn any_of(patterns: Vec<Self>) -> Self {
        // The engine has a faster way for plain strings, if it gets them as they are.
        let is_string = |pattern: &Self| {
            pattern.as_sequence().iter().all(|node| matches!(node, Self::Literal(_)))
        };
        if patterns.iter().all(is_string) {
            return Self::alternatives(patterns);
        }
        trie(patterns.iter().map(Self::as_sequence).collect(), MAX_PREFIX_FORKS)
    }

    fn as_sequence(&self) -> &[Self] {
        match self {
            Self::Sequence(nodes) => nodes,
            _ => std::slice::from_ref(self),
        }
    }
}

/// `sequences` is not empty.
fn trie(sequences: Vec<&[Node]>, forks_left: usize) -> Node {
    let first = sequences[0];
    let is_shared =
        |&index: &usize| sequences.iter().all(|other| other.get(index) == first.get(index));
    let prefix_length = (0..first.len()).take_while(is_shared).count();
    let tails = sequences.iter().map(|sequence| &sequence[prefix_length..]);

    let mut nodes = first[..prefix_length].to_vec();
    if tails.clone().all(<[Node]>::is_empty) {
        return Node::Sequence(nodes);
    }
    let branches = if forks_left == 0 {
        tails.map(|tail| Node::Sequence(tail.to_vec())).collect()
    } else {
        let mut by_first_node: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for tail in tails {
            by_first_node.entry(tail.first()).or_default().push(tail);
        }
        by_first_node.into_values().map(|tails| trie(tails, forks_left - 1)).collect()
    };
    nodes.push(Node::Alternatives(branches));
    Node::Sequence(nodes)
}
