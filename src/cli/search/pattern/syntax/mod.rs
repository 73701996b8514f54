//! Parses the patterns of a search, in any of grep's four syntaxes, into one tree.

mod brackets;
mod cursor;
mod perl;
mod perl_classes;
mod posix;

use anyhow::{Context, Result, ensure};

use super::expression::Alphabet;
use super::query::{Extent, Query, Syntax};
use super::tree::{Boundary, Group, Node};
use crate::cli::display::escape;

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
    let is_perl = query.syntax() == Syntax::Perl;
    ensure!(!is_perl || patterns.len() <= 1, "-P takes only one pattern; join them with |");

    let mut trees = Vec::new();
    let mut groups = 0;
    for pattern in patterns {
        let units = cursor::units(pattern, alphabet.is_utf8);
        let tree = match query.syntax() {
            Syntax::Fixed => Ok(Node::Sequence(units.into_iter().map(Node::Literal).collect())),
            Syntax::Perl => perl::parse(&units, alphabet, query.ignores_case),
            syntax @ (Syntax::Basic | Syntax::Extended) => {
                let is_basic = syntax == Syntax::Basic;
                let mut parser =
                    posix::Parser::new(&units, is_basic, alphabet.is_utf8, purpose, groups);
                parser.alternatives().inspect(|_| groups += parser.groups)
            }
        };
        trees.push(tree.with_context(|| format!("invalid pattern {}", escape::quoted(pattern)))?);
    }

    let mut tree = Node::any_of(trees);
    // Perl's parser has applied `-i`, since a pattern can turn it off.
    if query.ignores_case && !is_perl {
        tree = tree.grouped(Group::IgnoreCase);
    }
    let word = if is_perl { Node::AsciiWord } else { Node::Word };
    Ok(if query.extent == Extent::Line {
        Node::Sequence(vec![Node::LineStart, tree, Node::LineEnd])
    } else if query.extent == Extent::Word {
        Node::Sequence(vec![word(Boundary::NoWordBefore), tree, word(Boundary::NoWordAfter)])
    } else {
        tree
    })
}

/// The first operator of the basic syntax in `pattern`, such as the `|` of `\|`, if the pattern is
/// valid in that syntax.
pub fn basic_operator(pattern: &[u8], is_utf8: bool) -> Option<char> {
    let units = cursor::units(pattern, is_utf8);
    let parser = |is_basic| posix::Parser::new(&units, is_basic, is_utf8, Purpose::SelectLines, 0);
    parser(true).alternatives().ok()?;

    let mut extended = parser(false);
    // `\(a\)\1` is not valid as an extended expression, but its operator is read before that shows.
    _ = extended.alternatives();
    extended.basic_operator
}
