//! Parses the patterns of a search, in grep's basic, extended or fixed syntax, into one tree.

mod parser;

use anyhow::{Context, Result};

use super::expression::Alphabet;
use super::tree::{Boundary, Group, Node, Unit};
use crate::cli::display::escape;
use crate::cli::search::settings::{Extent, Query, Syntax};
use parser::Parser;

/// What a tree is for. grep reads a few odd patterns differently for the two.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    SelectLines,
    ShowMatches,
}

/// The tree for all of `patterns`, with `-i`, `-w` and `-x` applied.
pub fn parse(
    patterns: &[Vec<u8>],
    query: &Query,
    alphabet: Alphabet,
    purpose: Purpose,
) -> Result<Node> {
    let mut trees = Vec::new();
    let mut groups = 0;
    for pattern in patterns {
        let units = units(pattern, alphabet.is_utf8);
        let tree = match query.syntax() {
            Syntax::Fixed => Ok(Node::Sequence(units.into_iter().map(Node::Literal).collect())),
            syntax => {
                let is_basic = syntax == Syntax::Basic;
                let mut parser = Parser::new(&units, is_basic, alphabet.is_utf8, purpose, groups);
                parser.alternatives().inspect(|_| groups += parser.groups)
            }
        };
        trees.push(tree.with_context(|| format!("invalid pattern {}", escape::quoted(pattern)))?);
    }

    let mut tree = Node::any_of(trees);
    if query.ignores_case {
        tree = tree.grouped(Group::IgnoreCase);
    }
    Ok(if query.extent == Extent::Line {
        Node::Sequence(vec![Node::LineStart, tree, Node::LineEnd])
    } else if query.extent == Extent::Word {
        Node::Sequence(vec![
            Node::Word(Boundary::NoWordBefore),
            tree,
            Node::Word(Boundary::NoWordAfter),
        ])
    } else {
        tree
    })
}

/// The first operator of the basic syntax in `pattern`, such as the `|` of `\|`, if the pattern is
/// valid in that syntax.
pub fn basic_operator(pattern: &[u8], is_utf8: bool) -> Option<char> {
    let units = units(pattern, is_utf8);
    let parser = |is_basic| Parser::new(&units, is_basic, is_utf8, Purpose::SelectLines, 0);
    parser(true).alternatives().ok()?;

    let mut extended = parser(false);
    // `\(a\)\1` is not valid as an extended expression, but its operator is read before that shows.
    _ = extended.alternatives();
    extended.basic_operator
}

/// The characters of `pattern`.
pub fn units(pattern: &[u8], is_utf8: bool) -> Vec<Unit> {
    if !is_utf8 {
        return pattern.iter().copied().map(unit_of_byte).collect();
    }
    let mut units = Vec::new();
    for chunk in pattern.utf8_chunks() {
        units.extend(chunk.valid().chars().map(Unit::Char));
        units.extend(chunk.invalid().iter().copied().map(Unit::Byte));
    }
    units
}

fn unit_of_byte(byte: u8) -> Unit {
    if byte.is_ascii() { Unit::Char(byte.into()) } else { Unit::Byte(byte) }
}

/// Reads a pattern from left to right.
///
/// What is left of a pattern. A copy serves to look ahead.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a [Unit]);

impl Cursor<'_> {
    pub fn is_at_end(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_at(&self, text: &str) -> bool {
        let mut ahead = self.0.iter();
        text.chars().all(|character| ahead.next() == Some(&Unit::Char(character)))
    }

    pub fn next(&mut self) -> Option<Unit> {
        self.0.split_off_first().copied()
    }

    /// Passes `text`, if that comes next.
    pub fn take(&mut self, text: &str) -> bool {
        let is_next = self.is_at(text);
        if is_next {
            self.0 = &self.0[text.chars().count()..];
        }
        is_next
    }

    /// Takes characters as long as `test` holds for them.
    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> String {
        let mut text = String::new();
        while let Some(&Unit::Char(character)) = self.0.first()
            && test(character)
        {
            text.push(character);
            self.next();
        }
        text
    }

    /// Takes a decimal number. One that is too large counts as the largest.
    pub fn number(&mut self) -> Option<u32> {
        let digits = self.take_while(|character| character.is_ascii_digit());
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }
}
