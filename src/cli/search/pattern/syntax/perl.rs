//! Parses Perl's regular expressions (`-P`), as PCRE2 reads them for grep.
//!
//! Recursion, conditions, branch resets and verbs such as `(*SKIP)` are refused.

use anyhow::{Context, Result, bail, ensure};

use super::cursor::Cursor;
use super::perl_classes::{self, Characters};
use crate::cli::search::pattern::expression::Alphabet;
use crate::cli::search::pattern::tree::{Boundary, Group, MAX_NESTING, Node, Repetition, Unit};

/// PCRE2's own limit on the numbers in an interval.
const MAX_REPEATS: u32 = 65_535;

/// What follows the `(` of a group that is neither plain nor named.
const GROUP_OPENINGS: [(&str, Group); 5] = [
    ("?>", Group::Atomic),
    ("?=", Group::LookAhead),
    ("?!", Group::NegativeLookAhead),
    ("?<=", Group::LookBehind),
    ("?<!", Group::NegativeLookBehind),
];

pub fn parse(pattern: &[Unit], alphabet: Alphabet, ignores_case: bool) -> Result<Node> {
    let is_invalid = |unit: &Unit| alphabet.is_utf8 && matches!(unit, Unit::Byte(_));
    ensure!(!pattern.iter().any(is_invalid), "not valid UTF-8");

    let mut parser = Parser {
        input: Cursor(pattern),
        alphabet,
        flags: Flags { ignores_case, ..Flags::default() },
        captures: Vec::new(),
        depth: 0,
    };
    let tree = parser.alternatives()?;
    ensure!(parser.input.is_at_end(), "unmatched )");
    Ok(tree)
}

/// What `(?imsx)` sets, up to the end of its group.
#[derive(Clone, Copy, Default)]
struct Flags {
    ignores_case: bool,
    is_multi_line: bool,
    dot_matches_newline: bool,
    ignores_space: bool,
}

struct Capture {
    name: Option<String>,
    is_closed: bool,
}

struct Parser<'a> {
    input: Cursor<'a>,
    alphabet: Alphabet,
    flags: Flags,
    /// The groups so far. Their numbers start at 1.
    captures: Vec<Capture>,
    depth: usize,
}

