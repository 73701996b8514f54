//! Writes a parsed pattern in the syntax of the regex crates.

use super::tree::{Boundary, Group, Node, Repetition, Unit};

/// A class without members. It matches nothing.
const NEVER: &str = r"[^\s\S]";

/// What the text is made of.
#[derive(Clone, Copy)]
pub struct Alphabet {
    /// Otherwise each byte is a character.
    pub is_utf8: bool,
    /// No expression matches this byte.
    pub line_end: u8,
}

/// The expression for `regex-syntax`, with all its flags inline. `tree` needs no backtracking.
pub fn regular(tree: &Node, alphabet: Alphabet) -> String {
    // Lines that end in a newline are searched many at a time, and others one by one.
    let multi_line = if alphabet.line_end == b'\n' { "(?m)" } else { "" };
    let unicode = if alphabet.is_utf8 { "(?u)" } else { "(?-u)" };
    let output = [multi_line, unicode].concat();
    let mut writer = Writer { output, alphabet, is_for_backtracker: false };
    writer.node(tree);
    writer.output
}

/// The expression for `fancy-regex`, which is given one line at a time.
pub fn backtracking(tree: &Node, alphabet: Alphabet) -> String {
    let mut writer = Writer { output: String::new(), alphabet, is_for_backtracker: true };
    writer.node(tree);
    writer.output
}

/// `unit` as a literal, also within brackets.
pub fn escaped(unit: Unit) -> String {
    match unit {
        Unit::Char(character) if character.is_ascii() && !character.is_ascii_alphanumeric() => {
            format!("\\x{:02x}", character as u8)
        }
        Unit::Char(character) => character.to_string(),
        Unit::Byte(byte) => format!("\\x{byte:02x}"),
    }
}

struct Writer {
    output: String,
    alphabet: Alphabet,
    is_for_backtracker: bool,
}

impl Writer {
    fn node(&mut self, node: &Node) {
        match node {
            Node::Literal(unit) => self.literal(*unit),
            Node::AnyCharacter => self.output += &self.any_character(),
            Node::Class(class) => self.output += &format!("[{class}&&{}]", self.any_character()),
            Node::LineStart => self.output += "^",
            Node::LineEnd => self.output += "$",
            Node::Word(boundary) => self.output += word_boundary(*boundary),
            Node::Sequence(nodes) => nodes.iter().for_each(|node| self.node(node)),
            Node::Alternatives(branches) => self.alternatives(branches),
            Node::Repeat(node, repetition) => self.repeat(node, *repetition),
            Node::Group(group, node) => self.group(*group, node),
            Node::BackReference(number) => self.output += &format!(r"\k<group{number}>"),
        }
    }

    fn any_character(&self) -> String {
        format!("[^{}]", escaped(Unit::Char(self.alphabet.line_end.into())))
    }

    fn literal(&mut self, unit: Unit) {
        self.output += &match unit {
            _ if unit == Unit::Char(self.alphabet.line_end.into()) => NEVER.to_owned(),
            Unit::Byte(_) if self.alphabet.is_utf8 => format!("(?-u:{})", escaped(unit)),
            _ => escaped(unit),
        };
    }

    fn alternatives(&mut self, branches: &[Node]) {
        let Some((first, others)) = branches.split_first() else {
            self.output += NEVER;
            return;
        };
        self.output += "(?:";
        self.node(first);
        for branch in others {
            self.output += "|";
            self.node(branch);
        }
        self.output += ")";
    }

    fn repeat(&mut self, node: &Node, Repetition { min, max }: Repetition) {
        // `fancy-regex` refuses to repeat an assertion, for which once is as good as often.
        if node.is_assertion() {
            return match (min, max) {
                (0, Some(0)) => {}
                (0, _) => self.alternatives(&[node.clone(), Node::EMPTY]),
                _ => self.node(node),
            };
        }
        match node {
            Node::Literal(_) | Node::AnyCharacter | Node::Class(_) => self.node(node),
            _ => self.enclosed("(?:", node),
        }
        let max = max.map(|max| max.to_string()).unwrap_or_default();
        self.output += &format!("{{{min},{max}}}");
    }

    fn group(&mut self, group: Group, node: &Node) {
        let opening = match group {
            Group::Capture(_) if !self.is_for_backtracker => return self.node(node),
            Group::Capture(number) => &format!("(?<group{number}>"),
            Group::IgnoreCase => "(?i:",
        };
        self.enclosed(opening, node);
    }

    fn enclosed(&mut self, opening: &str, node: &Node) {
        self.output += opening;
        self.node(node);
        self.output += ")";
    }
}

fn word_boundary(boundary: Boundary) -> &'static str {
    match boundary {
        Boundary::Either => r"\b",
        Boundary::Neither => r"\B",
        Boundary::Start => r"\<",
        Boundary::End => r"\>",
        // A half boundary never matches next to invalid UTF-8, but a whole one does.
        Boundary::NoWordBefore => r"(?:\b{start-half}|\<)",
        Boundary::NoWordAfter => r"(?:\b{end-half}|\>)",
    }
}
