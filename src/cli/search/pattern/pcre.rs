//! `-P`, which PCRE2 matches, one line at a time.
//!
//! ripgrep's `grep-pcre2` puts a pattern in a group, which breaks a leading `(*UCP)` or a final
//! comment. So this uses the binding beneath that.

use std::ops::Range;

use anyhow::{Result, anyhow, ensure};
use pcre2::bytes::{Regex, RegexBuilder};

use super::backtracker::TOO_MUCH_BACKTRACKING;
use super::posix::{self, Cursor};
use super::tree::{Group, Node, Repetition, Unit};
use crate::cli::display::escape;
use crate::cli::search::settings::{Extent, Query};

/// For the interpreter: at most 256 MiB for the ways that it has yet to try, and no shortcut for a
/// leading `.*`, which would not look past a byte that is not UTF-8.
const THOROUGH_SETTINGS: &str = "(*LIMIT_HEAP=262144)(*NO_DOTSTAR_ANCHOR)";

/// `PCRE2_ERROR_JIT_STACKLIMIT`.
const STACK_IS_FULL: i32 = -46;

/// From this release on, `(?a)` keeps `\d`, `\w` and their like to ASCII, as they are in grep 3.8.
const ASCII_FLAG_SINCE: (u32, u32) = (10, 43);

#[derive(Clone)]
pub struct Pcre {
    compiled: Regex,
    /// For the few lines that the compiled code cannot settle.
    interpreted: Regex,
    is_utf8: bool,
}

impl Pcre {
    pub fn new(pattern: &[u8], query: &Query, is_utf8: bool) -> Result<Self> {
        let invalid = |cause: &str| anyhow!("invalid pattern {}: {cause}", escape::quoted(pattern));
        ensure!(!is_utf8 || str::from_utf8(pattern).is_ok(), invalid("it is not valid UTF-8"));
        let text = with_invalid_bytes_escaped(pattern);
        let (settings, body) = split_settings(&text);
        let is_ascii =
            is_utf8 && !settings.contains("(*UCP)") && pcre2::version() >= ASCII_FLAG_SINCE;
        let flags = if is_ascii { "(?a)" } else { "" };
        let (before, after) = match query.extent {
            Extent::Anywhere => ("", ""),
            Extent::Word => (r"(?<!\w)(?:", r"\E)(?!\w)"),
            Extent::Line => (r"\A(?:", r"\E)\z"),
        };

        let build = |parts: &[&str], is_compiled: bool| {
            let mut builder = RegexBuilder::new();
            // Unlike `utf`, `ucp` also takes lines that are not valid.
            builder.caseless(query.ignores_case).ucp(is_utf8).jit_if_available(is_compiled);
            builder.build(&parts.concat()).map_err(|error| invalid(&cause(&error)))
        };
        // Brackets that do not pair up could do so with those around them.
        build(&[&text], false)?;
        Ok(Self {
            compiled: build(&[settings, flags, before, body, after], true)?,
            interpreted: build(&[THOROUGH_SETTINGS, settings, flags, before, body, after], false)?,
            is_utf8,
        })
    }

    /// The first match in `line` from `position` on.
    pub fn find_at(&self, line: &[u8], position: usize) -> Result<Option<Range<usize>>> {
        let mut found = self.compiled.find_at(line, position);
        let is_settled = match &found {
            Ok(found) => found.is_some() || !self.is_utf8 || str::from_utf8(line).is_ok(),
            Err(error) => error.code() != STACK_IS_FULL,
        };
        if !is_settled {
            found = self.interpreted.find_at(line, position);
        }
        let found = found.map_err(|error| anyhow!("{TOO_MUCH_BACKTRACKING}: {}", cause(&error)))?;
        Ok(found.map(|found| found.start()..found.end()))
    }
}

/// PCRE2's own words. The binding starts them with an offset in the longer pattern.
fn cause(error: &pcre2::Error) -> String {
    error.to_string().splitn(3, ": ").last().unwrap_or_default().to_owned()
}