impl Parser<'_> {
    /// Reads up to the end of the pattern, or of the group.
    fn alternatives(&mut self) -> Result<Node> {
        let mut branches = vec![self.sequence()?];
        while self.input.take("|") {
            branches.push(self.sequence()?);
        }
        Ok(Node::alternatives(branches))
    }

    fn sequence(&mut self) -> Result<Node> {
        let mut nodes = Vec::new();
        let mut has_operand = false;
        loop {
            self.skip_comments()?;
            if self.input.is_at_end() || self.input.is_at("|") || self.input.is_at(")") {
                return Ok(Node::Sequence(nodes));
            }

            if let Some(repetition) = self.repetition()? {
                let operand = nodes.pop().filter(|_| has_operand).context("nothing to repeat")?;
                nodes.push(self.repeat(operand, repetition)?);
                has_operand = false;
            } else if self.input.take(r"\Q") {
                let text = perl_classes::quoted(&mut self.input);
                has_operand |= !text.is_empty();
                nodes.extend(text.into_iter().map(|unit| self.cased(Node::Literal(unit))));
            } else if let Some(flags) = self.flags_up_to(")") {
                self.flags = flags;
                has_operand = false;
            } else {
                let is_group = self.input.is_at("(");
                let atom = self.atom()?;
                has_operand = is_group || !atom.is_assertion();
                nodes.push(atom);
            }
        }
    }

    /// Passes all that stands for nothing.
    fn skip_comments(&mut self) -> Result<()> {
        loop {
            if self.flags.ignores_space {
                self.input.take_while(|character| matches!(character, ' ' | '\t'..='\r'));
            }
            if self.flags.ignores_space && self.input.take("#") {
                // A pattern is one line.
                self.input = Cursor(&[]);
            } else if self.input.take("(?#") {
                while !self.input.take(")") {
                    self.input.next().context("unmatched (")?;
                }
            } else if !self.input.take(r"\E") {
                return Ok(());
            }
        }
    }

    /// Reads `*`, `+`, `?` or an interval. A `{` that starts none is literal.
    fn repetition(&mut self) -> Result<Option<Repetition>> {
        let mut ahead = self.input;
        let repetition = match ahead.next() {
            Some(Unit::Char('*')) => Repetition::ZERO_OR_MORE,
            Some(Unit::Char('+')) => Repetition::ONE_OR_MORE,
            Some(Unit::Char('?')) => Repetition::ZERO_OR_ONE,
            Some(Unit::Char('{')) => {
                let Some(min) = ahead.number() else { return Ok(None) };
                let max = if ahead.take(",") { ahead.number() } else { Some(min) };
                if !ahead.take("}") {
                    return Ok(None);
                }
                ensure!((min..=MAX_REPEATS).contains(&max.unwrap_or(min)), "invalid interval");
                Repetition::greedy(min, max)
            }
            _ => return Ok(None),
        };
        self.input = ahead;
        Ok(Some(repetition))
    }

    /// Reads the mark that makes `repetition` possessive or lazy, if there is one.
    fn repeat(&mut self, operand: Node, repetition: Repetition) -> Result<Node> {
        self.skip_comments()?;
        if self.input.take("+") {
            return Ok(operand.repeated(repetition)?.grouped(Group::Atomic));
        }
        operand.repeated(Repetition { is_lazy: self.input.take("?"), ..repetition })
    }

    /// Reads the likes of `(?i-s` and then `end`, if they come next.
    fn flags_up_to(&mut self, end: &str) -> Option<Flags> {
        let mut ahead = self.input;
        let mut flags = self.flags;
        let mut is_on = true;
        ahead.take("(?").then_some(())?;
        while !ahead.take(end) {
            match ahead.next()? {
                Unit::Char('-') if is_on => is_on = false,
                Unit::Char('i') => flags.ignores_case = is_on,
                Unit::Char('m') => flags.is_multi_line = is_on,
                Unit::Char('s') => flags.dot_matches_newline = is_on,
                Unit::Char('x') if !ahead.is_at("x") => flags.ignores_space = is_on,
                _ => return None,
            }
        }
        self.input = ahead;
        Some(flags)
    }

    fn cased(&self, node: Node) -> Node {
        if self.flags.ignores_case { node.grouped(Group::IgnoreCase) } else { node }
    }

    /// Only with `-z` can a line hold a newline.
    fn has_newlines(&self) -> bool {
        self.alphabet.line_end != b'\n'
    }

    fn atom(&mut self) -> Result<Node> {
        if let Some(flags) = self.flags_up_to(":") {
            return self.group_body(flags);
        }
        let is_multi_line = self.flags.is_multi_line && self.has_newlines();
        Ok(match self.input.next() {
            Some(Unit::Char('(')) => self.group()?,
            Some(Unit::Char('.')) if self.flags.dot_matches_newline => Node::AnyCharacter,
            Some(Unit::Char('.')) => not_newline(),
            Some(Unit::Char('^')) if is_multi_line => start_or_after_newline(),
            Some(Unit::Char('^')) => Node::LineStart,
            Some(Unit::Char('$')) if is_multi_line => end_or_before(Node::char('\n')),
            Some(Unit::Char('$')) => Node::LineEnd,
            Some(Unit::Char('[')) => {
                let class = perl_classes::class(&mut self.input, self.alphabet.is_utf8)?;
                self.cased(Node::Class(class))
            }
            Some(Unit::Char('\\')) => self.escape()?,
            Some(unit) => self.cased(Node::Literal(unit)),
            None => Node::EMPTY,
        })
    }

    /// Reads what follows a `(`.
    fn group(&mut self) -> Result<Node> {
        if let Some(&(_, group)) = GROUP_OPENINGS.iter().find(|(text, _)| self.input.take(text)) {
            let body = self.group_body(self.flags)?;
            let moves_start = body.contains(|node| *node == Node::MatchStart);
            ensure!(!(group.is_look_around() && moves_start), r"\K is not allowed in look-around");
            return Ok(body.grouped(group));
        }
        if self.input.take("?P=") {
            let name = self.name(")")?;
            return self.named_reference(&name);
        }

        let name = if self.input.take("?<") || self.input.take("?P<") {
            Some(self.name(">")?)
        } else if self.input.take("?'") {
            Some(self.name("'")?)
        } else {
            let is_special = self.input.is_at("?") || self.input.is_at("*");
            ensure!(!is_special, "this kind of group is not supported");
            None
        };
        let is_taken = name.is_some() && self.captures.iter().any(|other| other.name == name);
        ensure!(!is_taken, "two groups have the same name");

        self.captures.push(Capture { name, is_closed: false });
        let number = self.captures.len();
        let body = self.group_body(self.flags)?;
        self.captures[number - 1].is_closed = true;
        Ok(body.grouped(Group::Capture(number)))
    }

    /// Reads the inside of a group with `flags`, and its `)`.
    fn group_body(&mut self, flags: Flags) -> Result<Node> {
        ensure!(self.depth < MAX_NESTING, "nested too deeply");
        let outer_flags = std::mem::replace(&mut self.flags, flags);
        self.depth += 1;
        let body = self.alternatives()?;
        self.depth -= 1;
        self.flags = outer_flags;
        ensure!(self.input.take(")"), "unmatched (");
        Ok(body)
    }

    /// Reads the name of a group, and then `end`.
    fn name(&mut self, end: &str) -> Result<String> {
        let name = self.input.take_while(|letter| letter.is_alphanumeric() || letter == '_');
        ensure!(!name.is_empty() && self.input.take(end), "invalid name of a group");
        Ok(name)
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Result<Node> {
        // `\12` is an octal number, unless there are that many groups.
        let mut ahead = self.input;
        if !ahead.is_at("0")
            && let Some(number) = ahead.number()
            && (number < 10 || number as usize <= self.captures.len())
        {
            self.input = ahead;
            return self.reference(Some(number as usize));
        }

        let start = self.input;
        Ok(match self.input.next() {
            Some(Unit::Char('A')) => Node::LineStart,
            Some(Unit::Char('Z')) if self.has_newlines() => {
                end_or_before(Node::Sequence(vec![Node::char('\n'), Node::LineEnd]))
            }
            Some(Unit::Char('z' | 'Z')) => Node::LineEnd,
            Some(Unit::Char('b')) => Node::AsciiWord(Boundary::Either),
            Some(Unit::Char('B')) => Node::AsciiWord(Boundary::Neither),
            Some(Unit::Char('G')) => Node::PreviousMatchEnd,
            Some(Unit::Char('K')) => Node::MatchStart,
            Some(Unit::Char('N')) => not_newline(),
            Some(Unit::Char('R')) => self.line_break()?,
            Some(Unit::Char('g')) => self.g_reference()?,
            Some(Unit::Char('k')) => self.k_reference()?,
            _ => {
                self.input = start;
                match perl_classes::escape(&mut self.input, self.alphabet.is_utf8)? {
                    Characters::One(unit) => self.cased(Node::Literal(unit)),
                    Characters::Set(class) => Node::Class(class),
                }
            }
        })
    }

    /// `\R`.
    fn line_break(&self) -> Result<Node> {
        let pair = Node::Sequence(vec![Node::char('\r'), Node::char('\n')]);
        let single = format!("[{}]", perl_classes::vertical_space(self.alphabet.is_utf8)?);
        Ok(Node::Alternatives(vec![pair, Node::Class(single)]).grouped(Group::Atomic))
    }

    /// Reads the rest of `\g1`, `\g{1}`, `\g{-1}` or `\g{name}`.
    fn g_reference(&mut self) -> Result<Node> {
        let has_braces = self.input.take("{");
        let is_relative = self.input.take("-");
        let Some(number) = self.input.number() else {
            ensure!(has_braces && !is_relative, r"this form of \g is not supported");
            let name = self.name("}")?;
            return self.named_reference(&name);
        };
        ensure!(!has_braces || self.input.take("}"), "invalid back-reference");
        if is_relative {
            return self.reference((self.captures.len() + 1).checked_sub(number as usize));
        }
        self.reference(Some(number as usize))
    }

    /// Reads the rest of `\k<name>`, `\k{name}` or `\k'name'`.
    fn k_reference(&mut self) -> Result<Node> {
        let name = match self.input.next() {
            Some(Unit::Char('<')) => self.name(">")?,
            Some(Unit::Char('{')) => self.name("}")?,
            Some(Unit::Char('\'')) => self.name("'")?,
            _ => bail!("invalid back-reference"),
        };
        self.named_reference(&name)
    }

    fn named_reference(&self, name: &str) -> Result<Node> {
        let index = self.captures.iter().position(|group| group.name.as_deref() == Some(name));
        self.reference(index.map(|index| index + 1))
    }

    fn reference(&self, number: Option<usize>) -> Result<Node> {
        let capture = |number: usize| self.captures.get(number.checked_sub(1)?);
        let is_closed = |&number: &usize| capture(number).is_some_and(|group| group.is_closed);
        let number = number.filter(is_closed).context("invalid back-reference")?;
        Ok(self.cased(Node::BackReference(number)))
    }
}

fn not_newline() -> Node {
    Node::Class(r"[^\n]".to_owned())
}

/// `(?m)^`, for which a final newline starts nothing.
fn start_or_after_newline() -> Node {
    let after_newline = Node::char('\n').grouped(Group::LookBehind);
    let not_at_end = Node::LineEnd.grouped(Group::NegativeLookAhead);
    Node::Alternatives(vec![Node::LineStart, Node::Sequence(vec![after_newline, not_at_end])])
}

fn end_or_before(text: Node) -> Node {
    Node::Alternatives(vec![Node::LineEnd, text.grouped(Group::LookAhead)])
}
