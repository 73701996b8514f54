//! Parses the patterns of a search, in grep's basic, extended or fixed syntax, into one tree.

use anyhow::{Context, Result, bail, ensure};

use super::expression::{Alphabet, escaped};
use super::tree::{Boundary, Group, MAX_NESTING, Node, Repetition, Unit};
use crate::cli::display::escape;
use crate::cli::search::settings::{Extent, Query, Syntax};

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

/// grep's own limit on the numbers in an interval.
const MAX_REPEATS: u32 = 32_767;

/// The operators that take a backslash in a basic regular expression.
const ESCAPED_IN_BASIC: &str = "()|+?{}";

pub struct Parser<'a> {
    input: Cursor<'a>,
    is_basic: bool,
    is_utf8: bool,
    purpose: Purpose,
    /// The number of groups in the earlier patterns of the search.
    groups_before: usize,
    /// The number of groups that have been opened in this one.
    pub groups: usize,
    /// Those that a back-reference may name here, as a bit for each of 1 to 9.
    closed_groups: u16,
    depth: usize,
    /// The first escape that was read as a literal, but is an operator in the basic syntax.
    pub basic_operator: Option<char>,
}

impl<'a> Parser<'a> {
    pub fn new(
        pattern: &'a [Unit],
        is_basic: bool,
        is_utf8: bool,
        purpose: Purpose,
        groups_before: usize,
    ) -> Self {
        Self {
            input: Cursor(pattern),
            is_basic,
            is_utf8,
            purpose,
            groups_before,
            groups: 0,
            closed_groups: 0,
            depth: 0,
            basic_operator: None,
        }
    }

    /// Reads up to the end of the pattern, or of the group.
    pub fn alternatives(&mut self) -> Result<Node> {
        let closed_before = self.closed_groups;
        let mut branches = vec![self.sequence()?];
        while self.take_operator("|") {
            // One branch cannot refer to the groups of another.
            let closed_in_others = std::mem::replace(&mut self.closed_groups, closed_before);
            branches.push(self.sequence()?);
            self.closed_groups |= closed_in_others;
        }
        Ok(Node::alternatives(branches))
    }

