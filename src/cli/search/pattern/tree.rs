//! A parsed pattern, whichever syntax it was written in.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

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
    Sequence(Vec<Node>),
    Alternatives(Vec<Node>),
    Repeat(Box<Node>, Repetition),
    Group(Group, Box<Node>),
    /// The text of the [`Group::Capture`] with this number.
    BackReference(usize),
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
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    /// Its number is unique among all the patterns of a search.
    Capture(usize),
    IgnoreCase,
}

impl Repetition {
    pub const ZERO_OR_MORE: Self = Self { min: 0, max: None };
    pub const ONE_OR_MORE: Self = Self { min: 1, max: None };
    pub const ZERO_OR_ONE: Self = Self { min: 0, max: Some(1) };
}

impl Node {
    pub const EMPTY: Self = Self::Sequence(Vec::new());

    pub fn char(character: char) -> Self {
        Self::Literal(Unit::Char(character))
    }

    /// `.*`
    pub fn anything() -> Self {
        Self::Repeat(Self::AnyCharacter.into(), Repetition::ZERO_OR_MORE)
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

    /// Whether it takes more than a finite automaton to match this whole pattern.
    pub fn needs_backtracking(&self) -> bool {
        self.count(|node| matches!(node, Self::BackReference(_))) > 0
    }

    /// For how many of this node and those below it `test` holds.
    pub fn count(&self, test: fn(&Self) -> bool) -> usize {
        let below: usize = self.children().iter().map(|child| child.count(test)).sum();
        below + usize::from(test(self))
    }

    /// The largest product of the counts of intervals that lie within each other.
    pub fn repeat_count(&self) -> u32 {
        let inner = self.children().iter().map(Self::repeat_count).max().unwrap_or(1);
        match self {
            Self::Repeat(_, Repetition { min, max }) => {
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
            _ => self.children().iter().all(Self::is_assertion),
        }
    }

    /// A pattern that needs no backtracking, and matches in every line in which this one does.
    pub fn prefilter(&self) -> Self {
        let each = |nodes: &[Self]| nodes.iter().map(Self::prefilter).collect();
        match self {
            Self::Sequence(nodes) => Self::Sequence(each(nodes)),
            Self::Alternatives(nodes) => Self::Alternatives(each(nodes)),
            Self::Repeat(node, repetition) => Self::Repeat(node.prefilter().into(), *repetition),
            Self::Group(group, node) => node.prefilter().grouped(*group),
            Self::BackReference(_) => Self::anything(),
            // The two engines disagree on the boundaries of words next to invalid UTF-8.
            Self::Word(_) => Self::EMPTY,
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