fn with_invalid_bytes_escaped(pattern: &[u8]) -> String {
    let chunks = pattern.utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

/// Parts a pattern after its settings, such as `(*UCP)`, which must stay first.
fn split_settings(pattern: &str) -> (&str, &str) {
    const SETTINGS: [&str; 9] = ["UTF", "UCP", "NO", "LIMIT_", "CR", "LF", "ANY", "NUL", "BSR_"];

    let mut body = pattern;
    while let Some((name, rest)) = body.strip_prefix("(*").and_then(|it| it.split_once(')'))
        && SETTINGS.iter().any(|start| name.starts_with(start))
    {
        body = rest;
    }
    pattern.split_at(pattern.len() - body.len())
}

/// A tree that matches in every line in which `pattern` does, which must be valid. It has the
/// literals and digits that are plain to see, for the automaton and the index. All else is `.*`.
pub fn prefilter(pattern: &[u8], query: &Query, is_utf8: bool) -> Node {
    let units = posix::units(pattern, is_utf8);
    let mut scanner = Scanner { input: Cursor(&units), ignores_case: query.ignores_case };
    match scanner.alternatives(true) {
        Some(tree) if scanner.ignores_case => tree.grouped(Group::IgnoreCase),
        tree => tree.unwrap_or(Node::EMPTY),
    }
}

/// Each of its methods gives `None` at a rare form that may change how the rest is read.
struct Scanner<'a> {
    input: Cursor<'a>,
    /// Whether any part of the pattern may.
    ignores_case: bool,
}

impl Scanner<'_> {
    /// Reads up to the end of the pattern, if `is_whole`, or past that of the group.
    fn alternatives(&mut self, is_whole: bool) -> Option<Node> {
        let mut branches = vec![self.sequence(is_whole)?];
        while self.input.take("|") {
            branches.push(self.sequence(is_whole)?);
        }
        (is_whole || self.input.take(")")).then(|| Node::alternatives(branches))
    }

    fn sequence(&mut self, is_whole: bool) -> Option<Node> {
        let mut nodes = Vec::new();
        while !self.input.is_at_end() && !self.input.is_at("|") && !self.input.is_at(")") {
            let node = self.atom()?;
            nodes.push(match &*self.quantifier() {
                "" => node,
                _ if node == Node::anything() => node,
                "+" | "+?" | "++" => node.repeated(Repetition::ONE_OR_MORE).ok()?,
                _ => Node::anything(),
            });
        }
        nodes.retain(|node| *node != Node::EMPTY);
        nodes.dedup_by(|next, node| next == node && *node == Node::anything());
        if is_whole {
            nodes.pop_if(|last| *last == Node::anything());
            nodes.drain(..usize::from(nodes.first() == Some(&Node::anything())));
        }
        Some(Node::Sequence(nodes))
    }

    /// Takes what is a quantifier, or may be one.
    fn quantifier(&mut self) -> String {
        let mut text = self.input.take_while(|sign| "*+?".contains(sign));
        while self.input.take("{") {
            text += "{";
            self.input.take_while(|sign| sign.is_ascii_digit() || ", \t}*+?".contains(sign));
        }
        text
    }

    fn atom(&mut self) -> Option<Node> {
        Some(match self.input.next()? {
            Unit::Char('\\') => self.escape()?,
            Unit::Char('(') => self.group()?,
            Unit::Char('[') => self.skip_class().map(|()| Node::anything())?,
            Unit::Char('^' | '$') => Node::EMPTY,
            Unit::Char('.') => Node::anything(),
            unit => Node::Literal(unit),
        })
    }

    fn escape(&mut self) -> Option<Node> {
        match self.input.next()? {
            Unit::Char('A' | 'b' | 'B' | 'G' | 'K' | 'z' | 'Z') => Some(Node::EMPTY),
            Unit::Char('d') => Some(Node::Class(r"\d".to_owned())),
            Unit::Char(letter) if "DhHsSvVwWnrtRX".contains(letter) => Some(Node::anything()),
            Unit::Char(sign) if !sign.is_alphanumeric() => Some(Node::char(sign)),
            _ => None,
        }
    }

    fn group(&mut self) -> Option<Node> {
        let looks_around = ["?=", "?!", "?<=", "?<!"].iter().any(|start| self.input.take(start));
        if !looks_around && self.input.take("?") {
            let flags = self.input.take_while(|flag| "ims-".contains(flag));
            self.ignores_case |= flags.contains('i');
            if self.input.take(")") {
                return Some(Node::EMPTY);
            }
            (self.input.take(":") || self.input.take(">")).then_some(())?;
        }
        // That would be a verb, such as `(*ACCEPT)`.
        (!self.input.is_at("*")).then_some(())?;
        let inside = self.alternatives(false)?;
        Some(if looks_around { Node::EMPTY } else { inside })
    }

    fn skip_class(&mut self) -> Option<()> {
        self.input.take("^");
        self.input.take("]");
        while !self.input.take("]") {
            match self.input.next()? {
                Unit::Char('\\') => {
                    _ = self.input.next().filter(|it| !matches!(it, Unit::Char('Q' | 'E' | 'c')))?
                }
                Unit::Char('[') if self.input.take(":") => {
                    self.input.take_while(|letter| letter.is_ascii_lowercase() || letter == '^');
                    self.input.take(":]").then_some(())?;
                }
                _ => {}
            }
        }
        Some(())
    }
}