    /// The input after `operator`, if that comes next.
    fn after_operator(&self, operator: &str) -> Option<Cursor<'a>> {
        let mut ahead = self.input;
        let needs_backslash = self.is_basic && ESCAPED_IN_BASIC.contains(operator);
        ((!needs_backslash || ahead.take("\\")) && ahead.take(operator)).then_some(ahead)
    }

    fn take_operator(&mut self, operator: &str) -> bool {
        self.after_operator(operator).inspect(|&rest| self.input = rest).is_some()
    }

    fn is_at_branch_end(&self) -> bool {
        let closes_group = self.depth > 0 && self.after_operator(")").is_some();
        self.input.is_at_end() || closes_group || self.after_operator("|").is_some()
    }

    fn sequence(&mut self) -> Result<Node> {
        let mut nodes: Vec<Node> = Vec::new();
        while !self.is_at_branch_end() {
            let is_anchor =
                |node: &Node| matches!(node, Node::LineStart | Node::LineEnd | Node::Word(_));
            let has_operand = nodes.last().is_some_and(|node| !is_anchor(node));
            if !has_operand && self.skip_stray_operator() {
                continue;
            }

            // With nothing to repeat, an operator of the basic syntax is literal.
            let may_repeat = has_operand || !self.is_basic;
            if may_repeat && let Some(repetition) = self.repetition(has_operand)? {
                if let Some(operand) = nodes.pop() {
                    nodes.push(operand.repeated(repetition)?);
                }
            } else {
                nodes.push(self.atom(nodes.is_empty())?);
            }
        }
        Ok(Node::Sequence(nodes))
    }

    /// grep finds the matches within a line with another engine than the lines. That one ignores an
    /// operator with nothing to repeat, even a `{` that the first takes literally.
    fn skip_stray_operator(&mut self) -> bool {
        let skips = self.purpose == Purpose::ShowMatches && !self.is_basic;
        skips && ["*", "+", "?", "{"].iter().any(|operator| self.input.take(operator))
    }

    fn repetition(&mut self, has_operand: bool) -> Result<Option<Repetition>> {
        if self.take_operator("*") {
            Ok(Some(Repetition::ZERO_OR_MORE))
        } else if self.take_operator("+") {
            Ok(Some(Repetition::ONE_OR_MORE))
        } else if self.take_operator("?") {
            Ok(Some(Repetition::ZERO_OR_ONE))
        } else {
            self.interval(has_operand)
        }
    }

    /// Reads `{MIN,MAX}`. In the extended syntax, a `{` that starts no interval is literal.
    fn interval(&mut self, has_operand: bool) -> Result<Option<Repetition>> {
        let start = self.input;
        if !self.take_operator("{") {
            return Ok(None);
        }
        let min = self.input.number();
        let has_comma = self.input.take(",");
        let max = if has_comma { self.input.number() } else { min };
        let has_third_bound = self.input.is_at(",");
        let is_closed = self.take_operator("}");

        let is_ordered = max.is_none_or(|max| min.unwrap_or(0) <= max);
        if is_closed && is_ordered && (has_comma || min.is_some()) {
            ensure!(min.max(max) <= Some(MAX_REPEATS), "invalid interval: over {MAX_REPEATS}");
            return Ok(Some(Repetition { min: min.unwrap_or(0), max }));
        }
        let is_literal = !self.is_basic && !(has_operand && (is_closed || has_third_bound));
        ensure!(is_literal, "invalid interval");
        self.input = start;
        Ok(None)
    }

    fn atom(&mut self, is_first: bool) -> Result<Node> {
        if self.take_operator("(") {
            return self.group();
        }
        ensure!(!self.is_basic || !self.take_operator(")"), "unmatched )");

        Ok(match self.input.next() {
            Some(Unit::Char('.')) => Node::AnyCharacter,
            Some(Unit::Char('^')) if !self.is_basic || is_first => Node::LineStart,
            Some(Unit::Char('$')) if !self.is_basic || self.is_at_branch_end() => Node::LineEnd,
            Some(Unit::Char('[')) => {
                Node::Class(bracket_expression(&mut self.input, self.is_utf8)?)
            }
            Some(Unit::Char('\\')) => self.escape()?,
            Some(unit) => Node::Literal(unit),
            None => Node::EMPTY,
        })
    }

    /// Reads what follows a `(`.
    fn group(&mut self) -> Result<Node> {
        ensure!(self.depth < MAX_NESTING, "nested too deeply");
        self.groups += 1;
        let number = self.groups;

        self.depth += 1;
        let inside = self.alternatives()?;
        self.depth -= 1;
        ensure!(self.take_operator(")"), "unmatched (");

        if number <= 9 {
            self.closed_groups |= 1 << number;
        }
        Ok(inside.grouped(Group::Capture(self.groups_before + number)))
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Result<Node> {
        let character = match self.input.next() {
            Some(Unit::Char(character)) => character,
            Some(byte) => return Ok(Node::Literal(byte)),
            None => bail!("trailing backslash"),
        };
        let class = |opening: &str, name: &str| {
            let members = named_class(name, self.is_utf8)?;
            anyhow::Ok(Node::Class(format!("{opening}{members}]")))
        };
        Ok(match character {
            '1'..='9' => {
                let number = usize::from(character as u8 - b'0');
                ensure!(self.closed_groups & (1 << number) != 0, "invalid back-reference");
                Node::BackReference(self.groups_before + number)
            }
            'w' => class("[_", "alnum")?,
            'W' => class("[^_", "alnum")?,
            's' => class("[", "space")?,
            'S' => class("[^", "space")?,
            'b' => Node::Word(Boundary::Either),
            'B' => Node::Word(Boundary::Neither),
            '<' => Node::Word(Boundary::Start),
            '>' => Node::Word(Boundary::End),
            '`' => Node::LineStart,
            '\'' => Node::LineEnd,
            _ => {
                if ESCAPED_IN_BASIC.contains(character) {
                    self.basic_operator.get_or_insert(character);
                }
                Node::char(character)
            }
        })
    }
}

/// Each class's name, and its members in a UTF-8 locale as glibc has them.
const NAMED_CLASSES: [(&str, &str); 12] = [
    ("alnum", r"\p{Alphabetic}\p{Nd}"),
    ("alpha", r"[\p{Alphabetic}\p{Nd}--0-9]"),
    ("blank", r"[\t\p{Zs}--\xa0\u2007\u202f]"),
    ("cntrl", r"\p{Cc}\u2028\u2029"),
    ("digit", "0-9"),
    ("graph", r"[^\p{Cc}\p{Cn}\p{Z}]\xa0\u2007\u202f"),
    ("lower", r"\p{Lowercase}\u01c5\u01c8\u01cb\u01f2"),
    ("print", r"[^\p{Cc}\p{Cn}\u2028\u2029]"),
    ("punct", r"[^\p{Cc}\p{Cn}\p{Z}\p{Alphabetic}\p{Nd}]\xa0\u2007\u202f"),
    ("space", r"[\s--\x85\xa0\u2007\u202f]"),
    ("upper", r"\p{Uppercase}\p{Lt}"),
    ("xdigit", "0-9A-Fa-f"),
];

/// The members of `[:name:]`, to be put in brackets.
fn named_class(name: &str, is_utf8: bool) -> Result<String> {
    match NAMED_CLASSES.iter().find(|(known, _)| *known == name) {
        Some((_, members)) if is_utf8 => Ok((*members).to_owned()),
        Some(_) => Ok(format!("[:{name}:]")),
        None => bail!("invalid character class [:{name}:]"),
    }
}

/// Refuses `[:digit:]`, which is a slip for `[[:digit:]]`. `input` is just after the `[` or `[^`.
fn refuse_bare_class(mut input: Cursor) -> Result<()> {
    let inside = input.take_while(|character| !"[]-".contains(character));
    let name = inside.trim_matches(':');
    let is_bare_class =
        input.is_at("]") && inside.starts_with(':') && inside.ends_with(':') && !name.is_empty();
    ensure!(!is_bare_class, "a character class is written as [[:space:]], not [:space:]");
    Ok(())
}

/// Reads what follows a `[`, and gives the class in the syntax of the regex crates.
fn bracket_expression(input: &mut Cursor, is_utf8: bool) -> Result<String> {
    let mut class = if input.take("^") { "[^" } else { "[" }.to_owned();
    refuse_bare_class(*input)?;

    // A `]` is literal if it comes first, and a `-` if it comes first or last.
    class += &members(input, is_utf8)?;
    while !input.take("]") {
        ensure!(!is_at_range(input), "invalid range end");
        class += &members(input, is_utf8)?;
    }
    Ok(class + "]")
}

/// Whether a `-` comes next that is not the last member.
fn is_at_range(input: &Cursor) -> bool {
    input.is_at("-") && !input.is_at("-]")
}

/// Reads a character, a range or a named class.
fn members(input: &mut Cursor, is_utf8: bool) -> Result<String> {
    if input.take("[:") {
        let name = input.take_while(|character| character.is_ascii_alphabetic());
        ensure!(input.take(":]"), "invalid character class [:{name}");
        return named_class(&name, is_utf8);
    }
    if input.take("[=") {
        return Ok(escaped(enclosed_character(input, "=]")?));
    }

    let first = character(input)?;
    if !is_at_range(input) {
        return Ok(escaped(first));
    }
    input.take("-");
    ensure!(!input.is_at("[:") && !input.is_at("[="), "invalid range end");
    let last = character(input)?;
    ensure!(first <= last, "invalid range end");
    Ok(format!("{}-{}", escaped(first), escaped(last)))
}

/// Reads a character, which may be written as `[.a.]`.
fn character(input: &mut Cursor) -> Result<Unit> {
    if input.take("[.") {
        return enclosed_character(input, ".]");
    }
    let Some(unit) = input.next() else { bail!("unmatched [") };
    Ok(unit)
}

fn enclosed_character(input: &mut Cursor, closing: &str) -> Result<Unit> {
    match input.next() {
        Some(unit) if input.take(closing) => Ok(unit),
        _ => bail!("invalid collating element"),
    }
}
